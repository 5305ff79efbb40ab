//! How many newlines come before each inverse sample, so that a line number needs only a short
//! decode.

use rayon::prelude::*;

use crate::bits::{Packed, Stored};
use crate::format::{Part, ShardImage};

/// Cells, the stretches between inverse samples, for each stored total.
const CELLS_A_TOTAL: usize = 64;

pub(crate) struct Newlines {
    totals: Stored<u32>,
    in_cell: Packed,
    all: u32,
}

fn totals_bytes(cells: usize) -> usize {
    (4 * cells.div_ceil(CELLS_A_TOTAL)).next_multiple_of(8)
}

impl Newlines {
    /// The image has its inverse rate.
    pub(crate) fn encode(text: &[u8], image: &mut ShardImage) {
        let count = |cell: &[u8]| memchr::memchr_iter(b'\n', cell).count() as u16;
        let cells: Vec<u16> = text
            .par_chunks(image.summary.inverse_rate as usize)
            .with_min_len(1024)
            .map(count)
            .collect();
        let (mut totals, mut total) = (vec![0u32; totals_bytes(cells.len()) / 4], 0);
        for (before, cells) in totals.iter_mut().zip(cells.chunks(CELLS_A_TOTAL)) {
            *before = total;
            total += cells.iter().map(|&count| u32::from(count)).sum::<u32>();
        }
        let most = cells.iter().copied().max().unwrap_or(0).into();
        let in_cell =
            Packed::encode(cells.len(), most, cells.iter().map(|&count| count.into()).enumerate());
        (image.summary.newlines, image.summary.most_newlines) = (total, most);
        image[Part::Newlines] = Stored::joined(&[bytemuck::cast_slice(&totals), &in_cell]);
    }

    pub(super) fn open(image: &ShardImage) -> Option<Self> {
        let (summary, mut rest) = (&image.summary, image[Part::Newlines].clone());
        let cells = summary.text_length.div_ceil(summary.inverse_rate) as usize;
        let totals =
            rest.take(totals_bytes(cells))?.cast()?.part(0..cells.div_ceil(CELLS_A_TOTAL))?;
        Some(Self {
            totals,
            in_cell: Packed::open(&rest, cells, summary.most_newlines)?,
            all: summary.newlines,
        })
    }

    pub(super) fn before(&self, cell: usize) -> u32 {
        let Some(&total) = self.totals.get(cell / CELLS_A_TOTAL) else { return self.all };
        (cell - cell % CELLS_A_TOTAL..cell)
            .fold(total, |total, cell| total.wrapping_add(self.in_cell.get(cell)))
    }
}
