//! The index of the text that has been merged so far: a column in run-length blocks, and no more.

use super::Goal;
use super::reader::Symbols;
use crate::Result;
use crate::bits::SparseSet;
use crate::fm::encode::first_rows;
use crate::fm::{Column, FmArrays, Interval, LastToFirst, Layout, Parameters, Row};
use crate::fm::{Scratch, TextPos};
use crate::ordinal::Length;
use crate::simd::Kernel;
use crate::stop::Stop;

pub(super) struct Tail {
    /// Where it starts in the whole text.
    pub(super) start: TextPos,
    pub(super) byte_counts: [Length; 256],
    pub(super) parameters: Parameters,
    pub(super) arrays: FmArrays,
    pub(super) lf: LastToFirst,
}

impl Tail {
    /// It has one row, that of the empty suffix.
    pub(super) fn empty(goal: Goal, stop: &Stop) -> Result<Self> {
        let Goal { escape_byte, width, kernel, .. } = goal;
        let (first_rows, first_separator_row) = first_rows(&[0; 256]);
        let counts = std::array::from_fn(|byte| Length::from(byte == usize::from(escape_byte)));
        let last: &[u8] = &[escape_byte];
        let (layout, column) =
            Column::encode(&last, &counts, first_rows, Layout::default(), width, stop)?;
        let parameters = Parameters {
            strings: 1,
            width,
            layout,
            escape_byte,
            first_separator_row,
            ..Parameters::default()
        };
        let separator_rows = SparseSet::encode(1, 1, [0]);
        let arrays = FmArrays { column, separator_rows, ..FmArrays::default() };
        Ok(Self::open(TextPos(goal.text_length), [0; 256], parameters, arrays, kernel))
    }

    pub(super) fn open(
        start: TextPos,
        byte_counts: [Length; 256],
        parameters: Parameters,
        arrays: FmArrays,
        kernel: Kernel,
    ) -> Self {
        let lf = LastToFirst::open(&parameters, &arrays, kernel).expect("the encoder's own arrays");
        Self { start, byte_counts, parameters, arrays, lf }
    }

    pub(super) fn rows(&self) -> Length {
        self.parameters.rows()
    }

    pub(super) fn column_bytes(&self) -> u64 {
        self.arrays.column.bytes()
    }

    /// Each rank is the number of rows below some string. That string gains its symbol in front.
    pub(super) fn rank(&self, scratch: &mut Scratch, ranks: &mut [Row], symbols: &Symbols) {
        if self.rows() == 1 {
            return ranks.fill(Row(1));
        }
        let past_separator = |&walk: &usize| self.lf.rank_of_separator(ranks[walk]);
        let separated: Vec<Row> = symbols.separators.iter().map(past_separator).collect();
        self.lf.rank(scratch, ranks, &symbols.bytes);
        symbols.separators.iter().zip(separated).for_each(|(&walk, rank)| ranks[walk] = rank);
    }

    /// As `rank`, for both ends of each interval. One that becomes empty may end up anywhere.
    pub(super) fn extend(
        &self,
        scratch: &mut Scratch,
        intervals: &mut [Interval],
        symbols: &Symbols,
    ) {
        let past_separator = |&walk: &usize| Interval {
            start: self.lf.rank_of_separator(intervals[walk].start),
            end: self.lf.rank_of_separator(intervals[walk].end),
        };
        let separated: Vec<Interval> = symbols.separators.iter().map(past_separator).collect();
        self.lf.extend(scratch, intervals, &symbols.bytes);
        symbols.separators.iter().zip(separated).for_each(|(&walk, rows)| intervals[walk] = rows);
    }

    /// LF for one row.
    pub(super) fn step(&self, scratch: &mut Scratch, row: Row) -> Row {
        let mut next = [row];
        self.lf.step(scratch, &[row], &mut next, &mut [0]);
        next[0]
    }
}
