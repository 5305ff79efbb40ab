//! Locate for an interval with very many rows, by one *traversal* of the whole text.
//!
//! Walking each row to a sample takes half the sample rate in steps, so the walks of a common
//! pattern together pass every position many times. A traversal passes each once: it walks every
//! cell as extract does, and notes the positions whose row lies in the interval. They come out in
//! order, so they need no sort.

use super::extract::CellWalk;
use super::{BATCH, FmIndex, Interval, MAX_RUN, Row, Scratch, TextPos};
use crate::bits::set_bits;
use crate::ordinal::Length;

/// The cells that are walked together. Tests have short texts, and need several sections.
const SECTION_CELLS: Length = if cfg!(any(test, fuzzing)) { 5 } else { BATCH as Length };
/// Neighbouring rows walk in groups. Measured on versions of a text and on genomes, that shares a
/// step among about this fraction of the mean run, as a divisor.
const GROUP_DIVISOR: Length = 16;

impl FmIndex {
    /// For more neighbouring rows than this, a traversal is quicker than their walks.
    pub(crate) fn max_walked_rows(&self) -> Length {
        let group_rows = (self.mean_run / GROUP_DIVISOR).clamp(1, MAX_RUN);
        // A shorter text does not fill a batch, so its steps cost more.
        let steps = self.text_length.max(self.section_length());
        steps * group_rows / self.samples.rate.div_ceil(2)
    }

    fn section_length(&self) -> Length {
        SECTION_CELLS * self.samples.inverse_rate
    }

    /// The number of *sections* of the text. Each can be traversed on a thread of its own.
    pub(crate) fn sections(&self) -> Length {
        self.text_length.div_ceil(self.section_length())
    }

    /// The positions in one section whose rows are in `interval` and not `is_left_out`, ascending.
    pub(crate) fn traverse<F: Fn(Row) -> bool>(
        &self,
        section: Length,
        interval: Interval,
        is_left_out: F,
    ) -> impl Iterator<Item = TextPos> + Send + use<F> {
        let cells = section * SECTION_CELLS..(section + 1) * SECTION_CELLS;
        let start = self.sample_position(cells.start);
        let length = self.sample_position(cells.end).since(start);
        let walks = cells.map(|cell| self.walk_to(self.sample_position(cell)));
        let walks: Vec<CellWalk> = walks.take_while(|walk| walk.steps > 0).collect();
        let cell_length = self.samples.inverse_rate as usize;

        // A bit for each position of the section.
        let mut marks = vec![0u64; length.div_ceil(u64::BITS.into()) as usize];
        self.run_walks(&mut Scratch::new(walks.len()), &walks, |step, rows, _| {
            for (cell, (&row, walk)) in rows.iter().zip(&walks).enumerate() {
                // Not two comparisons, of which the first would be unpredictable.
                let is_inside = row.0.wrapping_sub(interval.start.0) < interval.len();
                if is_inside && !is_left_out(row) {
                    let offset = cell * cell_length + walk.steps - 1 - step;
                    marks[offset / u64::BITS as usize] |= 1 << (offset % u64::BITS as usize);
                }
            }
        });
        let words = marks.into_iter().zip((0..).step_by(u64::BITS as usize));
        words.flat_map(move |(word, first)| set_bits(word).map(move |bit| start + first + bit))
    }
}
