//! Finds where patterns occur, a bounded number of occurrences at a time.

use std::ops::Range;
use std::sync::Arc;

use super::count::{Crossing, ShardMatches};
use super::positions::Positions;
use super::{Hits, Index};
use crate::Result;

/// Occurrences held at once, unless one pattern has more.
const MAX_HELD: u64 = 1 << 19;

impl Index {
    /// Every occurrence of `pattern`, by document and then offset. They take 4 bytes each until the
    /// iterator is dropped.
    ///
    /// # Errors
    /// [`Error::Damaged`](crate::Error::Damaged) if the index proves damaged, and
    /// [`Error::Stopped`](crate::Error::Stopped) under [`stop_on`](Self::stop_on).
    pub fn locate(&self, pattern: impl AsRef<[u8]>) -> Result<Hits<'_>> {
        self.locate_many(&[pattern.as_ref()], None).next().expect("a result for each pattern")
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
    ///
    /// # Errors
    /// As for [`locate`](Self::locate).
    pub fn locate_many<'a, P: AsRef<[u8]> + Sync>(
        &'a self,
        patterns: &[P],
        limit: Option<u64>,
    ) -> impl Iterator<Item = Result<Hits<'a>>> {
        self.answers(patterns.chunks(self.round_patterns()).flat_map(move |patterns| {
            let mut matches = self.search(patterns);
            let limit = limit.unwrap_or(u64::MAX);
            let counts = self.apply_limit(&mut matches, patterns.len(), limit);
            let in_sequences = self.search_sequences(patterns);
            let mut held = counts.clone();
            in_sequences.add_bounds(&mut held, limit);
            let locate = move |batch: Range<usize>| -> Result<Arc<[Positions]>> {
                let mut located = self.resolve(&matches, batch.clone())?;
                let rooms = counts[batch.clone()].iter().map(|count| limit - count);
                in_sequences.add_positions(self, batch.start, rooms.collect(), &mut located)?;
                Ok(located.into())
            };
            batches(&held).into_iter().flat_map(move |batch| {
                let (located, failure) = match locate(batch.clone()) {
                    Ok(located) => (Some(located), None),
                    Err(error) => (None, Some(Err(error))),
                };
                (0..batch.len())
                    .map_while(move |pattern| Some(Ok(Hits::new(self, located.clone()?, pattern))))
                    .chain(failure)
            })
        }))
    }

    /// Drops the matches beyond `limit` of each pattern, and returns how many each has left.
    fn apply_limit(&self, matches: &mut [ShardMatches], patterns: usize, limit: u64) -> Vec<u64> {
        let mut counts = vec![0; patterns];
        for (placed, matches) in self.shards.iter().zip(matches) {
            for (interval, count) in matches.intervals.iter_mut().zip(&mut counts) {
                let room = limit - *count;
                if interval.len() > room {
                    *interval = placed.shard.take(*interval, room);
                }
                *count += room.min(placed.shard.count(*interval));
            }
            matches.crossings.retain(|crossing| {
                let is_wanted = counts[crossing.pattern] < limit;
                counts[crossing.pattern] += u64::from(is_wanted);
                is_wanted
            });
        }
        counts
    }

    /// The sorted positions, in each shard, of a range of the patterns.
    pub(super) fn resolve(
        &self,
        matches: &[ShardMatches],
        patterns: Range<usize>,
    ) -> Result<Vec<Positions>> {
        let intervals = matches.iter().map(|matches| &matches.intervals[patterns.clone()]);
        let mut located = self.positions_of(&Vec::from_iter(intervals))?;
        for (positions, ShardMatches { crossings, .. }) in located.iter_mut().zip(matches) {
            let before = |end: usize| crossings.partition_point(|other| other.pattern < end);
            for &crossing in &crossings[before(patterns.start)..before(patterns.end)] {
                let pattern = crossing.pattern - patterns.start;
                positions.crossings.push(Crossing { pattern, ..crossing });
            }
        }
        Ok(located)
    }
}

/// Runs of patterns whose occurrences can be held together.
fn batches(counts: &[u64]) -> Vec<Range<usize>> {
    let mut batches = Vec::new();
    let mut start = 0;
    let mut held = 0;
    for (pattern, &count) in counts.iter().enumerate() {
        if held > 0 && held + count > MAX_HELD {
            batches.push(start..pattern);
            start = pattern;
            held = 0;
        }
        held += count;
    }
    batches.push(start..counts.len());
    batches
}
