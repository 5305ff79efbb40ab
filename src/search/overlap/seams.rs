//! Finds the stretches that start in one shard and end in a later one.

use memchr::memmem::Finder;

use super::{Place, Stretch};
use crate::index::Seam;
use crate::{Hit, Index, Result};

/// Bytes beside the seam that rule most queries out.
const MOST_FILTER_BYTES: usize = 32;

/// Adds one stretch for each way to lay a query across the seam, taken as far as the two agree.
pub(super) fn cross(
    index: &Index,
    seam: &Seam,
    queries: &[&[u8]],
    min_length: usize,
    stretches: &mut Vec<Stretch>,
) -> Result<()> {
    // A long enough match has half of `min_length` on one side, and a byte on the other.
    let half = min_length.div_ceil(2).min(MOST_FILTER_BYTES);
    let near = seam.window(index, half);
    let around = |before: usize, after: usize| {
        near.text.get(near.before.checked_sub(before)?..near.before + after)
    };
    let filters: Vec<_> =
        [around(half, 1), around(1, half)].into_iter().flatten().map(Finder::new).collect();

    for (query, text) in queries.iter().enumerate() {
        index.stop.check()?;
        if text.len() < min_length || filters.iter().all(|filter| filter.find(text).is_none()) {
            continue;
        }
        for (split, before, after) in agreements(index, seam, text)? {
            if before + after >= min_length {
                let place = Place::Crossing(Hit {
                    document: seam.document,
                    offset: seam.offset.back(before as u64).0,
                });
                let (start, end) = (split - before, split + after);
                stretches.push(Stretch { query, start, end, count: 1, shard: seam.shard, place });
            }
        }
    }
    Ok(())
}

/// Each place in the query that agrees with both sides of the seam, and for how many bytes. What
/// reaches back over an earlier seam belongs to that one.
fn agreements(index: &Index, seam: &Seam, query: &[u8]) -> Result<Vec<(usize, usize, usize)>> {
    let reversed = |text: &[u8]| text.iter().rev().copied().collect::<Vec<u8>>();
    let (backwards, mut reach) = (reversed(query), 128);
    loop {
        index.stop.check()?;
        let window = seam.window(index, reach);
        let (before, after) = window.text.split_at(window.before);
        let before =
            common_prefixes(&backwards, &reversed(&before[before.len().saturating_sub(reach)..]));
        let after = common_prefixes(query, &after[..after.len().min(reach)]);
        let found: Vec<_> = (1..query.len())
            .map(|split| (split, before[query.len() - split] as usize, after[split] as usize))
            .filter(|&(_, before, after)| (1..=seam.owned).contains(&before) && after > 0)
            .collect();
        if found.iter().all(|&(_, before, after)| before.max(after) < reach) {
            return Ok(found);
        }
        reach *= 4;
    }
}

/// For each suffix of `text`, how many bytes it shares with the start of `pattern`: the
/// Z-algorithm.
fn common_prefixes(text: &[u8], pattern: &[u8]) -> Vec<u32> {
    let joined = [pattern, text].concat();
    let (mut lengths, mut matched) = (vec![0; joined.len()], 0..0);
    for at in 1..joined.len() {
        let known = if at < matched.end {
            (matched.end - at).min(lengths[at - matched.start] as usize)
        } else {
            0
        };
        let more = joined[at + known..]
            .iter()
            .zip(&pattern[known..])
            .take_while(|(one, other)| one == other)
            .count();
        lengths[at] = (known + more) as u32;
        if at + known + more > matched.end {
            matched = at..at + known + more;
        }
    }
    lengths.split_off(pattern.len())
}
