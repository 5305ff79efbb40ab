//! A queue of jobs, and the threads that run a bounded number of them at once.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::limits::WAITING_JOBS;
use super::refusal::Refusal;

type Job = Box<dyn FnOnce() + Send>;

pub(super) struct Lane {
    queue: SyncSender<Job>,
    _pools: Vec<ThreadPool>,
}

impl Lane {
    /// Each slot has a pool of its own. In a shared one, a short job would wait for all of a long
    /// one's tasks.
    pub(super) fn start(name: &'static str, slots: usize, threads: usize) -> io::Result<Self> {
        let (queue, jobs) = sync_channel(WAITING_JOBS);
        let jobs = Arc::new(Mutex::new(jobs));
        let start_slot = |_| {
            let builder =
                ThreadPoolBuilder::new().num_threads(threads).thread_name(|_| name.to_owned());
            let (pool, jobs) = (builder.build().map_err(io::Error::other)?, jobs.clone());
            pool.spawn(move || work(&jobs));
            Ok(pool)
        };
        Ok(Self { queue, _pools: (0..slots).map(start_slot).collect::<io::Result<_>>()? })
    }

    pub(super) fn push(&self, job: impl FnOnce() + Send + 'static) -> Result<(), Refusal> {
        self.queue.try_send(Box::new(job)).map_err(|_| Refusal::busy())
    }
}

fn work(jobs: &Mutex<Receiver<Job>>) {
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
    fn a_full_lane_refuses_and_a_panic_costs_no_slot() {
        let lane = Lane::start("test", 1, 1).unwrap();
        let ((started, has_started), (release, is_released)) = (channel(), channel());
        let blocker = move || {
            started.send(()).unwrap();
            is_released.recv().unwrap()
        };
        lane.push(blocker).unwrap();
        has_started.recv().unwrap();

        let (done, finished) = channel();
        lane.push(|| std::panic::resume_unwind(Box::new(()))).unwrap();
        for number in 1..WAITING_JOBS {
            let done = done.clone();
            lane.push(move || done.send(number).unwrap()).unwrap();
        }
        assert!(lane.push(|| ()).is_err());
        assert!(finished.try_recv().is_err());

        drop(done);
        release.send(()).unwrap();
        assert!(finished.iter().eq(1..WAITING_JOBS));
    }
}
