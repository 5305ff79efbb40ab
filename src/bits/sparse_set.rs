//! A sparse set of integers with rank: 17 to 19 bits a member, and two cache misses a query.
//!
//! As in Elias-Fano coding, a member's high bits choose a *bucket*, and its low bits are stored.
//! Here the low part is a whole 16 bits, so one vector compare answers "is this a member?" with no
//! decoding and no branch. With buckets of 64, the set {3, 40, 130} is:
//!
//! ```text
//! directory   0  2  2  3      the members before each bucket, then their total
//! lows        3  40  130      and 32 zeros, so that a vector load never leaves the array
//! ```

use std::ops::Range;

use super::Stored;
use crate::memory::prefetch;
use crate::simd::Kernel;

/// Low parts that are compared at once.
const LANES: usize = 32;
/// Buckets are sized to hold between half this many members and this many, on average. So
/// nearly every bucket fits in the lanes.
const MAX_MEAN_MEMBERS: u64 = 22;
/// A bucket is at least as wide as a `window`, so a window touches two at most.
const MIN_BUCKET_SHIFT: u32 = 6;

/// It has fewer than 2^32 members.
#[derive(Clone)]
pub(crate) struct SparseSet {
    directory: Stored<u32>,
    lows: Stored<u16>,
    /// A bucket covers `1 << shift` integers.
    shift: u32,
    len: usize,
}

fn bucket_shift(len: usize, universe: u64) -> u32 {
    let width = MAX_MEAN_MEMBERS * universe / len.max(1) as u64;
    width.max(1).ilog2().clamp(MIN_BUCKET_SHIFT, u16::BITS)
}

fn directory_len(shift: u32, universe: u64) -> usize {
    (universe >> shift) as usize + 2
}

/// The integer that has the high bits of `neighbour` and these low bits.
#[inline(always)]
fn with_low_part(neighbour: u64, low: u16) -> u64 {
    neighbour & !u64::from(u16::MAX) | u64::from(low)
}

/// Whether a member may lie within `span` of the low part `first`. `lanes` start with its bucket.
#[inline(always)]
fn may_hold(lanes: &[u16; LANES], shift: u32, first: u16, span: u32) -> bool {
    let is_within = |low: &u16| low.wrapping_sub(first) < span as u16;
    let is_seen = lanes.iter().fold(false, |any, low| any | is_within(low));
    // If the last lane lies less than a bucket before `first`, more members may follow it.
    let is_crowded = u64::from(first.wrapping_sub(lanes[LANES - 1])) >> shift == 0;
    is_seen | is_crowded
}

impl SparseSet {
    /// `members` are `len` ascending integers below `universe`. An empty set takes no bytes.
    pub(crate) fn encode(
        len: usize,
        universe: u64,
        members: impl IntoIterator<Item = u64>,
    ) -> Stored<u8> {
        if len == 0 {
            return Stored::default();
        }
        let shift = bucket_shift(len, universe);
        let buckets = directory_len(shift, universe);
        let mut words = vec![0u32; buckets + (len + LANES).div_ceil(2)];
        let (directory, lows) = words.split_at_mut(buckets);
        let lows: &mut [u16] = bytemuck::cast_slice_mut(lows);
        for (low, member) in lows.iter_mut().zip(members) {
            *low = member as u16;
            directory[(member >> shift) as usize + 1] += 1;
        }
        for bucket in 1..buckets {
            directory[bucket] += directory[bucket - 1];
        }
        Stored::new(words).bytes()
    }

