//! The row of every `stride`th position of the tail. The final samples are picked from these.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU32};

use rayon::prelude::*;

use super::Goal;
use super::interleaving::Sides;
use super::tail::Tail;
use crate::bits::{Width, low_bits};
use crate::fm::{Row, Scratch, TextPos};
use crate::ordinal::Length;
use crate::simd::Kernel;

/// Rows whose cache misses overlap while they are moved.
const TASK_SAMPLES: usize = 256;

/// Each sample is written by one thread at a time. A row has at most 40 bits.
pub(super) struct InverseSamples {
    stride: Length,
    /// The low bits that every multiple of the stride has clear.
    stride_mask: Length,
    text_end: TextPos,
    lows: Vec<AtomicU32>,
    /// Empty if the rows are narrow.
    highs: Vec<AtomicU8>,
}

impl InverseSamples {
    pub(super) fn new(goal: Goal) -> Self {
        let stride = Length::from(goal.stride);
        let count = goal.text_length.div_ceil(stride);
        let high_count = if goal.width == Width::Wide { count } else { 0 };
        Self {
            stride,
            stride_mask: low_bits(stride.trailing_zeros().into()),
            text_end: TextPos(goal.text_length),
            lows: (0..count).map(|_| AtomicU32::new(0)).collect(),
            highs: (0..high_count).map(|_| AtomicU8::new(0)).collect(),
        }
    }

    /// Keeps the row if its position is sampled.
    #[inline(always)]
    pub(super) fn offer(&self, position: TextPos, row: Row) {
        // The mask spares most positions the division.
        if position.0 & self.stride_mask == 0 && position.0.is_multiple_of(self.stride) {
            self.set((position.0 / self.stride) as usize, row);
        }
    }

    /// `position` is a multiple of the stride, within the tail.
    pub(super) fn row(&self, position: TextPos) -> Row {
        self.get((position.0 / self.stride) as usize)
    }

    #[inline(always)]
    fn set(&self, number: usize, row: Row) {
        self.lows[number].store(row.0 as u32, Relaxed);
        if let Some(high) = self.highs.get(number) {
            high.store((row.0 >> u32::BITS) as u8, Relaxed);
        }
    }

    #[inline(always)]
    fn get(&self, number: usize) -> Row {
        let high = self.highs.get(number).map_or(0, |high| high.load(Relaxed));
        Row(Length::from(high) << u32::BITS | Length::from(self.lows[number].load(Relaxed)))
    }

    /// Renumbers the samples from `tail_start` on, now that a block's rows lie among theirs.
    pub(super) fn move_rows(&self, tail_start: TextPos, sides: &Sides, kernel: Kernel) {
        let numbers = tail_start.0.div_ceil(self.stride) as usize..self.lows.len();
        numbers.into_par_iter().step_by(TASK_SAMPLES).for_each(|first| {
            let task = first..self.lows.len().min(first + TASK_SAMPLES);
            let mut rows: Vec<Row> = task.clone().map(|number| self.get(number)).collect();
            sides.move_tail_rows(&mut rows, kernel);
            task.zip(rows).for_each(|(number, row)| self.set(number, row));
        });
    }
}

/// Some of the samples by row, which is enough to locate a row of the tail.
pub(super) struct Landmarks<'a> {
    tail: &'a Tail,
    samples: &'a InverseSamples,
    spacing: Length,
    by_row: Vec<(Row, TextPos)>,
}

impl<'a> Landmarks<'a> {
    pub(super) fn new(tail: &'a Tail, samples: &'a InverseSamples, spacing: Length) -> Self {
        let spacing = spacing.next_multiple_of(samples.stride);
        let positions = (tail.start.0 + 1).next_multiple_of(spacing)..samples.text_end.0;
        let landmark = |position: TextPos| (samples.row(position), position);
        let mut by_row = vec![(tail.parameters.sentinel_row, tail.start)];
        by_row.extend(positions.step_by(spacing as usize).map(TextPos).map(landmark));
        by_row.par_sort_unstable_by_key(|&(row, _)| row);
        Self { tail, samples, spacing, by_row }
    }

    /// The row of what is left of the suffix in `row` after its first `length` symbols.
    pub(super) fn row_after(&self, scratch: &mut Scratch, row: Row, length: Length) -> Row {
        let position = self.position_of(scratch, row) + length;
        let text_end = self.samples.text_end;
        let sampled = TextPos(position.0.next_multiple_of(self.samples.stride)).min(text_end);
        let first = if sampled == text_end { Row(0) } else { self.samples.row(sampled) };
        (0..sampled.since(position)).fold(first, |row, _| self.tail.step(scratch, row))
    }

    fn position_of(&self, scratch: &mut Scratch, mut row: Row) -> TextPos {
        for steps in 0..=self.spacing {
            if let Ok(found) = self.by_row.binary_search_by_key(&row, |&(row, _)| row) {
                return self.by_row[found].1 + steps;
            }
            row = self.tail.step(scratch, row);
        }
        // Only an unsound part leads here, and the merge goes on to refuse that.
        self.tail.start
    }
}
