//! Counts the patterns of all the requests that are waiting as one batch.
//!
//! A count on its own waits for each of its cache misses in turn, and costs two hand-overs between
//! threads. A batch shares both. No request waits for a batch to fill: it holds whatever has come.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{Semaphore, mpsc, oneshot};

use super::job_queue::JobQueue;
use super::limits::MAX_WAITING_JOBS;
use super::refusal::Refusal;
use super::snapshots::Snapshots;
use crate::Index;

/// A longer pattern may take a millisecond, and should hold up no others.
pub(super) const SHORT_PATTERN_BYTES: usize = 1024;
const MAX_COUNTS_AT_ONCE: usize = 256;

/// A count, and the time that its batch took.
type Counted = (u64, Duration);
type Question = (Vec<u8>, oneshot::Sender<Result<Counted, Refusal>>);

pub(super) struct Counter(mpsc::Sender<Question>);

impl Counter {
    /// Within a runtime.
    pub(super) fn start(snapshots: Arc<Snapshots>, slots: usize) -> io::Result<Self> {
        let (queue, questions) = mpsc::channel(MAX_WAITING_JOBS);
        tokio::spawn(dispatch(questions, snapshots, JobQueue::start("count", slots, 1)?, slots));
        Ok(Self(queue))
    }

    pub(super) async fn count(&self, pattern: Vec<u8>) -> Result<Counted, Refusal> {
        let (sender, receiver) = oneshot::channel();
        self.0.try_send((pattern, sender)).map_err(|_| Refusal::busy())?;
        receiver.await.map_err(|_| Refusal::panicked())?
    }
}

async fn dispatch(
    mut questions: mpsc::Receiver<Question>,
    snapshots: Arc<Snapshots>,
    job_queue: JobQueue,
    slots: usize,
) {
    let free = Arc::new(Semaphore::new(slots));
    while let Ok(slot) = free.clone().acquire_owned().await
        && let Some(first) = questions.recv().await
    {
        // Lets the requests that have already arrived get this far.
        tokio::task::yield_now().await;
        let batch = [first].into_iter().chain(std::iter::from_fn(|| questions.try_recv().ok()));
        let (patterns, askers): (Vec<_>, Vec<_>) =
            batch.filter(|(_, asker)| !asker.is_closed()).take(MAX_COUNTS_AT_ONCE).unzip();
        let snapshot = snapshots.current();
        let (sender, receiver) = oneshot::channel();
        // It is never full, since it has no more jobs than slots.
        let _ = job_queue.push(move || {
            let start = Instant::now();
            let counts = count_each(&snapshot.index, &patterns);
            let _ = sender.send((counts, start.elapsed()));
            drop(slot);
        });
        // A task wakes the requests far more cheaply than another thread does.
        tokio::spawn(async move {
            let Ok((counts, took)) = receiver.await else { return };
            for (asker, count) in askers.into_iter().zip(counts) {
                let _ = asker.send(count.map(|count| (count, took)).map_err(Refusal::from));
            }
        });
    }
}

/// Damage that one pattern meets fails no other request.
fn count_each(index: &Index, patterns: &[Vec<u8>]) -> Vec<crate::Result<u64>> {
    match index.try_count_many(patterns) {
        Ok(counts) => counts.into_iter().map(Ok).collect(),
        Err(_) => patterns.iter().map(|pattern| index.try_count(pattern)).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::regions;
    use crate::testing::Collection;

    #[test]
    fn damage_fails_only_the_counts_of_a_batch_that_meet_it() {
        let collection = Collection::build(vec![b"abracadabra".to_vec()], |builder| builder);
        let mut bytes = std::fs::read(&collection.path).unwrap();
        let (_, blocks) = regions(&bytes).into_iter().find(|(name, _)| *name == "blocks").unwrap();
        bytes[blocks.start] ^= 1;
        std::fs::write(&collection.path, bytes).unwrap();
        // An empty pattern takes no step.
        let patterns = [b"racada".to_vec(), Vec::new()];
        let counts = count_each(&Index::open(&collection.path).unwrap(), &patterns);
        assert!(matches!(counts[..], [Err(crate::Error::Damaged { .. }), Ok(0)]), "{counts:?}");
    }
}
