//! Integers in as many bits as the largest of them needs, packed end to end by `sux`.

use std::ops::Range;

use sux::bits::BitFieldVec;
use sux::traits::{SliceByValue, SliceByValueMut};

use super::Stored;

#[derive(Clone)]
pub(crate) struct Packed {
    words: Stored<u64>,
    /// The bits of each value.
    bits: usize,
    len: usize,
}

impl Packed {
    /// `len` values of at most `largest`, given as (index, value) in any order. The rest are zero.
    pub(crate) fn encode(
        len: usize,
        largest: u64,
        values: impl IntoIterator<Item = (usize, u64)>,
    ) -> Stored<u8> {
        let mut packed = BitFieldVec::<Vec<u64>>::new(bit_length(largest), len);
        values.into_iter().for_each(|(index, value)| packed.set_value(index, value));
        Stored::new(packed.into_raw_parts().0).bytes()
    }

    /// The size of what `encode` gives: whole words, and at least one.
    pub(crate) fn bytes(len: usize, largest: u64) -> usize {
        size_of::<u64>() * (len * bit_length(largest)).div_ceil(64).max(1)
    }

    pub(crate) fn open(bytes: &Stored<u8>, len: usize, largest: u64) -> Option<Self> {
        // `BitFieldVec::wrap` panics on fewer bytes.
        let words = bytes.part(0..Self::bytes(len, largest))?.cast()?;
        Some(Self { words, bits: bit_length(largest), len })
    }

    /// Splits the array off the start of `bytes`.
    pub(crate) fn take(bytes: &mut Stored<u8>, len: usize, largest: u64) -> Option<Self> {
        Self::open(&bytes.take(Self::bytes(len, largest))?, len, largest)
    }

    #[inline]
    pub(crate) fn prefetch(&self, index: usize) {
        self.words.prefetch(index.wrapping_mul(self.bits) / 64);
    }

    /// Zero past the end.
    #[inline]
    pub(crate) fn get(&self, index: usize) -> u64 {
        self.view(index..index.saturating_add(1)).get_value(index).unwrap_or(0)
    }

    /// The sum of some values, modulo 2^64.
    pub(crate) fn sum(&self, range: Range<usize>) -> u64 {
        let values = self.view(range.clone());
        range.filter_map(|index| values.get_value(index)).fold(0, u64::wrapping_add)
    }

    /// All the values, of which those in `range` may be read.
    #[inline(always)]
    fn view(&self, range: Range<usize>) -> BitFieldVec<&[u64]> {
        if self.words.is_guarded() {
            let bit_of = |index: usize| index.min(self.len) * self.bits;
            self.words.check(bit_of(range.start) / 64..bit_of(range.end).div_ceil(64));
        }
        BitFieldVec::wrap(self.words.unchecked(), self.bits, self.len)
    }
}

fn bit_length(number: u64) -> usize {
    (u64::BITS - number.leading_zeros()) as usize
}
