//! Suffix sorting.
