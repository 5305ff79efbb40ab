//! Opens an index file in constant time for each shard, and verifies it on request.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::header::{self, HEADER_BYTES};
use super::manifest::{Extent, MAX_MANIFEST_BYTES, MAX_SHARDS, Manifest};
use super::mapping::Mapping;
use super::{Part, ShardImage};
use crate::succinct::Stored;
use crate::{Error, Result};

/// Holds no file descriptor, so that any number can be open at once.
pub(crate) struct IndexFile {
    path: PathBuf,
    mapping: Arc<Mapping>,
    /// Up to the manifest's end.
    bytes: Stored<u8>,
    manifest: Manifest,
}

impl IndexFile {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        // Opening a pipe would wait for a writer.
        if !path.metadata().map_err(Error::io(path))?.is_file() {
            return Err(Error::NotAnIndex { path: path.to_owned() });
        }
        let file = File::open(path).map_err(Error::io(path))?;
        let mut first = Vec::with_capacity(HEADER_BYTES);
        (&file).take(HEADER_BYTES as u64).read_to_end(&mut first).map_err(Error::io(path))?;
        let extent = header::decode(&first, path)?;

        let mapping = Arc::new(Mapping::new(&file).map_err(Error::io(path))?);
        let cut_short = || {
            let whole = extent.offset.saturating_add(extent.length);
            Error::damaged(path, format!("it is cut short, at {} of {whole} bytes", mapping.len()))
        };
        let range = extent.range().ok_or_else(cut_short)?;
        let bytes = Stored::shared(mapping.clone()).part(0..range.end).ok_or_else(cut_short)?;
        if range.len() > MAX_MANIFEST_BYTES || crc32fast::hash(&bytes[range.clone()]) != extent.checksum {
            return Err(Error::damaged(path, "the manifest fails its checksum"));
        }
        let manifest = Manifest::decode(&bytes[range]).filter(|manifest| manifest.shards.len() <= MAX_SHARDS);
        let manifest = manifest.ok_or_else(|| Error::damaged(path, "the manifest cannot be read"))?;
        Ok(Self { path: path.to_owned(), mapping, bytes, manifest })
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

    /// `None` for a shard with a part outside the file.
    pub(crate) fn shards(&self) -> impl Iterator<Item = Option<ShardImage>> {
        self.manifest.shards.iter().map(|entry| {
            let parts: Option<Vec<_>> = entry.parts.iter().map(|&extent| self.part(extent)).collect();
            Some(ShardImage { summary: entry.summary.clone(), parts: parts?.try_into().ok()? })
        })
    }

    /// Notes that about `touches` random reads of the file follow.
    pub(crate) fn expect(&self, touches: u64) {
        self.mapping.expect(touches);
    }

    pub(crate) fn verify(&self) -> Result<()> {
        self.mapping.expect_scan();
        let shards = self.manifest.shards.iter().enumerate();
        let parts: Vec<_> = shards
            .flat_map(|(shard, entry)| entry.parts.iter().zip(Part::NAMED).map(move |part| (shard, part)))
            .collect();
        let is_whole =
            |extent: Extent| self.part(extent).is_some_and(|bytes| crc32fast::hash(&bytes) == extent.checksum);
        match parts.par_iter().find_first(|(_, (extent, _))| !is_whole(**extent)) {
            Some((shard, (_, (_, name)))) => {
                Err(Error::damaged(&self.path, format!("part \"{name}\" of shard {shard} fails its checksum")))
            }
            None => Ok(()),
        }
    }
}
