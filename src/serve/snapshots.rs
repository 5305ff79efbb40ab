//! The index as it is now, and as it was for those who are still paging through it.

use std::collections::VecDeque;
use std::mem;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::Index;

/// How long a cursor outlives its index.
const KEPT_FOR: Duration = Duration::from_secs(300);
/// Each may hold a deleted file's space on the disk.
const MAX_KEPT: usize = 4;

pub(super) struct Snapshot {
    pub(super) index: Index,
    /// Follows from the index's checksums, so a cursor survives a restart.
    pub(super) version: u64,
    is_paged: AtomicBool,
}

impl Snapshot {
    pub(super) fn new(index: Index, version: u64) -> Self {
        Self { index, version, is_paged: AtomicBool::new(false) }
    }

    pub(super) fn keep_for_paging(&self) {
        self.is_paged.store(true, Ordering::SeqCst);
    }
}

pub(super) struct Snapshots {
    current: Mutex<Arc<Snapshot>>,
    /// Newest first, with the time at which each was replaced.
    replaced: Mutex<VecDeque<(Arc<Snapshot>, Instant)>>,
}

impl Snapshots {
    pub(super) fn new(first: Snapshot) -> Self {
        Self { current: Mutex::new(Arc::new(first)), replaced: Mutex::default() }
    }

    pub(super) fn current(&self) -> Arc<Snapshot> {
        lock(&self.current).clone()
    }

    pub(super) fn find(&self, version: u64) -> Option<Arc<Snapshot>> {
        let replaced = lock(&self.replaced);
        let current = self.current();
        let mut all = [&current].into_iter().chain(replaced.iter().map(|(snapshot, _)| snapshot));
        all.find(|snapshot| snapshot.version == version).cloned()
    }

    pub(super) fn replace(&self, next: Snapshot) {
        let mut replaced = lock(&self.replaced);
        let previous = mem::replace(&mut *lock(&self.current), Arc::new(next));
        replaced.push_front((previous, Instant::now()));
    }

    /// Lets go of those that no cursor names, or has a right to any more.
    pub(super) fn prune(&self, now: Instant) {
        let is_wanted = |(snapshot, replaced): &(Arc<Snapshot>, Instant)| {
            // A job that holds it may be about to give a cursor.
            let is_named =
                Arc::strong_count(snapshot) > 1 || snapshot.is_paged.load(Ordering::SeqCst);
            is_named && now < *replaced + KEPT_FOR
        };
        let mut replaced = lock(&self.replaced);
        let all = mem::take(&mut *replaced);
        replaced.extend(all.iter().filter(|entry| is_wanted(entry)).take(MAX_KEPT).cloned());
        // Unmapping a large file takes a while, for which no request should wait.
        drop(replaced);
        drop(all);
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Collection;

    #[test]
    fn only_the_latest_paged_snapshots_are_kept_and_not_for_ever() {
        let collection = Collection::build(vec![b"text".to_vec()], |builder| builder);
        let snapshot = |version| Snapshot::new(Index::open(&collection.path).unwrap(), version);
        let snapshots = Snapshots::new(snapshot(0));
        for version in 0..12 {
            if version % 2 == 0 {
                snapshots.current().keep_for_paging();
            }
            snapshots.replace(snapshot(version + 1));
        }
        let kept =
            || (0..=12).filter(|&version| snapshots.find(version).is_some()).collect::<Vec<_>>();
        snapshots.prune(Instant::now());
        assert_eq!(kept(), [4, 6, 8, 10, 12]);
        snapshots.prune(Instant::now() + KEPT_FOR);
        assert_eq!(kept(), [12]);
    }
}
