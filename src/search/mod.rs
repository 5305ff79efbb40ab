//! Searches beyond exact strings, built on an index's counts, positions and text.

pub(crate) mod approximate;
pub(crate) mod branching;
pub(crate) mod grep;
pub(crate) mod overlap;
