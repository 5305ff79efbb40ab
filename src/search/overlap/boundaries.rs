//! Finds the stretches that start in one shard and end in a later one.
//!
//! No shard holds such a stretch, so the text on both sides of the boundary is decoded. The query
//! is laid across it at every place, and compared outward in both directions.

use memchr::memmem::Finder;

use super::stretch::{Occurrences, SharedStretch};
use crate::index::Seam;
use crate::{Hit, Index, Result};

/// Bytes beside the boundary that rule most queries out.
const MAX_FILTER_BYTES: usize = 32;
/// The bytes that are decoded on each side at first, and how that grows while a match fills them.
const FIRST_REACH: usize = 128;
const REACH_GROWTH: usize = 4;

/// A way to lay the query across the boundary.
struct Agreement {
    /// The bytes of the query before the boundary.
    split: usize,
    /// The bytes that agree before it.
    before: usize,
    /// The bytes that agree after it.
    after: usize,
}

/// Adds one stretch for each way to lay a query across the boundary, as far as the two agree.
pub(super) fn cross(
    index: &Index,
    seam: &Seam,
    queries: &[&[u8]],
    min_length: usize,
    stretches: &mut Vec<SharedStretch>,
) -> Result<()> {
    // A long enough match has half of `min_length` on one side, and a byte on the other.
    let half = min_length.div_ceil(2).min(MAX_FILTER_BYTES);
    let near = seam.window(index, half);
    let around = |before: usize, after: usize| {
        near.text.get(near.before.checked_sub(before)?..near.before + after)
    };
    let filters = [around(half, 1), around(1, half)];
    let filters: Vec<_> = filters.into_iter().flatten().map(Finder::new).collect();

    for (query, text) in queries.iter().enumerate() {
        index.stop.check()?;
        if text.len() < min_length || filters.iter().all(|filter| filter.find(text).is_none()) {
            continue;
        }
        for Agreement { split, before, after } in agreements(index, seam, text)? {
            if before + after >= min_length {
                let offset = seam.offset.back(before as u64).0;
                stretches.push(SharedStretch {
                    query,
                    start: split - before,
                    end: split + after,
                    count: 1,
                    shard: seam.shard,
                    occurrences: Occurrences::At(Hit { document: seam.document, offset }),
                });
            }
        }
    }
    Ok(())
}

/// Those that agree on both sides. What reaches back over an earlier boundary belongs to that one.
fn agreements(index: &Index, seam: &Seam, query: &[u8]) -> Result<Vec<Agreement>> {
    let backward_query: Vec<u8> = query.iter().rev().copied().collect();
    let mut reach = FIRST_REACH;
    loop {
        index.stop.check()?;
        let window = seam.window(index, reach);
        let (text_before, text_after) = window.text.split_at(window.before);
        let backward_text: Vec<u8> = text_before.iter().rev().take(reach).copied().collect();
        let agreeing_before = common_prefixes(&backward_query, &backward_text);
        let agreeing_after = common_prefixes(query, &text_after[..text_after.len().min(reach)]);
        let at_split = |split: usize| Agreement {
            split,
            before: agreeing_before[query.len() - split] as usize,
            after: agreeing_after[split] as usize,
        };
        let crosses = |way: &Agreement| (1..=seam.owned).contains(&way.before) && way.after > 0;
        let found: Vec<_> = (1..query.len()).map(at_split).filter(crosses).collect();
        if found.iter().all(|way| way.before.max(way.after) < reach) {
            return Ok(found);
        }
        reach *= REACH_GROWTH;
    }
}

/// For each suffix of `text`, how many bytes it shares with the start of `pattern`: the
/// Z-algorithm.
fn common_prefixes(text: &[u8], pattern: &[u8]) -> Vec<u32> {
    let joined = [pattern, text].concat();
    let mut lengths = vec![0; joined.len()];
    // The match that reaches furthest so far. What lies inside it was seen at the pattern's start.
    let mut furthest = 0..0;
    for at in 1..joined.len() {
        let mut length = 0;
        if at < furthest.end {
            length = (furthest.end - at).min(lengths[at - furthest.start] as usize);
        }
        let unseen = joined[at + length..].iter().zip(&pattern[length..]);
        length += unseen.take_while(|(one, other)| one == other).count();
        lengths[at] = length as u32;
        if at + length > furthest.end {
            furthest = at..at + length;
        }
    }
    lengths.split_off(pattern.len())
}
