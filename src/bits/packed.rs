//! Integers of one width, bit-packed by `sux`.

use sux::bits::BitFieldVec;
use sux::traits::{SliceByValue, SliceByValueMut};

use super::Stored;
use crate::memory::prefetch;

#[derive(Clone)]
pub(crate) struct Packed {
    words: Stored<u64>,
    width: usize,
    len: usize,
}

impl Packed {
    /// `len` values of at most `largest`, given as (index, value) in any order. The rest are zero.
    pub(crate) fn encode(
        len: usize,
        largest: u32,
        values: impl IntoIterator<Item = (usize, u32)>,
    ) -> Stored<u8> {
        let mut packed = BitFieldVec::<Vec<u64>>::new(width_of(largest), len);
        values.into_iter().for_each(|(index, value)| packed.set_value(index, value.into()));
        Stored::new(packed.into_raw_parts().0).bytes()
    }

    /// The size of what `encode` gives: whole words, and at least one.
    pub(crate) fn bytes(len: usize, largest: u32) -> usize {
        8 * (len * width_of(largest)).div_ceil(64).max(1)
    }

    pub(crate) fn open(bytes: &Stored<u8>, len: usize, largest: u32) -> Option<Self> {
        let (words, width) = (bytes.cast::<u64>()?, width_of(largest));
        // `BitFieldVec::wrap` panics on fewer.
        (bytes.len() >= Self::bytes(len, largest)).then_some(Self { words, width, len })
    }

    #[inline]
    pub(crate) fn prefetch(&self, index: usize) {
        prefetch(self.words.as_ptr().wrapping_add(index * self.width / 64));
    }

    /// Zero past the end.
    #[inline]
    pub(crate) fn get(&self, index: usize) -> u32 {
        BitFieldVec::wrap(&*self.words, self.width, self.len).get_value(index).unwrap_or(0) as u32
    }
}

fn width_of(largest: u32) -> usize {
    (u32::BITS - largest.leading_zeros()) as usize
}
