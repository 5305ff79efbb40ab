//! A bit for each row of a merge: set if it comes from the block, and clear if from the tail.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::bits::nth_set_bit;
use crate::fm::Row;
use crate::memory::{HugeVec, prefetch};
use crate::ordinal::Length;
use crate::simd::Kernel;

const WORD_ROWS: Length = u64::BITS as Length;
/// The block's rows are counted up to every this many words.
const COUNTED_WORDS: usize = 64;
/// The place of every this many of the tail's rows is noted. The others are a short scan away.
const HINTED_ROWS: Length = 512;

/// The bits while they are being set.
pub(super) struct Interleaving {
    words: HugeVec<u64>,
    rows: Length,
}

/// Sets bits, from any thread.
#[derive(Clone, Copy)]
pub(super) struct Marker<'a>(&'a [AtomicU64]);

impl Marker<'_> {
    #[inline(always)]
    pub(super) fn prefetch(self, row: Row) {
        prefetch(self.0.as_ptr().wrapping_add((row.0 / WORD_ROWS) as usize));
    }

    #[inline]
    pub(super) fn mark(self, rows: &[Row]) {
        for row in rows {
            if let Some(word) = self.0.get((row.0 / WORD_ROWS) as usize) {
                word.fetch_or(1 << (row.0 % WORD_ROWS), Relaxed);
            }
        }
    }
}

impl Interleaving {
    pub(super) fn new(rows: Length) -> Self {
        Self { words: HugeVec::zeroed((rows / WORD_ROWS) as usize + 1), rows }
    }

    pub(super) fn marker(&mut self) -> Marker<'_> {
        let words: &mut [u64] = &mut self.words;
        // SAFETY: an `AtomicU64` has the size of a `u64`, and the array starts on a page, so it is
        // aligned. The borrow is exclusive, so every access meanwhile is atomic.
        Marker(unsafe { std::slice::from_raw_parts(words.as_mut_ptr().cast(), words.len()) })
    }

    /// `None` unless exactly `block_rows` of the rows were marked.
    pub(super) fn finish(self, block_rows: Length, kernel: Kernel) -> Option<Sides> {
        let Self { words, rows } = self;
        let mut block_counts = Vec::with_capacity(words.len() / COUNTED_WORDS + 1);
        let mut hints = Vec::with_capacity((rows / HINTED_ROWS) as usize + 1);
        let mut marked = 0;
        kernel.with_instructions(
            #[inline(always)]
            || {
                for (number, &word) in words.iter().enumerate() {
                    if number % COUNTED_WORDS == 0 {
                        block_counts.push(marked);
                    }
                    let first = number as Length * WORD_ROWS;
                    let to_hint = hints.len() as Length * HINTED_ROWS - (first - marked);
                    if to_hint < word.count_zeros().into() {
                        hints.push(Row(first) + nth_set_bit(!word, to_hint as u32).into());
                    }
                    marked += Length::from(word.count_ones());
                }
            },
        );
        let is_sound = marked == block_rows && words[words.len() - 1] >> (rows % WORD_ROWS) == 0;
        is_sound.then_some(Sides { words, rows, block_counts, hints })
    }
}

/// The finished bits.
pub(super) struct Sides {
    words: HugeVec<u64>,
    pub(super) rows: Length,
    block_counts: Vec<Length>,
    hints: Vec<Row>,
}

impl Sides {
    pub(super) fn words(&self) -> &[u64] {
        &self.words
    }

    /// The block's rows in the words before this one, which may be one past the last.
    pub(super) fn block_rows_before(&self, word: usize) -> usize {
        let counted = word.min(self.words.len() - 1) / COUNTED_WORDS;
        let rest = self.words[counted * COUNTED_WORDS..word].iter();
        self.block_counts[counted] as usize
            + rest.map(|word| word.count_ones()).sum::<u32>() as usize
    }

    /// Where some of the tail's rows go. They ascend.
    pub(super) fn rows_of_tail(&self, own_rows: impl IntoIterator<Item = Length>) -> Vec<Row> {
        let before = |counted: usize| {
            (counted * COUNTED_WORDS) as Length * WORD_ROWS - self.block_counts[counted]
        };
        self.select(u64::MAX, before, own_rows)
    }

    /// Where some of the block's rows go. They ascend.
    pub(super) fn rows_of_block(&self, own_rows: impl IntoIterator<Item = Length>) -> Vec<Row> {
        self.select(0, |counted| self.block_counts[counted], own_rows)
    }

    /// The places of some of the bits that are set once `flip` is applied. `before` gives the
    /// number of those before each count.
    fn select(
        &self,
        flip: u64,
        before: impl Fn(usize) -> Length,
        ranks: impl IntoIterator<Item = Length>,
    ) -> Vec<Row> {
        let mut counted = 0;
        let find = |rank: Length| {
            while counted + 1 < self.block_counts.len() && before(counted + 1) <= rank {
                counted += 1;
            }
            let first = Row((counted * COUNTED_WORDS) as Length * WORD_ROWS);
            self.scan(flip, first, rank.saturating_sub(before(counted)))
        };
        ranks.into_iter().map(find).collect()
    }

    /// Replaces some of the tail's rows, in any order, by where they go.
    pub(super) fn move_tail_rows(&self, rows: &mut [Row], kernel: Kernel) {
        let hint_of = |row: &Row| (self.hints.len() - 1).min((row.0 / HINTED_ROWS) as usize);
        rows.iter().for_each(|row| prefetch(&self.hints[hint_of(row)]));
        for row in &*rows {
            let first = &self.words[(self.hints[hint_of(row)].0 / WORD_ROWS) as usize];
            prefetch(first);
            prefetch(std::ptr::from_ref(first).wrapping_add((HINTED_ROWS / WORD_ROWS) as usize));
        }
        kernel.with_instructions(
            #[inline(always)]
            || {
                for row in rows {
                    *row = self.scan(u64::MAX, self.hints[hint_of(row)], row.0 % HINTED_ROWS);
                }
            },
        );
    }

    /// The place of the bit that has `skipped` before it from `first` on, among those that are set
    /// once `flip` is applied.
    #[inline(always)]
    fn scan(&self, flip: u64, first: Row, mut skipped: Length) -> Row {
        let mut mask = u64::MAX << (first.0 % WORD_ROWS);
        for number in (first.0 / WORD_ROWS) as usize..self.words.len() {
            let word = (self.words[number] ^ flip) & mask;
            match skipped.checked_sub(word.count_ones().into()) {
                Some(left) => skipped = left,
                None => {
                    let bit = nth_set_bit(word, skipped as u32);
                    return Row(number as Length * WORD_ROWS) + bit.into();
                }
            }
            mask = u64::MAX;
        }
        Row(self.rows - 1)
    }
}
