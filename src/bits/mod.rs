//! Packed arrays and sparse sets over borrowed bytes.
//!
//! Each is a view over flat little-endian arrays, and none trusts their contents: a damaged array
//! gives wrong values, never a wild read or an endless loop.

mod packed;
mod row_set;
mod stored;

pub(crate) use self::packed::Packed;
pub(crate) use self::row_set::RowSet;
pub(crate) use self::stored::Stored;

#[cfg(target_endian = "big")]
compile_error!("index files are little-endian and are read in place");
