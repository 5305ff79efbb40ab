//! A plain bit vector on pages that go back to the system when it is dropped.

use std::ops::Range;

use crate::memory::HugeVec;

pub(crate) struct Bitmap {
    /// Bit `i % 64` of word `i / 64`. One spare word follows, so that the word after any bit can be
    /// read.
    pub(crate) words: HugeVec<u64>,
}

impl Bitmap {
    pub(crate) fn new(bits: usize) -> Self {
        Self { words: HugeVec::zeroed(bits / 64 + 2) }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, bit: usize) {
        self.words[bit / 64] |= 1 << (bit % 64);
    }

    #[inline(always)]
    pub(crate) fn get(&self, bit: usize) -> bool {
        self.words[bit / 64] >> (bit % 64) & 1 == 1
    }

    /// The 64 bits from `bit` on.
    #[inline(always)]
    pub(crate) fn window(&self, bit: usize) -> u64 {
        let high = u128::from(self.words[bit / 64 + 1]);
        let low = u128::from(self.words[bit / 64]);
        ((high << 64 | low) >> (bit % 64)) as u64
    }

    /// Visits the set bits in `range`, which starts at a multiple of 64 and ends at one or after
    /// the last set bit.
    #[inline(always)]
    pub(crate) fn for_each_in(&self, range: Range<usize>, mut visit: impl FnMut(usize)) {
        let first_word = range.start / 64;
        let words = &self.words[first_word..range.end.div_ceil(64)];
        for (&word, index) in words.iter().zip(first_word..) {
            let mut rest = word;
            while rest != 0 {
                visit(index * 64 + rest.trailing_zeros() as usize);
                // Clears the lowest set bit.
                rest &= rest - 1;
            }
        }
    }
}
