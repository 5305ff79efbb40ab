//! Answers queries within mismatches or edits, choosing a way for each query in each shard.
//!
//! - *Seeds*: one of K + 1 parts of the query occurs unchanged, so the text around their
//!   occurrences is checked.
//! - *Backtracking* tries every change in the backward search. It is given up once another way
//!   would have been cheaper.
//! - A *scan* checks all of the shard's text, which bounds the cost where text and query repeat
//!   themselves.
//!
//! The seeds are always counted first, since their counts tell what each way would cost. Each way
//! finds what lies within the shard. The text at a shard boundary is checked apart.

use std::ops::Range;

use super::align::Aligner;
use super::query::Query;
use super::runs::runs;
use super::search::{ApproximateSearch, Costs};
use super::seeds::Seeds;
use crate::Result;
use crate::index::{Share, map_tasks};
use crate::search::branching::{Found, Place};

/// Queries whose seeds one task counts.
const SEEDING_QUERIES: usize = 1024;

/// A query weighs as much as its seeds' occurrences, which bound its matches, but within these
/// limits: a task should not hold too many light ones, and a batch should hold several heavy ones,
/// for the threads to share.
const MIN_WEIGHT: u64 = 16;
const TASK_WEIGHT: u64 = 1 << 14;
const BATCH_WEIGHT: u64 = 1 << 19;
/// A long query weighs one more for so many of its bytes.
const BYTES_PER_WEIGHT: u64 = 8;
/// About what it takes to locate and check one occurrence.
const STEPS_PER_WEIGHT: u64 = 32;

/// A scan decodes each byte, and checking a start takes about as long again.
const SCAN_STEPS_PER_BYTE: u64 = 2;
/// Backtracking is guessed to take this many steps, times a factor for each change allowed.
const MIN_BACKTRACKING_STEPS: u64 = 64;
const FACTOR_PER_MISMATCH: u64 = 8;
const FACTOR_PER_EDIT: u64 = 16;

