//! Packed arrays and sets of integers over borrowed bytes.
//!
//! Each type here is a *view*: it reads flat little-endian arrays in place, so opening one takes
//! constant time. None trusts its bytes. A damaged array gives wrong values, but never a read out
//! of bounds or an endless loop.

mod dense_set;
mod numbers;
mod packed;
mod rank_set;
mod sparse_set;
mod stored;

pub(crate) use self::dense_set::DenseSetWriter;
pub(crate) use self::numbers::{Numbers, Width};
pub(crate) use self::packed::Packed;
pub(crate) use self::rank_set::{Density, RankSet};
pub(crate) use self::sparse_set::SparseSet;
pub(crate) use self::stored::Stored;

#[cfg(target_endian = "big")]
compile_error!("index files are little-endian and are read in place");

/// A word whose lowest `count` bits are set. From 64 on, all are.
#[inline(always)]
pub(crate) fn low_bits(count: u64) -> u64 {
    if count < 64 { !(u64::MAX << count) } else { u64::MAX }
}

/// The numbers of a word's set bits, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut word: u64) -> impl Iterator<Item = u64> {
    std::iter::from_fn(move || {
        let lowest = (word != 0).then(|| word.trailing_zeros().into());
        // Subtracting one clears the lowest set bit and sets only bits below it.
        word &= word.wrapping_sub(1);
        lowest
    })
}
