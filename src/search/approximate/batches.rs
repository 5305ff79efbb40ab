//! Sends queries to the search that suits them, as many at a time as memory allows.

use super::MatchOptions;
use super::query::{Goal, Query};
use super::runs::runs;
use super::search::{ApproximateSearch, Route};
use crate::index::Crossing;
use crate::search::branching::{Branch, Found, Place, Shape};
use crate::{Index, Result};

/// The weight of the patterns that are prepared at once. A short one in a small index weighs 1.
const ROUND_WEIGHT: u64 = 1 << 15;
/// A pattern weighs one more for so many of its bytes, and for its seeds in so many shards.
const BYTES_PER_WEIGHT: u64 = 256;
const SHARDS_PER_WEIGHT: u64 = 4;

impl Index {
    /// The matches of each pattern, some patterns at a time.
    pub(super) fn search_batches(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        options: MatchOptions,
        goal: Goal,
    ) -> impl Iterator<Item = Result<Vec<Found>>> {
        let min_weight = 1 + self.shards.len() as u64 / SHARDS_PER_WEIGHT;
        let lengths = patterns.iter().map(|pattern| pattern.as_ref().len() as u64);
        let weights = lengths.map(|length| min_weight + length / BYTES_PER_WEIGHT);
        runs(weights, ROUND_WEIGHT).into_iter().flat_map(move |round| {
            let queries = self.queries(&patterns[round], &options);
            let batches = queries.and_then(|queries| self.search_queries(queries, options, goal));
            flatten_failure(batches).map(move |found| Ok(self.join_queries(found?, &options)))
        })
    }

    fn search_queries(
        &self,
        queries: Vec<Query>,
        options: MatchOptions,
        goal: Goal,
    ) -> Result<impl Iterator<Item = Result<Vec<Found>>>> {
        // Only one of the two is set. Chaining them gives both cases one type.
        let mut one_batch = None;
        let mut batches = None;
        if options.tolerance.distance() > 0 {
            let search = ApproximateSearch::new(self, &options, goal, Route::cheapest);
            batches = Some(search.batches(queries)?);
        } else if options.ignore_case || options.degenerate {
            one_batch = Some(self.search_spellings(&queries, &options, goal));
        } else {
            one_batch = Some(self.search_literals(&queries, goal));
        }
        Ok(one_batch.into_iter().chain(batches.into_iter().flatten()))
    }

    fn search_literals(&self, queries: &[Query], goal: Goal) -> Result<Vec<Found>> {
        let mut found = vec![Found::default(); queries.len()];
        let shape = |query: usize| Shape::new(queries[query].bytes.len() as u32, 0);
        for (matches, shard) in self.search_verbatim(queries).into_iter().zip(0..) {
            for (query, rows) in matches.intervals.into_iter().enumerate() {
                if !rows.is_empty() {
                    found[query].count += self.shard(shard as usize).count(rows);
                    found[query].branches.push(Branch { shard, rows, shape: shape(query) });
                }
            }
            for Crossing { pattern: query, position } in matches.crossings {
                found[query].count += 1;
                found[query].places.push(Place { shard, position, shape: shape(query) });
            }
        }
        for (found, query) in found.iter_mut().zip(queries) {
            found.keep_within(self, query.scope, goal.limit, goal.keeps_matches)?;
        }
        Ok(found)
    }
}

/// The items, or else the one error.
pub(super) fn flatten_failure<T>(
    items: Result<impl Iterator<Item = Result<T>>>,
) -> impl Iterator<Item = Result<T>> {
    let (items, failure) = match items {
        Ok(items) => (Some(items), None),
        Err(error) => (None, Some(Err(error))),
    };
    items.into_iter().flatten().chain(failure)
}
