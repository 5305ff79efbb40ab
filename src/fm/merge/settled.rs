//! A part's rows, less those of its open end. Their order holds whatever text follows.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use crate::Result;
use crate::bits::{ByteSource, low_bits, set_bits};
use crate::fm::{BATCH, FmIndex, Row, TextPos};
use crate::memory::{HugeVec, prefetch};
use crate::ordinal::Length;
use crate::stop::Stop;

const WORD_ROWS: usize = u64::BITS as usize;

/// As a source, it is the part's L in these rows.
pub(super) struct SettledRows<'a> {
    part: &'a FmIndex,
    count: Length,
    /// With one for the row after the last.
    words: HugeVec<Word>,
}

/// 64 of the part's rows. A rank reads just this, and takes no branch.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Word {
    /// A bit for each that is of the open end, or the empty suffix.
    dropped: u64,
    dropped_before: Length,
}

impl<'a> SettledRows<'a> {
    /// The rows of the positions before `end`. `None` if the part is unsound.
    pub(super) fn new(part: &'a FmIndex, end: TextPos, stop: &Stop) -> Result<Option<Self>> {
        let rows = part.lf.all_rows().len();
        let mut words = HugeVec::<Word>::zeroed(rows as usize / WORD_ROWS + 1);
        words[0].dropped = 1;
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
            for Row(row) in found.into_iter().flatten().filter(|row| row.0 < rows) {
                words[row as usize / WORD_ROWS].dropped |= 1 << (row as usize % WORD_ROWS);
            }
        }
        let mut dropped = 0;
        for word in words.iter_mut() {
            word.dropped_before = dropped;
            dropped += Length::from(word.dropped.count_ones());
        }
        Ok((dropped + end.0 == rows).then_some(Self { part, count: end.0, words }))
    }

    #[inline(always)]
    fn word(&self, row: Row) -> &Word {
        &self.words[(row.0 as usize / WORD_ROWS).min(self.words.len() - 1)]
    }

    /// Prepares for `before`.
    #[inline(always)]
    pub(super) fn prefetch(&self, row: Row) {
        prefetch(self.word(row));
    }

    /// The settled rows before one of the part's rows.
    #[inline(always)]
    pub(super) fn before(&self, row: Row) -> Length {
        let word = self.word(row);
        let in_word = word.dropped & low_bits(row.0 % WORD_ROWS as Length);
        row.0 - word.dropped_before - Length::from(in_word.count_ones())
    }

    /// Which of them hold a separator or the sentinel, ascending.
    pub(super) fn separator_rows(&self) -> Vec<Length> {
        let is_settled =
            |&row: &Row| self.word(row).dropped >> (row.0 % WORD_ROWS as Length) & 1 == 0;
        let rows = self.part.lf.separator_rows().map(Row);
        rows.filter(is_settled).map(|row| self.before(row)).collect()
    }
}

impl ByteSource for SettledRows<'_> {
    fn length(&self) -> usize {
        self.count as usize
    }

    fn read<'a>(&'a self, range: Range<usize>, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        let before_word =
            |number: usize| number * WORD_ROWS - self.words[number].dropped_before as usize;
        // The last word that has no more than so many settled rows before it.
        let word_of = |settled: usize| {
            let mut words = settled / WORD_ROWS..self.words.len();
            while words.len() > 1 {
                let middle = words.start.midpoint(words.end);
                if before_word(middle) <= settled {
                    words.start = middle
                } else {
                    words.end = middle
                }
            }
            words.start
        };
        let first = word_of(range.start);
        let column = self.part.lf.column_bytes();
        let rows = first * WORD_ROWS..column.rows.min((word_of(range.end) + 1) * WORD_ROWS);
        let mut unpacked = Vec::new();
        buffer.clear();
        for (bytes, word) in
            column.read(rows, &mut unpacked).chunks(WORD_ROWS).zip(&self.words[first..])
        {
            if word.dropped == 0 {
                buffer.extend_from_slice(bytes);
            } else {
                let kept = set_bits(!word.dropped & low_bits(bytes.len() as Length));
                buffer.extend(kept.map(|bit| bytes[bit as usize]));
            }
        }
        &buffer[range.start - before_word(first)..][..range.len()]
    }
}
