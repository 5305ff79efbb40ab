//! Counts occurrences, by backward search in every shard and a scan of every seam.

use super::{Index, map_tasks};
use crate::damage;
use crate::fm::{Interval, TextPos};

/// Patterns for each parallel task: enough to keep a batch full for most of it.
const MAX_TASK_PATTERNS: usize = 4096;
const MIN_TASK_PATTERNS: usize = 64;
/// Long patterns make smaller tasks, so that a few thousand still reach every thread.
const TASK_BYTES: usize = 32 * MAX_TASK_PATTERNS;
/// Most long patterns stop matching within this many steps.
const LIKELY_STEPS: u64 = 64;
/// Intervals held at once.
const MAX_INTERVALS: usize = 1 << 20;

/// A match that is known by its position: mostly one that starts in one shard and goes on in the
/// next.
#[derive(Clone, Copy)]
pub(crate) struct Crossing {
    /// The number of its pattern.
    pub(crate) pattern: usize,
    pub(crate) position: TextPos,
}

/// Where some patterns occur in one shard.
pub(crate) struct ShardMatches {
    /// For each pattern.
    pub(crate) intervals: Vec<Interval>,
    /// By pattern.
    pub(crate) crossings: Vec<Crossing>,
}

impl Index {
    /// How often `pattern` occurs, overlapping matches included. An empty pattern matches nothing.
    ///
    /// The time is linear in the pattern, and neither it nor the memory depends on the count. The
    /// exception is a pattern with lower-case letters, on an index that holds both sequences and
    /// other documents. Its upper-cased form counts in the sequences, and telling those occurrences
    /// apart takes up to as long as extracting the smaller of the two kinds.
    ///
    /// # Panics
    ///
    /// If it meets [damage](Self#damage). [`try_count`](Self::try_count) returns an error instead.
    pub fn count(&self, pattern: impl AsRef<[u8]>) -> u64 {
        self.count_many(&[pattern.as_ref()])[0]
    }

    /// The count of each pattern.
    ///
    /// # Panics
    ///
    /// If it meets [damage](Self#damage). [`try_count_many`](Self::try_count_many) returns an error
    /// instead.
    pub fn count_many(&self, patterns: &[impl AsRef<[u8]> + Sync]) -> Vec<u64> {
        let mut counts = vec![0; patterns.len()];
        let round = self.round_patterns();
        for (patterns, counts) in patterns.chunks(round).zip(counts.chunks_mut(round)) {
            for (placed, matches) in self.shards.iter().zip(self.search(patterns)) {
                placed.shard.add_counts(&matches.intervals, counts);
                matches.crossings.iter().for_each(|crossing| counts[crossing.pattern] += 1);
            }
            self.search_sequences(patterns).add_counts(self, counts);
        }
        self.confirm_unchanged().unwrap_or_else(|error| damage::raise(error));
        counts
    }

    /// The most patterns to give to `search`.
    pub(crate) fn round_patterns(&self) -> usize {
        (MAX_INTERVALS / self.shards.len().max(1)).max(1)
    }

    /// The matches of the normalized patterns in each shard.
    pub(crate) fn search(&self, patterns: &[impl AsRef<[u8]> + Sync]) -> Vec<ShardMatches> {
        self.search_tasks(patterns, self.upper_cases || !self.normalization.is_none())
    }

    /// The matches of these very bytes in each shard.
    pub(crate) fn search_verbatim(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
    ) -> Vec<ShardMatches> {
        self.search_tasks(patterns, false)
    }

    fn search_tasks(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        normalizes: bool,
    ) -> Vec<ShardMatches> {
        let bytes: usize = patterns.iter().map(|pattern| pattern.as_ref().len()).sum();
        let task_patterns = patterns.len() * TASK_BYTES / bytes.max(1);
        let task_patterns = task_patterns.clamp(MIN_TASK_PATTERNS, MAX_TASK_PATTERNS);
        let no_matches = |_| ShardMatches {
            intervals: vec![Interval::default(); patterns.len()],
            crossings: Vec::new(),
        };
        let mut all: Vec<_> = self.shards.iter().map(no_matches).collect();

        let mut tasks = Vec::new();
        for (shard, matches) in all.iter_mut().enumerate() {
            self.expect_steps(shard, (bytes as u64).min(LIKELY_STEPS * patterns.len() as u64));
            let firsts = (0..).step_by(task_patterns);
            for (intervals, first) in matches.intervals.chunks_mut(task_patterns).zip(firsts) {
                tasks.push((shard, first, intervals));
            }
        }
        let steps = (bytes * self.shards.len()) as u64;
        let crossings = map_tasks(tasks, steps, |(shard, first, intervals)| {
            let patterns = &patterns[first..first + intervals.len()];
            if normalizes {
                let normalized = patterns.iter().map(|pattern| self.normalize(pattern.as_ref()));
                (shard, self.search_shard(shard, &Vec::from_iter(normalized), first, intervals))
            } else {
                (shard, self.search_shard(shard, patterns, first, intervals))
            }
        });
        for (shard, crossings) in crossings {
            all[shard].crossings.extend(crossings);
        }
        all
    }

    fn search_shard(
        &self,
        shard: usize,
        patterns: &[impl AsRef<[u8]>],
        first: usize,
        intervals: &mut [Interval],
    ) -> Vec<Crossing> {
        self.shard(shard).search(patterns, intervals);
        self.crossings(shard, patterns, first)
    }

    /// The matches that start in `shard` and go on in the next. Patterns are numbered from `first`.
    pub(super) fn crossings(
        &self,
        shard: usize,
        patterns: &[impl AsRef<[u8]>],
        first: usize,
    ) -> Vec<Crossing> {
        let mut crossings = Vec::new();
        let Some(seam) = self.seam_after(shard) else { return crossings };
        let longest = patterns.iter().map(|pattern| pattern.as_ref().len()).max().unwrap_or(0);
        if longest > 1 {
            let window = seam.window(self, longest);
            for (bytes, pattern) in patterns.iter().zip(first..) {
                let found = |position| crossings.push(Crossing { pattern, position });
                seam.scan(&window, bytes.as_ref(), found);
            }
        }
        crossings
    }
}
