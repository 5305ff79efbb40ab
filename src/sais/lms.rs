//! Where a text's LMS suffixes start.

use std::ops::Range;

use super::Bitmap;
use super::text::Text;
use crate::memory::{HugeVec, prefetch};

/// Words for each stored rank.
const WORDS_A_RANK: usize = 2;

pub(super) struct LmsPositions {
    bitmap: Bitmap,
    ranks: HugeVec<u32>,
    count: usize,
    text_length: usize,
}

impl LmsPositions {
    /// Types 64 suffixes at a time: "less, or equal and the next is S-type" is the carry rule of an
    /// addition.
    pub(super) fn find(text: impl Text) -> Self {
        let mut bitmap = Bitmap::new(text.len());
        let whole_words = text.len().saturating_sub(1) / 64;
        let mut next_is_s = false;
        for position in (whole_words * 64..text.len().saturating_sub(1)).rev() {
            // SAFETY: the range stops short of the last symbol.
            let (here, next) = unsafe { (text.symbol(position), text.symbol(position + 1)) };
            next_is_s = here < next || here == next && next_is_s;
            if next_is_s {
                bitmap.set(position);
            }
        }
        for word in (0..whole_words).rev() {
            let (less, equal) = text.compare_neighbours(word * 64);
            let carries = (less | equal).wrapping_add(less).wrapping_add(next_is_s.into()) ^ equal;
            let s_type = less | equal & carries;
            next_is_s = s_type >> 63 == 1;
            bitmap.words[word] = s_type.reverse_bits();
        }

        let mut ranks = HugeVec::zeroed(bitmap.words.len().div_ceil(WORDS_A_RANK));
        // The first suffix follows no other, so it is never LMS.
        let (mut count, mut previous_is_s) = (0, 1);
        for (words, rank) in bitmap.words.chunks_mut(WORDS_A_RANK).zip(ranks.iter_mut()) {
            *rank = count;
            for word in words {
                (*word, previous_is_s) = (*word & !(*word << 1 | previous_is_s), *word >> 63);
                count += word.count_ones();
            }
        }
        Self { bitmap, ranks, count: count as usize, text_length: text.len() }
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// How many LMS suffixes start before `position`.
    #[inline(always)]
    pub(super) fn rank(&self, position: usize) -> usize {
        let (words, word) = (&self.bitmap.words, position / 64);
        let earlier = words[word & !1] & (word as u64 & 1).wrapping_neg();
        let within = words[word] & ((1 << (position % 64)) - 1);
        (self.ranks[word / WORDS_A_RANK] + earlier.count_ones() + within.count_ones()) as usize
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, position: usize) {
        prefetch(self.bitmap.words.as_ptr().wrapping_add(position / 64));
        prefetch(self.ranks.as_ptr().wrapping_add(position / 64 / WORDS_A_RANK));
    }

    /// The first LMS position from `position` on; the sentinel's, when there is no other.
    #[inline(always)]
    pub(super) fn at_or_after(&self, mut position: usize) -> usize {
        while position < self.text_length {
            match self.bitmap.window(position) {
                0 => position += 64,
                bits => return position + bits.trailing_zeros() as usize,
            }
        }
        self.text_length
    }

    /// `range` starts at a multiple of 64, and ends at one or with the text.
    #[inline(always)]
    pub(super) fn for_each_in(&self, range: Range<usize>, visit: impl FnMut(usize)) {
        self.bitmap.for_each_in(range, visit);
    }

    /// Cuts the text into at most `parts` ranges, each with its share of `slots`, which has one for
    /// each LMS suffix.
    pub(super) fn split<'a>(
        &self,
        parts: usize,
        mut slots: &'a mut [u32],
    ) -> Vec<(Range<usize>, &'a mut [u32])> {
        let length = self.text_length.div_ceil(parts).next_multiple_of(64);
        let part = |start: usize| {
            let end = self.text_length.min(start + length);
            (
                start..end,
                slots
                    .split_off_mut(..self.rank(end) - self.rank(start))
                    .expect("a slot for each suffix"),
            )
        };
        (0..self.text_length).step_by(length).map(part).collect()
    }
}