impl<'a> ApproximateSearch<'a> {
    /// The matches of each query, those of some whole patterns at a time.
    pub(super) fn batches(
        self,
        mut queries: Vec<Query>,
    ) -> Result<impl Iterator<Item = Result<Vec<Found>>> + 'a> {
        for query in &mut queries {
            self.comparison.fold(&mut query.bytes);
        }
        let seeds = self.all_seeds(&queries)?;
        let weight = |query: usize| {
            let occurrences: u64 = seeds.iter().map(|in_shard| in_shard[query].total).sum();
            let length = queries[query].bytes.len() as u64;
            (occurrences + length / BYTES_PER_WEIGHT).clamp(MIN_WEIGHT, TASK_WEIGHT)
        };
        let weights: Vec<u64> = (0..queries.len()).map(weight).collect();
        let per_pattern = self.queries_per_pattern;
        let pattern_weights = weights.chunks(per_pattern).map(|own| own.iter().sum());
        Ok(runs(pattern_weights, BATCH_WEIGHT).into_iter().map(move |patterns| {
            let batch = patterns.start * per_pattern..patterns.end * per_pattern;
            let seeds: Vec<_> = seeds.iter().map(|in_shard| &in_shard[batch.clone()]).collect();
            self.search_batch(&queries[batch.clone()], &seeds, &weights[batch])
        }))
    }

    /// For each shard and query.
    fn all_seeds(&self, queries: &[Query]) -> Result<Vec<Vec<Seeds>>> {
        let shards = self.index.shards.len();
        let mut tasks = Vec::new();
        for shard in 0..shards {
            tasks.extend(queries.chunks(SEEDING_QUERIES).map(|queries| (shard, queries)));
        }
        let steps = queries.iter().map(|query| (query.bytes.len() * shards) as u64).sum();
        let count_seeds = |(shard, queries)| (shard, self.seeds(shard, queries));
        let mut all: Vec<_> = (0..shards).map(|_| Vec::with_capacity(queries.len())).collect();
        for (shard, seeds) in map_tasks(tasks, steps, count_seeds) {
            all[shard].extend(seeds?);
        }
        Ok(all)
    }

    fn search_batch(
        &self,
        queries: &[Query],
        seeds: &[&[Seeds]],
        weights: &[u64],
    ) -> Result<Vec<Found>> {
        // The tasks do not depend on the threads, so that neither do the matches that a limit
        // leaves.
        let mut tasks = Vec::new();
        for run in runs(weights.iter().copied(), TASK_WEIGHT) {
            tasks.extend((0..seeds.len()).map(|shard| (run.clone(), shard)));
        }
        let steps = STEPS_PER_WEIGHT * weights.iter().sum::<u64>();
        let search = |(run, shard): (Range<usize>, usize)| {
            let found = self.search_shard(shard, &queries[run.clone()], &seeds[shard][run.clone()]);
            (run, found)
        };
        let mut all = vec![Found::default(); queries.len()];
        for (run, found) in map_tasks(tasks, steps, search) {
            for (all, found) in all[run].iter_mut().zip(found?) {
                *all = std::mem::take(all).join(found);
            }
        }
        Ok(all)
    }

    fn search_shard(&self, shard: usize, queries: &[Query], seeds: &[Seeds]) -> Result<Vec<Found>> {
        let may_match = |&query: &usize| {
            let share = queries[query].scope.share_of(self.index.shard(shard));
            seeds[query].total > 0 && share != Share::Nothing
        };
        let routes = (0..queries.len()).filter(may_match).map(|query| {
            let costs = self.costs(shard, queries[query].bytes.len(), &seeds[query]);
            (query, (self.choose_route)(costs))
        });
        let (backtracked, mut unanswered): (Vec<_>, Vec<_>) =
            routes.partition(|(_, route)| route.budget > 0);

        let mut found = vec![Found::default(); queries.len()];
        let attempts = backtracked.iter().map(|&(query, route)| (&queries[query], route.budget));
        let results = self.backtrack(shard, &Vec::from_iter(attempts))?;
        for ((query, route), result) in backtracked.into_iter().zip(results) {
            match result {
                Some(result) => found[query] = result,
                None => unanswered.push((query, route)),
            }
        }

        let mut seeded = Vec::new();
        let mut scanned = Vec::new();
        for (query, route) in unanswered {
            let scans = route.scans || seeds[query].are_partial;
            if scans { scanned.push(query) } else { seeded.push(query) }
        }
        let around_seeds = self.seeded_windows(shard, queries, seeds, &seeded)?;
        let everywhere = scanned.into_iter().flat_map(|query| self.all_windows(shard, query));
        self.check_windows(shard, queries, around_seeds.into_iter().chain(everywhere), &mut found)?;
        self.check_boundary(shard, queries, &mut found)?;
        Ok(found)
    }

    fn costs(&self, shard: usize, length: usize, seeds: &Seeds) -> Costs {
        let shard = self.index.shard(shard);
        let locating = seeds.total * shard.locating_steps();
        // The seeds of one match share its window.
        let extracting = seeds.commonest * shard.extracting_steps(length as u64);
        let factor = if self.tolerance.slack() > 0 { FACTOR_PER_EDIT } else { FACTOR_PER_MISMATCH };
        let branching = MIN_BACKTRACKING_STEPS * factor.pow(self.tolerance.distance());
        Costs {
            seeds: locating + extracting,
            scan: SCAN_STEPS_PER_BYTE * shard.text_end().0,
            min_backtracking: branching + length as u64,
        }
    }

    /// Adds the matches that start in `shard` and go on in the next.
    fn check_boundary(&self, shard: usize, queries: &[Query], found: &mut [Found]) -> Result<()> {
        let Some(seam) = self.index.seam_after(shard) else { return Ok(()) };
        let reach = queries.iter().map(|query| self.longest_match(&query.bytes)).max();
        let window = seam.window(self.index, reach.unwrap_or(0));

        let mut text = Vec::new();
        for (query, found) in queries.iter().zip(found) {
            let around = seam.surroundings(&window, self.longest_match(&query.bytes));
            if query.bytes.is_empty() || !query.scope.admits(self.index.shard(shard), around.start)
            {
                continue;
            }
            text.clear();
            text.extend_from_slice(around.text);
            self.comparison.fold(&mut text);
            let mut aligner = Aligner::new(&query.bytes, &text, self.tolerance, self.comparison);
            for start in 0..around.before {
                self.index.stop.check()?;
                let Some(shape) = aligner.best(start..text.len()) else { continue };
                if start + shape.length() as usize <= around.before {
                    continue;
                }
                // With edits, the shard may have counted a worse match from the same start.
                let is_counted = aligner.best(start..around.before).is_some();
                found.count += u64::from(!is_counted);
                if self.goal.keeps_matches {
                    let position = around.start + start as u64;
                    found.places.push(Place { shard: shard as u32, position, shape });
                }
            }
        }
        Ok(())
    }
}
