//! The exact matches that a mixed index adds: those of the upper-cased patterns in its sequences.
//! `scope.rs` has the idea.

use std::ops::ControlFlow;

use super::count::{Crossing, ShardMatches};
use super::positions::Positions;
use super::{Index, Scope, Share, map_tasks};
use crate::fm::TextPos;
use crate::stop::Stop;
use crate::{Result, damage};

/// Where some upper-cased patterns occur, before it is known which occurrences lie in sequences.
#[derive(Default)]
pub(super) struct SequenceMatches {
    /// Empty if there is nothing to add.
    patterns: Vec<Vec<u8>>,
    shards: Vec<ShardMatches>,
}

impl Index {
    pub(super) fn search_sequences(&self, patterns: &[impl AsRef<[u8]>]) -> SequenceMatches {
        if !self.is_mixed() {
            return SequenceMatches::default();
        }
        let normalized = patterns.iter().map(|pattern| self.normalize(pattern.as_ref()));
        let patterns = self.upper_cased_for_sequences(&Vec::from_iter(normalized));
        let mut shards = self.search_verbatim(&patterns);
        for (placed, matches) in self.shards.iter().zip(&mut shards) {
            let scope = Scope::Sequences;
            matches.crossings.retain(|crossing| scope.admits(&placed.shard, crossing.position));
        }
        SequenceMatches { patterns, shards }
    }
}

impl SequenceMatches {
    /// Adds each pattern's matches to its count.
    pub(super) fn add_counts(&self, index: &Index, counts: &mut [u64]) {
        if self.patterns.is_empty() {
            return;
        }
        // An exact count cannot report that it was stopped, so it always runs to its end.
        let index = Index { stop: Stop::default(), ..index.clone() };
        for (shard, matches) in self.shards.iter().enumerate() {
            let occurs = |&pattern: &usize| !matches.intervals[pattern].is_empty();
            let occurring: Vec<usize> = (0..self.patterns.len()).filter(occurs).collect();
            let steps = occurring.len() as u64 * index.shard(shard).locating_steps();
            let count = |pattern: usize| {
                let rows = matches.intervals[pattern];
                let count =
                    index.count_within(shard, &self.patterns[pattern], rows, Scope::Sequences);
                (pattern, count.unwrap_or_else(|error| damage::raise(error)))
            };
            for (pattern, count) in map_tasks(occurring, steps, count) {
                counts[pattern] += count;
            }
            matches.crossings.iter().for_each(|crossing| counts[crossing.pattern] += 1);
        }
    }

    /// Adds to `counts` what each pattern's matches may take at most, without locating any.
    pub(super) fn add_bounds(&self, counts: &mut [u64], limit: u64) {
        for matches in &self.shards {
            for (count, rows) in counts.iter_mut().zip(&matches.intervals) {
                *count = limit.min(*count + rows.len());
            }
        }
    }

    /// Locates the patterns from `first` on, and adds them to the loose positions of `located`.
    /// `rooms` tells how many each may add.
    pub(super) fn add_positions(
        &self,
        index: &Index,
        first: usize,
        rooms: Vec<u64>,
        located: &mut [Positions],
    ) -> Result<()> {
        if self.patterns.is_empty() {
            return Ok(());
        }
        let steps = rooms.len() as u64 * index.shard(0).locating_steps();
        let tasks = (first..).zip(rooms).collect();
        let found = map_tasks(tasks, steps, |(pattern, room)| self.locate(index, pattern, room));
        for (pattern, positions) in found.into_iter().enumerate() {
            for (shard, position) in positions? {
                located[shard].crossings.push(Crossing { pattern, position });
            }
        }
        for positions in located {
            positions.crossings.sort_unstable_by_key(|loose| (loose.pattern, loose.position));
        }
        Ok(())
    }

    /// The shard and position of up to `room` matches of one pattern.
    fn locate(&self, index: &Index, pattern: usize, room: u64) -> Result<Vec<(usize, TextPos)>> {
        let mut found = Vec::new();
        let room = usize::try_from(room).unwrap_or(usize::MAX);
        for (shard, matches) in self.shards.iter().enumerate() {
            let before = |end: usize| matches.crossings.partition_point(|it| it.pattern < end);
            let crossings = &matches.crossings[before(pattern)..before(pattern + 1)];
            found.extend(crossings.iter().map(|crossing| (shard, crossing.position)));
            let has_sequences = Scope::Sequences.share_of(index.shard(shard)) != Share::Nothing;
            if has_sequences && found.len() < room {
                let rows = matches.intervals[pattern];
                index.locate_within(shard, rows, Scope::Sequences, |position| {
                    found.push((shard, position));
                    let is_full = found.len() >= room;
                    if is_full { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                })?;
            }
        }
        found.truncate(room);
        Ok(found)
    }
}
