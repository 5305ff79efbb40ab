//! Answers queries within mismatches or edits, choosing a way for each query in each shard.
//!
//! - *Seeds*: one of K + 1 parts of the query occurs unchanged, so the text around their
//!   occurrences is checked.
//! - *Backtracking* tries every change in the backward search. It is given up once another way
//!   would have been cheaper.
//! - A *scan* checks all of the shard's text, which bounds the cost where text and query repeat
//!   themselves.
//!
//! Each finds what lies within the shard. The text at a seam is checked apart.

use super::align::Aligner;
use super::batches::{Goal, runs};
use super::seeds::Seeds;
use super::{MatchOptions, Tolerance};
use crate::index::{Surroundings, map_tasks};
use crate::search::branching::{Found, Place};
use crate::{Index, Result};

/// Queries whose seeds one task counts.
const SEEDING_QUERIES: usize = 1024;
/// A query weighs as much as its seeds' occurrences, which bound its matches, but within these
/// limits: a task should not hold too many light ones, and a batch should hold several heavy ones,
/// for the threads to share.
const LEAST_WEIGHT: u64 = 16;
const TASK_WEIGHT: u64 = 1 << 14;
const BATCH_WEIGHT: u64 = 1 << 19;

/// What each way would take for one query in one shard, in steps.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    seeds: u64,
    scan: u64,
    /// A guess. The other two follow from counts.
    least_backtracking: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Route {
    /// The steps that backtracking may take first.
    pub(super) budget: u64,
    /// Whether a scan comes after that, or the seeds.
    pub(super) scans: bool,
}

impl Route {
    pub(super) fn cheapest(costs: Costs) -> Self {
        let other = costs.seeds.min(costs.scan);
        Self {
            budget: if other > costs.least_backtracking { other } else { 0 },
            scans: costs.scan < costs.seeds,
        }
    }
}

/// The settings that all queries of a search share.
#[derive(Clone, Copy)]
pub(super) struct Tolerant<'a> {
    pub(super) index: &'a Index,
    pub(super) tolerance: Tolerance,
    /// Whether the case of ASCII letters is ignored. Queries and decoded text are then put in lower
    /// case.
    pub(super) folds: bool,
    pub(super) goal: Goal,
    strands: usize,
    route: fn(Costs) -> Route,
}

impl<'a> Tolerant<'a> {
    pub(super) fn new(
        index: &'a Index,
        options: &MatchOptions,
        goal: Goal,
        route: fn(Costs) -> Route,
    ) -> Self {
        // An index that upper-cases its patterns ignores their case already.
        let folds = options.ignore_case && *index.normalize(b"a") == *b"a";
        Self {
            index,
            tolerance: options.tolerance,
            folds,
            goal,
            strands: 1 + usize::from(options.both_strands),
            route,
        }
    }

