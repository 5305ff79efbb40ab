//! The stretch of the suffix array that belongs to each symbol.

use super::Bitmap;
use crate::memory::HugeVec;
use crate::stop::Stop;

/// The alphabet of a reduced string. Every name occurs, so one bit for each suffix holds all bucket
/// sizes, and no level has to count its symbols or keep a second array of them.
pub(super) struct Names {
    pub(super) count: usize,
    /// Set at the last slot of each bucket.
    pub(super) bucket_ends: Bitmap,
}

/// Where a level may keep its cursors, and whether it may go on.
pub(super) struct Spare<'a> {
    /// Free space in the suffix array.
    pub(super) slots: &'a mut [u32],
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
        match spare.slots.get_mut(..buckets) {
            Some(cursors) => work(cursors),
            None if 4 * buckets as u64 <= spare.heap_bytes => work(&mut HugeVec::zeroed(buckets)),
            None => None,
        }
    }

    /// Points each cursor just past its bucket.
    pub(super) fn to_ends(&self, cursors: &mut [u32]) {
        let (mut bucket, mut total) = (0, 0);
        let mut close = |end: u32| {
            cursors[bucket] = end;
            bucket += 1;
        };
        match self {
            Self::Counts(counts) => counts.iter().for_each(|count| {
                total += count;
                close(total);
            }),
            Self::Names(Names { bucket_ends, .. }) => {
                bucket_ends
                    .for_each_in(0..bucket_ends.words.len() * 64, |last| close(last as u32 + 1));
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
