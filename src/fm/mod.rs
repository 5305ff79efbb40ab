//! The FM-index.

mod column;

pub(crate) use self::column::run_length::{BATCH, ColumnArrays};
pub use self::column::run_length::{Column, Interval, Scratch};
