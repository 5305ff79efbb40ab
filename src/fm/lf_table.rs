//! LF as a plain table, for decoding all of a text at once.
//!
//! A step in run-length blocks is bound by arithmetic. But one pass over L in order gives every
//! row's LF by counting, and a step is then a single read. The table takes 4 bytes a row, so it is
//! made only for a scan, and dropped after it.
//!
//! The table needs no bytes of its own: the byte before a suffix is the first byte of the suffix
//! that LF leads to, and rows are sorted by that.

use super::{FmIndex, Interval, Row, Scratch, Stretch};
use crate::memory::{HugeVec, prefetch};
use crate::ordinal::Length;

/// The rows that `fill_lf` takes at a time: whole blocks, and few enough for the cache.
pub(crate) const SECTION_ROWS: usize = 1 << 17;
/// Walks that take turns, so that their cache misses overlap.
const LANES: usize = 48;
/// The first bytes are listed for about this many evenly spaced rows.
const GUIDE_ROWS: Length = 1 << 12;

pub(crate) struct LfTable {
    next: HugeVec<u32>,
    /// Where each first byte's rows end, and the byte, by row. The last end is past every row.
    buckets: Vec<(u32, u8)>,
    /// For every `1 << guide_shift` rows, the bucket of the first.
    guide: Vec<u16>,
    guide_shift: u32,
}

impl FmIndex {
    /// Whether a table is possible, and its steps are much faster than the column's own.
    pub(crate) fn gains_from_lf_table(&self) -> bool {
        self.lf.column().can_unpack() && self.text_length < u32::MAX.into()
    }

    /// Fills in LF for the rows from `first` on, which is a multiple of `SECTION_ROWS`.
    pub(crate) fn fill_lf(&self, first: Row, next: &mut [u32]) {
        // Where each byte's next occurrence maps to: its bucket, less what lies below `first`.
        let bytes: [u8; 256] = std::array::from_fn(|byte| byte as u8);
        let mut below = [Interval { start: first, ..self.lf.all_rows() }; 256];
        self.lf.column().extend(&mut Scratch::new(256), &mut below, &bytes);
        let mut ranks = below.map(|interval| interval.start.0 as u32);

        let mut last = vec![0; SECTION_ROWS.min(next.len())];
        for (next, offset) in next.chunks_mut(SECTION_ROWS).zip((0..).step_by(SECTION_ROWS)) {
            let last = &mut last[..next.len()];
            self.lf.column().unpack(first + offset, last);
            for (next, &byte) in next.iter_mut().zip(&*last) {
                *next = ranks[usize::from(byte)];
                ranks[usize::from(byte)] = next.wrapping_add(1);
            }
            for within in memchr::memchr_iter(self.lf.escape_byte(), last) {
                let row = first + offset + within as Length;
                next[within] = self.lf.past_escape_byte(row, Row(next[within].into())).0 as u32;
            }
        }
    }

    /// `next` has been filled for every row.
    pub(crate) fn lf_table(&self, next: HugeVec<u32>) -> LfTable {
        let of_bytes = (0..=u8::MAX).map(|byte| (self.lf.bucket(byte), byte));
        let all = of_bytes.chain([(self.lf.separator_bucket(), self.lf.escape_byte())]);
        let occurring = all.filter(|(bucket, _)| !bucket.is_empty());
        let mut buckets =
            Vec::from_iter(occurring.map(|(bucket, byte)| (bucket.end.0 as u32, byte)));
        buckets.sort_unstable();
        buckets.push((u32::MAX, 0));
        let guide_shift = (next.len() as Length / GUIDE_ROWS).max(1).ilog2();
        let bucket_of =
            |row: usize| buckets.partition_point(|&(end, _)| end as usize <= row) as u16;
        let guide = (0..next.len()).step_by(1 << guide_shift).map(bucket_of).collect();
        LfTable { next, buckets, guide, guide_shift }
    }

    /// As `extract`, by way of this index's table.
    pub(crate) fn extract_with<'a>(
        &self,
        table: &LfTable,
        stretches: impl IntoIterator<Item = Stretch<'a>>,
    ) {
        for walks in self.plan_walks(stretches).chunks_mut(LANES) {
            let mut rows = [0; LANES];
            for (row, (walk, _)) in rows.iter_mut().zip(&*walks) {
                *row = table.bounded(self.sample_row(walk.sample).0 as usize);
            }
            // Walks are sorted by falling length, and each joins in so that all end together.
            let mut active = 0;
            for remaining in (0..walks[0].0.steps).rev() {
                while walks.get(active).is_some_and(|(walk, _)| walk.steps > remaining) {
                    active += 1;
                }
                for (row, (_, output)) in rows.iter_mut().zip(&mut walks[..active]) {
                    *row = table.bounded(table.next[*row] as usize);
                    prefetch(&table.next[*row]);
                    if let Some(byte) = output.get_mut(remaining) {
                        *byte = table.first_byte(*row);
                    }
                }
            }
        }
    }
}

impl LfTable {
    /// LF for each of `rows`, with the byte there. What the next step needs is being fetched.
    pub(super) fn step(&self, rows: &mut [Row], bytes: &mut [u8]) {
        for (row, byte) in rows.iter_mut().zip(bytes) {
            let next = self.bounded(self.next[self.bounded(row.0 as usize)] as usize);
            prefetch(&self.next[next]);
            *byte = self.first_byte(next);
            *row = Row(next as Length);
        }
    }

    /// Only a damaged index leads to a row that does not exist.
    #[inline(always)]
    fn bounded(&self, row: usize) -> usize {
        row.min(self.next.len() - 1)
    }

    #[inline(always)]
    fn first_byte(&self, row: usize) -> u8 {
        let mut bucket = usize::from(self.guide[row >> self.guide_shift]);
        while self.buckets[bucket].0 as usize <= row {
            bucket += 1;
        }
        self.buckets[bucket].1
    }
}
