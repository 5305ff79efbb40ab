//! How much memory and disk a merge takes, and so which parts can become one shard.
//!
//! The merged shard is taken to be as large as its parts together. It is smaller if they repeat
//! each other.

use super::parts::SortedPart;
use crate::build::cutter::MAX_TABLE_BYTES;
use crate::build::plan::TABLE_WEIGHT;
use crate::build::recipe::Recipe;
use crate::fm::MAX_ROWS;
use crate::shard::PieceTable;

/// Each part costs a pass over those after it. With more, two rounds are quicker than one.
const MAX_GROUP_PARTS: usize = if cfg!(test) { 5 } else { 24 };
/// For each row: its bit in the interleaving with the tables on that, and the encoder's tables.
const BYTES_A_ROW: f64 = 0.275;
/// For each stride of the text: a row, and a count of newlines.
const BYTES_A_STRIDE: f64 = 7.0;
/// Address space that the encoders reserve for each row, and never touch.
const RESERVED_BYTES_A_ROW: u64 = 4;

/// What some consecutive parts add up to.
#[derive(Clone, Copy, Default)]
pub(super) struct Load {
    rows: u64,
    table_bytes: u64,
    pub(super) stored_bytes: u64,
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
            largest_part: self.largest_part.max(part.stored_bytes()),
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
    fn overhead(&self, load: Load) -> u64 {
        let bytes_a_row = BYTES_A_ROW + BYTES_A_STRIDE / f64::from(self.recipe.min_stride());
        let reserved = match self.is_address_space_short {
            true => load.rows * RESERVED_BYTES_A_ROW + 2 * load.stored_bytes,
            false => 0,
        };
        let tables = load.table_bytes * TABLE_WEIGHT;
        (load.rows as f64 * bytes_a_row) as u64 + tables + load.largest_part + reserved
    }

    fn need(&self, load: Load) -> u64 {
        self.overhead(load) + load.stored_bytes
    }

    /// The memory that is left while so much of the merged columns is held.
    pub(super) fn spare(&self, load: Load, column_bytes: u64) -> u64 {
        self.room.saturating_sub(self.overhead(load) + column_bytes)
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
            largest_part: stored_bytes / parts,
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
