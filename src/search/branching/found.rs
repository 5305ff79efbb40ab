//! Matches of differing lengths and distances: as rows, and as the positions that those are located
//! at.
//!
//! A search gives most matches as a `Branch`, an interval of rows that can be counted at once. One
//! that it had to find in decoded text is a `Place`. Locating turns the branches into places too.

use std::ops::ControlFlow;

use rayon::prelude::*;

use crate::fm::{Interval, TextPos};
use crate::index::{Scope, Share};
use crate::{Hit, Index, Result};

/// Fewer places are sorted before another thread would have woken up.
const PLACES_WORTH_THREADS: usize = 1 << 14;

/// A match's strand, distance and length. Shapes order by those, so the least of a strand is the
/// best.
///
/// ```text
/// bit 31: reversed | bits 29 and 30: distance | bits 0 to 28: length
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shape(u32);

impl Shape {
    const LENGTH_BITS: u32 = 29;
    const DISTANCE_BITS: u32 = 2;
    const REVERSE: u32 = 1 << (Self::LENGTH_BITS + Self::DISTANCE_BITS);

    /// On the forward strand. The distance is at most 3.
    #[inline]
    pub(crate) fn new(length: u32, distance: u8) -> Self {
        debug_assert!(length >> Self::LENGTH_BITS == 0 && distance >> Self::DISTANCE_BITS == 0);
        Self(u32::from(distance) << Self::LENGTH_BITS | length)
    }

    fn reversed(self) -> Self {
        Self(self.0 | Self::REVERSE)
    }

    #[inline]
    pub(crate) fn length(self) -> u32 {
        self.0 & ((1 << Self::LENGTH_BITS) - 1)
    }

    #[inline]
    pub(crate) fn distance(self) -> u32 {
        (self.0 & !Self::REVERSE) >> Self::LENGTH_BITS
    }

    #[inline]
    pub(crate) fn is_reversed(self) -> bool {
        self.0 & Self::REVERSE != 0
    }
}

/// Rows, deleted ones included, whose suffixes start with a match of one shape.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Branch {
    pub(crate) shard: u32,
    pub(crate) rows: Interval,
    pub(crate) shape: Shape,
}

/// A match by its start. Places order as documents and offsets do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub(crate) shard: u32,
    pub(crate) position: TextPos,
    pub(crate) shape: Shape,
}

impl Place {
    #[inline]
    pub(crate) fn hit(self, index: &Index) -> Hit {
        index.shards[self.shard as usize].hit_at(self.position)
    }

    pub(crate) fn is_within(self, index: &Index, scope: Scope) -> bool {
        scope.admits(index.shard(self.shard as usize), self.position)
    }
}

/// The matches of one query.
#[derive(Clone, Debug, Default)]
pub(crate) struct Found {
    pub(crate) count: u64,
    /// Those of one strand share no row.
    pub(crate) branches: Vec<Branch>,
    /// Matches whose positions are known. One may share its start with another match, and the
    /// better one counts.
    pub(crate) places: Vec<Place>,
}

impl Found {
    pub(crate) fn of(index: &Index, branches: Vec<Branch>) -> Self {
        let rows = |branch: &Branch| index.shard(branch.shard as usize).count(branch.rows);
        Self { count: branches.iter().map(rows).sum(), branches, places: Vec::new() }
    }

    pub(crate) fn join(mut self, other: Self) -> Self {
        fn append<T>(all: &mut Vec<T>, more: Vec<T>) {
            if all.is_empty() { *all = more } else { all.extend(more) }
        }
        self.count += other.count;
        append(&mut self.branches, other.branches);
        append(&mut self.places, other.places);
        self
    }

    /// Puts every match on the reverse strand.
    pub(crate) fn mark_reversed(&mut self) {
        self.branches.iter_mut().for_each(|branch| branch.shape = branch.shape.reversed());
        self.places.iter_mut().for_each(|place| place.shape = place.shape.reversed());
    }

    /// Drops the matches outside `scope`. No two may share a start.
    ///
    /// In a shard that lies partly in the scope, rows have to be located, until `limit` matches are
    /// known. Their places are counted, and kept only if `keeps_places`.
    #[inline]
    pub(crate) fn keep_within(
        &mut self,
        index: &Index,
        scope: Scope,
        limit: u64,
        keeps_places: bool,
    ) -> Result<()> {
        if scope == Scope::All {
            return Ok(());
        }
        self.places.retain(|place| place.is_within(index, scope));
        self.count = self.places.len() as u64;
        for branch in std::mem::take(&mut self.branches) {
            let Branch { shard, rows, shape } = branch;
            match scope.share_of(index.shard(shard as usize)) {
                Share::Everything => {
                    self.count += index.shard(shard as usize).count(rows);
                    self.branches.push(branch);
                }
                Share::Part if self.count < limit => {
                    index.locate_within(shard as usize, rows, scope, |position| {
                        self.count += 1;
                        self.places.extend(keeps_places.then_some(Place {
                            shard,
                            position,
                            shape,
                        }));
                        let has_enough = self.count >= limit;
                        if has_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                    })?;
                }
                Share::Part | Share::Nothing => {}
            }
        }
        Ok(())
    }
}

/// The rows to locate in one shard.
#[derive(Clone, Default)]
struct RowsToLocate {
    intervals: Vec<Interval>,
    /// The query and the shape of each interval.
    owners: Vec<(usize, Shape)>,
}

impl Index {
    /// Up to `limit` matches of each query, in order. Only the branches that it takes to reach that
    /// many are located.
    pub(crate) fn places_of(&self, mut found: Vec<Found>, limit: u64) -> Result<Vec<Vec<Place>>> {
        let mut wanted = vec![RowsToLocate::default(); self.shards.len()];
        for (query, Found { branches, places, .. }) in found.iter_mut().enumerate() {
            let mut room = limit;
            for branch in std::mem::take(branches) {
                if room == 0 {
                    break;
                }
                let shard = self.shard(branch.shard as usize);
                let fits = branch.rows.len() <= room;
                let rows = if fits { branch.rows } else { shard.take(branch.rows, room) };
                room = room.saturating_sub(shard.count(rows));
                let in_shard = &mut wanted[branch.shard as usize];
                in_shard.intervals.push(rows);
                in_shard.owners.push((query, branch.shape));
            }
            places.reserve_exact((limit - room) as usize);
        }

        let intervals: Vec<_> = wanted.iter().map(|in_shard| &in_shard.intervals[..]).collect();
        let located = self.positions_of(&intervals)?;
        for ((positions, in_shard), shard) in located.into_iter().zip(&wanted).zip(0..) {
            for (list, &(query, shape)) in in_shard.owners.iter().enumerate() {
                let places = positions.list(list).map(|position| Place { shard, position, shape });
                found[query].places.extend(places);
            }
        }
        Ok(found.into_iter().map(|found| best_in_order(found.places, limit)).collect())
    }
}

/// Sorts, and keeps the best match of each start and strand, up to `limit` of them.
fn best_in_order(mut places: Vec<Place>, limit: u64) -> Vec<Place> {
    if places.len() < PLACES_WORTH_THREADS {
        places.sort_unstable();
    } else {
        places.par_sort_unstable();
    }
    places.dedup_by_key(|place| (place.shard, place.position, place.shape.is_reversed()));
    places.truncate(limit.try_into().unwrap_or(usize::MAX));
    places
}
