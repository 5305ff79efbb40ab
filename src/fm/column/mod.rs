//! The last column L, stored so that it answers `C[c] + rank(c, i)`.
//!
//! There are several ways to lay L out, which trade space for time. [`Column`] has a variant for
//! each, and is matched once for a whole batch. No query outside this folder knows which is in use.
//!
//! | layout | English | DNA | a step reads | for |
//! |---|---|---|---|---|
//! | [`run_length`] | 2.5 bits a row | 2.2 | 3 or 4 cache lines, and decodes them | most text |
//! | [`nibbles`] | 10 | | 1.3 cache lines | speed |
//! | [`bases`] | | 2.3 | 1 cache line | DNA without long repeats |
//!
//! A layout is a module with an `encode`, an `open`, and the queries of [`Column`]: `bucket`,
//! `extend`, `step` and `step_runs`. `choice.rs` says when each is used, and `tests.rs` holds each
//! against counting by hand.
//!
//! Within this folder, a *rank* includes `C[c]`: it is the row that LF leads to.

mod bases;
mod bytes;
mod choice;
mod nibbles;
mod run_length;
#[cfg(test)]
mod tests;

use self::bases::BaseColumn;
pub(crate) use self::bases::BaseLayout;
pub(super) use self::bytes::ColumnBytes;
pub(crate) use self::choice::{Aim, is_dna};
use self::nibbles::{Descent, NibbleColumn};
use self::run_length::RunLengthColumn;
use super::{Interval, Row};
use crate::Result;
use crate::bits::{ByteSource, Stored, Width};
use crate::ordinal::Length;
use crate::simd::Kernel;
use crate::stop::Stop;

/// The most walks that take a step together. More would not fit the first-level cache.
pub(crate) const BATCH: usize = 512;
/// The longest run that `step_runs` reports.
pub(crate) const MAX_RUN: Length = 64;

/// A layout, and the numbers that it needs besides its arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// Half a block has `1 << half_shift` rows.
    RunLength {
        half_shift: u32,
    },
    Nibbles,
    Bases(BaseLayout),
}

impl Default for Layout {
    fn default() -> Self {
        Self::RunLength { half_shift: *run_length::HALF_SHIFTS.start() }
    }
}

/// The arrays of all layouts. Those that a layout does not use are empty.
#[derive(Default)]
pub(crate) struct ColumnArrays {
    pub(crate) blocks: Stored<u8>,
    pub(crate) directory: Stored<u8>,
    pub(crate) ranks: Stored<u8>,
    pub(crate) presence: Stored<u8>,
    pub(crate) lines: Stored<u8>,
    pub(crate) superblocks: Stored<u8>,
    pub(crate) tree: Stored<u8>,
    pub(crate) exceptions: Stored<u8>,
}

impl ColumnArrays {
    /// The size of the symbols themselves, without the tables that lead to them.
    pub(super) fn main_bytes(&self) -> usize {
        self.blocks.len() + self.lines.len()
    }

    pub(crate) fn bytes(&self) -> u64 {
        let Self { blocks, directory, ranks, presence, lines, superblocks, tree, exceptions } =
            self;
        let all = [blocks, directory, ranks, presence, lines, superblocks, tree, exceptions];
        all.iter().map(|array| array.len() as u64).sum()
    }
}

/// Working space for the steps of one thread.
pub struct Scratch {
    /// The most walks at once.
    walks: usize,
    // Each layout's own is made when it is first needed.
    run_length: Option<run_length::Workspace>,
    descents: Vec<Descent>,
}

impl Scratch {
    /// For steps of about `walks` walks. It serves for any number, a batch at a time.
    pub fn new(walks: usize) -> Self {
        let walks = walks.clamp(1, BATCH);
        Self { walks, run_length: None, descents: Vec::new() }
    }

    fn run_length(&mut self) -> &mut run_length::Workspace {
        self.run_length.get_or_insert_with(|| run_length::Workspace::new(self.walks))
    }

    /// Room for each walk that has not reached a leaf of the tree of nibbles.
    fn descents(&mut self) -> &mut [Descent] {
        self.descents.resize(self.walks, Descent::default());
        &mut self.descents
    }
}

/// L, in one of its layouts.
pub enum Column {
    /// Blocks of runs that carry their own ranks.
    RunLength(RunLengthColumn),
    /// A tree of 4-bit digits, in lines that carry their own ranks.
    Nibbles(NibbleColumn),
    /// Two bits a base, in lines that carry their own ranks.
    Bases(Box<BaseColumn>),
}

impl Column {
    /// `None` if the arrays are too small for so many rows.
    pub(super) fn open(
        layout: Layout,
        arrays: &ColumnArrays,
        rows: Length,
        width: Width,
        kernel: Kernel,
    ) -> Option<Self> {
        match layout {
            Layout::RunLength { half_shift } => {
                RunLengthColumn::open(arrays, half_shift, rows, width, kernel).map(Self::RunLength)
            }
            Layout::Nibbles => NibbleColumn::open(arrays, width, kernel).map(Self::Nibbles),
            Layout::Bases(layout) => {
                BaseColumn::open(arrays, layout, rows, width, kernel).map(Box::new).map(Self::Bases)
            }
        }
    }

