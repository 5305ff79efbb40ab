//! Any stretch of a pattern's hits, in a fixed order, at a cost that does not grow with their
//! number.
//!
//! Few hits are all located and sorted. Of many, only the page's own rows are located. Neighbouring
//! rows share the text that follows, so a page of them would be dull; instead slot k holds row k ×
//! stride, modulo their number. A stride near the golden section of that number spreads every page
//! evenly, and one coprime to it meets each row once.

use std::ops::Range;

use crate::fm::Interval;
use crate::search::branching::{Branch, Found, Place};
use crate::{Index, Match, MatchOptions, Result};

/// Locating this many for each page takes some milliseconds.
const MAX_ORDERED: u64 = 20_000;

pub(super) struct Window {
    /// Of all the hits.
    pub(super) count: u64,
    /// Of all the slots. Each hit is in one, and a few may be empty.
    pub(super) slots: u64,
    /// Whether the slots are in the order of documents and offsets.
    pub(super) ordered: bool,
    /// For each slot that was asked for, if it exists.
    pub(super) matches: Vec<Option<Match>>,
}

pub(super) fn window(
    index: &Index,
    pattern: &[u8],
    options: &MatchOptions,
    slots: Range<u64>,
) -> Result<Window> {
    let found = index.unlocated_matches(pattern, options)?;
    if found.count <= MAX_ORDERED {
        sorted(index, found, slots)
    } else {
        sampled(index, found, slots)
    }
}

fn sorted(index: &Index, found: Found, wanted: Range<u64>) -> Result<Window> {
    let places = index.places_of(vec![found], u64::MAX)?.swap_remove(0);
    let count = places.len() as u64;
    let matches = (wanted.start..wanted.end.min(count))
        .map(|slot| Some(Match::at(index, places[slot as usize])));
    Ok(Window { count, slots: count, ordered: true, matches: matches.collect() })
}

fn sampled(index: &Index, found: Found, wanted: Range<u64>) -> Result<Window> {
    let Found { count, branches, mut places } = found;
    let shard_of = |branch: &Branch| index.shard(branch.shard as usize);
    let mut firsts = Vec::with_capacity(branches.len());
    let mut rows = 0;
    for branch in &branches {
        firsts.push(rows);
        rows += shard_of(branch).count(branch.rows);
    }
    // With edits, a match across a seam may share its start with a worse one within the shard.
    let start = |place: &Place| (place.shard, place.position, place.shape.is_reversed());
    let has_repeats = rows + places.len() as u64 > count;
    if has_repeats {
        places.sort_unstable();
        places.dedup_by_key(|place| start(place));
    }
    let is_repeat =
        |place: &Place| has_repeats && places.binary_search_by_key(&start(place), start).is_ok();

    let slots = rows + places.len() as u64;
    let stride = u128::from(stride(slots));
    let rank = |slot| (u128::from(slot) * stride % u128::from(slots)) as u64;
    let ranks: Vec<u64> = (wanted.start..wanted.end.min(slots)).map(rank).collect();
    let single = |&rank: &u64| {
        let Some(place) = rank.checked_sub(rows) else {
            let number = firsts.partition_point(|&first| first <= rank) - 1;
            let branch = branches[number];
            let end = shard_of(&branch).take(branch.rows, rank - firsts[number] + 1).end;
            return Found::of(
                index,
                vec![Branch { rows: Interval { start: end.back(1), end }, ..branch }],
            );
        };
        Found { count: 1, branches: Vec::new(), places: vec![places[place as usize]] }
    };
    let located = index.places_of(ranks.iter().map(single).collect(), 1)?;
    let filled = |(located, rank): (Vec<Place>, u64)| {
        located
            .first()
            .filter(|place| rank >= rows || !is_repeat(place))
            .map(|&place| Match::at(index, place))
    };
    Ok(Window {
        count,
        slots,
        ordered: false,
        matches: located.into_iter().zip(ranks).map(filled).collect(),
    })
}

fn stride(slots: u64) -> u64 {
    let is_coprime = |&stride: &u64| {
        let mut larger = slots;
        let mut smaller = stride;
        while smaller > 0 {
            (larger, smaller) = (smaller, larger % smaller);
        }
        larger == 1
    };
    let golden = (slots as f64 * 0.618_033_988_749_895) as u64;
    (golden..slots).find(is_coprime).unwrap_or(1)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Tolerance;
    use crate::testing::{Collection, property_config};

    proptest! {
        #![proptest_config(property_config(60))]

        #[test]
        fn sampled_pages_hold_each_match_once(seed: u64) {
            let dice = &mut fastrand::Rng::with_seed(seed);
            let collection = Collection::random(dice, 1500);
            let index = Index::open(&collection.path).unwrap();
            for tolerance in [
                Tolerance::Exact,
                Tolerance::Mismatches(1),
                Tolerance::Edits(1),
                Tolerance::Edits(2),
            ] {
                let pattern = collection.pattern(dice);
                let options = MatchOptions {
                    tolerance,
                    ignore_case: dice.bool(),
                    both_strands: dice.u8(..4) == 0,
                    degenerate: false,
                };
                if options.check(&pattern).is_err() {
                    continue;
                }
                let found = index.unlocated_matches(&pattern, &options).unwrap();
                let mut paged = Vec::new();
                let mut next = 0;
                let mut slots = 1;
                while next < slots {
                    let window =
                        sampled(&index, found.clone(), next..next + dice.u64(1..400)).unwrap();
                    next += window.matches.len() as u64;
                    slots = window.slots;
                    paged.extend(window.matches.into_iter().flatten());
                }
                paged.sort();
                prop_assert_eq!(paged, index.find(&pattern, &options).unwrap().collect::<Vec<_>>());
            }
        }
    }
}
