//! What the parts of a search are taken to cost, in LF steps.

/// A line's bytes, before its length is known.
pub(super) const LINE_BYTES: u64 = 64;
/// Sorting a hit, and finding its document and the number of its line.
pub(super) const HIT_STEPS: u64 = 32;
/// Asking the filters about one document.
pub(super) const FILTER_STEPS: u64 = 16;
/// Less work is done before other threads would have started.
pub(super) const MIN_STEPS_FOR_THREADS: u64 = 8 << 10;
/// The first batch is small, for those who want only the first lines.
pub(super) const FIRST_BATCH_STEPS: u64 = 64 << 10;
/// How much larger each next batch is.
pub(super) const BATCH_GROWTH: u64 = 4;
