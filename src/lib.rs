//! A compressed full-text index.
#![warn(missing_docs)]

pub mod bwt;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
mod input;
mod memory;
mod succinct;
mod suffix;
#[cfg(test)]
mod testing;

pub use error::{Error, Result};

/// Private parts for the benchmarks and fuzz targets. Nothing here is stable.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::suffix::suffix_array;
}
