//! Where a text's LMS suffixes start: a bit for each position, and ranks over those bits.
//!
//! An LMS position's rank is its position in the reduced string. The ranks add a quarter of a bit
//! for each position, and finding one takes two cache misses, which `prefetch` can start early.

use std::ops::Range;

use super::bitmap::Bitmap;
use super::text::{Comparisons, Text};
use crate::memory::{HugeVec, prefetch};

/// Words for each stored rank. `rank` is written for exactly two.
const WORDS_A_RANK: usize = 2;

/// Every position in it is below `text_len`. The sentinel's own is left out.
pub(super) struct LmsPositions {
    bitmap: Bitmap,
    /// The number of positions before each pair of words.
    ranks: HugeVec<u32>,
    count: usize,
    text_len: usize,
}

impl LmsPositions {
    pub(super) fn find(text: impl Text) -> Self {
        let mut bitmap = s_type_positions(text);
        let mut ranks = HugeVec::zeroed(bitmap.words.len().div_ceil(WORDS_A_RANK));
        let mut count = 0;
        // The first suffix follows no other, so it is never LMS.
        let mut previous_is_s = 1;
        for (words, rank) in bitmap.words.chunks_mut(WORDS_A_RANK).zip(ranks.iter_mut()) {
            *rank = count;
            for word in words {
                let is_s = *word;
                let follows_s = is_s << 1 | previous_is_s;
                *word = is_s & !follows_s;
                previous_is_s = is_s >> 63;
                count += word.count_ones();
            }
        }
        Self { bitmap, ranks, count: count as usize, text_len: text.len() }
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn text_len(&self) -> usize {
        self.text_len
    }

    /// How many LMS suffixes start before `position`.
    #[inline(always)]
    pub(super) fn rank(&self, position: usize) -> usize {
        let words = &self.bitmap.words;
        let word = position / 64;
        // All ones for the second word of a pair, where the first word counts too.
        let if_second = (word as u64 & 1).wrapping_neg();
        let in_first_word = words[word & !1] & if_second;
        let in_own_word = words[word] & ((1 << (position % 64)) - 1);
        let before_pair = self.ranks[word / WORDS_A_RANK];
        (before_pair + in_first_word.count_ones() + in_own_word.count_ones()) as usize
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, position: usize) {
        prefetch(self.bitmap.words.as_ptr().wrapping_add(position / 64));
        prefetch(self.ranks.as_ptr().wrapping_add(position / 64 / WORDS_A_RANK));
    }

    /// The first LMS position from `position` on, or the sentinel's if there is no other.
    #[inline(always)]
    pub(super) fn at_or_after(&self, mut position: usize) -> usize {
        while position < self.text_len {
            match self.bitmap.window(position) {
                0 => position += 64,
                bits => return position + bits.trailing_zeros() as usize,
            }
        }
        self.text_len
    }

    /// Visits the positions in `range`, which starts at a multiple of 64, and ends at one or with
    /// the text.
    #[inline(always)]
    pub(super) fn for_each_in(&self, range: Range<usize>, visit: impl FnMut(usize)) {
        self.bitmap.for_each_in(range, visit);
    }

    /// Cuts the text into at most `parts` ranges. `slots` has one for each LMS suffix, and each
    /// range gets those of the suffixes that start in it.
    pub(super) fn split<'a>(
        &self,
        parts: usize,
        mut slots: &'a mut [u32],
    ) -> Vec<(Range<usize>, &'a mut [u32])> {
        let part_len = self.text_len.div_ceil(parts).next_multiple_of(64);
        let part = |start: usize| {
            let end = self.text_len.min(start + part_len);
            let suffixes = self.rank(end) - self.rank(start);
            let share = slots.split_off_mut(..suffixes).expect("a slot for each suffix");
            (start..end, share)
        };
        (0..self.text_len).step_by(part_len).map(part).collect()
    }
}

/// A suffix's type may depend on the next one's, so this works from the end.
fn s_type_positions(text: impl Text) -> Bitmap {
    let mut bitmap = Bitmap::new(text.len());
    // The last suffix is larger than the sentinel, so it is L-type.
    let last = text.len().saturating_sub(1);
    let mut next_is_s = false;
    let whole_words = last / 64;
    for position in (whole_words * 64..last).rev() {
        // SAFETY: the position is before the last one.
        let here = unsafe { text.symbol(position) };
        // SAFETY: this is the last position at most.
        let next = unsafe { text.symbol(position + 1) };
        next_is_s = here < next || here == next && next_is_s;
        if next_is_s {
            bitmap.set(position);
        }
    }
    for word in (0..whole_words).rev() {
        let first_on_top = s_types(text.compare_neighbours(word * 64), next_is_s);
        next_is_s = first_on_top >> 63 == 1;
        bitmap.words[word] = first_on_top.reverse_bits();
    }
    bitmap
}

/// Which of 64 suffixes are S-type, with the first in the top bit, given the type of the next.
///
/// A suffix is S-type if its symbol is less than the next, or is equal and the next suffix is
/// S-type. That is the rule for a carry: `less` starts one and `equal` passes one on. So one
/// addition works out all 64, and the XOR recovers the carries from its sum.
#[inline(always)]
fn s_types(Comparisons { less, equal }: Comparisons, next_is_s: bool) -> u64 {
    let sum = (less | equal).wrapping_add(less).wrapping_add(next_is_s.into());
    let carries = sum ^ equal;
    less | equal & carries
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_text;

    #[test]
    fn positions_and_ranks_follow_the_definition() {
        for seed in 0..if cfg!(miri) { 4 } else { 100 } {
            let text = random_text(&mut fastrand::Rng::with_seed(seed), 400);
            let is_s = |position: usize| text[position..] < text[position + 1..];
            let expected: Vec<_> =
                (1..text.len()).filter(|&at| is_s(at) && !is_s(at - 1)).collect();
            let lms = LmsPositions::find(&text[..]);
            let mut found = Vec::new();
            lms.for_each_in(0..text.len(), |position| found.push(position));
            assert_eq!(found, expected, "seed {seed}");
            for position in 0..=text.len() {
                assert_eq!(lms.rank(position), expected.partition_point(|&at| at < position));
            }
        }
    }
}
