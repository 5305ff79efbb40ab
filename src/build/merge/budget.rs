//! How much memory and disk a merge takes, and so which parts can become one shard.
//!
//! The merged shard is taken to be as large as its parts together. It is smaller if they repeat
//! each other.

use super::parts::SortedPart;
use crate::bits::Width;
use crate::build::cutter::MAX_TABLE_BYTES;
use crate::build::plan::{BUFFERS, TABLE_WEIGHT};
use crate::build::recipe::Recipe;
use crate::fm::MAX_ROWS;
use crate::shard::PieceTable;

/// Each part costs a pass over those after it. With more, two rounds are quicker than one.
const MAX_GROUP_PARTS: usize = if cfg!(test) { 5 } else { 24 };
/// For each row, while a part is walked: its bit in the interleaving, and the landmarks.
const WALKING_BYTES_A_ROW: f64 = 0.19;
/// While the column is encoded: that bit with the tables on it, and the encoder's tables.
const ENCODING_BYTES_A_ROW: f64 = 0.275;
/// Two bits for each row of the part that is being merged tell whether it is settled.
const PART_ROWS_A_BYTE: u64 = 4;
/// Address space that the encoders reserve for each row, and never touch.
const RESERVED_BYTES_A_ROW: u64 = 4;

/// What some consecutive parts add up to.
#[derive(Clone, Copy, Default)]
pub(super) struct Load {
    rows: u64,
    table_bytes: u64,
    stored_bytes: u64,
    /// What the merge holds of one part at most.
    largest_part: u64,
}

impl Load {
    pub(super) fn of(parts: &[SortedPart]) -> Self {
        parts.iter().fold(Self::default(), Self::with)
    }

    fn with(self, part: &SortedPart) -> Self {
        let summary = part.summary();
        let entries = u64::from(summary.fm.strings) * PieceTable::BYTES_A_PIECE as u64;
        let strings = u64::from(summary.name_bytes) + u64::from(summary.metadata_bytes);
        // A part that continues a document has no separator before it.
        let is_joined = self.rows > 0 && summary.continues;
        Self {
            rows: self.rows + summary.fm.rows() - u64::from(is_joined),
            table_bytes: self.table_bytes + entries + strings,
            stored_bytes: self.stored_bytes + part.stored_bytes(),
            largest_part: self
                .largest_part
                .max(part.stored_bytes() + summary.fm.rows() / PART_ROWS_A_BYTE),
        }
    }
}

/// What a merge is expected to make, and to take.
pub(in crate::build) struct Outlook {
    pub(in crate::build) shards: u64,
    pub(in crate::build) peak_memory: u64,
    /// The parts and the index together.
    pub(in crate::build) disk_bytes: u64,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::build) struct MergeBudget {
    /// What the process holds anyway.
    pub(in crate::build) fixed: u64,
    /// What a merge may take besides.
    pub(in crate::build) room: u64,
    /// Whether address space counts, even if it is never touched.
    pub(in crate::build) is_address_space_short: bool,
    pub(in crate::build) shard_size: Option<u64>,
    pub(in crate::build) recipe: Recipe,
}

impl MergeBudget {
    /// All that a merge holds but for the merged columns.
    fn overhead(&self, load: Load, bytes_a_row: f64) -> u64 {
        // Each stride of the text has a row, and a count of newlines.
        let bytes_a_stride = if load.rows > Width::MAX_NARROW { 7 } else { 6 };
        let samples = load.rows / u64::from(self.recipe.min_stride()) * bytes_a_stride;
        let reserved = match self.is_address_space_short {
            true => load.rows * RESERVED_BYTES_A_ROW + 2 * load.stored_bytes,
            false => 0,
        };
        let tables = load.table_bytes * TABLE_WEIGHT;
        (load.rows as f64 * bytes_a_row) as u64 + samples + tables + load.largest_part + reserved
    }

    fn need(&self, load: Load) -> u64 {
        self.overhead(load, ENCODING_BYTES_A_ROW) + load.stored_bytes
    }

    /// Whether a column of this size can stay in memory while the next one is encoded.
    pub(super) fn can_keep(&self, load: Load, column_bytes: u64) -> bool {
        self.need(load) + column_bytes <= self.room
    }

    /// The memory that is left while a part is walked, against a column of this size.
    pub(super) fn spare(&self, load: Load, column_bytes: u64) -> u64 {
        let idle_buffers = BUFFERS / 4 * 3;
        let held = self.overhead(load, WALKING_BYTES_A_ROW) + column_bytes;
        (self.room + idle_buffers).saturating_sub(held)
    }

    /// Whether one shard may hold so much, whatever the memory.
    fn is_allowed(&self, load: Load) -> bool {
        // A set of sampled rows numbers its members in 32 bits.
        let max_sampled = u64::from(u32::MAX) * u64::from(self.recipe.min_stride());
        load.rows < MAX_ROWS.min(max_sampled)
            && load.table_bytes <= MAX_TABLE_BYTES as u64
            && self.shard_size.is_none_or(|most| load.rows - 1 <= most)
    }

    fn fits(&self, load: Load) -> bool {
        self.is_allowed(load) && self.need(load) <= self.room
    }

    pub(super) fn groups<'a>(&self, mut parts: &'a [SortedPart]) -> Vec<&'a [SortedPart]> {
        let mut groups = Vec::new();
        while !parts.is_empty() {
            let loads = parts.iter().take(MAX_GROUP_PARTS).scan(Load::default(), |load, part| {
                *load = load.with(part);
                Some(*load)
            });
            let count = loads.take_while(|&load| self.fits(load)).count();
            groups.extend(parts.split_off(..count.max(1)));
        }
        groups
    }

    /// For `text_bytes` in so many `parts`, which together take `stored_bytes`.
    pub(in crate::build) fn outlook(
        &self,
        text_bytes: u64,
        parts: u64,
        stored_bytes: u64,
    ) -> Outlook {
        let load_of = |shards: u64| Load {
            rows: text_bytes.div_ceil(shards) + 1,
            table_bytes: 0,
            stored_bytes: stored_bytes / shards,
            largest_part: (stored_bytes + text_bytes / PART_ROWS_A_BYTE) / parts,
        };
        let shards = (1..parts).find(|&shards| self.fits(load_of(shards))).unwrap_or(parts);
        let load = load_of(shards);
        Outlook {
            shards,
            peak_memory: self.fixed + self.room.min(self.need(load) + load.stored_bytes),
            // With several shards, each waits in a second scratch file.
            disk_bytes: stored_bytes * if shards == 1 { 2 } else { 3 },
        }
    }

    /// Says why `shards` are several, if it is for want of memory.
    pub(super) fn notice(&self, shards: &[SortedPart]) -> Option<String> {
        let load = Load::of(shards);
        (shards.len() > 1 && self.is_allowed(load)).then(|| {
            let mebibytes = (self.fixed + self.need(load)).div_ceil(1 << 20);
            format!(
                "the index has {} shards, and every query searches each; \
                 merging them into one takes about ⟨memory = {mebibytes}M⟩",
                shards.len()
            )
        })
    }
}
