//! Cuts queries at short strings that do not occur. The probes for them are independent, so they
//! fill batches however few the queries are, and most text that is not in the index ends here.
//!
//! A *probe* searches backward from one place in the query until the text has no match. No stretch
//! that occurs can hold all that it read, so the query falls into two *islands* there:
//!
//! ```text
//! query       a b c d e f g h
//! probe           c d e          "de" occurs, and "cde" does not
//! islands     a b c d
//!                   d e f g h
//! ```

use crate::index::map_tasks;
use crate::{Index, Result};

const TASK_PROBES: usize = 4096;
/// The bytes between the ends of two probes. Closer ones would each read on until they fail, and
/// so repeat each other's work. Further ones would leave much to the slower sweep.
const MIN_STRIDE: usize = 16;
const MAX_STRIDE: usize = 256;

/// A range of a query. Every stretch that occurs lies within an island; neighbours may overlap.
#[derive(Clone, Copy)]
pub(super) struct Island {
    pub(super) query: usize,
    pub(super) start: usize,
    pub(super) end: usize,
    /// The next island's start. What starts there or later goes on past `end`.
    pub(super) next_start: usize,
}

/// Those of `min_length` bytes or more.
pub(super) fn find(
    index: &Index,
    shard: usize,
    queries: &[&[u8]],
    min_length: usize,
) -> Result<Vec<Island>> {
    // Two probes in a row that fail soon then leave less than `min_length` between them.
    let stride = (min_length / 2).clamp(MIN_STRIDE, MAX_STRIDE);
    let max_probe_bytes = 2 * stride;
    let probe_ends = |query: &[u8]| {
        let probed_length = if query.len() < min_length { 0 } else { query.len() };
        (stride..probed_length).step_by(stride)
    };

    let mut probes = Vec::new();
    for query in queries {
        probes
            .extend(probe_ends(query).map(|end| &query[end.saturating_sub(max_probe_bytes)..end]));
    }
    let search = |probes: &[&[u8]]| -> Result<Vec<usize>> {
        let found = index.shard(shard).longest_suffixes(probes, &index.stop)?;
        Ok(found.iter().map(|longest| longest.length).collect())
    };
    let steps = (probes.len() * stride) as u64;
    let tasks = map_tasks(probes.chunks(TASK_PROBES).collect(), steps, search);
    let mut matched_lengths = tasks.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten();

    let mut islands = Vec::new();
    let mut keep_if_long = |island: Island| {
        if island.end - island.start >= min_length {
            islands.push(island);
        }
    };
    for (query, text) in queries.iter().enumerate() {
        let mut start = 0;
        for (end, matched) in probe_ends(text).zip(&mut matched_lengths) {
            let fails_within_island = matched < max_probe_bytes.min(end - start);
            if fails_within_island {
                let next_start = end - matched;
                keep_if_long(Island { query, start, end: end - 1, next_start });
                start = next_start;
            }
        }
        keep_if_long(Island { query, start, end: text.len(), next_start: usize::MAX });
    }
    Ok(islands)
}
