//! Extract: the text itself, from L alone.
//!
//! A step from the row of a position gives the byte before that position. So a walk from an inverse
//! sample spells the text backward. In `banana`, position 4 is row 5, and steps from there give
//! `a`, `n`, `a`, `b`.
//!
//! The positions between two inverse samples are a *cell*. Each cell is a walk of its own, so even
//! one long range fills a batch. A byte costs one step, and a range half a cell more.

use std::cmp::Reverse;
use std::ops::Range;

use super::{BATCH, FmIndex, Row, Scratch, TextPos};
use crate::ordinal::{Length, RangeLength};

const CACHE_LINE: usize = 64;

/// Text to decode: as many bytes as `output` has, from `start`. It lies within the text.
pub(crate) struct Stretch<'a> {
    pub(crate) start: TextPos,
    pub(crate) output: &'a mut [u8],
}

/// A walk from the end of a cell back to a position in it.
#[derive(Clone, Copy)]
pub(super) struct CellWalk {
    /// The inverse sample that it starts from.
    pub(super) sample: Length,
    pub(super) steps: usize,
}

impl FmIndex {
    /// Where inverse sample number `sample` lies, or the text's end if that comes first.
    #[inline]
    pub(crate) fn sample_position(&self, sample: Length) -> TextPos {
        TextPos(sample.saturating_mul(self.samples.inverse_rate)).min(self.text_end())
    }

    /// The row of `sample_position(sample)`.
    #[inline]
    pub(crate) fn sample_row(&self, sample: Length) -> Row {
        self.samples.inverse(sample)
    }

    pub(super) fn walk_to(&self, position: TextPos) -> CellWalk {
        let sample = position.0 / self.samples.inverse_rate + 1;
        CellWalk { sample, steps: self.sample_position(sample).since(position) as usize }
    }

    /// Takes up to a batch of walks, longest first, to their ends. After each step, `visit` hears
    /// its number, and the rows and bytes of the walks that took it.
    pub(super) fn run_walks(
        &self,
        scratch: &mut Scratch,
        walks: &[CellWalk],
        mut visit: impl FnMut(usize, &[Row], &[u8]),
    ) {
        let mut rows: Vec<Row> = walks.iter().map(|walk| self.sample_row(walk.sample)).collect();
        let mut next = rows.clone();
        let mut bytes = vec![0; walks.len()];
        let mut active = walks.len();
        for step in 0..walks.first().map_or(0, |longest| longest.steps) {
            while walks[active - 1].steps <= step {
                active -= 1;
            }
            self.lf.step(scratch, &rows[..active], &mut next[..active], &mut bytes[..active]);
            std::mem::swap(&mut rows, &mut next);
            visit(step, &rows[..active], &bytes[..active]);
        }
    }

    /// A walk for each cell of the stretches, longest first. Its last steps fill the bytes beside
    /// it.
    pub(super) fn plan_walks<'a>(
        &self,
        stretches: impl IntoIterator<Item = Stretch<'a>>,
    ) -> Vec<(CellWalk, &'a mut [u8])> {
        let mut jobs = Vec::new();
        for Stretch { mut start, mut output } in stretches {
            while !output.is_empty() && start < self.text_end() {
                let walk = self.walk_to(start);
                let (own, rest) = output.split_at_mut(output.len().min(walk.steps));
                jobs.push((walk, own));
                output = rest;
                start += walk.steps as Length;
            }
        }
        jobs.sort_unstable_by_key(|(walk, _)| Reverse(walk.steps));
        jobs
    }

    /// Fills the stretches. A separator comes out as the escape byte.
    pub(crate) fn extract<'a>(&self, stretches: impl IntoIterator<Item = Stretch<'a>>) {
        let mut jobs = self.plan_walks(stretches);
        let Some(max_steps) = jobs.first().map(|(walk, _)| walk.steps) else { return };

        let batch_size = jobs.len().div_ceil(jobs.len().div_ceil(BATCH));
        // A table with a line for each step and a column for each walk. Lines of an odd number of
        // cache lines put the bytes of a column in different cache sets.
        let line_bytes = match batch_size {
            ..CACHE_LINE => batch_size,
            _ => batch_size.next_multiple_of(2 * CACHE_LINE) + CACHE_LINE,
        };
        let mut table = vec![0; line_bytes * max_steps];
        let mut scratch = Scratch::new(batch_size);
        for batch in jobs.chunks_mut(batch_size) {
            let walks: Vec<CellWalk> = batch.iter().map(|&(walk, _)| walk).collect();
            self.run_walks(&mut scratch, &walks, |step, _, bytes| {
                table[step * line_bytes..][..bytes.len()].copy_from_slice(bytes);
            });
            for (column, (walk, output)) in batch.iter_mut().enumerate() {
                let last_step_first = table[..line_bytes * walk.steps].rchunks_exact(line_bytes);
                for (byte, line) in output.iter_mut().zip(last_step_first) {
                    *byte = line[column];
                }
            }
        }
    }

    /// Cuts a range of positions where it passes from one cell into the next.
    pub(crate) fn cut_at_samples(
        &self,
        range: Range<TextPos>,
    ) -> impl Iterator<Item = Range<TextPos>> {
        let rate = self.samples.inverse_rate;
        let cells = range.start.0 / rate..range.end.0.div_ceil(rate);
        let within = move |cell: Length| {
            range.start.max(TextPos(cell * rate))..range.end.min(TextPos((cell + 1) * rate))
        };
        cells.map(within).filter(|positions| !positions.is_empty())
    }

    /// The row of each of some positions.
    pub(super) fn rows_at(&self, positions: &[TextPos]) -> Vec<Row> {
        let mut order = Vec::from_iter(0..positions.len());
        order.sort_by_cached_key(|&number| Reverse(self.walk_to(positions[number]).steps));
        let walks = Vec::from_iter(order.iter().map(|&number| self.walk_to(positions[number])));
        // The text's end takes no step, and has row 0.
        let mut found = vec![Row(0); positions.len()];
        self.run_walks(&mut Scratch::new(walks.len()), &walks, |step, rows, _| {
            let ending = (0..rows.len()).rev().take_while(|&walk| walks[walk].steps == step + 1);
            ending.for_each(|walk| found[order[walk]] = rows[walk]);
        });
        found
    }

    /// The rows of some positions, in no order. Each range is one that `cut_at_samples` gave.
    pub(crate) fn rows_of(&self, ranges: &mut [Range<TextPos>]) -> Vec<Row> {
        ranges.sort_unstable_by_key(|range| Reverse(self.walk_to(range.start).steps));
        let walks: Vec<CellWalk> = ranges.iter().map(|range| self.walk_to(range.start)).collect();
        // The steps that each walk takes before it enters its range.
        let lead =
            |(walk, range): (&CellWalk, &Range<TextPos>)| walk.steps - range.length() as usize;
        let leads: Vec<usize> = walks.iter().zip(&*ranges).map(lead).collect();
        let mut found = Vec::new();
        self.run_walks(&mut Scratch::new(walks.len()), &walks, |step, rows, _| {
            let inside = rows.iter().zip(&leads).filter(|&(_, &lead)| lead <= step);
            found.extend(inside.map(|(row, _)| row));
        });
        found
    }
}
