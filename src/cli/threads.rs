//! The thread pools behind `--threads`, and the overlap of one batch's output with the next one's
//! work.

use std::mem;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use super::exit::Failure;
use super::settings::Settings;

/// Starts rayon's global pool, for a command whose work is always worth the threads.
pub(super) fn start_pool(settings: &Settings) -> Result<(), Failure> {
    pool_builder(settings).build_global().map_err(cannot_start)
}

/// A pool for queries. The calling thread is its first member, and the others start only on `wake`,
/// since starting them takes longer than a small query does.
pub(super) struct QueryPool {
    unstarted: Mutex<Vec<ThreadBuilder>>,
    _pool: ThreadPool,
}

impl QueryPool {
    pub(super) fn enter(settings: &Settings) -> Result<Self, Failure> {
        let mut unstarted = Vec::new();
        let builder = pool_builder(settings).use_current_thread().spawn_handler(|member| {
            unstarted.push(member);
            Ok(())
        });
        let pool = builder.build().map_err(cannot_start)?;
        Ok(Self { unstarted: Mutex::new(unstarted), _pool: pool })
    }

    pub(super) fn is_awake(&self) -> bool {
        self.unstarted().is_empty()
    }

    pub(super) fn wake(&self) {
        for member in self.unstarted().drain(..) {
            // Members take work and are never handed any, so one that cannot start costs only
            // speed.
            let _ = thread::Builder::new().spawn(|| member.run());
        }
    }

    pub(super) fn wake_to_extract(&self, bytes: u64) {
        const BYTES_WORTH_THREADS: u64 = 16 << 10;
        if bytes >= BYTES_WORTH_THREADS {
            self.wake();
        }
    }

    fn unstarted(&self) -> MutexGuard<'_, Vec<ThreadBuilder>> {
        self.unstarted.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn pool_builder(settings: &Settings) -> ThreadPoolBuilder {
    ThreadPoolBuilder::new().num_threads(settings.threads.map_or(0, usize::from))
}

fn cannot_start(error: ThreadPoolBuildError) -> Failure {
    Failure::new(format!("cannot start threads: {error}; ask for fewer with --threads"))
}

/// Drains each batch in order while the next is filled, until `fill` returns false.
///
/// The calling thread drains and another may take the filling, so a `fill` that waits on a pipe
/// never holds back the answers to what came before it.
pub(super) fn pipeline<B: Default + Send>(
    mut fill: impl FnMut(&mut B) -> Result<bool, Failure> + Send,
    mut drain: impl FnMut(&mut B) -> Result<(), Failure> + Send,
) -> Result<(), Failure> {
    let mut current = B::default();
    let mut next = B::default();
    let failed = AtomicBool::new(false);
    let mut filled = fill(&mut current)?;
    while filled {
        let (drained, refilled) = rayon::join(
            || drain(&mut current).inspect_err(|_| failed.store(true, Ordering::Relaxed)),
            || if failed.load(Ordering::Relaxed) { Ok(false) } else { fill(&mut next) },
        );
        drained?;
        filled = refilled?;
        mem::swap(&mut current, &mut next);
    }
    Ok(())
}
