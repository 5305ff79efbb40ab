//! Sets of bytes, and a shard's bytes by how common they are.

use std::cmp::Reverse;

use crate::shard::Shard;

/// The bytes after the first tier make up less than this fraction of the text, as its divisor, and
/// likewise those after the second.
const TIER_DIVISORS: [u64; 2] = [32, 1024];

/// A set of bytes, with a bit for each.
#[derive(Clone, Copy)]
pub(crate) struct Letters([u64; 4]);

impl Letters {
    pub(crate) const NONE: Self = Self([0; 4]);

    #[inline]
    pub(crate) const fn with(mut self, byte: u8) -> Self {
        self.0[byte as usize / 64] |= 1 << (byte % 64);
        self
    }

    #[inline]
    pub(crate) const fn union(self, other: Self) -> Self {
        let [first, second, third, fourth] = self.0;
        Self([first | other.0[0], second | other.0[1], third | other.0[2], fourth | other.0[3]])
    }

    #[inline]
    pub(crate) fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }

    pub(super) fn len(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    /// In ascending order.
    #[inline]
    pub(crate) fn for_each(self, mut visit: impl FnMut(u8)) {
        for (mut word, first) in self.0.into_iter().zip([0, 64, 128, 192]) {
            while word != 0 {
                visit(first + word.trailing_zeros() as u8);
                // Clears the lowest bit that is set.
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
    let mut tiers = [Letters::NONE; 3];
    let mut rest = total;
    for (Reverse(count), byte) in counts {
        let tier = TIER_DIVISORS.iter().filter(|&divisor| rest < total / divisor).count();
        tiers[tier] = tiers[tier].with(byte);
        rest -= count;
    }
    tiers
}
