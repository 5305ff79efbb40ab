//! A compressed full-text index.
#![warn(missing_docs)]

pub mod bwt;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
mod input;
mod suffix;

pub use error::{Error, Result};
