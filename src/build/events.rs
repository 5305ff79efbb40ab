//! What a build tells its caller while it runs.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

/// Something to show to the user. Events may come from any thread.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum BuildEvent<'a> {
    /// Once, before any sorting.
    #[non_exhaustive]
    Planned {
        /// `None` when the size of the text is not known ahead, as for compressed files and pipes.
        /// For a merge it is an estimate, since it depends on how well the text compresses.
        shards: Option<u64>,
        /// The text that a shard takes, roughly.
        shard_bytes: u64,
        /// The most resident memory that the process is expected to hold.
        peak_memory: u64,
        /// The parts that are sorted one by one and then merged, if that is known to be needed.
        parts: Option<u64>,
        /// The free disk space that such a merge is expected to need, the index included.
        disk_bytes: Option<u64>,
    },
    /// With several shards, the phases overlap.
    #[non_exhaustive]
    Progress {
        /// What has advanced.
        phase: Phase,
        /// Bytes of text through this phase, over the whole build.
        done: u64,
        /// All the text, once that is known or can be estimated.
        total: Option<u64>,
    },
    /// Something that the user should know, and that is no error.
    Notice(&'a str),
}

/// A stage that all text passes through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Reading, decompressing and parsing the input.
    Reading,
    /// Sorting suffixes.
    Sorting,
    /// Compressing the transform and its checkpoints.
    Encoding,
    /// Writing the file.
    Writing,
    /// Joining sorted parts into one shard. Text may pass through it more than once.
    Merging,
    /// Looking for repeats. Only a [`Deduplicator`](crate::Deduplicator) has this phase.
    Comparing,
}

impl fmt::Display for Phase {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = ["reading", "sorting", "encoding", "writing", "merging", "comparing"];
        formatter.pad(names[*self as usize])
    }
}

/// Reading and merging are reported in steps of this many bytes.
pub(super) const REPORT_BYTES: u64 = 4 << 20;

pub(crate) type Listener = dyn Fn(BuildEvent<'_>) + Send + Sync;

/// Adds up the progress of all threads.
pub(super) struct Reporter<'a> {
    listener: &'a Listener,
    done: [AtomicU64; 6],
    /// `u64::MAX` while unknown.
    total: AtomicU64,
}

impl<'a> Reporter<'a> {
    pub(super) fn new(listener: &'a Listener, expected_bytes: Option<u64>) -> Self {
        Self {
            listener,
            done: Default::default(),
            total: AtomicU64::new(expected_bytes.unwrap_or(u64::MAX)),
        }
    }

    pub(super) fn send(&self, event: BuildEvent<'_>) {
        (self.listener)(event);
    }

    pub(super) fn advance(&self, phase: Phase, bytes: u64) {
        let done = self.done[phase as usize].fetch_add(bytes, Ordering::Relaxed) + bytes;
        let total = Some(self.total.load(Ordering::Relaxed)).filter(|&total| total != u64::MAX);
        self.send(BuildEvent::Progress { phase, done, total: total.map(|total| total.max(done)) });
    }

    /// Takes the last bytes read, after which the total is exact.
    pub(super) fn finish_reading(&self, bytes: u64) {
        self.total.store(
            self.done[Phase::Reading as usize].load(Ordering::Relaxed) + bytes,
            Ordering::Relaxed,
        );
        self.advance(Phase::Reading, bytes);
    }
}
