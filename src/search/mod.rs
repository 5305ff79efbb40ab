//! Searches beyond exact strings, built on an index's counts, positions and text.

mod advice;
pub(crate) mod approximate;
pub(crate) mod branching;
pub(crate) mod grep;
pub(crate) mod nucleotides;
pub(crate) mod overlap;
pub(crate) mod questions;
pub(crate) mod regions;
#[cfg(test)]
mod tests;
