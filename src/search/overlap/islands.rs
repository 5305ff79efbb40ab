//! Cuts queries at short strings that do not occur. The probes for them are independent, so they
//! fill batches however few the queries are, and most text that is not in the index ends here.

use crate::index::map_tasks;
use crate::{Index, Result};

const TASK_PROBES: usize = 4096;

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
    let stride = (min_length / 2).clamp(16, 256);
    let depth = 2 * stride;
    let probe_ends = |query: &[u8]| {
        (stride..if query.len() < min_length { 0 } else { query.len() }).step_by(stride)
    };

    let probes: Vec<&[u8]> = queries
        .iter()
        .flat_map(|query| probe_ends(query).map(|end| &query[end.saturating_sub(depth)..end]))
        .collect();
    let probe = |probes: &[&[u8]]| -> Result<Vec<usize>> {
        let found = index.shard(shard).longest_suffixes(probes, &index.stop)?;
        Ok(found.iter().map(|longest| longest.length).collect())
    };
    let lengths =
        map_tasks(probes.chunks(TASK_PROBES).collect(), (probes.len() * stride) as u64, probe);
    let mut lengths = lengths.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten();

    let mut islands = Vec::new();
    for (query, text) in queries.iter().enumerate() {
        let mut start = 0;
        let mut keep = |island: Island| {
            islands.extend((island.end - island.start >= min_length).then_some(island))
        };
        for (end, length) in probe_ends(text).zip(&mut lengths) {
            if length < depth.min(end - start) {
                keep(Island { query, start, end: end - 1, next_start: end - length });
                start = end - length;
            }
        }
        keep(Island { query, start, end: text.len(), next_start: usize::MAX });
    }
    Ok(islands)
}
