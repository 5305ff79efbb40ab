//! Finds where patterns occur, a bounded number of occurrences at a time.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::count::Matches;
use super::hits::{Hits, Positions};
use super::{Index, map_tasks};
use crate::Result;
use crate::fm::Interval;

/// Occurrences held at once, unless one pattern has more.
const MOST_HELD: u64 = 1 << 19;
/// Rows that walk in lockstep on one thread.
const TASK_ROWS: Range<usize> = 512..16_384;

impl Index {
    /// Every occurrence of `pattern`, by document and then offset. They take 4 bytes each until the
    /// iterator is dropped.
    pub fn locate(&self, pattern: impl AsRef<[u8]>) -> Result<Hits<'_>> {
        let matches = self.search(&[pattern.as_ref()]);
        Ok(Hits::new(self, self.resolve(&matches, 0..1)?, 0))
    }

    /// The occurrences of each pattern in turn. With a `limit`, only that many of each are found,
    /// and which ones is not specified.
    ///
    /// Patterns are located in batches as the iterator advances, so memory stays bounded if each
    /// result is dropped.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("fruit.fmi");
    /// # lastfirst::Builder::new(&path).build_documents([("a", "banana")])?;
    /// # let index = lastfirst::Index::open(&path)?;
    /// let mut found = Vec::new();
    /// for hits in index.locate_many(&["a", "x", "ban"], Some(2)) {
    ///     found.push(hits?.len());
    /// }
    /// assert_eq!(found, [2, 0, 1]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn locate_many<'a, P: AsRef<[u8]> + Sync>(
        &'a self,
        patterns: &[P],
        limit: Option<u64>,
    ) -> impl Iterator<Item = Result<Hits<'a>>> {
        patterns.chunks(self.patterns_a_round()).flat_map(move |patterns| {
            let mut matches = self.search(patterns);
            let counts = self.apply_limit(&mut matches, patterns.len(), limit.unwrap_or(u64::MAX));
            batches(&counts).into_iter().flat_map(move |batch| {
                let (located, failure) = match self.resolve(&matches, batch.clone()) {
                    Ok(located) => (Some(located), None),
                    Err(error) => (None, Some(Err(error))),
                };
                (0..batch.len())
                    .map_while(move |pattern| Some(Ok(Hits::new(self, located.clone()?, pattern))))
                    .chain(failure)
            })
        })
    }

    /// Drops the matches beyond `limit` of each pattern, and returns how many each has left.
    fn apply_limit(&self, matches: &mut [Matches], patterns: usize, limit: u64) -> Vec<u64> {
        let mut counts = vec![0; patterns];
        for (placed, matches) in self.shards.iter().zip(matches) {
            for (interval, count) in matches.intervals.iter_mut().zip(&mut counts) {
                if u64::from(interval.len()) > limit - *count {
                    *interval = placed.shard.take(*interval, (limit - *count) as u32);
                }
                *count = limit.min(*count + u64::from(placed.shard.count(*interval)));
            }
            matches.crossings.retain(|&(pattern, _)| {
                let is_wanted = counts[pattern] < limit;
                counts[pattern] += u64::from(is_wanted);
                is_wanted
            });
        }
        counts
    }

    /// The sorted positions, in each shard, of a range of the patterns.
    pub(crate) fn resolve(
        &self,
        matches: &[Matches],
        patterns: Range<usize>,
    ) -> Result<Arc<[Positions]>> {
        let intervals: Vec<_> =
            matches.iter().map(|matches| &matches.intervals[patterns.clone()]).collect();
        let mut located = self.positions_of(&intervals)?;
        for (positions, Matches { crossings, .. }) in located.iter_mut().zip(matches) {
            let before = |end: usize| crossings.partition_point(|&(pattern, _)| pattern < end);
            let own = &crossings[before(patterns.start)..before(patterns.end)];
            positions.crossings.extend(
                own.iter().map(|&(pattern, position)| (pattern - patterns.start, position)),
            );
        }
        Ok(located.into())
    }

    /// Locates a list of intervals for each shard. Each interval's positions come sorted.
    pub(crate) fn positions_of(&self, intervals: &[&[Interval]]) -> Result<Vec<Positions>> {
        let mut located: Vec<Positions> = (self.shards.iter().zip(intervals))
            .map(|(placed, intervals)| {
                Positions::sized(intervals.iter().map(|&interval| placed.shard.count(interval)))
            })
            .collect();
        let total: usize = located.iter().map(|positions| positions.values.len()).sum();
        let task_rows = match total <= TASK_ROWS.start {
            true => TASK_ROWS.start,
            false => total
                .div_ceil(2 * rayon::current_num_threads())
                .clamp(TASK_ROWS.start, TASK_ROWS.end),
        };

        let (mut tasks, mut steps) = (Vec::new(), 0);
        for (number, (positions, intervals)) in located.iter_mut().zip(intervals).enumerate() {
            let shard = &self.shards[number].shard;
            let shard_steps =
                positions.values.len() as u64 * u64::from(shard.summary().sample_rate / 2 + 1);
            self.expect_steps(number, shard_steps);
            steps += shard_steps;
            let (mut free, mut task, mut rows) = (&mut positions.values[..], Vec::new(), 0);
            for mut rest in intervals.iter().copied() {
                while !rest.is_empty() && !free.is_empty() {
                    let taken = shard.take(rest, (task_rows - rows) as u32);
                    (rest.start, rows) = (taken.end, rows + shard.count(taken) as usize);
                    task.push(taken);
                    if rows >= task_rows.min(free.len()) {
                        let output =
                            free.split_off_mut(..rows.min(free.len())).expect("within its length");
                        tasks.push((number, std::mem::take(&mut task), output));
                        rows = 0;
                    }
                }
            }
        }
        let locate = |(number, intervals, output): (usize, Vec<Interval>, &mut [u32])| {
            self.stop.check()?;
            let walked = self.shards[number].shard.locate(&intervals, output);
            walked.ok_or_else(|| {
                self.damaged(
                    number,
                    "a walk found no checkpoint (`lastfirst verify` names the part)",
                )
            })
        };
        map_tasks(tasks, steps, locate).into_iter().collect::<Result<()>>()?;

        let lists = located.iter_mut().flat_map(Positions::lists_mut).filter(|list| list.len() > 1);
        if total <= TASK_ROWS.end {
            lists.for_each(|list| list.sort_unstable());
        } else {
            lists.collect::<Vec<_>>().into_par_iter().for_each(|list| list.par_sort_unstable());
        }
        Ok(located)
    }
}

/// Runs of patterns whose occurrences can be held together.
fn batches(counts: &[u64]) -> Vec<Range<usize>> {
    let (mut batches, mut start, mut held) = (Vec::new(), 0, 0);
    for (pattern, &count) in counts.iter().enumerate() {
        if held > 0 && held + count > MOST_HELD {
            batches.push(start..pattern);
            (start, held) = (pattern, 0);
        }
        held += count;
    }
    batches.push(start..counts.len());
    batches
}
