//! The stretch of the suffix array that belongs to each symbol.
//!
//! A bucket holds its L-type suffixes first and its S-type ones last. So one scan fills it from the
//! start and the other from the end. A bucket's *cursor* is where the filling has got to.

use rayon::prelude::*;

use super::bitmap::Bitmap;
use super::text::BYTE_SYMBOLS;
use crate::memory::HugeVec;
use crate::stop::Stop;

/// How many suffixes of a byte text, and how many of its LMS suffixes, start with each symbol.
pub(super) struct SymbolCounts {
    pub(super) suffixes: [u32; BYTE_SYMBOLS],
    pub(super) lms_suffixes: [u32; BYTE_SYMBOLS],
}

impl SymbolCounts {
    pub(super) const ZERO: Self = Self { suffixes: [0; _], lms_suffixes: [0; _] };

    pub(super) fn plus(mut self, other: Self) -> Self {
        for symbol in 0..BYTE_SYMBOLS {
            self.suffixes[symbol] += other.suffixes[symbol];
            self.lms_suffixes[symbol] += other.lms_suffixes[symbol];
        }
        self
    }
}

/// The alphabet of a reduced string. Every name occurs, so one bit for each suffix holds all bucket
/// sizes, and no level has to count its symbols or keep a second array of them.
pub(super) struct Names {
    pub(super) count: usize,
    /// Set at the last slot of each bucket.
    pub(super) bucket_ends: Bitmap,
}

/// Where a level of the recursion may keep its cursors, and whether it may go on.
pub(super) struct Spare<'a> {
    /// Free space in the suffix array.
    pub(super) slots: &'a mut [u32],
    /// What may be allocated if that is too small.
    pub(super) heap_bytes: u64,
    pub(super) stop: &'a Stop,
}

pub(super) enum BucketSizes<'a> {
    Counts(&'a [u32]),
    Names(&'a Names),
}

impl BucketSizes<'_> {
    /// Runs `work` with a cursor for each bucket. `None` if there is no room for them.
    pub(super) fn with_cursors(
        &self,
        spare: &mut Spare,
        work: impl FnOnce(&mut [u32]) -> Option<()>,
    ) -> Option<()> {
        let buckets = match self {
            Self::Counts(counts) => counts.len(),
            Self::Names(names) => names.count,
        };
        let bytes = (buckets * size_of::<u32>()) as u64;
        match spare.slots.get_mut(..buckets) {
            Some(cursors) => work(cursors),
            None if bytes <= spare.heap_bytes => work(&mut HugeVec::zeroed(buckets)),
            None => None,
        }
    }

    /// Points each cursor just past its bucket.
    pub(super) fn to_ends(&self, cursors: &mut [u32]) {
        match self {
            Self::Counts(counts) => {
                let mut end = 0;
                for (bucket, count) in counts.iter().enumerate() {
                    end += count;
                    cursors[bucket] = end;
                }
            }
            Self::Names(Names { bucket_ends, .. }) => {
                let mut bucket = 0;
                bucket_ends.for_each_in(0..bucket_ends.words.len() * 64, |last_slot| {
                    cursors[bucket] = last_slot as u32 + 1;
                    bucket += 1;
                });
            }
        }
    }

    /// Points each cursor at the start of its bucket.
    pub(super) fn to_starts(&self, cursors: &mut [u32]) {
        self.to_ends(cursors);
        cursors.copy_within(..cursors.len() - 1, 1);
        cursors[0] = 0;
    }
}

/// Takes a bucket's next free slot: from its end for the S scan, and from its start otherwise.
#[inline(always)]
pub(super) fn take_slot<const S_SCAN: bool>(cursor: &mut u32) -> u32 {
    let target = *cursor - u32::from(S_SCAN);
    *cursor = if S_SCAN { target } else { target + 1 };
    target
}

/// Empties `slots`, on all threads.
pub(super) fn clear(slots: &mut [u32]) {
    const TASK: usize = 1 << 20;
    slots.par_chunks_mut(TASK).for_each(|task| task.fill(0));
}
