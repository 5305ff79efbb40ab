//! The LF mapping, over 256 bytes, the separator and the sentinel.
//!
//! The text is some strings with a *separator* between each two, which no pattern matches. With the
//! sentinel that makes 258 symbols, but a column holds only bytes. So the text's rarest byte, the
//! *escape byte*, stands in L for both, and a set of *separator rows* says where it does. No byte
//! is reserved, and only steps over that one byte pay for a look at the set.

use super::column::ColumnBytes;
use super::{Column, FmArrays, Interval, Parameters, Row, Scratch};
use crate::bits::SparseSet;
use crate::ordinal::Length;
use crate::simd::Kernel;

/// The byte that stands for the separators and the sentinel.
#[derive(Clone, Copy)]
pub(crate) struct EscapeByte {
    pub(crate) byte: u8,
    /// Whether the sorter has to be told where the separators are. They sort after every byte, and
    /// the byte 0xFF does so by itself, if the strings lack it.
    pub(crate) needs_marks: bool,
}

impl EscapeByte {
    /// For strings whose bytes occur so often. Never the newline, which line numbers count.
    pub(crate) fn choose(counts: &[Length; 256]) -> Self {
        let candidates = (0..=u8::MAX).rev().filter(|&byte| byte != b'\n');
        let byte = candidates.min_by_key(|&byte| counts[usize::from(byte)]).unwrap_or(u8::MAX);
        Self { byte, needs_marks: counts[usize::from(u8::MAX)] > 0 }
    }
}

pub(crate) struct LastToFirst {
    column: Column,
    rows: Length,
    escape_byte: u8,
    /// Where L holds a separator or the sentinel: one row for each string.
    separator_rows: SparseSet,
    sentinel_row: Row,
    first_separator_row: Row,
}

impl LastToFirst {
    pub(super) fn open(parameters: &Parameters, arrays: &FmArrays, kernel: Kernel) -> Option<Self> {
        let Parameters { layout, width, strings, .. } = *parameters;
        let rows = parameters.rows();
        Some(Self {
            column: Column::open(layout, &arrays.column, rows, width, kernel)?,
            rows,
            escape_byte: parameters.escape_byte,
            separator_rows: SparseSet::open(&arrays.separator_rows, strings as usize, rows)?,
            sentinel_row: parameters.sentinel_row,
            first_separator_row: parameters.first_separator_row,
        })
    }

    /// A step gives this byte for a separator too.
    pub(crate) fn escape_byte(&self) -> u8 {
        self.escape_byte
    }

    /// The interval of the empty pattern.
    pub(crate) fn all_rows(&self) -> Interval {
        Interval::at(Row(0), self.rows)
    }

    /// Cuts an interval down to the rows that exist. Only a damaged array gives any others.
    #[inline(always)]
    pub(crate) fn bounded(&self, interval: Interval) -> Interval {
        Interval { end: interval.end.min(Row(self.rows)), ..interval }
    }

    /// The rows whose suffixes start with `byte`: from `C[byte]` on.
    #[inline]
    pub(crate) fn bucket(&self, byte: u8) -> Interval {
        let mut bucket = self.column.bucket(byte);
        if byte == self.escape_byte {
            bucket.end = bucket.end.back(self.separator_rows.len() as Length);
        }
        self.bounded(bucket)
    }

    /// The rows whose suffixes start with a separator.
    pub(super) fn separator_bucket(&self) -> Interval {
        self.bounded(Interval::at(
            self.first_separator_row,
            self.separator_rows.len() as Length - 1,
        ))
    }

    pub(super) fn starts_with_separator(&self, row: Row) -> bool {
        let Interval { start, end } = self.separator_bucket();
        (start..end).contains(&row)
    }

    /// Where L holds a separator or the sentinel, ascending.
    pub(super) fn separator_rows(&self) -> impl Iterator<Item = Length> {
        self.separator_rows.iter()
    }

    pub(super) fn sentinel_row(&self) -> Row {
        self.sentinel_row
    }

    pub(super) fn column_bytes(&self) -> ColumnBytes<'_> {
        ColumnBytes { column: &self.column, rows: self.rows as usize }
    }

    /// Its answers for the escape byte need `past_escape_byte`.
    pub(super) fn column(&self) -> &Column {
        &self.column
    }

    /// One step of backward search for each interval: its pattern gains a byte in front.
    ///
    /// No interval may be empty. A result needs `bounded` before it is counted or located.
    pub(crate) fn extend(&self, scratch: &mut Scratch, intervals: &mut [Interval], bytes: &[u8]) {
        // The column counts the separators above each end as if they were escape bytes.
        let separators_above = |walk: usize| {
            let Interval { start, end } = intervals[walk];
            (walk, self.separator_rows.rank(start.0), self.separator_rows.rank(end.0))
        };
        let escaped = memchr::memchr_iter(self.escape_byte, bytes);
        let surplus: Vec<_> = escaped.map(separators_above).collect();
        self.column.extend(scratch, intervals, bytes);
        for (walk, above_start, above_end) in surplus {
            let Interval { start, end } = intervals[walk];
            intervals[walk] = Interval { start: start.back(above_start), end: end.back(above_end) };
        }
    }

    /// Replaces each row `i`, which may be one past the last, by `C[c] + rank(c, i)` for its byte.
    /// The column is in run-length blocks.
    pub(super) fn rank(&self, scratch: &mut Scratch, rows: &mut [Row], bytes: &[u8]) {
        let escaped = memchr::memchr_iter(self.escape_byte, bytes);
        let surplus = Vec::from_iter(escaped.map(|at| (at, self.separator_rows.rank(rows[at].0))));
        self.column.rank(scratch, rows, bytes);
        surplus.into_iter().for_each(|(walk, above)| rows[walk] = rows[walk].back(above));
    }

    /// As `rank`, for the separator.
    pub(super) fn rank_of_separator(&self, row: Row) -> Row {
        // The sentinel is in the set, but no walk steps over it, and no suffix starts with it.
        let above = self.separator_rows.rank(row.0);
        (self.first_separator_row + above).back((row > self.sentinel_row).into())
    }

    /// LF for each of `rows`: gives the row one position back in the text, and the byte there.
    pub(crate) fn step(
        &self,
        scratch: &mut Scratch,
        rows: &[Row],
        next: &mut [Row],
        bytes: &mut [u8],
    ) {
        self.column.step(scratch, rows, next, bytes);
        for walk in memchr::memchr_iter(self.escape_byte, bytes) {
            next[walk] = self.past_escape_byte(rows[walk], next[walk]);
        }
    }

    /// As `step`, and gives a number of rows from each on, 1 to `MAX_RUN`, that stay adjacent.
    pub(crate) fn step_runs(
        &self,
        scratch: &mut Scratch,
        rows: &[Row],
        next: &mut [Row],
        bytes: &mut [u8],
        runs: &mut [u8],
    ) {
        self.column.step_runs(scratch, rows, next, bytes, runs);
        for walk in memchr::memchr_iter(self.escape_byte, bytes) {
            next[walk] = self.past_escape_byte(rows[walk], next[walk]);
            runs[walk] = 1;
        }
    }

    /// Corrects the column's answer for a row that holds the escape byte.
    pub(super) fn past_escape_byte(&self, row: Row, answer: Row) -> Row {
        match self.separator_rows.find(row.0) {
            Ok(_) => self.rank_of_separator(row),
            Err(separators_above) => answer.back(separators_above),
        }
    }
}
