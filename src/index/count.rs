//! Counts occurrences, by backward search in every shard and a scan of every seam.

use super::{Index, map_tasks};
use crate::fm::Interval;

/// Patterns for each parallel task: enough to keep a batch full for most of it.
const TASK_PATTERNS: usize = 4096;
/// Intervals held at once.
const MOST_INTERVALS: usize = 1 << 20;

/// Where some patterns occur in one shard.
pub(crate) struct Matches {
    /// For each pattern.
    pub(crate) intervals: Vec<Interval>,
    /// Pattern and position of the matches that go on in the next shard, by pattern.
    pub(crate) crossings: Vec<(usize, u32)>,
}

impl Index {
    /// How often `pattern` occurs, overlapping matches included. An empty pattern matches nothing.
    ///
    /// The time is linear in the pattern, and neither it nor the memory depends on the count.
    pub fn count(&self, pattern: impl AsRef<[u8]>) -> u64 {
        self.count_many(&[pattern.as_ref()])[0]
    }

    /// The count of each pattern.
    pub fn count_many(&self, patterns: &[impl AsRef<[u8]> + Sync]) -> Vec<u64> {
        let mut counts = vec![0; patterns.len()];
        let round = self.patterns_a_round();
        for (patterns, counts) in patterns.chunks(round).zip(counts.chunks_mut(round)) {
            for (placed, matches) in self.shards.iter().zip(self.search(patterns)) {
                placed.shard.add_counts(&matches.intervals, counts);
                matches.crossings.iter().for_each(|&(pattern, _)| counts[pattern] += 1);
            }
        }
        counts
    }

    /// The most patterns to give to `search`.
    pub(crate) fn patterns_a_round(&self) -> usize {
        (MOST_INTERVALS / self.shards.len().max(1)).max(1)
    }

    /// The matches in each shard.
    pub(crate) fn search(&self, patterns: &[impl AsRef<[u8]> + Sync]) -> Vec<Matches> {
        let steps: u64 = patterns.iter().map(|pattern| pattern.as_ref().len() as u64).sum();
        let mut intervals = vec![vec![Interval::default(); patterns.len()]; self.shards.len()];
        // Long patterns make smaller tasks, so that a few thousand still reach every thread.
        let task_patterns = (patterns.len() * (32 * TASK_PATTERNS) / steps.max(1) as usize)
            .clamp(64, TASK_PATTERNS);
        let mut tasks = Vec::new();
        for (shard, intervals) in intervals.iter_mut().enumerate() {
            // Most long patterns stop matching early.
            self.expect_steps(shard, steps.min(64 * patterns.len() as u64));
            tasks.extend(
                intervals
                    .chunks_mut(task_patterns)
                    .enumerate()
                    .map(|(task, intervals)| (shard, task * task_patterns, intervals)),
            );
        }
        let crossings =
            map_tasks(tasks, steps * self.shards.len() as u64, |(shard, first, intervals)| {
                let patterns = &patterns[first..first + intervals.len()];
                if self.upper_cases {
                    let patterns: Vec<_> =
                        patterns.iter().map(|pattern| self.normalize(pattern.as_ref())).collect();
                    self.shards[shard].shard.search(&patterns, intervals);
                    (shard, self.crossings(shard, &patterns, first))
                } else {
                    self.shards[shard].shard.search(patterns, intervals);
                    (shard, self.crossings(shard, patterns, first))
                }
            });
        let mut matches: Vec<_> = intervals
            .into_iter()
            .map(|intervals| Matches { intervals, crossings: Vec::new() })
            .collect();
        crossings
            .into_iter()
            .for_each(|(shard, crossings)| matches[shard].crossings.extend(crossings));
        matches
    }

    /// The matches that start in `shard` and go on in the next, with the patterns numbered from
    /// `first`.
    pub(super) fn crossings(
        &self,
        shard: usize,
        patterns: &[impl AsRef<[u8]>],
        first: usize,
    ) -> Vec<(usize, u32)> {
        let mut crossings = Vec::new();
        let longest = || {
            patterns
                .iter()
                .map(|pattern| pattern.as_ref().len())
                .max()
                .filter(|&longest| longest > 1)
        };
        if let Some((seam, longest)) =
            self.seam_after(shard).and_then(|seam| Some((seam, longest()?)))
        {
            let window = seam.window(self, longest);
            for (pattern, number) in patterns.iter().zip(first..) {
                seam.scan(self, &window, pattern.as_ref(), |position| {
                    crossings.push((number, position))
                });
            }
        }
        crossings
    }

    pub(crate) fn seam_after(&self, shard: usize) -> Option<&super::Seam> {
        self.seams
            .binary_search_by_key(&shard, |seam| seam.shard)
            .ok()
            .map(|found| &self.seams[found])
    }
}
