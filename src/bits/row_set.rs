//! A sparse set of rows with rank: 17 to 19 bits a member, and two cache misses a query.
//!
//! As in Elias-Fano coding, the high bits choose a bucket and the low bits are stored. Here the low
//! part is a whole 16 bits, so that a vector compare answers "is this row a member?" with no
//! decoding and no branch.

use std::ops::Range;

use crate::bits::Stored;
use crate::memory::prefetch;
use crate::simd::Kernel;
use crate::simd::{Operations, Task};

/// Low parts compared at once. A bucket holds 11 to 22 on average.
const LANES: usize = 32;

#[derive(Clone)]
pub(crate) struct RowSet {
    /// Members before each bucket, then their total.
    directory: Stored<u32>,
    /// Followed by `LANES` zeros.
    lows: Stored<u16>,
    shift: u32,
    len: usize,
}

fn bucket_shift(len: usize, rows: u32) -> u32 {
    (22 * u64::from(rows) / len.max(1) as u64).max(1).ilog2().clamp(6, 16)
}

fn directory_len(shift: u32, rows: u32) -> usize {
    (rows >> shift) as usize + 2
}

impl RowSet {
    /// `members` are `len` ascending rows, less than `rows`. An empty set takes no bytes.
    pub(crate) fn encode(
        len: usize,
        rows: u32,
        members: impl IntoIterator<Item = u32>,
    ) -> Stored<u8> {
        if len == 0 {
            return Stored::new(Vec::new());
        }
        let shift = bucket_shift(len, rows);
        let mut words = vec![0u32; directory_len(shift, rows) + (len + LANES).div_ceil(2)];
        let (directory, lows) = words.split_at_mut(directory_len(shift, rows));
        for (low, member) in bytemuck::cast_slice_mut::<u32, u16>(lows).iter_mut().zip(members) {
            *low = member as u16;
            directory[(member >> shift) as usize + 1] += 1;
        }
        (1..directory.len()).for_each(|bucket| directory[bucket] += directory[bucket - 1]);
        Stored::new(words).bytes()
    }

