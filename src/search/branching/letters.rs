//! Sets of bytes, and a shard's bytes by how common they are.

use std::cmp::Reverse;

use crate::shard::Shard;

/// A set of bytes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Letters([u64; 4]);

impl Letters {
    #[inline]
    pub(crate) fn with(mut self, byte: u8) -> Self {
        self.0[usize::from(byte / 64)] |= 1 << (byte % 64);
        self
    }

    #[inline]
    pub(crate) fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }

    pub(super) fn len(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    #[inline]
    pub(crate) fn for_each(self, mut visit: impl FnMut(u8)) {
        for (mut word, first) in self.0.into_iter().zip([0, 64, 128, 192]) {
            while word != 0 {
                visit(first + word.trailing_zeros() as u8);
                word &= word - 1;
            }
        }
    }
}

/// The bytes that occur in a shard: the common ones, the less common ones, and the rest.
pub(super) fn tiers(shard: &Shard) -> [Letters; 3] {
    let buckets = (0..=255).map(|byte| (Reverse(shard.lf().bucket(byte).len()), byte));
    let mut counts: Vec<_> = buckets.filter(|&(Reverse(count), _)| count > 0).collect();
    counts.sort_unstable();
    let total: u64 = counts.iter().map(|&(Reverse(count), _)| count).sum();
    let (mut tiers, mut left) = ([Letters::default(); 3], total);
    for (Reverse(count), byte) in counts {
        let tier = usize::from(left < total / 32) + usize::from(left < total / 1024);
        tiers[tier] = tiers[tier].with(byte);
        left -= count;
    }
    tiers
}
