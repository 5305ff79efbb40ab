//! Turns patterns into queries, and answers as many at a time as memory allows.

use std::ops::Range;

use super::MatchOptions;
use super::strand::reverse_complement;
use super::tolerant::{Route, Tolerant};
use crate::index::Crossing;
use crate::search::branching::{Branch, Found, Place, Shape};
use crate::{Index, Result};

/// Patterns prepared at once. Fewer where there are many shards, since each has a plan for each.
const ROUND_PATTERNS: u64 = 1 << 15;
/// A pattern counts as one more for each this many bytes.
const PATTERN_BYTES: u64 = 256;

/// What the caller wants of each query.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// The search may end once it has this many matches.
    pub(super) limit: u64,
    /// If not, their count is enough.
    pub(super) keeps_matches: bool,
}

impl Index {
    /// The matches of each pattern, some patterns at a time.
    pub(super) fn search_batches(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        options: MatchOptions,
        goal: Goal,
    ) -> impl Iterator<Item = Result<Vec<Found>>> {
        let planning = 1 + self.shards.len() as u64 / 4;
        let weights =
            patterns.iter().map(|pattern| planning + pattern.as_ref().len() as u64 / PATTERN_BYTES);
        runs(weights, ROUND_PATTERNS).into_iter().flat_map(move |round| {
            let queries = self.queries(&patterns[round], &options);
            let batches =
                each(queries.and_then(|queries| self.search_queries(queries, options, goal)));
            batches.map(
                move |found| if options.both_strands { found.map(join_strands) } else { found },
            )
        })
    }

    /// Each pattern as it is searched for, and after it its reverse complement if that is wanted.
    fn queries(
        &self,
        patterns: &[impl AsRef<[u8]>],
        options: &MatchOptions,
    ) -> Result<Vec<Vec<u8>>> {
        self.stop.check()?;
        let mut queries = Vec::with_capacity(2 * patterns.len());
        for pattern in patterns {
            options.check(pattern)?;
            let pattern = self.normalize(pattern.as_ref()).into_owned();
            let other = options.both_strands.then(|| reverse_complement(&pattern));
            queries.push(pattern);
            queries.extend(other);
        }
        Ok(queries)
    }

    fn search_queries(
        &self,
        queries: Vec<Vec<u8>>,
        options: MatchOptions,
        goal: Goal,
    ) -> Result<impl Iterator<Item = Result<Vec<Found>>>> {
        let (whole, tolerant) = match (options.tolerance.distance(), options.ignore_case) {
            (0, false) => (Some(self.search_literals(&queries)), None),
            (0, true) => (Some(self.search_any_case(&queries, goal)?), None),
            _ => {
                (None, Some(Tolerant::new(self, &options, goal, Route::cheapest).batches(queries)?))
            }
        };
        Ok(whole.map(Ok).into_iter().chain(tolerant.into_iter().flatten()))
    }

    fn search_literals(&self, queries: &[Vec<u8>]) -> Vec<Found> {
        let (mut found, shape) = (vec![Found::default(); queries.len()], |query: usize| {
            Shape::new(queries[query].len() as u32, 0)
        });
        for ((matches, placed), shard) in
            self.search(queries).into_iter().zip(self.shards.iter()).zip(0..)
        {
            for (query, rows) in
                matches.intervals.into_iter().enumerate().filter(|(_, rows)| !rows.is_empty())
            {
                found[query].count += placed.shard.count(rows);
                found[query].branches.push(Branch { shard, rows, shape: shape(query) });
            }
            for Crossing { pattern: query, position } in matches.crossings {
                found[query].count += 1;
                found[query].places.push(Place { shard, position, shape: shape(query) });
            }
        }
        found
    }
}

/// Makes one result of each pattern's two.
fn join_strands(found: Vec<Found>) -> Vec<Found> {
    let mut found = found.into_iter();
    let joined = || {
        let (forward, mut reverse) = found.next().zip(found.next())?;
        reverse.branches.iter_mut().for_each(|branch| branch.shape = branch.shape.reversed());
        reverse.places.iter_mut().for_each(|place| place.shape = place.shape.reversed());
        Some(forward.join(reverse))
    };
    std::iter::from_fn(joined).collect()
}

/// Cuts items into runs that weigh at most `most`, unless they have only one item.
pub(super) fn runs(weights: impl IntoIterator<Item = u64>, most: u64) -> Vec<Range<usize>> {
    let (mut runs, mut held) = (Vec::<Range<usize>>::new(), 0u64);
    for (item, weight) in weights.into_iter().enumerate() {
        held = held.saturating_add(weight);
        match runs.last_mut() {
            Some(run) if held <= most => run.end += 1,
            _ => {
                runs.push(item..item + 1);
                held = weight;
            }
        }
    }
    runs
}

/// The items, or else the one error.
pub(super) fn each<T>(
    items: Result<impl Iterator<Item = Result<T>>>,
) -> impl Iterator<Item = Result<T>> {
    let (items, failure) = match items {
        Ok(items) => (Some(items), None),
        Err(error) => (None, Some(Err(error))),
    };
    items.into_iter().flatten().chain(failure)
}
