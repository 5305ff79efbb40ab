//! L as run-length blocks that carry their own ranks: the default layout.
//!
//! L has long runs of equal bytes, and few distinct bytes in any stretch (Mäkinen and Navarro,
//! "Succinct suffix arrays based on run-length encoding", 2005). So it is cut into *blocks* of 512
//! to 8,192 rows. A block's header lists its bytes, and for each the answer at the block's centre.
//! Its two *halves* lie on either side of the header and are read outward from it. `layout.rs` has
//! a drawing.
//!
//! One answer `C[c] + rank(c, i)` takes:
//!
//! 1. The directory entry of the block of row `i`, which says where its header is (`jobs.rs`).
//! 2. The answer at the centre from the header, of which it holds the low 16 bits (`decode.rs`).
//! 3. The occurrences of `c` between the centre and `i`, from one half (`decode.rs`).
//! 4. The high bits, from a table of *rank bases* (`symbol_table.rs`, `answers.rs`).
//!
//! If the block lacks `c`, the answer is that at the start of the next block that has it
//! (`presence.rs`). English takes about 2.5 bits a row. A step reads one directory entry, one rank
//! base, and two or three adjacent cache lines of the block.

mod answers;
mod batch;
mod block_writer;
mod decode;
mod encode;
mod half;
mod jobs;
mod layout;
mod presence;
mod symbol_table;
mod trials;
mod unpack;

pub(super) use self::batch::Workspace;
pub(super) use self::encode::{MAX_BLOCK_ROWS, encode};
pub(super) use self::layout::HALF_SHIFTS;
use self::layout::{GROUP_SHIFT, margin};
use self::symbol_table::SymbolTable;
pub(super) use self::trials::Trials;
use super::ColumnArrays;
use crate::bits::{Numbers, Stored, Width};
use crate::fm::{Interval, Row};
use crate::ordinal::Length;
use crate::simd::Kernel;

/// The hot loops read without bounds checks. What they rely on is noted at each field.
pub struct RunLengthColumn {
    /// The halves are numbered in 32 bits.
    last_half: u32,
    /// One of `HALF_SHIFTS`.
    half_shift: u32,
    kernel: Kernel,
    /// At least two margins long.
    blocks: Stored<u8>,
    /// One for each block.
    entries: Stored<u32>,
    /// One for each group of blocks: the offset that its entries count from.
    group_offsets: Numbers,
    symbols: SymbolTable,
    presence: Stored<u32>,
}

impl RunLengthColumn {
    pub(super) fn open(
        arrays: &ColumnArrays,
        half_shift: u32,
        rows: Length,
        width: Width,
        kernel: Kernel,
    ) -> Option<Self> {
        if !HALF_SHIFTS.contains(&half_shift) || arrays.blocks.len() < 2 * margin(half_shift) {
            return None;
        }
        let last_half = u32::try_from(rows.checked_sub(1)? >> half_shift).ok()?;
        let blocks = last_half as usize / 2 + 1;
        let groups = rows.div_ceil(1 << GROUP_SHIFT) as usize;
        let mut directory = arrays.directory.clone();
        let entry_bytes = (blocks * size_of::<u32>()).next_multiple_of(width.bytes());
        Some(Self {
            last_half,
            half_shift,
            kernel,
            blocks: arrays.blocks.clone(),
            entries: directory.take(entry_bytes)?.cast()?.part(0..blocks)?,
            group_offsets: Numbers::take(&mut directory, groups, width)?,
            symbols: SymbolTable::open(&arrays.ranks, last_half, half_shift, width)?,
            presence: arrays.presence.cast()?,
        })
    }

    #[inline]
    pub(super) fn bucket(&self, symbol: u8) -> Interval {
        self.symbols.entry(symbol).bucket
    }

    /// The first row of the first block after that of `half` that may hold `symbol`.
    #[inline(always)]
    fn next_block_with(&self, symbol: u8, half: u32) -> Option<Row> {
        let entry = self.symbols.entry(symbol);
        // The sets lie end to end, in the order of their symbols.
        let next_set = symbol.checked_add(1).map(|next| self.symbols.entry(next).presence_offset);
        let set =
            self.presence.slice(entry.presence_offset..next_set.unwrap_or(self.presence.len()))?;
        let after = half as usize / 2 + 1;
        let block = presence::successor(set, entry.presence_count, self.entries.len(), after)?;
        Some(Row((block as Length) << (self.half_shift + 1)))
    }
}