    pub(crate) fn open(bytes: &Stored<u8>, len: usize, rows: u32) -> Option<Self> {
        if len == 0 {
            return Some(Self {
                directory: Stored::new(vec![0; 2]),
                lows: Stored::new(vec![0; LANES]),
                shift: 31,
                len,
            });
        }
        let shift = bucket_shift(len, rows);
        let split = 4 * directory_len(shift, rows);
        let lows = bytes.part(split..split + 2 * (len + LANES))?.cast()?;
        Some(Self { directory: bytes.part(0..split)?.cast()?, lows, shift, len })
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The ranks of the members in the buckets of `first` to `last`.
    #[inline(always)]
    fn buckets(&self, first: u32, last: u32) -> Range<usize> {
        let before = |bucket: usize| self.directory[bucket.min(self.directory.len() - 1)] as usize;
        let end = before((last >> self.shift) as usize + 1).min(self.len);
        before((first >> self.shift) as usize).min(end)..end
    }

    /// `Ok` with the rank of a member, or `Err` with the number of members before any other row.
    #[inline]
    pub(crate) fn find(&self, row: u32) -> Result<usize, usize> {
        let bucket = self.buckets(row, row);
        let found = self.lows[bucket.clone()].binary_search(&(row as u16));
        found.map(|within| bucket.start + within).map_err(|within| bucket.start + within)
    }

    /// The number of members before `row`.
    #[inline]
    pub(crate) fn rank(&self, row: u32) -> usize {
        self.find(row).unwrap_or_else(|rank| rank)
    }

    /// The rank of `first`, and a bit for each of the 64 rows from it on that is a member.
    pub(crate) fn window(&self, first: u32) -> (usize, u64) {
        let (rank, last, mut members) = (self.rank(first), first.saturating_add(63), 0);
        let own_bucket_end = self.buckets(first, first).end;
        for index in rank..self.buckets(first, last).end {
            let high = if index < own_bucket_end { first } else { last } & !0xFFFF;
            match (high | u32::from(self.lows[index])).wrapping_sub(first) {
                distance @ ..64 => members |= 1 << distance,
                _ => break,
            }
        }
        (rank, members)
    }

    /// Appends the index of each of `rows` that may have a member among the `span(index)` rows from
    /// it on, which are 64 at most. False alarms are rare.
    pub(crate) fn screen(
        &self,
        kernel: Kernel,
        rows: &[u32],
        span: impl Fn(usize) -> u32,
        flagged: &mut Vec<usize>,
    ) {
        kernel.run(Screen { set: self, rows, span, flagged });
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = u32> {
        (0..self.directory.len() as u32 - 1).flat_map(|bucket| {
            let first = bucket << self.shift;
            self.lows[self.buckets(first, first)]
                .iter()
                .map(move |&low| first & !0xFFFF | u32::from(low))
        })
    }
}

/// It needs none of the kernel's operations, only its vectors.
struct Screen<'a, Span> {
    set: &'a RowSet,
    rows: &'a [u32],
    span: Span,
    flagged: &'a mut Vec<usize>,
}

impl<Span: Fn(usize) -> u32> Task for Screen<'_, Span> {
    #[inline(always)]
    unsafe fn run<K: Operations>(self) {
        const CHUNK: usize = 128;
        let Self { set: RowSet { directory, lows, shift, len }, rows, span, flagged } = self;
        let (directory, lows, shift, len) = (&directory[..], &lows[..], *shift, *len);
        let Some(last_bucket) = directory.len().checked_sub(1) else { return };
        let entry = |row: u32| &directory[last_bucket.min((row >> shift) as usize)];
        let (mut starts, mut found) = ([0; CHUNK], [0; CHUNK]);
        for (chunk, first) in rows.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
            rows[first + chunk.len()..].iter().take(CHUNK).for_each(|&row| prefetch(entry(row)));
            for (&row, start) in chunk.iter().zip(&mut starts) {
                *start = len.min(*entry(row) as usize);
                prefetch(lows.as_ptr().wrapping_add(*start));
                prefetch(lows.as_ptr().wrapping_add(*start + LANES - 1));
            }
            let mut count = 0;
            for (index, (&row, &start)) in (first..).zip(chunk.iter().zip(&starts)) {
                let (lows, span) =
                    (lows[start..].first_chunk::<LANES>().expect("the padding"), span(index));
                let near = lows
                    .iter()
                    .fold(false, |near, low| near | (low.wrapping_sub(row as u16) < span as u16));
                // A last lane within a bucket's width before the row may have more members between
                // it and the row.
                let is_crowded =
                    u32::from((row as u16).wrapping_sub(lows[LANES - 1])) >> shift == 0;
                found[count % CHUNK] = index;
                count += usize::from(near | is_crowded);
            }
            flagged.extend_from_slice(&found[..count]);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn agrees_with_a_sorted_list() {
        for seed in 0..300 {
            let mut dice = fastrand::Rng::with_seed(seed);
            let rows = dice.choice([1, 70, 3000, 65_536, 300_000]).unwrap();
            // Rows near the multiples of 65,536 share their low parts.
            let pick = |dice: &mut fastrand::Rng| match dice.bool() {
                true => dice.u32(..rows),
                false => (dice.u32(..5) * 65_536 + dice.u32(..140)).saturating_sub(70) % rows,
            };
            let wanted = dice.choice([0, 1, 8, 40, 2000]).unwrap();
            let members =
                Vec::from_iter((0..wanted).map(|_| pick(&mut dice)).collect::<BTreeSet<_>>());
            let bytes = RowSet::encode(members.len(), rows, members.iter().copied());
            let set = RowSet::open(&bytes, members.len(), rows).unwrap();
            assert!(set.iter().eq(members.iter().copied()));

            let queries: Vec<u32> = (0..200).map(|_| pick(&mut dice)).collect();
            let (span, mut flagged) = (dice.u32(1..=64), Vec::new());
            set.screen(
                dice.choice(crate::testing::kernels()).unwrap(),
                &queries,
                |_| span,
                &mut flagged,
            );
            for (index, &row) in queries.iter().enumerate() {
                assert_eq!(set.find(row), members.binary_search(&row), "seed {seed}");
                let near =
                    (0..64).filter(|distance| members.binary_search(&(row + distance)).is_ok());
                let near = near.fold(0u64, |bits, distance| bits | 1 << distance);
                assert_eq!(
                    set.window(row),
                    (members.partition_point(|&member| member < row), near),
                    "seed {seed}"
                );
                assert!(near.trailing_zeros() >= span || flagged.contains(&index), "seed {seed}");
            }
        }
    }
}
