//! A queue of jobs, and the threads that run a bounded number of them at once.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::limits::MAX_WAITING_JOBS;
use super::refusal::Refusal;

type QueuedJob = Box<dyn FnOnce() + Send>;

pub(super) struct JobQueue {
    queue: SyncSender<QueuedJob>,
    _pools: Vec<ThreadPool>,
}

impl JobQueue {
    /// Each slot has a pool of its own. In a shared one, a short job would wait for all of a long
    /// one's tasks.
    pub(super) fn start(name: &'static str, slots: usize, threads: usize) -> io::Result<Self> {
        let (queue, jobs) = sync_channel(MAX_WAITING_JOBS);
        let jobs = Arc::new(Mutex::new(jobs));
        let start_slot = |_| {
            let builder =
                ThreadPoolBuilder::new().num_threads(threads).thread_name(|_| name.to_owned());
            let pool = builder.build().map_err(io::Error::other)?;
            let jobs = jobs.clone();
            pool.spawn(move || work(&jobs));
            Ok(pool)
        };
        Ok(Self { queue, _pools: (0..slots).map(start_slot).collect::<io::Result<_>>()? })
    }

    pub(super) fn push(&self, job: impl FnOnce() + Send + 'static) -> Result<(), Refusal> {
        self.queue.try_send(Box::new(job)).map_err(|_| Refusal::busy())
    }
}

fn work(jobs: &Mutex<Receiver<QueuedJob>>) {
    while let Some(job) = jobs.lock().ok().and_then(|jobs| jobs.recv().ok()) {
        // The job's request learns of a panic by getting no answer.
        let _ = catch_unwind(AssertUnwindSafe(job));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use super::*;

    #[test]
    fn a_full_queue_refuses_and_a_panic_costs_no_slot() {
        let job_queue = JobQueue::start("test", 1, 1).unwrap();
        let (started, has_started) = channel();
        let (release, is_released) = channel();
        let blocker = move || {
            started.send(()).unwrap();
            is_released.recv().unwrap()
        };
        job_queue.push(blocker).unwrap();
        has_started.recv().unwrap();

        let (done, finished) = channel();
        job_queue.push(|| std::panic::resume_unwind(Box::new(()))).unwrap();
        for number in 1..MAX_WAITING_JOBS {
            let done = done.clone();
            job_queue.push(move || done.send(number).unwrap()).unwrap();
        }
        assert!(job_queue.push(|| ()).is_err());
        assert!(finished.try_recv().is_err());

        drop(done);
        release.send(()).unwrap();
        assert!(finished.iter().eq(1..MAX_WAITING_JOBS));
    }
}
