//! The intervals of the ends of earlier patterns. In text a few ends are very common, and their
//! steps are the widest.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::fm::Interval;
use crate::memory::prefetch;

/// Longer ends save more steps, but recur less often.
pub(super) const END_BYTES: usize = 6;

/// Direct-mapped. An entry is never replaced, so threads share it without a lock, and the common
/// ends come first.
pub(super) struct SeenEnds {
    entries: Box<[Entry]>,
}

/// Each word is zero until its one write.
#[derive(Default)]
#[repr(align(16))]
struct Entry {
    key: AtomicU64,
    interval: AtomicU64,
}

/// Where one end belongs.
pub(super) struct Place<'a> {
    entry: &'a Entry,
    key: u64,
}

impl SeenEnds {
    pub(super) fn new(entries: usize) -> Self {
        Self { entries: (0..entries.max(1)).map(|_| Entry::default()).collect() }
    }

    /// The entry is on its way when this returns.
    #[inline]
    pub(super) fn place(&self, end: &[u8; END_BYTES]) -> Place<'_> {
        let mut bytes = [1; 8];
        bytes[..END_BYTES].copy_from_slice(end);
        let key = u64::from_le_bytes(bytes);
        let hash = key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        let entry = &self.entries[((hash * self.entries.len() as u64) >> 32) as usize];
        prefetch(entry);
        Place { entry, key }
    }
}

impl Place<'_> {
    #[inline]
    pub(super) fn get(&self) -> Option<Interval> {
        let (key, interval) = (self.entry.key.load(Relaxed), self.entry.interval.load(Relaxed));
        ((key == self.key) & (interval != 0)).then_some(bytemuck::cast(interval))
    }

    #[inline]
    pub(super) fn offer(&self, interval: Interval) {
        let Entry { key, interval: stored } = self.entry;
        if !interval.is_empty()
            && key.load(Relaxed) == 0
            && key.compare_exchange(0, self.key, Relaxed, Relaxed).is_ok()
        {
            stored.store(bytemuck::cast(interval), Relaxed);
        }
    }
}
