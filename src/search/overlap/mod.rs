//! The stretches of a text that occur in the index.
//!
//! A stretch is *maximal* if it lies inside no longer one that occurs. Against the documents
//! `abcde` and `cdefg`, the query `bcdef` has two: `bcde` and `cdef`.
//!
//! Each shard finds its own in three steps. `islands.rs` cheaply rules out most of the query,
//! `sweep.rs` finds the stretches in what is left, and `boundaries.rs` adds those that go on in the
//! next shard. Every occurrence of a stretch that is maximal overall is maximal where it lies, so
//! merging the shards' lists gives exact counts.

mod boundaries;
mod islands;
mod stretch;
mod sweep;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::ops::ControlFlow;

use self::stretch::{Occurrences, SharedStretch, keep_maximal};
use super::nucleotides::reverse_complement;
use crate::fm::{Interval, TextPos};
use crate::index::{Scope, Share, map_tasks};
use crate::{Error, Hit, Index, Result, Strand};

pub(crate) const MAX_QUERY_BYTES: usize = 2 << 30;
/// Occurrences that are located to find the first.
const MAX_LOCATED: u64 = 1000;
/// Stretches whose occurrences are held at once.
const LOCATED_TOGETHER: usize = 1 << 13;
/// Shards that are searched before their lists are merged, so that memory does not grow with their
/// number.
const SHARDS_PER_THREAD: usize = 2;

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
    /// Whether it is the stretch that occurs, or its reverse complement.
    pub strand: Strand,
}

impl Overlap {
    /// The bytes of a query that lie in at least one of its overlaps, which are in order.
    pub fn covered_bytes(overlaps: &[Self]) -> u64 {
        let mut covered = 0;
        let mut reached = 0;
        for overlap in overlaps {
            let end = reached.max(overlap.start + overlap.length);
            covered += end - reached.max(overlap.start);
            reached = end;
        }
        covered
    }
}

impl Index {
    /// Every stretch of `query`, of at least `min_length` bytes, that occurs in the index and lies
    /// inside no longer one that does, by its start. The time is near linear in the query, which
    /// may have up to 2 GiB. Starts and lengths count the bytes of the query as
    /// [`normalize`](Self::normalize) gives it.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("letters.fmi");
    /// let documents = [("first", "abcde"), ("second", "cdefg")];
    /// lastfirst::Builder::new(&path).build_documents(documents)?;
    /// let overlaps = lastfirst::Index::open(&path)?.overlap("bcdef!", 2)?;
    ///
    /// let found = overlaps.iter().map(|it| (it.start, it.length, it.hit.document));
    /// assert_eq!(Vec::from_iter(found), [(0, 4, 0), (1, 4, 1)]);
    /// assert_eq!(lastfirst::Overlap::covered_bytes(&overlaps), 5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if `min_length` is 0 or the query is too long, and otherwise as
    /// for [`locate`](Self::locate).
    pub fn overlap(&self, query: impl AsRef<[u8]>, min_length: usize) -> Result<Vec<Overlap>> {
        Ok(self.overlap_many(&[query], min_length)?.swap_remove(0))
    }

    /// The overlaps of each query.
    ///
    /// # Errors
    /// As for [`overlap`](Self::overlap).
    pub fn overlap_many(
        &self,
        queries: &[impl AsRef<[u8]>],
        min_length: usize,
    ) -> Result<Vec<Vec<Overlap>>> {
        self.overlap_strands(queries, min_length, false)
    }

    /// The overlaps of each query and of its reverse complement, by start and then strand.
    ///
    /// Each strand has its own longest stretches. Starts always count along the query as it was
    /// given, and offsets along the indexed text.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("genome.fmi");
    /// lastfirst::Builder::new(&path).build_documents([("chromosome", "CCGATTACA")])?;
    /// let overlaps = lastfirst::Index::open(&path)?.overlap_both_strands(&["GGGTAATC"], 5)?;
    /// let [found] = overlaps[0][..] else { panic!() };
    /// assert_eq!((found.start, found.length, found.hit.offset), (2, 6, 2));
    /// assert_eq!(found.strand, lastfirst::Strand::Reverse);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`overlap`](Self::overlap).
    pub fn overlap_both_strands(
        &self,
        queries: &[impl AsRef<[u8]>],
        min_length: usize,
    ) -> Result<Vec<Vec<Overlap>>> {
        self.overlap_strands(queries, min_length, true)
    }

    pub(crate) fn overlap_strands(
        &self,
        queries: &[impl AsRef<[u8]>],
        min_length: usize,
        both_strands: bool,
    ) -> Result<Vec<Vec<Overlap>>> {
        self.answer(|| {
            let refuse = |cause: &str| Err(Error::InvalidArgument(cause.to_owned()));
            if min_length == 0 {
                return refuse("the least length of an overlap must be 1 or more");
            }
            if queries.iter().any(|query| query.as_ref().len() > MAX_QUERY_BYTES) {
                return refuse("a query is longer than the limit of 2 GiB; split it");
            }
            let queries: Vec<_> =
                queries.iter().map(|query| self.normalize(query.as_ref())).collect();
            let mut overlaps = vec![Vec::new(); queries.len()];
            self.add_overlaps(&queries, min_length, Strand::Forward, &mut overlaps)?;
            if both_strands {
                let others: Vec<_> =
                    queries.iter().map(|query| reverse_complement(query)).collect();
                self.add_overlaps(&others, min_length, Strand::Reverse, &mut overlaps)?;
                for overlaps in &mut overlaps {
                    overlaps.sort_unstable_by_key(|overlap| (overlap.start, overlap.strand));
                }
            }
            Ok(overlaps)
        })
    }