    /// Encodes `last`, which is not empty, in one pass over it. `counts` says how often it holds
    /// each byte, and `first_rows` is the table `C`.
    pub(super) fn encode(
        last: &dyn ByteSource,
        counts: &[Length; 256],
        first_rows: [Row; 256],
        layout: Layout,
        width: Width,
        stop: &Stop,
    ) -> Result<(Layout, ColumnArrays)> {
        match layout {
            Layout::RunLength { half_shift } => {
                Ok((layout, run_length::encode(last, first_rows, half_shift, width, stop)?))
            }
            Layout::Nibbles => {
                Ok((layout, nibbles::encode(last, counts, first_rows, width, stop)?))
            }
            Layout::Bases(BaseLayout { letters, .. }) => {
                let (layout, arrays) = bases::encode(last, first_rows, letters, width, stop)?;
                Ok((Layout::Bases(layout), arrays))
            }
        }
    }

    /// The column of any bytes, with each symbol's rows starting where a sort would put them.
    #[cfg(feature = "internals")]
    pub fn of(last: &[u8], is_fast: bool, kernel: Kernel) -> Self {
        let counts = crate::sais::histogram(last).map(Length::from);
        let layout =
            Layout::choose(&last, &counts, if is_fast { Aim::Fastest } else { Aim::RunLength });
        let first_rows = sorted_first_rows(last);
        let encoded =
            Self::encode(&last, &counts, first_rows, layout, Width::Narrow, &Stop::default());
        let (layout, arrays) = encoded.expect("nothing stops it");
        Self::open(layout, &arrays, last.len() as Length, Width::Narrow, kernel)
            .expect("the encoder's own arrays")
    }

    /// The rows that all occurrences of `symbol` map to.
    #[inline]
    pub(super) fn bucket(&self, symbol: u8) -> Interval {
        match self {
            Self::RunLength(column) => column.bucket(symbol),
            Self::Nibbles(column) => column.bucket(symbol),
            Self::Bases(column) => column.bucket(symbol),
        }
    }

    /// Whether `unpack` works. The other layouts are about as fast as a table would be.
    pub(super) fn can_unpack(&self) -> bool {
        matches!(self, Self::RunLength(_))
    }

    /// Fills `output` with L from `first` on. That is a multiple of 8,192 rows.
    pub(super) fn unpack(&self, first: Row, output: &mut [u8]) {
        let Self::RunLength(column) = self else { unreachable!("`can_unpack` says so") };
        column.unpack(first, output);
    }

    /// Maps both ends `i` of each interval to `C[c] + rank(c, i)`, where `c` is its symbol.
    ///
    /// No interval is empty. One that lacks its symbol becomes some empty interval.
    pub fn extend(&self, scratch: &mut Scratch, intervals: &mut [Interval], symbols: &[u8]) {
        let size = scratch.walks;
        for (intervals, symbols) in intervals.chunks_mut(size).zip(symbols.chunks(size)) {
            match self {
                Self::RunLength(column) => column.extend(scratch.run_length(), intervals, symbols),
                Self::Nibbles(column) => column.extend(scratch.descents(), intervals, symbols),
                Self::Bases(column) => column.extend(scratch, intervals, symbols),
            }
        }
    }

    /// Replaces each row `i` by `C[c] + rank(c, i)`, where `c` is its symbol. Only a merge asks
    /// this, and only of run-length blocks.
    pub(super) fn rank(&self, scratch: &mut Scratch, rows: &mut [Row], symbols: &[u8]) {
        let Self::RunLength(column) = self else { unreachable!("a merge chose the layout") };
        let size = scratch.walks;
        for (rows, symbols) in rows.chunks_mut(size).zip(symbols.chunks(size)) {
            column.rank(scratch.run_length(), rows, symbols);
        }
    }

    /// For each row `i`, gives the symbol `c` that stands there, and `C[c] + rank(c, i)`.
    pub fn step(&self, scratch: &mut Scratch, rows: &[Row], next: &mut [Row], symbols: &mut [u8]) {
        let size = scratch.walks;
        let outputs = next.chunks_mut(size).zip(symbols.chunks_mut(size));
        for (rows, (next, symbols)) in rows.chunks(size).zip(outputs) {
            match self {
                Self::RunLength(column) => column.step(scratch.run_length(), rows, next, symbols),
                Self::Nibbles(column) => {
                    column.step::<false>(scratch.descents(), rows, (next, symbols, &mut []))
                }
                Self::Bases(column) => {
                    column.step::<false>(scratch, rows, (next, symbols, &mut []))
                }
            }
        }
    }

    /// As `step`, and gives a number of rows from each on, 1 to `MAX_RUN`, that hold the same
    /// symbol and so move with it. The true run may be longer.
    pub(super) fn step_runs(
        &self,
        scratch: &mut Scratch,
        rows: &[Row],
        next: &mut [Row],
        symbols: &mut [u8],
        runs: &mut [u8],
    ) {
        let size = scratch.walks;
        let outputs = next.chunks_mut(size).zip(symbols.chunks_mut(size));
        let outputs = outputs.zip(runs.chunks_mut(size));
        for (rows, ((next, symbols), runs)) in rows.chunks(size).zip(outputs) {
            match self {
                Self::RunLength(column) => {
                    column.step_runs(scratch.run_length(), rows, next, symbols, runs);
                }
                Self::Nibbles(column) => {
                    column.step::<true>(scratch.descents(), rows, (next, symbols, runs))
                }
                Self::Bases(column) => column.step::<true>(scratch, rows, (next, symbols, runs)),
            }
        }
    }
}

#[cfg(any(test, feature = "internals"))]
fn sorted_first_rows(last: &[u8]) -> [Row; 256] {
    let counts = crate::sais::histogram(last).map(Length::from);
    std::array::from_fn(|symbol| Row(counts[..symbol].iter().sum()))
}
