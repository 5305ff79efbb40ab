//! Matches of differing lengths and distances: as rows, and as the positions that those are located
//! at.

use rayon::prelude::*;

use crate::fm::{Interval, TextPos};
use crate::{Hit, Index, Result};

/// A match's strand, distance and length. Shapes order by those, so the least of a strand is the
/// best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shape(u32);

impl Shape {
    const LENGTH_BITS: u32 = 29;
    const REVERSE: u32 = 1 << 31;

    /// On the forward strand. The distance is at most 3.
    #[inline]
    pub(crate) fn new(length: u32, distance: u8) -> Self {
        debug_assert!(length >> Self::LENGTH_BITS == 0 && distance < 4);
        Self(u32::from(distance) << Self::LENGTH_BITS | length)
    }

    pub(crate) fn reversed(self) -> Self {
        Self(self.0 | Self::REVERSE)
    }

    #[inline]
    pub(crate) fn length(self) -> u32 {
        self.0 & ((1 << Self::LENGTH_BITS) - 1)
    }

    #[inline]
    pub(crate) fn distance(self) -> u32 {
        self.0 >> Self::LENGTH_BITS & 3
    }

    #[inline]
    pub(crate) fn is_reversed(self) -> bool {
        self.0 & Self::REVERSE != 0
    }
}

/// Rows, masked ones included, whose suffixes start with a match of one shape.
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
}

impl Index {
    /// Up to `limit` matches of each query, in order. Only the branches that it takes to reach that
    /// many are located.
    pub(crate) fn places_of(&self, mut found: Vec<Found>, limit: u64) -> Result<Vec<Vec<Place>>> {
        const PLACES_WORTH_THREADS: usize = 1 << 14;
        // For each shard: the rows to locate, and the query and shape of each interval.
        let mut wanted = vec![(Vec::new(), Vec::new()); self.shards.len()];
        for (query, Found { branches, places, .. }) in found.iter_mut().enumerate() {
            let mut room = limit;
            for Branch { shard, mut rows, shape } in std::mem::take(branches) {
                let ((intervals, owners), shard) =
                    (&mut wanted[shard as usize], self.shard(shard as usize));
                if room == 0 {
                    break;
                } else if rows.len() > room {
                    rows = shard.take(rows, room);
                }
                room = room.saturating_sub(shard.count(rows));
                intervals.push(rows);
                owners.push((query, shape));
            }
            places.reserve_exact((limit - room) as usize);
        }

        let intervals: Vec<&[Interval]> =
            wanted.iter().map(|(intervals, _)| &intervals[..]).collect();
        for ((positions, (_, owners)), shard) in
            self.positions_of(&intervals)?.into_iter().zip(&wanted).zip(0..)
        {
            for (list, &(query, shape)) in owners.iter().enumerate() {
                found[query].places.extend(positions.list(list).map(|position| Place {
                    shard,
                    position,
                    shape,
                }));
            }
        }
        let in_order = |Found { mut places, .. }| {
            if places.len() < PLACES_WORTH_THREADS {
                places.sort_unstable()
            } else {
                places.par_sort_unstable()
            }
            places.dedup_by_key(|place| (place.shard, place.position, place.shape.is_reversed()));
            places.truncate(limit.try_into().unwrap_or(usize::MAX));
            places
        };
        Ok(found.into_iter().map(in_order).collect())
    }
}
