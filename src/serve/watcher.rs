//! Notices that the index has changed, and opens it again.
//!
//! It polls. That takes microseconds for each file, and sees through links and network file
//! systems.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::snapshots::{Snapshot, Snapshots};
use crate::index::index_files;
use crate::platform::files::FileId;
use crate::{Error, Index, Info, Result};

/// As `docs/format.md` has it.
const HEADER_BYTES: usize = 64;
const MIN_INTERVAL: Duration = Duration::from_millis(100);
const MAX_INTERVAL: Duration = Duration::from_secs(1);
/// With thousands of files the interval grows, to this many times what a look at them takes.
const REST_RATIO: u32 = 50;

pub(crate) enum Change {
    Opened(Info),
    /// The last index that opened is still served.
    Unreadable(Error),
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Stamp {
    /// Of the files' headers, which hold the checksum of all else.
    content: u64,
    /// Of which files they are: a deleted one should be let go, even for one that is just like it.
    identity: u64,
}

impl Stamp {
    fn of(index: &Path) -> Result<Self> {
        let mut content = DefaultHasher::new();
        let mut identity = DefaultHasher::new();
        for path in if index.is_dir() { index_files(index)? } else { vec![index.to_owned()] } {
            let metadata = fs::metadata(&path).map_err(Error::io(&path))?;
            let mut header = Vec::with_capacity(HEADER_BYTES);
            // Opening a pipe would wait for a writer.
            if metadata.is_file() {
                let read = |file: File| file.take(HEADER_BYTES as u64).read_to_end(&mut header);
                File::open(&path).and_then(read).map_err(Error::io(&path))?;
            }
            header.hash(&mut content);
            FileId::at(&path, &metadata).hash(&mut identity);
        }
        Ok(Self { content: content.finish(), identity: identity.finish() })
    }
}

/// The index, and the stamp of the very files that were opened.
fn open_stamped(path: &Path) -> Result<(Snapshot, Stamp)> {
    let mut stamp = Stamp::of(path)?;
    loop {
        let index = Index::open(path);
        match Stamp::of(path)? {
            after if after == stamp => return Ok((Snapshot::new(index?, stamp.content), stamp)),
            after => stamp = after,
        }
    }
}

pub(super) struct Watcher {
    path: PathBuf,
    stamp: Stamp,
    snapshots: Arc<Snapshots>,
    /// Whether the last look failed, which has been reported.
    is_failing: bool,
}

impl Watcher {
    pub(super) fn open(path: &Path) -> Result<(Self, Arc<Snapshots>)> {
        let (snapshot, stamp) = open_stamped(path)?;
        let snapshots = Arc::new(Snapshots::new(snapshot));
        Ok((
            Self { path: path.to_owned(), stamp, snapshots: snapshots.clone(), is_failing: false },
            snapshots,
        ))
    }

    /// Watches until what it returns is dropped.
    pub(super) fn start(
        mut self,
        report: impl Fn(Change) + Send + 'static,
    ) -> io::Result<Sender<()>> {
        let (handle, dropped) = mpsc::channel();
        thread::Builder::new().name("watch".to_owned()).spawn(move || {
            let mut rest = MIN_INTERVAL;
            while dropped.recv_timeout(rest) == Err(RecvTimeoutError::Timeout) {
                let start = Instant::now();
                let change = self.look();
                rest = (start.elapsed() * REST_RATIO).clamp(MIN_INTERVAL, MAX_INTERVAL);
                change.into_iter().for_each(&report);
                self.snapshots.prune(Instant::now());
            }
        })?;
        Ok(handle)
    }

    fn look(&mut self) -> Option<Change> {
        // A copy of the very same bytes leaves the stamp alone, but may have cost us the mapping.
        let is_intact =
            !self.is_failing && self.snapshots.current().index.confirm_unchanged().is_ok();
        if is_intact && Stamp::of(&self.path).is_ok_and(|stamp| stamp == self.stamp) {
            return None;
        }
        match open_stamped(&self.path) {
            Ok((snapshot, stamp)) => {
                let info = snapshot.index.info();
                self.snapshots.replace(snapshot);
                self.stamp = stamp;
                self.is_failing = false;
                Some(Change::Opened(info))
            }
            Err(_) if self.is_failing => None,
            Err(error) => {
                self.is_failing = true;
                Some(Change::Unreadable(error))
            }
        }
    }
}
