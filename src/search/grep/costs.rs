//! What the parts of a search are taken to cost, in LF steps.

/// A line, before its length is known. Decoding takes a step for each byte.
pub(super) const LINE_BYTES: u64 = 64;
/// Asking the filters about one document.
pub(super) const FILTER_STEPS: u64 = 16;
/// Less work is done before other threads would have started.
pub(super) const MIN_STEPS_FOR_THREADS: u64 = 8 << 10;
/// The first batch is small, for those who want only the first lines.
pub(super) const FIRST_BATCH_STEPS: u64 = 64 << 10;
/// How much larger each next batch is.
pub(super) const BATCH_GROWTH: u64 = 4;
