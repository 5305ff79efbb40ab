//! The last column L, stored so that it answers `C[c] + rank(c, i)`.
//!
//! There are several ways to lay L out, which trade space for time. [`Column`] has a variant for
//! each, and is matched once for a whole batch. Nothing outside this folder knows which is in use.
//!
//! A layout is a module with an `encode`, an `open`, and the three queries `extend`, `step` and
//! `step_runs`. `tests.rs` holds every layout against counting by hand.

mod run_length;
#[cfg(test)]
mod tests;

use self::run_length::RunLengthColumn;
use super::{Interval, Row};
use crate::Result;
use crate::bits::{Stored, Width};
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
    RunLength { half_shift: u32 },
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
}

impl ColumnArrays {
    /// The size of the symbols themselves, without the tables that lead to them.
    pub(super) fn main_bytes(&self) -> usize {
        self.blocks.len()
    }
}

/// Working space for the steps of one thread.
pub struct Scratch {
    /// The most walks at once.
    walks: usize,
    /// Made when it is first needed.
    run_length: Option<run_length::Workspace>,
}

impl Scratch {
    /// For steps of about `walks` walks. It serves for any number, a batch at a time.
    pub fn new(walks: usize) -> Self {
        Self { walks: walks.clamp(1, BATCH), run_length: None }
    }

    fn run_length(&mut self) -> &mut run_length::Workspace {
        self.run_length.get_or_insert_with(|| run_length::Workspace::new(self.walks))
    }
}

/// L, in one of its layouts.
pub enum Column {
    /// Blocks of runs that carry their own ranks.
    RunLength(RunLengthColumn),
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
        }
    }

    /// Encodes `last`, which is not empty. `first_rows` is the table `C`.
    pub(super) fn encode(
        last: &[u8],
        first_rows: [Row; 256],
        width: Width,
        stop: &Stop,
    ) -> Result<(Layout, ColumnArrays)> {
        let half_shift = run_length::balanced_half_shift(last);
        let arrays = run_length::encode(last, first_rows, half_shift, width, stop)?;
        Ok((Layout::RunLength { half_shift }, arrays))
    }

    /// The column of any bytes, with each symbol's rows starting where a sort would put them.
    #[cfg(feature = "internals")]
    pub fn of(last: &[u8], kernel: Kernel) -> Self {
        let encoded = Self::encode(last, sorted_first_rows(last), Width::Narrow, &Stop::default());
        let (layout, arrays) = encoded.expect("nothing stops it");
        Self::open(layout, &arrays, last.len() as Length, Width::Narrow, kernel)
            .expect("the encoder's own arrays")
    }

    /// The rows that all occurrences of `symbol` map to.
    #[inline]
    pub(super) fn bucket(&self, symbol: u8) -> Interval {
        match self {
            Self::RunLength(column) => column.bucket(symbol),
        }
    }

    /// Maps both ends `i` of each interval to `C[c] + rank(c, i)`, where `c` is its symbol.
    ///
    /// No interval is empty. One that lacks its symbol becomes some empty interval.
    pub fn extend(&self, scratch: &mut Scratch, intervals: &mut [Interval], symbols: &[u8]) {
        let size = scratch.walks;
        for (intervals, symbols) in intervals.chunks_mut(size).zip(symbols.chunks(size)) {
            match self {
                Self::RunLength(column) => column.extend(scratch.run_length(), intervals, symbols),
            }
        }
    }

    /// For each row `i`, gives the symbol `c` that stands there, and `C[c] + rank(c, i)`.
    pub fn step(&self, scratch: &mut Scratch, rows: &[Row], next: &mut [Row], symbols: &mut [u8]) {
        let size = scratch.walks;
        let outputs = next.chunks_mut(size).zip(symbols.chunks_mut(size));
        for (rows, (next, symbols)) in rows.chunks(size).zip(outputs) {
            match self {
                Self::RunLength(column) => column.step(scratch.run_length(), rows, next, symbols),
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
            }
        }
    }
}

#[cfg(any(test, feature = "internals"))]
fn sorted_first_rows(last: &[u8]) -> [Row; 256] {
    let counts = crate::sais::histogram(last).map(Length::from);
    std::array::from_fn(|symbol| Row(counts[..symbol].iter().sum()))
}
