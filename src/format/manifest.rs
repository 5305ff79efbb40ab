//! The manifest in memory: each shard's few numbers, and where its parts lie in the file.
//!
//! These types may change freely. The bytes of a manifest belong to the module of each version.

use std::ops::Range;
use std::path::Path;

use super::image::{ByPart, Part, ShardSummary};
use crate::ordinal::Length;
use crate::{Error, Preset};

/// In one file.
pub(crate) const MAX_SHARDS: usize = 1 << 16;
pub(super) const MAX_MANIFEST_BYTES: usize = 256 << 20;

/// A stretch of the file, padding included, and its CRC-32.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub(super) offset: u64,
    pub(crate) length: u64,
    pub(super) checksum: u32,
    /// From format 2 on, a part of a shard ends in a checksum for each of its pages.
    pub(super) pages: Option<PageSums>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PageSums {
    /// The bytes of the extent before the sums.
    pub(super) data_length: u64,
    /// The CRC-32 of those bytes.
    pub(super) salt: u32,
}

/// What holds for a whole file, and for all text that is added to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Settings {
    pub(crate) preset: Preset,
    /// Flags for how its text was changed: 1 letter case, 2 white space, 4 punctuation.
    pub(crate) normalization: u8,
}

impl Extent {
    /// This extent and the one that follows it at once.
    pub(super) fn joined(self, next: Self) -> Self {
        let mut checksum = crc32fast::Hasher::new_with_initial_len(self.checksum, self.length);
        checksum.combine(&crc32fast::Hasher::new_with_initial_len(next.checksum, next.length));
        Self { length: self.length + next.length, checksum: checksum.finalize(), ..self }
    }

    pub(super) fn range(self) -> Option<Range<usize>> {
        let end = self.offset.checked_add(self.length)?;
        Some(self.offset.try_into().ok()?..end.try_into().ok()?)
    }
}

/// One layer of a shard's deleted rows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LayerEntry {
    pub(crate) rows: Length,
    pub(crate) extent: Extent,
}

#[derive(Clone, Debug)]
pub(crate) struct ShardEntry {
    pub(crate) summary: ShardSummary,
    pub(crate) parts: ByPart<Extent>,
    pub(crate) deleted: Vec<LayerEntry>,
}

impl ShardEntry {
    pub(crate) fn bytes(&self) -> u64 {
        self.extents(0).map(|(_, extent)| extent.length).fold(0, u64::saturating_add)
    }

    /// `shard` is the number that the labels are to have.
    pub(crate) fn extents(&self, shard: usize) -> impl Iterator<Item = (Label, Extent)> {
        let parts = Part::ALL.map(|part| Label::Part { shard, part }).into_iter().zip(self.parts);
        let layers = self.deleted.iter().map(move |layer| (Label::Deleted { shard }, layer.extent));
        parts.chain(layers)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Manifest {
    pub(crate) settings: Settings,
    pub(crate) shards: Vec<ShardEntry>,
    /// What the index was made from.
    pub(crate) catalog: Extent,
    /// The changes to the catalog since it was last written whole.
    pub(crate) amendments: Extent,
    /// What earlier manifests used, themselves included. So every byte stays under a checksum.
    pub(crate) retired: Vec<Extent>,
}

impl Manifest {
    /// Together they are the whole file but for the header and the manifest.
    pub(crate) fn extents(&self) -> impl Iterator<Item = (Label, Extent)> {
        let shards = self.shards.iter().enumerate().flat_map(|(shard, entry)| entry.extents(shard));
        let catalog = [self.catalog, self.amendments].map(|extent| (Label::Catalog, extent));
        let retired = self.retired.iter().map(|&extent| (Label::Retired, extent));
        shards.chain(catalog).chain(retired)
    }
}

/// What an extent holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Label {
    Part { shard: usize, part: Part },
    Deleted { shard: usize },
    Catalog,
    Retired,
}

impl Label {
    /// As `info` prints it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Part { part, .. } => part.name(),
            Self::Deleted { .. } => "masked rows",
            Self::Catalog => "catalog",
            Self::Retired => "retired",
        }
    }

    /// What is wrong if the extent fails its checksum.
    pub(crate) fn complaint(self) -> String {
        let what = match self {
            Self::Part { shard, .. } | Self::Deleted { shard } => {
                format!("part \"{}\" of shard {shard}", self.name())
            }
            Self::Catalog => "the catalog".to_owned(),
            Self::Retired => "retired space".to_owned(),
        };
        format!("{what} fails its checksum")
    }

    pub(super) fn failure(self, path: &Path) -> Error {
        Error::damaged(path, self.complaint())
    }
}
