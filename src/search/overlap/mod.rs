//! The stretches of a text that occur in the index.
//!
//! Each shard and each seam gives its own maximal stretches. Every occurrence of a stretch that is
//! maximal overall lies in one of them and is maximal there, so merging the lists gives exact
//! counts.

mod islands;
mod seams;
#[cfg(test)]
mod tests;
mod walker;

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::fm::Interval;
use crate::index::map_tasks;
use crate::{Error, Hit, Index, Result};

pub(crate) const MAX_QUERY_BYTES: usize = 2 << 30;
/// Occurrences that are located to find the first.
const MOST_LOCATED: u64 = 1000;
/// Stretches whose occurrences are held at once.
const LOCATED_TOGETHER: usize = 1 << 13;

/// A stretch of a query that occurs in the index, and lies inside no longer one that does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Overlap {
    /// Bytes from the query's start.
    pub start: u64,
    /// Its length in bytes.
    pub length: u64,
    /// How often it occurs.
    pub count: u64,
    /// Its first occurrence, or any one if there are more than 1,000.
    pub hit: Hit,
}

impl Overlap {
    /// The bytes of a query that lie in at least one of its overlaps, which are in order.
    pub fn covered_bytes(overlaps: &[Self]) -> u64 {
        let (mut covered, mut reached) = (0, 0);
        for overlap in overlaps {
            let end = reached.max(overlap.start + overlap.length);
            (covered, reached) = (covered + end - reached.max(overlap.start), end);
        }
        covered
    }
}

/// A stretch that is maximal in some of the shards and seams.
#[derive(Clone, Copy)]
struct Stretch {
    query: usize,
    start: usize,
    end: usize,
    count: u64,
    /// The first shard in which an occurrence starts.
    shard: usize,
    place: Place,
}

/// In the order of the text: what crosses a seam starts after all of its length within the shard.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Rows(Interval),
    Crossing(Hit),
}

impl Index {
    /// Every stretch of `query`, of at least `min_length` bytes, that occurs in the index and lies
    /// inside no longer one that does, by its start. The time is near linear in the query, which
    /// may have up to 2 GiB.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("letters.fmi");
    /// lastfirst::Builder::new(&path).build_documents([("first", "abcde"), ("second", "cdefg")])?;
    /// let overlaps = lastfirst::Index::open(&path)?.overlap("bcdef!", 2)?;
    ///
    /// let found: Vec<_> = overlaps.iter().map(|found| (found.start, found.length, found.hit.document)).collect();
    /// assert_eq!(found, [(0, 4, 0), (1, 4, 1)]);
    /// assert_eq!(lastfirst::Overlap::covered_bytes(&overlaps), 5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn overlap(&self, query: impl AsRef<[u8]>, min_length: usize) -> Result<Vec<Overlap>> {
        Ok(self.overlap_many(&[query], min_length)?.swap_remove(0))
    }

    /// The overlaps of each query.
    pub fn overlap_many(
        &self,
        queries: &[impl AsRef<[u8]>],
        min_length: usize,
    ) -> Result<Vec<Vec<Overlap>>> {
        let stretches = self.maximal_stretches(queries, min_length)?;
        let mut overlaps = vec![Vec::new(); queries.len()];
        for stretches in stretches.chunks(LOCATED_TOGETHER) {
            for (stretch, hit) in stretches.iter().zip(self.first_hits(stretches)?) {
                let (start, length) = (stretch.start as u64, (stretch.end - stretch.start) as u64);
                overlaps[stretch.query].push(Overlap { start, length, count: stretch.count, hit });
            }
        }
        Ok(overlaps)
    }

    fn maximal_stretches(
        &self,
        queries: &[impl AsRef<[u8]>],
        min_length: usize,
    ) -> Result<Vec<Stretch>> {
        if min_length == 0 {
            return Err(Error::InvalidArgument(
                "the least length of an overlap must be 1 or more".to_owned(),
            ));
        }
        if queries.iter().any(|query| query.as_ref().len() > MAX_QUERY_BYTES) {
            return Err(Error::InvalidArgument(
                "a query is longer than the limit of 2 GiB; split it".to_owned(),
            ));
        }
        let queries: Vec<_> = queries.iter().map(|query| self.normalize(query.as_ref())).collect();
        let queries: Vec<&[u8]> = queries.iter().map(AsRef::as_ref).collect();
        let steps: u64 = queries.iter().map(|query| query.len() as u64).sum();

        let in_shard = |shard: usize| -> Result<Vec<Stretch>> {
            self.expect_steps(shard, steps);
            let islands = islands::find(self, shard, &queries, min_length)?;
            let mut stretches = walker::walk(self, shard, &queries, &islands, min_length)?;
            if let Some(seam) = self.seam_after(shard) {
                seams::cross(self, seam, &queries, min_length, &mut stretches)?;
            }
            Ok(stretches)
        };
        // A few shards at a time, so that memory does not grow with their number.
        let (mut stretches, shards) = (Vec::new(), Vec::from_iter(0..self.shards.len()));
        for shards in shards.chunks(2 * rayon::current_num_threads()) {
            for found in map_tasks(shards.to_vec(), steps * shards.len() as u64, in_shard) {
                stretches.append(&mut found?);
            }
            keep_maximal(&mut stretches);
        }
        Ok(stretches)
    }

    /// An occurrence of each. Equal stretches, of which a periodic query has many, are located
    /// once.
    fn first_hits(&self, stretches: &[Stretch]) -> Result<Vec<Hit>> {
        let (mut intervals, mut lists) = (vec![Vec::new(); self.shards.len()], HashMap::new());
        for &Stretch { shard: number, place, .. } in stretches {
            if let Place::Rows(rows) = place {
                lists.entry((number, rows)).or_insert_with(|| {
                    let shard = self.shard(number);
                    intervals[number].push(if shard.count(rows) > MOST_LOCATED {
                        shard.take(rows, 1)
                    } else {
                        rows
                    });
                    intervals[number].len() - 1
                });
            }
        }
        let located =
            self.positions_of(&intervals.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
        let first_hit = |&Stretch { shard, place, .. }: &Stretch| match place {
            Place::Crossing(hit) => Ok(hit),
            Place::Rows(rows) => {
                let position = located[shard]
                    .list(lists[&(shard, rows)])
                    .next()
                    .ok_or_else(|| self.damaged(shard, "its masked rows are not sorted"))?;
                Ok(self.shards[shard].hit_at(position))
            }
        };
        stretches.iter().map(first_hit).collect()
    }
}

/// Sorts, adds up the equal ones, and drops those inside another.
fn keep_maximal(stretches: &mut Vec<Stretch>) {
    stretches.sort_by_key(|stretch| {
        (stretch.query, stretch.start, Reverse(stretch.end), stretch.shard, stretch.place)
    });
    stretches.dedup_by(|later, kept| {
        if (later.query, later.start, later.end) == (kept.query, kept.start, kept.end) {
            kept.count += later.count;
        }
        later.query == kept.query && later.end <= kept.end
    });
}
