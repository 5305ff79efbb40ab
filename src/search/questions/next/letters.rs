//! Sets of bytes to try beside a string.
//!
//! Most of a text's distinct bytes are rare: English has over 200, and 50 of them make up 99% of
//! it. So the common ones are tried first, and the others only if what is left of a count matters.

use std::array;

use crate::Index;
use crate::fm::Interval;
use crate::shard::Shard;

/// A byte is common if it is at least this fraction of the text, as a divisor. The tests' short
/// texts need rare bytes too.
const COMMON_DIVISOR: u64 = if cfg!(any(test, fuzzing)) { 12 } else { 2048 };

pub(super) struct Letters([bool; 256]);

impl Letters {
    pub(super) const ALL: Self = Self([true; 256]);

    pub(super) fn common(index: &Index) -> Self {
        let mut counts = [0u64; 256];
        for number in 0..index.shards.len() {
            for (byte, bucket) in Self::ALL.buckets(index.shard(number)) {
                counts[usize::from(byte)] += bucket.len();
            }
        }
        let least = counts.iter().sum::<u64>() / COMMON_DIVISOR;
        Self(counts.map(|count| count >= least))
    }

    pub(super) fn complement(&self) -> Self {
        Self(array::from_fn(|byte| !self.0[byte]))
    }

    pub(super) fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }

    /// Each of these bytes that the shard holds, with its rows.
    pub(super) fn buckets(&self, shard: &Shard) -> impl Iterator<Item = (u8, Interval)> {
        let bytes = (0..=u8::MAX).filter(|&byte| self.contains(byte));
        let all = bytes.map(|byte| (byte, shard.lf().bucket(byte)));
        all.filter(|(_, bucket)| !bucket.is_empty())
    }
}
