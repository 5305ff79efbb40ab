//! Finds the rows of pieces that are being removed, by one LF walk over their text, and makes a
//! mask of them.

use std::cmp::Reverse;
use std::ops::Range;

use rayon::prelude::*;

use super::Shard;
use super::masks::RowCollector;
use crate::Result;
use crate::fm::{BATCH, Scratch};
use crate::format::Mask;
use crate::stop::Stop;

/// A new layer takes in the one before it unless that is this many times larger, which keeps the
/// layers few.
const LAYER_RATIO: u64 = 4;
/// Layers up to this size are taken in regardless.
const SMALL_LAYER_ROWS: u32 = if cfg!(test) { 4 } else { 1 << 14 };
/// Rows that are found before they are collected.
const ROWS_A_ROUND: usize = 1 << 20;

impl Shard {
    /// A mask of `pieces`, and how many of the older layers stay before it; it holds the others.
    /// `None` if the shard is damaged.
    pub(crate) fn mask(&self, pieces: &[u32], stop: &Stop) -> Result<Option<(Mask, usize)>> {
        let ranges = || pieces.iter().map(|&piece| self.pieces.range(piece));
        let (mut members, mut kept) =
            (ranges().map(|range| range.len() as u64).sum::<u64>(), self.image.masks.len());
        for older in self.image.masks.iter().rev() {
            if older.rows > SMALL_LAYER_ROWS && u64::from(older.rows) > LAYER_RATIO * members {
                break;
            }
            (members, kept) = (members + u64::from(older.rows), kept - 1);
        }
        let Some(mut collector) = RowCollector::new(members, self.summary().text_length + 1) else {
            return Ok(None);
        };
        self.masked.collect_from(kept, &mut collector);

        let rate = self.summary().inverse_rate;
        let mut cells =
            ranges().filter(|range| !range.is_empty()).flat_map(|Range { start, end }| {
                (start / rate..end.div_ceil(rate))
                    .map(move |cell| start.max(cell * rate)..end.min((cell + 1) * rate))
            });
        loop {
            stop.check()?;
            let mut round: Vec<Range<u32>> =
                cells.by_ref().take(ROWS_A_ROUND / rate as usize).collect();
            if round.is_empty() {
                return Ok(collector.finish().map(|mask| (mask, kept)));
            }
            let walks = round.len().div_ceil(rayon::current_num_threads()).clamp(32, BATCH);
            let found: Vec<Vec<u32>> =
                round.par_chunks_mut(walks).map(|cells| self.rows_of(cells)).collect();
            found.into_iter().flatten().for_each(|row| collector.push(row));
        }
    }

    /// The rows of some positions, in no order. Each range lies between two neighbouring inverse
    /// samples.
    fn rows_of(&self, cells: &mut [Range<u32>]) -> Vec<u32> {
        let (rate, text_length) = (self.summary().inverse_rate, self.summary().text_length);
        let sample = |cell: &Range<u32>| cell.start / rate + 1;
        let steps = |cell: &Range<u32>| text_length.min(sample(cell) * rate) - cell.start;
        cells.sort_unstable_by_key(|cell| Reverse(steps(cell)));
        // A walk gives rows during these of its steps.
        let giving: Vec<Range<u32>> =
            cells.iter().map(|cell| steps(cell) - cell.len() as u32..steps(cell)).collect();
        let mut rows: Vec<u32> =
            cells.iter().map(|cell| self.inverse_sample(sample(cell))).collect();
        let (mut scratch, mut next, mut bytes) =
            (Scratch::new(rows.len()), rows.clone(), vec![0; rows.len()]);
        let (mut found, mut active) =
            (Vec::with_capacity(cells.iter().map(Range::len).sum()), rows.len());
        for step in 0..giving[0].end {
            while giving[active - 1].end <= step {
                active -= 1;
            }
            self.mapping.step(
                &mut scratch,
                &rows[..active],
                &mut next[..active],
                &mut bytes[..active],
            );
            std::mem::swap(&mut rows, &mut next);
            found.extend(
                rows[..active]
                    .iter()
                    .zip(&giving)
                    .filter(|(_, steps)| steps.start <= step)
                    .map(|(row, _)| row),
            );
        }
        found
    }
}
