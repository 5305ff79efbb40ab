//! Opens an index file in constant time for each shard, and verifies it on request.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::manifest::{Extent, Label, MAX_MANIFEST_BYTES, MAX_SHARDS, Manifest, MaskEntry};
use super::mapping::Mapping;
use super::{Mask, ShardImage, header};
use crate::bits::Stored;
use crate::{Error, Result};

/// Holds no file descriptor, so that any number can be open at once.
pub(crate) struct IndexFile {
    path: PathBuf,
    mapping: Arc<Mapping>,
    /// Up to the manifest's end.
    bytes: Stored<u8>,
    pub(crate) manifest: Manifest,
}

impl IndexFile {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        // Opening a pipe would wait for a writer.
        if !path.metadata().map_err(Error::io(path))?.is_file() {
            return Err(Error::NotAnIndex { path: path.to_owned() });
        }
        Ok(Self::read(&File::open(path).map_err(Error::io(path))?, path)?.0)
    }

    /// Also gives the manifest's own extent.
    pub(super) fn read(file: &File, path: &Path) -> Result<(Self, Extent)> {
        // The header comes before the mapping: a change writes it last, so the file is as long by
        // then as it says.
        let extent = header::read(file, path)?;
        let mut opened = Self::map(
            file,
            path,
            extent.offset.saturating_add(extent.length),
            Manifest::default(),
        )?;
        let bytes = opened.part(extent).filter(|bytes| bytes.len() <= MAX_MANIFEST_BYTES);
        let bytes = bytes.filter(|bytes| crc32fast::hash(bytes) == extent.checksum);
        let bytes = bytes.ok_or_else(|| Error::damaged(path, "the manifest fails its checksum"))?;
        let manifest =
            Manifest::decode(&bytes).filter(|manifest| manifest.shards.len() <= MAX_SHARDS);
        opened.manifest =
            manifest.ok_or_else(|| Error::damaged(path, "the manifest cannot be read"))?;
        Ok((opened, extent))
    }

    /// The first `length` bytes of the file, as `manifest` describes them.
    pub(super) fn map(file: &File, path: &Path, length: u64, manifest: Manifest) -> Result<Self> {
        let mapping = Arc::new(Mapping::new(file).map_err(Error::io(path))?);
        let bytes = usize::try_from(length)
            .ok()
            .and_then(|end| Stored::shared(mapping.clone()).part(0..end));
        let cut_short = || {
            Error::damaged(path, format!("it is cut short, at {} of {length} bytes", mapping.len()))
        };
        Ok(Self { path: path.to_owned(), bytes: bytes.ok_or_else(cut_short)?, mapping, manifest })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn len(&self) -> u64 {
        self.bytes.len() as u64
    }

    fn part(&self, extent: Extent) -> Option<Stored<u8>> {
        self.bytes.part(extent.range()?)
    }

    /// A part that has passed its checksum.
    pub(crate) fn checked(&self, label: Label, extent: Extent) -> Result<Stored<u8>> {
        let whole = self.part(extent).filter(|bytes| crc32fast::hash(bytes) == extent.checksum);
        whole.ok_or_else(|| label.failure(&self.path))
    }

    /// `None` for a shard with a part outside the file.
    pub(crate) fn shards(&self) -> impl Iterator<Item = Option<ShardImage>> {
        self.manifest.shards.iter().map(|entry| {
            let parts: Option<Vec<_>> =
                entry.parts.iter().map(|&extent| self.part(extent)).collect();
            let mask = |&MaskEntry { rows, extent }| Some(Mask { rows, bytes: self.part(extent)? });
            let masks = entry.masks.iter().map(mask).collect::<Option<_>>()?;
            Some(ShardImage {
                summary: entry.summary.clone(),
                parts: parts?.try_into().ok()?,
                masks,
            })
        })
    }

    /// Notes that about `touches` random reads of the file follow.
    pub(crate) fn expect(&self, touches: u64) {
        self.mapping.expect(touches);
    }

    /// Stops counting the pages that were read as this process's memory. They come back when they
    /// are read again.
    pub(crate) fn release(&self) {
        self.mapping.release();
    }

    pub(crate) fn verify(&self) -> Result<()> {
        self.mapping.expect_scan();
        let parts = self.manifest.extents().collect::<Vec<_>>().into_par_iter();
        parts
            .find_map_first(|(label, extent)| self.checked(label, extent).err())
            .map_or(Ok(()), Err)
    }

    /// On this thread alone.
    pub(crate) fn verify_shard(&self, shard: usize) -> Result<()> {
        self.mapping.expect_scan();
        self.manifest.shards[shard]
            .extents(shard)
            .try_for_each(|(label, extent)| self.checked(label, extent).map(drop))
    }
}
