//! What one request may ask for. `docs/server.md` states each.

use super::refusal::Refusal;

pub(super) const MAX_BODY_BYTES: usize = 2 << 20;
pub(super) const MAX_PATTERN_BYTES: usize = 16 << 10;
pub(super) const MAX_BATCH_PATTERNS: usize = 10_000;
/// Wanted by `docs`, and as many forbidden.
pub(super) const MAX_DOCS_PATTERNS: u64 = 100;
pub(super) const MAX_NEXT_CHARACTERS: u64 = 100;
/// Hits, lines, stretches or documents.
pub(super) const MAX_PAGE_ROWS: u64 = 1000;
pub(super) const DEFAULT_PAGE_ROWS: u64 = 100;
/// On each side of a hit.
pub(super) const MAX_CONTEXT_BYTES: u64 = 1000;
pub(super) const MAX_CONTEXT_LINES: u64 = 10;
pub(super) const MAX_EXTRACT_BYTES: u64 = 1 << 20;
/// Of one line that `grep` gives.
pub(super) const MAX_LINE_BYTES: usize = 2048;
/// A page ends early once its rows, whose names and metadata can have any size, add up to this.
pub(super) const MAX_PAGE_BYTES: usize = 4 << 20;
/// In each queue of jobs.
pub(super) const MAX_WAITING_JOBS: usize = 1024;

pub(super) fn at_most(parameter: &str, value: u64, limit: u64) -> Result<u64, Refusal> {
    if value > limit {
        let message = format!("{parameter} is {value}, and may be at most {limit}");
        return Err(Refusal::bad_request(message));
    }
    Ok(value)
}

/// The size of a page, from the parameter `limit`.
pub(super) fn page_rows(limit: Option<u64>) -> Result<usize, Refusal> {
    match limit.unwrap_or(DEFAULT_PAGE_ROWS) {
        0 => Err(Refusal::bad_request("limit is 0, and must be at least 1")),
        rows => Ok(at_most("limit", rows, MAX_PAGE_ROWS)? as usize),
    }
}
