//! Opens an index file in constant time for each shard, and verifies it on request.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};

use rayon::prelude::*;

use super::header::{HEADER_BYTES, Header};
use super::image::{DeletedLayer, Part, ShardImage};
use super::manifest::{Extent, Label, MAX_MANIFEST_BYTES, MAX_SHARDS, Manifest, ShardEntry};
use super::mapping::Mapping;
use super::paged::{self, Origin};
use super::version::Version;
use crate::bits::Stored;
use crate::platform::files;
use crate::{Error, Result};

/// It holds no file descriptor, so any number can be open at once.
#[derive(Clone)]
pub(crate) struct IndexFile {
    path: Arc<Path>,
    version: Version,
    mapping: Arc<Mapping>,
    /// Up to the manifest's end.
    bytes: Stored<u8>,
    /// `None` for the draft of a change, which no header leads to yet.
    seal: Option<Seal>,
    pub(crate) manifest: Manifest,
}

/// What tells that the mapping still shows the file that was opened.
#[derive(Clone, Copy)]
struct Seal {
    header: [u8; HEADER_BYTES],
    manifest: Extent,
}

impl IndexFile {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        // Opening a pipe would wait for a writer.
        let open = || path.metadata()?.is_file().then(|| File::open(path)).transpose();
        let Some(file) = files::despite_replacing(open).map_err(Error::io(path))? else {
            return Err(Error::NotAnIndex { path: path.to_owned() });
        };
        Self::read(&file, path).map(|(opened, _)| opened)
    }

    /// Also gives the manifest's own extent.
    pub(super) fn read(file: &File, path: &Path) -> Result<(Self, Extent)> {
        // A change writes the header last. So it is read first, and the file is as long as it says.
        let header = Header::read(file, path)?;
        let Header { version, manifest: extent } = header;
        let length = extent.offset.saturating_add(extent.length);
        let mut opened = Self::map(file, path, length, version, Manifest::default())?;
        let is_sound = |bytes: &Stored<u8>| {
            bytes.len() <= MAX_MANIFEST_BYTES && crc32fast::hash(bytes.whole()) == extent.checksum
        };
        let Some(bytes) = opened.bytes_of(extent).filter(is_sound) else {
            return Err(Error::damaged(path, "the manifest fails its checksum"));
        };
        opened.manifest = version
            .decode_manifest(bytes.whole())
            .filter(|manifest| manifest.shards.len() <= MAX_SHARDS)
            .ok_or_else(|| Error::damaged(path, "the manifest cannot be read"))?;
        opened.seal = Some(Seal { header: header.encode(), manifest: extent });
        Ok((opened, extent))
    }

    /// The first `length` bytes of the file, as `manifest` describes them.
    pub(super) fn map(
        file: &File,
        path: &Path,
        length: u64,
        version: Version,
        manifest: Manifest,
    ) -> Result<Self> {
        let mapping = Arc::new(Mapping::new(file, path).map_err(Error::io(path))?);
        let all = Stored::shared(mapping.clone());
        let Some(bytes) = usize::try_from(length).ok().and_then(|end| all.part(0..end)) else {
            let cause = format!("it is cut short, at {} of {length} bytes", all.len());
            return Err(Error::damaged(path, cause));
        };
        Ok(Self { path: path.into(), version, mapping, bytes, seal: None, manifest })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn version(&self) -> Version {
        self.version
    }

    pub(crate) fn len(&self) -> u64 {
        self.bytes.len() as u64
    }

    /// Fails if another program has overwritten the file in place. Pages that passed their sums
    /// are not checked again, so an answer counts only if this succeeds *after* it was computed.
    ///
    /// A copy writes the header first, and the header holds the checksum of all else. Our own
    /// changes rewrite it too, but they leave the old manifest as it is.
    pub(crate) fn confirm_unchanged(&self) -> Result<()> {
        let Some(seal) = &self.seal else { return Ok(()) };
        // The query's reads come before these.
        fence(Ordering::Acquire);
        if self.mapping.starts_with(&seal.header) || self.is_sound(seal.manifest) {
            return Ok(());
        }
        Err(Error::damaged(&self.path, "another program overwrote it while it was open"))
    }

    /// Whether an extent passes its checksum. This reads all of it.
    pub(crate) fn is_sound(&self, extent: Extent) -> bool {
        self.bytes_of(extent).is_some_and(|bytes| crc32fast::hash(bytes.whole()) == extent.checksum)
    }

    fn bytes_of(&self, extent: Extent) -> Option<Stored<u8>> {
        self.bytes.part(extent.range()?)
    }

    /// One of a shard's arrays, without the sums of its pages.
    fn array(&self, label: Label, extent: Extent) -> Option<Stored<u8>> {
        let bytes = self.bytes_of(extent)?;
        #[cfg(feature = "internals")]
        let bytes = super::tampering::isolated(bytes);
        let Some(pages) = extent.pages else { return Some(bytes) };
        let offset = extent.offset as usize;
        let origin =
            Origin { path: self.path.clone(), mapping: self.mapping.clone(), offset, label };
        paged::open(bytes, pages, origin)
    }

    /// A part that has passed its checksum.
    pub(crate) fn checked(&self, label: Label, extent: Extent) -> Result<Stored<u8>> {
        let sound = self.bytes_of(extent).filter(|_| self.is_sound(extent));
        sound.ok_or_else(|| label.failure(&self.path))
    }

    /// `None` if a part of the shard lies outside the file.
    pub(crate) fn image(&self, shard: usize) -> Option<ShardImage> {
        let entry = &self.manifest.shards[shard];
        let mut image = ShardImage { summary: entry.summary.clone(), ..ShardImage::default() };
        for (part, extent) in Part::ALL.into_iter().zip(entry.parts) {
            image[part] = self.array(Label::Part { shard, part }, extent)?;
        }
        for layer in &entry.deleted {
            let bytes = self.array(Label::Deleted { shard }, layer.extent)?;
            image.deleted.push(DeletedLayer { rows: layer.rows, bytes });
        }
        Some(image)
    }

    /// A view of the file as if it held only `entry`. The parts that are not `is_needed` go
    /// unchecked, so that damage in them does not keep the shard from opening.
    pub(crate) fn with_only(&self, mut entry: ShardEntry, is_needed: fn(Part) -> bool) -> Self {
        let parts = entry.parts.iter_mut().zip(Part::ALL);
        let unneeded = parts.filter(|(_, part)| !is_needed(*part)).map(|(extent, _)| extent);
        for extent in unneeded.chain(entry.deleted.iter_mut().map(|layer| &mut layer.extent)) {
            extent.length = extent.pages.take().map_or(extent.length, |pages| pages.data_length);
        }
        let settings = self.manifest.settings;
        Self {
            path: self.path.clone(),
            mapping: self.mapping.clone(),
            bytes: self.bytes.clone(),
            manifest: Manifest { settings, shards: vec![entry], ..Manifest::default() },
            ..*self
        }
    }

    /// Notes that about `touches` random reads of the file follow.
    pub(crate) fn expect(&self, touches: u64) {
        // Arrays with page sums see their own reads, and each is mapped whole when those add up.
        if self.version == Version::V1 {
            self.mapping.expect(touches);
        }
    }

    /// Stops counting the pages that were read as this process's memory. They come back when they
    /// are read again.
    pub(crate) fn release(&self) {
        self.mapping.release();
    }

    /// The extents that fail their checksums, in the manifest's order.
    pub(crate) fn damaged_extents(&self) -> Vec<Label> {
        self.mapping.expect_scan();
        let extents: Vec<_> = self.manifest.extents().collect();
        let damaged = extents.into_par_iter().filter(|&(_, extent)| !self.is_sound(extent));
        damaged.map(|(label, _)| label).collect()
    }

    pub(crate) fn verify(&self) -> Result<()> {
        let damaged = self.damaged_extents();
        self.confirm_unchanged()?;
        damaged.first().map_or(Ok(()), |label| Err(label.failure(&self.path)))
    }

    /// On this thread alone.
    pub(crate) fn verify_shard(&self, shard: usize) -> Result<()> {
        self.mapping.expect_scan();
        for (label, extent) in self.manifest.shards[shard].extents(shard) {
            self.checked(label, extent)?;
        }
        Ok(())
    }
}