    /// `queries` are those of the `strand`.
    fn add_overlaps(
        &self,
        queries: &[impl AsRef<[u8]>],
        min_length: usize,
        strand: Strand,
        overlaps: &mut [Vec<Overlap>],
    ) -> Result<()> {
        let queries: Vec<&[u8]> = queries.iter().map(AsRef::as_ref).collect();
        for stretches in self.maximal_stretches(&queries, min_length)?.chunks(LOCATED_TOGETHER) {
            for (stretch, hit) in stretches.iter().zip(self.first_hits(stretches)?) {
                let start = match strand {
                    Strand::Forward => stretch.start as u64,
                    Strand::Reverse => (queries[stretch.query].len() - stretch.end) as u64,
                };
                let length = (stretch.end - stretch.start) as u64;
                let count = stretch.count;
                overlaps[stretch.query].push(Overlap { start, length, count, hit, strand });
            }
        }
        Ok(())
    }

    fn maximal_stretches(
        &self,
        queries: &[&[u8]],
        min_length: usize,
    ) -> Result<Vec<SharedStretch>> {
        let for_sequences = self.upper_cased_for_sequences(queries);
        let for_sequences: Vec<&[u8]> = for_sequences.iter().map(Vec::as_slice).collect();
        let has_lower_case = |stretch: &SharedStretch| {
            queries[stretch.query][stretch.start..stretch.end].iter().any(u8::is_ascii_lowercase)
        };
        let in_shard = |shard: usize| -> Result<Vec<SharedStretch>> {
            let mut stretches = self.stretches_in(shard, Scope::All, queries, min_length)?;
            let upper = self.stretches_in(shard, Scope::Sequences, &for_sequences, min_length)?;
            if !upper.is_empty() {
                // The others were found as they are.
                stretches.extend(upper.into_iter().filter(has_lower_case));
                // One stretch may now have two sets of rows, and only hits tell which comes first.
                self.locate_first_hits(&mut stretches)?;
            }
            Ok(stretches)
        };
        let steps: u64 = queries.iter().map(|query| query.len() as u64).sum();
        let shards = Vec::from_iter(0..self.shards.len());
        let mut stretches = Vec::new();
        for shards in shards.chunks(SHARDS_PER_THREAD * rayon::current_num_threads()) {
            for found in map_tasks(shards.to_vec(), steps * shards.len() as u64, in_shard) {
                stretches.append(&mut found?);
            }
            keep_maximal(&mut stretches);
        }
        Ok(stretches)
    }

    /// Those that start in one shard's documents of the `scope`.
    fn stretches_in(
        &self,
        shard: usize,
        scope: Scope,
        queries: &[&[u8]],
        min_length: usize,
    ) -> Result<Vec<SharedStretch>> {
        let scope = match scope.share_of(self.shard(shard)) {
            _ if queries.is_empty() => return Ok(Vec::new()),
            Share::Nothing => return Ok(Vec::new()),
            Share::Part => scope,
            Share::Everything => Scope::All,
        };
        self.expect_steps(shard, queries.iter().map(|query| query.len() as u64).sum());
        let islands = islands::find(self, shard, queries, min_length)?;
        let mut stretches = sweep::sweep(self, shard, scope, queries, &islands, min_length)?;
        if let Some(seam) = self.seam_after(shard)
            && scope.admits(self.shard(shard), self.shard(shard).text_end())
        {
            boundaries::cross(self, seam, queries, min_length, &mut stretches)?;
        }
        Ok(stretches)
    }

    fn locate_first_hits(&self, stretches: &mut [SharedStretch]) -> Result<()> {
        for stretches in stretches.chunks_mut(LOCATED_TOGETHER) {
            let hits = self.first_hits(stretches)?;
            for (stretch, hit) in stretches.iter_mut().zip(hits) {
                stretch.occurrences = Occurrences::At(hit);
            }
        }
        Ok(())
    }

    /// An occurrence of each. Equal stretches, of which a periodic query has many, are located
    /// once.
    fn first_hits(&self, stretches: &[SharedStretch]) -> Result<Vec<Hit>> {
        let mut intervals = vec![Vec::new(); self.shards.len()];
        // For a shard and rows, which of its `intervals` stands for them.
        let mut lists = HashMap::new();
        for &SharedStretch { shard: number, occurrences, .. } in stretches {
            if let Occurrences::Rows(rows, Scope::All) = occurrences {
                lists.entry((number, rows)).or_insert_with(|| {
                    let shard = self.shard(number);
                    let are_few = shard.count(rows) <= MAX_LOCATED;
                    intervals[number].push(if are_few { rows } else { shard.take(rows, 1) });
                    intervals[number].len() - 1
                });
            }
        }
        let located = self.positions_of(&Vec::from_iter(intervals.iter().map(Vec::as_slice)))?;
        let first_hit = |&SharedStretch { shard, occurrences, .. }: &SharedStretch| {
            let position = match occurrences {
                Occurrences::At(hit) => return Ok(hit),
                Occurrences::Rows(rows, Scope::All) => {
                    located[shard].list(lists[&(shard, rows)]).next()
                }
                Occurrences::Rows(rows, scope) => self.first_within(shard, rows, scope)?,
            };
            let damaged = || self.damaged(shard, "its deleted rows are not sorted");
            Ok(self.shards[shard].hit_at(position.ok_or_else(damaged)?))
        };
        stretches.iter().map(first_hit).collect()
    }

    /// The first position of those rows that lie in the scope, or any one if they are many.
    fn first_within(&self, shard: usize, rows: Interval, scope: Scope) -> Result<Option<TextPos>> {
        let mut positions = Vec::new();
        self.locate_within(shard, rows, scope, |position| {
            positions.push(position);
            let are_many = positions.len() as u64 > MAX_LOCATED;
            if are_many { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        Ok(positions.into_iter().min())
    }
}
