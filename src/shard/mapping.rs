//! The LF mapping over 256 bytes, the separator and the sentinel.
//!
//! The column holds bytes only. The text's rarest byte stands in for the other two symbols, and a
//! set of rows says where it does, so that no byte is reserved and only steps over that one byte
//! pay.

use crate::bits::RowSet;
use crate::fm::{Column, ColumnArrays, Interval, Scratch};
use crate::format::{Part, ShardImage};
use crate::simd::Kernel;

pub(crate) struct LastToFirst {
    column: Column,
    rows: u32,
    stand_in: u8,
    /// Where L holds a separator or the sentinel: one row for each piece.
    separators: RowSet,
    sentinel_row: u32,
    first_separator_row: u32,
}

impl LastToFirst {
    pub(crate) fn open(image: &ShardImage, kernel: Kernel) -> Option<Self> {
        let (summary, rows) = (&image.summary, image.summary.text_length + 1);
        let arrays = ColumnArrays {
            half_shift: summary.half_shift,
            blocks: image[Part::Blocks].clone(),
            directory: image[Part::Directory].clone(),
            ranks: image[Part::Ranks].clone(),
            presence: image[Part::Presence].clone(),
        };
        Some(Self {
            column: Column::open(&arrays, rows, kernel)?,
            rows,
            stand_in: summary.stand_in,
            separators: RowSet::open(&image[Part::Separators], summary.pieces as usize, rows)?,
            sentinel_row: summary.sentinel_row,
            first_separator_row: summary.first_separator_row,
        })
    }

    /// The interval of the empty pattern.
    pub(crate) fn all_rows(&self) -> Interval {
        Interval { start: 0, end: self.rows }
    }

    /// Keeps what a damaged part gave within the shard.
    #[inline(always)]
    pub(crate) fn bounded(&self, interval: Interval) -> Interval {
        Interval { end: interval.end.min(self.rows), ..interval }
    }

    /// The rows whose suffixes start with `byte`.
    #[inline]
    pub(crate) fn bucket(&self, byte: u8) -> Interval {
        let mut bucket = self.column.bucket(byte);
        if byte == self.stand_in {
            bucket.end = bucket.end.saturating_sub(self.separators.len() as u32);
        }
        self.bounded(bucket)
    }

    /// One step of backward search for each interval: its pattern gains the byte in front. None may
    /// be empty. A result needs `bounded` before it is counted or located.
    pub(crate) fn extend(&self, scratch: &mut Scratch, intervals: &mut [Interval], bytes: &[u8]) {
        let separators_before = |index: usize| {
            let Interval { start, end } = intervals[index];
            (index, self.separators.rank(start) as u32, self.separators.rank(end) as u32)
        };
        let corrections: Vec<_> =
            memchr::memchr_iter(self.stand_in, bytes).map(separators_before).collect();
        self.column.extend(scratch, intervals, bytes);
        for (index, before_start, before_end) in corrections {
            let Interval { start, end } = intervals[index];
            intervals[index] = Interval {
                start: start.saturating_sub(before_start),
                end: end.saturating_sub(before_end),
            };
        }
    }

    /// Moves each row one position back in the text, into `next`, and gives the byte there.
    pub(crate) fn step(
        &self,
        scratch: &mut Scratch,
        rows: &[u32],
        next: &mut [u32],
        bytes: &mut [u8],
    ) {
        self.column.step(scratch, rows, next, bytes);
        for index in memchr::memchr_iter(self.stand_in, bytes) {
            next[index] = self.past_stand_in(rows[index], next[index]);
        }
    }

    /// As `step`, and gives a number of rows from each on, 1 to 64, that stay adjacent.
    pub(crate) fn step_runs(
        &self,
        scratch: &mut Scratch,
        rows: &[u32],
        next: &mut [u32],
        bytes: &mut [u8],
        runs: &mut [u8],
    ) {
        self.column.step_runs(scratch, rows, next, bytes, runs);
        for index in memchr::memchr_iter(self.stand_in, bytes) {
            (next[index], runs[index]) = (self.past_stand_in(rows[index], next[index]), 1);
        }
    }

    /// Corrects the column's answer for a row that holds the stand-in. No walk steps over the
    /// sentinel.
    fn past_stand_in(&self, row: u32, answer: u32) -> u32 {
        match self.separators.find(row) {
            Ok(rank) => self
                .first_separator_row
                .wrapping_add(rank as u32)
                .wrapping_sub((row > self.sentinel_row).into()),
            Err(before) => answer.wrapping_sub(before as u32),
        }
    }
}
