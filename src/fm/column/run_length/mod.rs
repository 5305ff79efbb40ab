//! The last column L as run-length blocks that carry their own ranks.
//!
//! About 2.5 bits a symbol on English. A step reads one directory entry and two or three adjacent
//! cache lines.
//!
//! A block's header holds its alphabet and each symbol's rank at the block's *centre*. Its two
//! halves lie on either side of the header and are read outward from it, so a query decodes and
//! fetches half a block for the space of one set of ranks.

mod batch;
mod block_writer;
mod decode;
mod encode;
mod half;
mod jobs;
mod layout;
mod presence;
#[cfg(test)]
mod tests;

pub use self::batch::Scratch;
pub(crate) use self::jobs::BATCH;
use self::layout::{GROUP_SHIFT, HALF_SHIFTS, SymbolEntry, margin};
use crate::Result;
use crate::bits::Stored;
use crate::simd::Kernel;
use crate::stop::Stop;

/// The rows `start..end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Interval {
    /// The first row.
    pub start: u32,
    /// The row after the last.
    pub end: u32,
}

impl Interval {
    #[inline(always)]
    pub(crate) fn len(self) -> u32 {
        self.end.saturating_sub(self.start)
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self.end <= self.start
    }
}

/// A column as the file holds it. `docs/format.md` specifies each array.
pub(crate) struct ColumnArrays {
    pub(crate) half_shift: u32,
    pub(crate) blocks: Stored<u8>,
    pub(crate) directory: Stored<u8>,
    pub(crate) ranks: Stored<u8>,
    pub(crate) presence: Stored<u8>,
}

/// Answers LF steps, in batches.
pub struct Column {
    rows: u32,
    half_shift: u32,
    kernel: Kernel,
    blocks: Stored<u8>,
    /// One for each block.
    entries: Stored<u32>,
    /// The offset that a group's entries count from.
    group_offsets: Stored<u32>,
    symbols: Stored<SymbolEntry>,
    /// Each symbol's first rank base and span shift, which lead within the bases for every row.
    spans: Box<[[u32; 2]; 256]>,
    rank_bases: Stored<u32>,
    presence: Stored<u32>,
}

impl Column {
    /// Checks the sizes that the unchecked reads rely on.
    pub(crate) fn open(arrays: &ColumnArrays, rows: u32, kernel: Kernel) -> Option<Self> {
        let half_shift = arrays.half_shift;
        let sound = HALF_SHIFTS.contains(&half_shift)
            && (1..1 << 31).contains(&rows)
            && (2 * margin(half_shift)..=u32::MAX as usize).contains(&arrays.blocks.len());
        if !sound {
            return None;
        }
        let (blocks, groups) =
            (rows.div_ceil(2 << half_shift) as usize, rows.div_ceil(1 << GROUP_SHIFT) as usize);
        let directory = arrays.directory.cast::<u32>()?;
        let symbol_bytes = 256 * size_of::<SymbolEntry>();
        let symbols = arrays.ranks.part(0..symbol_bytes)?.cast::<SymbolEntry>()?;
        let rank_bases = arrays.ranks.part(symbol_bytes..arrays.ranks.len())?.cast::<u32>()?;
        let spans = Box::new(std::array::from_fn(|symbol| {
            [symbols[symbol].first_rank_base, symbols[symbol].span_shift]
        }));
        let last_base =
            |&[first, shift]: &[u32; 2]| first.checked_add((rows - 1).checked_shr(shift)?);
        if !spans
            .iter()
            .all(|span| last_base(span).is_some_and(|last| (last as usize) < rank_bases.len()))
        {
            return None;
        }
        Some(Self {
            rows,
            half_shift,
            kernel,
            blocks: arrays.blocks.clone(),
            entries: directory.part(0..blocks)?,
            group_offsets: directory.part(blocks..blocks + groups)?,
            symbols,
            spans,
            rank_bases,
            presence: arrays.presence.cast()?,
        })
    }

    /// The column of `last`, which is not empty, with each symbol's rows starting where a sort
    /// would put them.
    #[cfg(any(test, feature = "internals"))]
    pub fn of(last: &[u8], kernel: Kernel) -> Self {
        let arrays = encode::encode(last, encode::sorted_first_rows(last), None);
        Self::open(&arrays, last.len() as u32, kernel).expect("the encoder's own arrays")
    }

    /// Encodes `last`. `first_rows` has the row that each symbol's first occurrence maps to.
    pub(crate) fn encode(last: &[u8], first_rows: [u32; 256], stop: &Stop) -> Result<ColumnArrays> {
        encode::encode_until(stop, last, first_rows, None)
    }

    /// The rows that all occurrences of `symbol` map to.
    #[inline]
    pub(crate) fn bucket(&self, symbol: u8) -> Interval {
        self.symbols[usize::from(symbol)].bucket
    }
}
