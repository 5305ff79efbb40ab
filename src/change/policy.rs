//! Which shards are sorted again. Sizes are bytes of text, with one more for each piece.

use std::ops::Range;

/// Text that is sorted again in well under a second.
const SMALL_BYTES: u64 = 8 << 20;
/// A shard joins the text after it unless it is this many times larger. Every further shard slows
/// every query, so small ones join eagerly.
const SMALL_RATIO: u64 = 8;
const LARGE_RATIO: u64 = 2;
/// A shard joins regardless if it is this small, in bytes or as a share of the index.
const TINY_BYTES: u64 = if cfg!(test) { 64 } else { 64 << 10 };
const TINY_DIVISOR: u64 = 4096;
/// One change sorts at most this much again, in bytes or as a share of the index.
const MERGE_BYTES: u64 = 64 << 20;
const MERGE_DIVISOR: u64 = 8;

#[derive(Clone, Copy)]
pub(super) struct ShardSize {
    pub(super) live: u64,
    pub(super) removed: u64,
}

impl ShardSize {
    /// Whether sorting what is left takes no longer than masking the rest.
    pub(super) fn is_mostly_removed(self) -> bool {
        self.removed > 3 * self.live
    }
}

/// The last shards, which are to become one; `None` if they stay apart. The very last is new.
/// `fits` tells whether so much text can be one shard.
pub(super) fn tail_to_merge(
    sizes: &[ShardSize],
    fits: impl Fn(u64) -> bool,
) -> Option<Range<usize>> {
    let total: u64 = sizes.iter().map(|size| size.live).sum();
    let (mut first, fresh) = (sizes.len() - 1, sizes[sizes.len() - 1].live);
    let mut merged = fresh;
    for (shard, &ShardSize { live, .. }) in
        sizes[..first].iter().enumerate().rev().filter(|(_, size)| size.live > 0)
    {
        let ratio = if live <= SMALL_BYTES { SMALL_RATIO } else { LARGE_RATIO };
        let joins = live <= TINY_BYTES.max(total / TINY_DIVISOR) || live <= ratio * merged;
        if !joins || merged + live > MERGE_BYTES.max(total / MERGE_DIVISOR) || !fits(merged + live)
        {
            break;
        }
        (first, merged) = (shard, merged + live);
    }
    // Much new text is not sorted a second time for the sake of a little old.
    let is_worthwhile = merged > fresh && (fresh <= SMALL_BYTES / 4 || merged >= 2 * fresh);
    is_worthwhile.then_some(first..sizes.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The most shards at any time, and the bytes sorted again in all.
    fn simulate(built: u64, adds: u64, bytes: u64) -> (usize, u64) {
        let (mut sizes, mut most, mut sorted) = (vec![ShardSize { live: built, removed: 0 }], 0, 0);
        for _ in 0..adds {
            sizes.push(ShardSize { live: bytes, removed: 0 });
            if let Some(tail) = tail_to_merge(&sizes, |_| true) {
                let live = sizes.drain(tail).map(|size| size.live).sum();
                sizes.push(ShardSize { live, removed: 0 });
                sorted += live;
            }
            most = most.max(sizes.len());
        }
        (most, sorted)
    }

    #[test]
    fn many_small_adds_leave_few_shards_and_never_sort_a_large_one() {
        let (most, sorted) = simulate(1 << 30, 1000, 20_000);
        assert!(most <= 5 && sorted < 1 << 30, "{most} shards, {sorted} bytes");
        assert_eq!(simulate(1, 30, 2).0, 1);
    }

    #[test]
    fn a_large_add_is_sorted_once() {
        assert_eq!(simulate(100, 1, 30 << 20), (2, 0));
        assert_eq!(simulate(100 << 20, 3, 100 << 20), (4, 0));
    }
}
