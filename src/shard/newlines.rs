//! How many newlines come before each cell, so that a line's number takes only a short decode.
//!
//! Each cell has its own count, in a few bits. Every 64th also has the total before it.

use rayon::prelude::*;

use crate::bits::{Numbers, Packed, Stored, Width};
use crate::format::{Part, ShardImage};
use crate::ordinal::Length;

const CELLS_PER_TOTAL: usize = 64;
/// Fewer cells are not worth a thread.
const MIN_TASK_CELLS: usize = 1024;

pub(crate) struct Newlines {
    totals: Numbers,
    in_cell: Packed,
    in_text: Length,
}

impl Newlines {
    /// Adds the counts to `image`.
    pub(crate) fn encode(text: &[u8], cell_length: u32, width: Width, image: &mut ShardImage) {
        let count = |cell: &[u8]| memchr::memchr_iter(b'\n', cell).count() as u16;
        let cells = text.par_chunks(cell_length as usize).with_min_len(MIN_TASK_CELLS);
        Self::encode_counts(&cells.map(count).collect::<Vec<_>>(), width, image);
    }

    /// As `encode`, given the count of each cell.
    pub(crate) fn encode_counts(counts: &[u16], width: Width, image: &mut ShardImage) {
        let mut totals = Vec::new();
        let mut total = 0;
        for counts in counts.chunks(CELLS_PER_TOTAL) {
            totals.push(total);
            total += counts.iter().map(|&count| Length::from(count)).sum::<Length>();
        }
        let largest = counts.iter().copied().max().unwrap_or(0);
        let values = counts.iter().map(|&count| count.into()).enumerate();
        let in_cell = Packed::encode(counts.len(), largest.into(), values);
        image.summary.newlines = total;
        image.summary.max_cell_newlines = largest.into();
        image[Part::Newlines] = Stored::joined(&[width.encode(totals).whole(), in_cell.whole()]);
    }

    pub(super) fn open(image: &ShardImage) -> Option<Self> {
        let summary = &image.summary;
        let cells = summary.fm.text_length.div_ceil(summary.fm.rates.inverse.into()) as usize;
        let mut rest = image[Part::Newlines].clone();
        let totals = cells.div_ceil(CELLS_PER_TOTAL);
        Some(Self {
            totals: Numbers::take_padded(&mut rest, totals, summary.fm.width)?,
            in_cell: Packed::open(&rest, cells, summary.max_cell_newlines.into())?,
            in_text: summary.newlines,
        })
    }

    pub(super) fn before(&self, cell: usize) -> Length {
        let Some(total) = self.totals.get(cell / CELLS_PER_TOTAL) else { return self.in_text };
        let since_total = self.in_cell.sum(cell - cell % CELLS_PER_TOTAL..cell);
        total.saturating_add(since_total).min(self.in_text)
    }
}
