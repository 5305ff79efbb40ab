//! The layouts of L.

pub(super) mod run_length;
