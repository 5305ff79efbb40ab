//! A shard as bytes in memory, whatever version of the format they came from or are going to.

use std::ops::{Index, IndexMut};

use crate::bits::Stored;
use crate::fm::{ColumnArrays, FmArrays, Parameters};
use crate::ordinal::Length;

/// One of a shard's arrays. `docs/format.md` specifies each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Blocks,
    Directory,
    Ranks,
    Presence,
    SeparatorRows,
    LookupTable,
    SampledRows,
    Samples,
    InverseSamples,
    Newlines,
    Pieces,
    Names,
    Metadata,
    RemovedPieces,
    CacheLines,
    Superblocks,
    Tree,
    Exceptions,
    TextTokens,
    TextCodes,
    TextFrames,
}

impl Part {
    /// In the order of the manifest.
    pub(crate) const ALL: [Self; 21] = [
        Self::Blocks,
        Self::Directory,
        Self::Ranks,
        Self::Presence,
        Self::SeparatorRows,
        Self::LookupTable,
        Self::SampledRows,
        Self::Samples,
        Self::InverseSamples,
        Self::Newlines,
        Self::Pieces,
        Self::Names,
        Self::Metadata,
        Self::RemovedPieces,
        Self::CacheLines,
        Self::Superblocks,
        Self::Tree,
        Self::Exceptions,
        Self::TextTokens,
        Self::TextCodes,
        Self::TextFrames,
    ];

    /// Whether format 1 has it too.
    pub(crate) fn is_original(self) -> bool {
        self as usize <= Self::RemovedPieces as usize
    }

    /// As `info` and `verify` print it. These names are released, and so are fixed.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Blocks => "blocks",
            Self::Directory => "directory",
            Self::Ranks => "ranks",
            Self::Presence => "presence",
            Self::SeparatorRows => "separators",
            Self::LookupTable => "suffix table",
            Self::SampledRows => "marks",
            Self::Samples => "samples",
            Self::InverseSamples => "inverse samples",
            Self::Newlines => "newlines",
            Self::Pieces => "pieces",
            Self::Names => "names",
            Self::Metadata => "metadata",
            Self::RemovedPieces => "removed pieces",
            Self::CacheLines => "lines",
            Self::Superblocks => "superblocks",
            Self::Tree => "tree",
            Self::Exceptions => "exceptions",
            Self::TextTokens => "text tokens",
            Self::TextCodes => "text codes",
            Self::TextFrames => "text frames",
        }
    }
}

/// Something for each part.
pub(crate) type ByPart<T> = [T; Part::ALL.len()];

/// The numbers that a shard's parts are read with.
#[derive(Clone, Debug, Default)]
pub(crate) struct ShardSummary {
    /// Its strings are the shard's pieces.
    pub(crate) fm: Parameters,
    /// Whether the first piece continues the last of the shard before.
    pub(crate) continues: bool,
    /// In the dictionary of its copy of the text. Zero if it has no copy.
    pub(crate) tokens: u32,
    pub(crate) newlines: Length,
    pub(crate) max_cell_newlines: u32,
    pub(crate) name_bytes: u32,
    pub(crate) metadata_bytes: u32,
    /// Pieces that are upper-cased sequences and have not been removed.
    pub(crate) sequences: u32,
    /// One for each byte of the removed pieces.
    pub(crate) deleted_rows: Length,
    pub(crate) removed_pieces: u32,
}

/// One layer of the rows of removed text.
#[derive(Clone)]
pub(crate) struct DeletedLayer {
    pub(crate) rows: Length,
    pub(crate) bytes: Stored<u8>,
}

/// A shard's bytes, fresh from the encoder or mapped from a file.
#[derive(Clone, Default)]
pub(crate) struct ShardImage {
    pub(crate) summary: ShardSummary,
    pub(super) parts: ByPart<Stored<u8>>,
    pub(crate) deleted: Vec<DeletedLayer>,
}

impl ShardImage {
    pub(crate) fn set_fm(&mut self, parameters: Parameters, mut arrays: FmArrays) {
        self.summary.fm = parameters;
        for (part, array) in fm_parts(&mut arrays) {
            self[part] = array.clone();
        }
    }

    pub(crate) fn fm_arrays(&self) -> FmArrays {
        let mut arrays = FmArrays::default();
        for (part, array) in fm_parts(&mut arrays) {
            *array = self[part].clone();
        }
        arrays
    }
}

/// The part that each array of the FM-index is stored as.
fn fm_parts(arrays: &mut FmArrays) -> impl IntoIterator<Item = (Part, &mut Stored<u8>)> {
    let ColumnArrays { blocks, directory, ranks, presence, lines, superblocks, tree, exceptions } =
        &mut arrays.column;
    [
        (Part::Blocks, blocks),
        (Part::Directory, directory),
        (Part::Ranks, ranks),
        (Part::Presence, presence),
        (Part::CacheLines, lines),
        (Part::Superblocks, superblocks),
        (Part::Tree, tree),
        (Part::Exceptions, exceptions),
        (Part::SeparatorRows, &mut arrays.separator_rows),
        (Part::LookupTable, &mut arrays.lookup_table),
        (Part::SampledRows, &mut arrays.sampled_rows),
        (Part::Samples, &mut arrays.samples),
        (Part::InverseSamples, &mut arrays.inverse_samples),
    ]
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
