//! Remembers the intervals of the last six bytes of earlier patterns.
//!
//! In natural text a few such ends are very common, and a lookup table that deep would be far too
//! large. The cache is direct-mapped, with 16 bytes an entry and one cache miss a lookup. An entry
//! is never replaced, so searches share it without a lock, and common ends tend to get there first.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::parameters::ROW_BITS;
use super::{Interval, Row};
use crate::bits::low_bits;
use crate::memory::prefetch;

/// Longer ends save more steps, but recur less often.
pub(super) const KEY_BYTES: usize = 6;

pub(super) struct IntervalCache {
    entries: Box<[CacheEntry]>,
}

/// Each word is zero until its one write.
#[derive(Default)]
#[repr(align(16))]
struct CacheEntry {
    key: AtomicU64,
    /// The interval's length above its first row.
    interval: AtomicU64,
}

/// Where one end belongs.
pub(super) struct CacheSlot<'a> {
    entry: &'a CacheEntry,
    key: u64,
}

impl IntervalCache {
    pub(super) fn new(entries: usize) -> Self {
        Self { entries: (0..entries.max(1)).map(|_| CacheEntry::default()).collect() }
    }

    /// The entry is being fetched when this returns.
    #[inline]
    pub(super) fn slot(&self, end: &[u8; KEY_BYTES]) -> CacheSlot<'_> {
        // The spare bytes are not zero, so no key looks like an empty entry.
        let mut bytes = [1; size_of::<u64>()];
        bytes[..KEY_BYTES].copy_from_slice(end);
        let key = u64::from_le_bytes(bytes);
        let entry = &self.entries[fibonacci_hash(key, self.entries.len())];
        prefetch(entry);
        CacheSlot { entry, key }
    }
}

/// A number below `size`, which is at most 2^32. Multiplying by 2^64 over the golden ratio mixes
/// all of a key into the top bits, which are then read as a fraction of the size.
#[inline(always)]
fn fibonacci_hash(key: u64, size: usize) -> usize {
    let fraction = key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> u32::BITS;
    ((fraction * size as u64) >> u32::BITS) as usize
}

impl CacheSlot<'_> {
    #[inline]
    pub(super) fn get(&self) -> Option<Interval> {
        let is_own = self.entry.key.load(Relaxed) == self.key;
        let packed = self.entry.interval.load(Relaxed);
        let interval = Interval::at(Row(packed & low_bits(ROW_BITS.into())), packed >> ROW_BITS);
        (is_own & (packed != 0)).then_some(interval)
    }

    /// Stores the interval if the slot is free, and its length fits beside its first row.
    #[inline]
    pub(super) fn offer(&self, interval: Interval) {
        let fits = (1..=u64::MAX >> ROW_BITS).contains(&interval.len());
        let key = &self.entry.key;
        if fits
            && key.load(Relaxed) == 0
            && key.compare_exchange(0, self.key, Relaxed, Relaxed).is_ok()
        {
            self.entry.interval.store(interval.len() << ROW_BITS | interval.start.0, Relaxed);
        }
    }
}
