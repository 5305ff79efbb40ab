//! Packed arrays and sets of integers over borrowed bytes.
//!
//! Each type here is a *view*: it reads flat little-endian arrays in place, so opening one takes
//! constant time. None trusts its bytes. A damaged array gives wrong values, but never a read out
//! of bounds or an endless loop.

mod dense_set;
mod numbers;
mod packed;
mod pages;
mod rank_set;
mod set_writer;
mod source;
mod sparse_set;
mod stored;
mod words;

pub(crate) use self::dense_set::DenseSetWriter;
pub(crate) use self::numbers::{Number, Numbers, Width};
pub(crate) use self::packed::Packed;
pub(crate) use self::pages::{PAGE_BYTES, PagedArray, page_sums};
pub(crate) use self::rank_set::{Density, RankSet};
pub(crate) use self::set_writer::RankSetWriter;
pub(crate) use self::source::ByteSource;
pub(crate) use self::sparse_set::SparseSet;
pub(crate) use self::stored::Stored;
pub(crate) use self::words::{
    bit_plane, low_bits, nth_set_bit, pack_low_bits, set_bits, spread_bits,
};

#[cfg(target_endian = "big")]
compile_error!("index files are little-endian and are read in place");