    pub(crate) fn open(bytes: &Stored<u8>, len: usize, universe: u64) -> Option<Self> {
        if len == 0 {
            let directory = Stored::new(vec![0; 2]);
            let lows = Stored::new(vec![0; LANES]);
            return Some(Self { directory, lows, shift: u64::BITS - 1, len });
        }
        let shift = bucket_shift(len, universe);
        let mut rest = bytes.clone();
        let directory = rest.take(size_of::<u32>() * directory_len(shift, universe))?.cast()?;
        let lows = rest.take(size_of::<u16>() * (len + LANES))?.cast()?;
        Some(Self { directory, lows, shift, len })
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn bucket_of(&self, value: u64) -> usize {
        (value >> self.shift) as usize
    }

    #[inline(always)]
    fn members_before(&self, bucket: usize) -> usize {
        self.directory.get(bucket).map_or(self.len, |before| self.len.min(before as usize))
    }

    /// The ranks of a bucket's members, and their low parts.
    #[inline(always)]
    fn bucket(&self, bucket: usize) -> (Range<usize>, &[u16]) {
        let end = self.members_before(bucket + 1);
        let ranks = self.members_before(bucket).min(end)..end;
        (ranks.clone(), self.lows.slice(ranks).unwrap_or_default())
    }

    /// `Ok` with the rank of a member, or `Err` with the number of members below any other value.
    #[inline]
    pub(crate) fn find(&self, value: u64) -> Result<u64, u64> {
        let (ranks, lows) = self.bucket(self.bucket_of(value));
        let rank = |within: usize| (ranks.start + within) as u64;
        lows.binary_search(&(value as u16)).map(rank).map_err(rank)
    }

    /// The number of members below `value`.
    #[inline]
    pub(crate) fn rank(&self, value: u64) -> u64 {
        self.find(value).unwrap_or_else(|rank| rank)
    }

    /// The rank of `first`, and a bit for each of the 64 integers from it on that is a member.
    pub(crate) fn ranked_window(&self, first: u64) -> (u64, u64) {
        let last = first.saturating_add(63);
        let rank = self.rank(first);
        let own_bucket_end = self.members_before(self.bucket_of(first) + 1);
        let candidates = rank as usize..self.members_before(self.bucket_of(last) + 1);
        let lows = self.lows.slice(candidates.clone()).unwrap_or_default();
        let mut members = 0;
        for (candidate, &low) in candidates.zip(lows) {
            let neighbour = if candidate < own_bucket_end { first } else { last };
            match with_low_part(neighbour, low).wrapping_sub(first) {
                distance @ ..64 => members |= 1 << distance,
                _ => break,
            }
        }
        (rank, members)
    }

    /// See [`RankSet::screen`](super::RankSet::screen).
    pub(super) fn screen(
        &self,
        kernel: Kernel,
        firsts: &[u64],
        span: impl Fn(usize) -> u32,
        flagged: &mut Vec<usize>,
    ) {
        /// Queries whose cache misses overlap.
        const CHUNK: usize = 128;
        if self.directory.is_guarded() || self.lows.is_guarded() {
            for &first in firsts {
                let start = self.members_before(self.bucket_of(first));
                self.lows.check(start..start + LANES);
            }
        }
        kernel.with_instructions(
            #[inline(always)]
            || {
                let Self { shift, len, .. } = *self;
                let directory = self.directory.unchecked();
                let lows = self.lows.unchecked();
                let bucket_of = |value: u64| (value >> shift) as usize;
                let mut starts = [0; CHUNK];
                let mut suspects = [0; CHUNK];
                for (chunk, offset) in firsts.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
                    for &ahead in firsts[offset + chunk.len()..].iter().take(CHUNK) {
                        prefetch(directory.as_ptr().wrapping_add(bucket_of(ahead)));
                    }
                    for (&first, start) in chunk.iter().zip(&mut starts) {
                        let before = directory.get(bucket_of(first));
                        *start = before.map_or(len, |&before| len.min(before as usize));
                        prefetch(lows.as_ptr().wrapping_add(*start));
                        prefetch(lows.as_ptr().wrapping_add(*start + LANES - 1));
                    }
                    // Every query is written down, and only a suspect is kept: no branch.
                    let mut count = 0;
                    for (query, (&first, &start)) in (offset..).zip(chunk.iter().zip(&starts)) {
                        let lanes = lows[start..].first_chunk().expect("zeros follow the members");
                        suspects[count % CHUNK] = query;
                        count += usize::from(may_hold(lanes, shift, first as u16, span(query)));
                    }
                    flagged.extend_from_slice(&suspects[..count]);
                }
            },
        );
    }

    /// The members, ascending.
    pub(crate) fn iter(&self) -> impl Iterator<Item = u64> {
        let members = (0..self.directory.len() - 1).flat_map(|bucket| {
            let first = (bucket as u64) << self.shift;
            self.bucket(bucket).1.iter().map(move |&low| with_low_part(first, low))
        });
        members.take(self.len)
    }
}
