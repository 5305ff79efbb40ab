//! A part's rows, less those of its open end. Their order holds whatever text follows.

use std::ops::Range;

use rayon::prelude::*;

use crate::Result;
use crate::bits::{ByteSource, Density, RankSet, RankSetWriter, Width, low_bits, set_bits};
use crate::fm::{BATCH, FmIndex, Row, TextPos};
use crate::ordinal::Length;
use crate::stop::Stop;

/// As a source, it is the part's L in these rows.
pub(super) struct SettledRows<'a> {
    part: &'a FmIndex,
    count: Length,
    /// The rows of the open end, and that of the empty suffix.
    dropped: RankSet,
}

impl<'a> SettledRows<'a> {
    /// The rows of the positions before `end`. `None` if the part is unsound.
    pub(super) fn new(part: &'a FmIndex, end: TextPos, stop: &Stop) -> Result<Option<Self>> {
        let rows = part.lf.all_rows().len();
        let members = rows - end.0;
        let density = Density::smaller(members, rows);
        let mut writer = RankSetWriter::new(members, rows, density, Width::Wide);
        writer.insert(0);
        let mut cells = part.cut_at_samples(end..part.text_end());
        loop {
            stop.check()?;
            let mut round = Vec::from_iter(cells.by_ref().take(BATCH));
            if round.is_empty() {
                break;
            }
            let share = round.len().div_ceil(rayon::current_num_threads());
            let found: Vec<Vec<Row>> =
                round.par_chunks_mut(share).map(|cells| part.rows_of(cells)).collect();
            found.into_iter().flatten().for_each(|row| writer.insert(row.0));
        }
        let open = |bytes| RankSet::open(&bytes, members, rows, density, Width::Wide);
        Ok(writer.finish().and_then(open).map(|dropped| Self { part, count: end.0, dropped }))
    }

    /// The settled rows before one of the part's rows.
    #[inline(always)]
    pub(super) fn before(&self, row: Row) -> Length {
        row.0.saturating_sub(self.dropped.rank(row.0))
    }

    /// Which of them hold a separator or the sentinel, ascending.
    pub(super) fn separator_rows(&self) -> Vec<Length> {
        let is_settled = |&row: &Length| self.dropped.rank_of_member(row).is_none();
        self.part.lf.separator_rows().filter(is_settled).map(|row| self.before(Row(row))).collect()
    }

    /// The part's first row that has `count` settled rows before it.
    fn row_after(&self, count: usize) -> usize {
        let mut low = count as Length;
        let mut high = low + (self.part.lf.all_rows().len() - self.count);
        while low < high {
            let middle = low.midpoint(high);
            if self.before(Row(middle)) < count as Length {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low as usize
    }
}

impl ByteSource for SettledRows<'_> {
    fn length(&self) -> usize {
        self.count as usize
    }

    fn read<'a>(&'a self, range: Range<usize>, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        const WINDOW: usize = u64::BITS as usize;
        let rows = self.row_after(range.start)..self.row_after(range.end);
        let column = self.part.lf.column_bytes();
        let mut unpacked = Vec::new();
        buffer.clear();
        for (bytes, first) in
            column.read(rows.clone(), &mut unpacked).chunks(WINDOW).zip(rows.step_by(WINDOW))
        {
            match self.dropped.window(first as Length) {
                0 => buffer.extend_from_slice(bytes),
                dropped => {
                    let kept = set_bits(!dropped & low_bits(bytes.len() as Length));
                    buffer.extend(kept.map(|bit| bytes[bit as usize]));
                }
            }
        }
        buffer
    }
}
