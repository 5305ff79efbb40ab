//! The LF mapping, over 256 bytes, the separator and the sentinel.
//!
//! The text is some strings with a *separator* between each two, which no pattern matches. With the
//! sentinel that makes 258 symbols, but a column holds only bytes. So the text's rarest byte, the
//! *escape byte*, stands in L for both, and a set of *separator rows* says where it does. No byte
//! is reserved, and only steps over that one byte pay for a look at the set.

use super::{Column, FmArrays, Interval, Parameters, Row, Scratch};
use crate::bits::SparseSet;
use crate::ordinal::Length;
use crate::simd::Kernel;

/// The byte that stands for the separators and the sentinel.
#[derive(Clone, Copy)]
pub(crate) struct EscapeByte {
    pub(crate) byte: u8,
    /// Whether the strings hold it too. The separator then sorts after every byte. Otherwise it
    /// sorts as this byte would.
    pub(crate) is_shared: bool,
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
            // The sentinel is in the set, but no walk steps over it, and no suffix starts with it.
            Ok(rank) => (self.first_separator_row + rank).back((row > self.sentinel_row).into()),
            Err(separators_above) => answer.back(separators_above),
        }
    }
}
