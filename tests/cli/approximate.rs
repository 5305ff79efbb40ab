//! approximate.
