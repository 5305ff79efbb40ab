//! The manifest: each shard's few numbers, and where its parts lie.
//!
//! bincode writes these structs with fixed-width little-endian integers, so their fields and order
//! *are* the format.

use std::ops::{Index, IndexMut, Range};
use std::path::Path;

use bincode::config::{self, Config};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::bits::Stored;

/// In one file.
pub(crate) const MAX_SHARDS: usize = 1 << 16;
pub(super) const MAX_MANIFEST_BYTES: usize = 256 << 20;

/// A shard's arrays, in the order of the manifest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Blocks,
    Directory,
    Ranks,
    Presence,
    Separators,
    SuffixTable,
    Marks,
    Samples,
    InverseSamples,
    Newlines,
    Pieces,
    Names,
    Metadata,
    RemovedPieces,
}

impl Part {
    pub(crate) const NAMED: [(Self, &'static str); 14] = [
        (Self::Blocks, "blocks"),
        (Self::Directory, "directory"),
        (Self::Ranks, "ranks"),
        (Self::Presence, "presence"),
        (Self::Separators, "separators"),
        (Self::SuffixTable, "suffix table"),
        (Self::Marks, "marks"),
        (Self::Samples, "samples"),
        (Self::InverseSamples, "inverse samples"),
        (Self::Newlines, "newlines"),
        (Self::Pieces, "pieces"),
        (Self::Names, "names"),
        (Self::Metadata, "metadata"),
        (Self::RemovedPieces, "removed pieces"),
    ];
}

const PARTS: usize = Part::NAMED.len();

/// The numbers that a shard's parts are read with.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ShardSummary {
    /// With a separator between each two pieces. There is one row more.
    pub(crate) text_length: u32,
    /// Documents, or stretches of one where it goes on in another shard. At least one.
    pub(crate) pieces: u32,
    /// Whether the first piece continues the last of the shard before.
    pub(crate) continues: bool,
    pub(crate) runs: u32,
    pub(crate) half_shift: u32,
    /// The byte that stands in L for the separators and the sentinel.
    pub(crate) stand_in: u8,
    /// Where the sentinel stands in L.
    pub(crate) sentinel_row: u32,
    /// The first row whose suffix starts with a separator.
    pub(crate) first_separator_row: u32,
    pub(crate) sample_rate: u32,
    pub(crate) inverse_rate: u32,
    /// The suffix table covers every string of `table_depth` of these bytes.
    pub(crate) table_letters: Vec<u8>,
    pub(crate) table_depth: u8,
    pub(crate) newlines: u32,
    /// Between two neighbouring inverse samples.
    pub(crate) most_newlines: u32,
    pub(crate) name_bytes: u32,
    pub(crate) metadata_bytes: u32,
    /// Pieces that are upper-cased sequences and have not been removed.
    pub(crate) sequences: u32,
    /// One for each byte of the removed pieces.
    pub(crate) masked_rows: u32,
    pub(crate) removed_pieces: u32,
}

/// A shard's bytes, fresh from the encoder or mapped from a file.
#[derive(Clone)]
pub(crate) struct ShardImage {
    pub(crate) summary: ShardSummary,
    pub(super) parts: [Stored<u8>; PARTS],
    pub(crate) masks: Vec<Mask>,
}

/// One layer of the rows of removed text.
#[derive(Clone)]
pub(crate) struct Mask {
    pub(crate) rows: u32,
    pub(crate) bytes: Stored<u8>,
}

impl ShardImage {
    /// With every part empty.
    pub(crate) fn new(summary: ShardSummary) -> Self {
        Self { summary, parts: std::array::from_fn(|_| Stored::new(Vec::new())), masks: Vec::new() }
    }
}

impl Index<Part> for ShardImage {
    type Output = Stored<u8>;

    fn index(&self, part: Part) -> &Stored<u8> {
        &self.parts[part as usize]
    }
}

impl IndexMut<Part> for ShardImage {
    fn index_mut(&mut self, part: Part) -> &mut Stored<u8> {
        &mut self.parts[part as usize]
    }
}

/// A stretch of the file, padding included, and its CRC-32.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub(super) offset: u64,
    pub(crate) length: u64,
    pub(super) checksum: u32,
}

impl Extent {
    /// This extent and the one that follows it at once.
    pub(super) fn joined(self, next: Self) -> Self {
        let mut checksum = crc32fast::Hasher::new_with_initial_len(self.checksum, self.length);
        checksum.combine(&crc32fast::Hasher::new_with_initial_len(next.checksum, next.length));
        Self {
            offset: self.offset,
            length: self.length + next.length,
            checksum: checksum.finalize(),
        }
    }

    pub(super) fn range(self) -> Option<Range<usize>> {
        Some(self.offset.try_into().ok()?..self.offset.checked_add(self.length)?.try_into().ok()?)
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct MaskEntry {
    pub(crate) rows: u32,
    pub(crate) extent: Extent,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ShardEntry {
    pub(crate) summary: ShardSummary,
    pub(crate) parts: [Extent; PARTS],
    pub(crate) masks: Vec<MaskEntry>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub(crate) shards: Vec<ShardEntry>,
    /// What the index was made from, and the changes to that since it was last written whole.
    pub(crate) catalog: Extent,
    pub(crate) amendments: Extent,
    /// What earlier manifests used, themselves included, so that every byte stays under a checksum.
    pub(crate) retired: Vec<Extent>,
}

/// What an extent holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Label {
    Part { shard: usize, name: &'static str },
    Catalog,
    Retired,
}

impl Label {
    pub(crate) const MASKS: &'static str = "masked rows";

    pub(super) fn failure(self, path: &Path) -> Error {
        let what = match self {
            Self::Part { shard, name } => format!("part \"{name}\" of shard {shard}"),
            Self::Catalog => "the catalog".to_owned(),
            Self::Retired => "retired space".to_owned(),
        };
        Error::damaged(path, format!("{what} fails its checksum"))
    }
}

impl ShardEntry {
    pub(crate) fn bytes(&self) -> u64 {
        self.extents(0).map(|(_, extent)| extent.length).sum()
    }

    pub(crate) fn extents(&self, shard: usize) -> impl Iterator<Item = (Label, Extent)> {
        let parts = Part::NAMED.iter().map(|(_, name)| *name).zip(self.parts);
        let masks = self.masks.iter().map(|mask| (Label::MASKS, mask.extent));
        parts.chain(masks).map(move |(name, extent)| (Label::Part { shard, name }, extent))
    }
}

fn encoding() -> impl Config {
    config::standard()
        .with_little_endian()
        .with_fixed_int_encoding()
        .with_limit::<MAX_MANIFEST_BYTES>()
}

impl Manifest {
    /// Together they are the whole file but for the header and the manifest.
    pub(crate) fn extents(&self) -> impl Iterator<Item = (Label, Extent)> {
        let shards = self.shards.iter().enumerate().flat_map(|(shard, entry)| entry.extents(shard));
        let catalog = [self.catalog, self.amendments].map(|extent| (Label::Catalog, extent));
        shards.chain(catalog).chain(self.retired.iter().map(|&extent| (Label::Retired, extent)))
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        bincode::serde::encode_to_vec(self, encoding())
            .expect("plain numbers and lists always encode")
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        bincode::serde::decode_from_slice(bytes, encoding()).ok().map(|(manifest, _)| manifest)
    }
}
