//! Divides the bytes into common and rare ones.
//!
//! Many of a text's distinct bytes are rare, and each costs a search. So the common ones are tried
//! first, and the others only if what is left of a count matters. A byte's counts in all shards are
//! added up, so the division has to be the same in all of them.

use crate::Index;
use crate::search::branching::Letters;

/// A byte is common if it is at least this fraction of the text, as a divisor. The tests' short
/// texts need rare bytes too.
const COMMON_DIVISOR: u64 = if cfg!(any(test, fuzzing)) { 12 } else { 2048 };

/// Each of the 256 bytes is in one of the two.
#[derive(Clone, Copy)]
pub(super) struct Alphabet {
    pub(super) common: Letters,
    pub(super) rare: Letters,
}

impl Alphabet {
    pub(super) fn of(index: &Index) -> Self {
        let mut totals = [0; 256];
        for counts in index.shards.iter().map(|placed| placed.shard.fm().byte_counts()) {
            totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        }
        let least = totals.iter().sum::<u64>() / COMMON_DIVISOR;
        let mut alphabet = Self { common: Letters::NONE, rare: Letters::NONE };
        for (total, byte) in totals.into_iter().zip(0..=u8::MAX) {
            let own = if total >= least { &mut alphabet.common } else { &mut alphabet.rare };
            *own = own.with(byte);
        }
        alphabet
    }

    pub(super) fn all(self) -> Letters {
        self.common.union(self.rare)
    }
}
