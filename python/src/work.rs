//! Runs the library's work without the GIL, while the calling thread watches for Ctrl-C.
//!
//! rayon's global pool is never used: a forked process would inherit it without its threads.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{mem, process, thread};

use lastfirst::bindings::catch_damage;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// What work gave, unless it panicked.
pub type Outcome<T> = thread::Result<lastfirst::Result<T>>;

/// A damaged page ends the work with an error, even in a method that cannot return one.
pub fn attempt<T>(work: impl FnOnce() -> lastfirst::Result<T>) -> Outcome<T> {
    panic::catch_unwind(AssertUnwindSafe(|| catch_damage(work)?))
}

pub fn conclude<T>(py: Python<'_>, outcome: Outcome<T>) -> PyResult<T> {
    outcome
        .map_err(|payload| errors::panicked(&*payload))?
        .map_err(|error| errors::exception(py, error))
}

/// For short work that uses no pool.
pub fn here<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> lastfirst::Result<T> + Send,
) -> PyResult<T> {
    conclude(py, py.detach(|| attempt(work)))
}

/// For work that only reads, on `threads` threads or, with 0, on all cores. On Ctrl-C its flag is
/// set, and it is left to end by itself.
pub fn on_pool<T: Send + 'static>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce(Arc<AtomicBool>) -> lastfirst::Result<T> + Send + 'static,
) -> PyResult<T> {
    let stop = Arc::new(AtomicBool::new(false));
    let (sender, mut receiver) = mpsc::channel();
    let flag = Arc::clone(&stop);
    shared_pool(py, threads)?.spawn(move || drop(sender.send(attempt(|| work(flag)))));
    let outcome = receive(py, &mut receiver).inspect_err(|_| {
        stop.store(true, Ordering::Relaxed);
        // Some work never looks at its flag, and the next call should not queue behind it.
        shared_pools(py).by_size.retain(|(size, _)| *size != threads);
    })?;
    conclude(py, outcome)
}

/// The next message, or the exception that a signal's handler raised.
pub fn receive<T: Send>(py: Python<'_>, receiver: &mut Receiver<T>) -> PyResult<T> {
    loop {
        py.check_signals()?;
        let receiver = &mut *receiver;
        match py.detach(move || receiver.recv_timeout(SIGNAL_INTERVAL)) {
            Ok(message) => return Ok(message),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(errors::panicked(&"the work ended without a result"));
            }
        }
    }
}

pub fn new_pool(threads: usize) -> PyResult<ThreadPool> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| {
        PyRuntimeError::new_err(format!("cannot start threads: {error}; pass fewer as `threads`"))
    })
}

struct Pools {
    process: u32,
    by_size: Vec<(usize, Arc<ThreadPool>)>,
}

fn shared_pools(_holding_the_gil: Python<'_>) -> MutexGuard<'static, Pools> {
    static POOLS: Mutex<Pools> = Mutex::new(Pools { process: 0, by_size: Vec::new() });
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    if pools.process != process::id() {
        // Dropping the parent's pools would take locks that its threads may have held at the fork.
        mem::forget(mem::replace(
            &mut *pools,
            Pools { process: process::id(), by_size: Vec::new() },
        ));
    }
    pools
}

fn shared_pool(py: Python<'_>, threads: usize) -> PyResult<Arc<ThreadPool>> {
    let mut pools = shared_pools(py);
    if let Some((_, pool)) = pools.by_size.iter().find(|(size, _)| *size == threads) {
        return Ok(Arc::clone(pool));
    }
    let pool = Arc::new(new_pool(threads)?);
    pools.by_size.push((threads, Arc::clone(&pool)));
    Ok(pool)
}