    /// The matches of each query, some patterns at a time.
    pub(super) fn batches(
        self,
        mut queries: Vec<Vec<u8>>,
    ) -> Result<impl Iterator<Item = Result<Vec<Found>>> + 'a> {
        if self.folds {
            queries.iter_mut().for_each(|query| query.make_ascii_lowercase());
        }
        let seeds = self.all_seeds(&queries)?;
        let weight = |query: usize| {
            let occurrences: u64 = seeds.iter().map(|seeds| seeds[query].total).sum();
            (occurrences + queries[query].len() as u64 / 8).clamp(LEAST_WEIGHT, TASK_WEIGHT)
        };
        let weights: Vec<u64> = (0..queries.len()).map(weight).collect();
        let batches =
            runs(weights.chunks(self.strands).map(|strands| strands.iter().sum()), BATCH_WEIGHT);
        Ok(batches.into_iter().map(move |patterns| {
            let batch = patterns.start * self.strands..patterns.end * self.strands;
            let seeds: Vec<_> = seeds.iter().map(|seeds| &seeds[batch.clone()]).collect();
            self.search_batch(&queries[batch.clone()], &seeds, &weights[batch])
        }))
    }

    /// For each shard and query.
    fn all_seeds(&self, queries: &[Vec<u8>]) -> Result<Vec<Vec<Seeds>>> {
        let shards = self.index.shards.len();
        let tasks = (0..shards)
            .flat_map(|shard| queries.chunks(SEEDING_QUERIES).map(move |queries| (shard, queries)));
        let steps = queries.iter().map(|query| (query.len() * shards) as u64).sum();
        let mut all: Vec<_> = (0..shards).map(|_| Vec::with_capacity(queries.len())).collect();
        for (shard, seeds) in map_tasks(tasks.collect(), steps, |(shard, queries)| {
            (shard, self.seeds(shard, queries))
        }) {
            all[shard].extend(seeds?);
        }
        Ok(all)
    }

    fn search_batch(
        &self,
        queries: &[Vec<u8>],
        seeds: &[&[Seeds]],
        weights: &[u64],
    ) -> Result<Vec<Found>> {
        // The tasks do not depend on the threads, so that neither do the matches that a limit
        // leaves.
        let runs = runs(weights.iter().copied(), TASK_WEIGHT);
        let tasks = runs
            .into_iter()
            .flat_map(|run| (0..seeds.len()).map(move |shard| (run.clone(), shard)))
            .collect();
        let parts = map_tasks(tasks, 32 * weights.iter().sum::<u64>(), |(run, shard)| {
            self.search_shard(shard, &queries[run.clone()], &seeds[shard][run.clone()])
                .map(|found| (run, found))
        });
        let mut all = vec![Found::default(); queries.len()];
        for part in parts {
            let (run, found) = part?;
            all[run]
                .iter_mut()
                .zip(found)
                .for_each(|(all, found)| *all = std::mem::take(all).join(found));
        }
        Ok(all)
    }

    fn search_shard(
        &self,
        shard: usize,
        queries: &[Vec<u8>],
        seeds: &[Seeds],
    ) -> Result<Vec<Found>> {
        let mut found = vec![Found::default(); queries.len()];
        let possible = (0..queries.len()).filter(|&query| seeds[query].total > 0);
        let routes = possible.map(|query| {
            (query, (self.route)(self.costs(shard, queries[query].len(), &seeds[query])))
        });
        let (backtracked, mut others): (Vec<_>, Vec<_>) =
            routes.partition(|(_, route)| route.budget > 0);

        let attempts: Vec<_> =
            backtracked.iter().map(|(query, route)| (&queries[*query][..], route.budget)).collect();
        for (attempt, result) in backtracked.into_iter().zip(self.backtrack(shard, &attempts)?) {
            match result {
                Some(result) => found[attempt.0] = result,
                None => others.push(attempt),
            }
        }

        let by_way = |scans: bool| {
            others
                .iter()
                .filter(move |&&(query, route)| (route.scans || seeds[query].are_partial) == scans)
                .map(|&(query, _)| query)
        };
        let seeded = self.seeded_windows(shard, queries, seeds, &Vec::from_iter(by_way(false)))?;
        let scanned = by_way(true).flat_map(|query| self.all_windows(shard, query));
        self.check_windows(shard, queries, seeded.into_iter().chain(scanned), &mut found)?;
        self.check_seam(shard, queries, &mut found)?;
        Ok(found)
    }

    fn costs(&self, shard: usize, length: usize, seeds: &Seeds) -> Costs {
        let shard = self.index.shard(shard);
        let changes = if self.tolerance.slack() > 0 { 16u64 } else { 8 };
        Costs {
            seeds: seeds.total * shard.locating_steps()
                + seeds.commonest * shard.extracting_steps(length as u64),
            // Checking a start takes about as long as decoding a byte.
            scan: 2 * shard.text_end().0,
            least_backtracking: 64 * changes.pow(self.tolerance.distance()) + length as u64,
        }
    }

    /// Adds the matches that start in `shard` and go on in the next.
    fn check_seam(&self, shard: usize, queries: &[Vec<u8>], found: &mut [Found]) -> Result<()> {
        let Some(seam) = self.index.seam_after(shard) else { return Ok(()) };
        let longest = |query: &Vec<u8>| query.len() + self.tolerance.slack() as usize;
        let window = seam.window(self.index, queries.iter().map(longest).max().unwrap_or(0));

        let mut text = Vec::new();
        for (query, found) in queries.iter().zip(found).filter(|(query, _)| !query.is_empty()) {
            let Surroundings { text: original, before, start: first_position } =
                seam.surroundings(&window, longest(query));
            text.clear();
            text.extend_from_slice(original);
            if self.folds {
                text.make_ascii_lowercase();
            }
            let mut aligner = Aligner::new(query, &text, self.tolerance);
            for start in 0..before {
                self.index.stop.check()?;
                let best = aligner.best(start..text.len());
                let Some(shape) = best.filter(|shape| start + shape.length() as usize > before)
                else {
                    continue;
                };
                // With edits, the shard may have counted a worse match from the same start.
                found.count += u64::from(aligner.best(start..before).is_none());
                if self.goal.keeps_matches {
                    let position = first_position + start as u64;
                    found.places.push(Place { shard: shard as u32, position, shape });
                }
            }
        }
        Ok(())
    }
}
