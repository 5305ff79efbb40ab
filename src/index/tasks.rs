//! Runs a query's tasks, on other threads only where that pays.

use rayon::prelude::*;

/// Less work is done before another thread would have woken up.
const STEPS_WORTH_THREADS: u64 = 2000;

/// Maps the tasks in order. `steps` is an estimate of all their work.
pub(crate) fn map_tasks<Task: Send, Output: Send>(
    tasks: Vec<Task>,
    steps: u64,
    work: impl Fn(Task) -> Output + Send + Sync,
) -> Vec<Output> {
    if tasks.len() > 1 && steps >= STEPS_WORTH_THREADS {
        tasks.into_par_iter().with_max_len(1).map(work).collect()
    } else {
        tasks.into_iter().map(work).collect()
    }
}
