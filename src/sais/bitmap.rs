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
        ((u128::from(self.words[bit / 64 + 1]) << 64 | u128::from(self.words[bit / 64]))
            >> (bit % 64)) as u64
    }

    /// Visits the set bits in `range`, which starts at a multiple of 64 and ends at one or after
    /// the last set bit.
    #[inline(always)]
    pub(crate) fn for_each_in(&self, range: Range<usize>, mut visit: impl FnMut(usize)) {
        for (&word, index) in
            self.words[range.start / 64..range.end.div_ceil(64)].iter().zip(range.start / 64..)
        {
            let mut rest = word;
            while rest != 0 {
                visit(index * 64 + rest.trailing_zeros() as usize);
                rest &= rest - 1;
            }
        }
    }
}
