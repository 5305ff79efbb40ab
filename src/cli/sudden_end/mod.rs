//! Removes unfinished files when a signal or a lack of memory ends the command, and no destructor
//! runs.
//!
//! The signal handler itself removes the files and then dies by the same signal. Leaving that to
//! another thread would be too slow: Ctrl-C also ends the program that feeds a build, and the build
//! must not have time to take that for the end of its input.
//!
//! The list of files is locked while one is created, renamed or removed, so the handler never
//! removes a name that has passed to another writer. A handler cannot wait for a lock. If it finds
//! the list locked it only notes the signal, and the lock's holder acts on it afterwards.

pub(super) mod bus_error;

use std::io::{Cursor, Write};
use std::path::Path;
use std::sync::atomic::{AtomicI32, Ordering, fence};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use super::exit::FAILURE_CODE;
use crate::format::Staging;
use crate::memory;
use crate::platform::memory::HOW_TO_GET_MORE;
use crate::platform::process::{self, RemovablePath, Signal};

const MAX_LOCK_ATTEMPTS: u32 = 100;
const LOCK_PAUSE: Duration = Duration::from_millis(10);

static UNFINISHED_FILES: Mutex<Vec<RemovablePath>> = Mutex::new(Vec::new());
/// The signal that has arrived, or 0.
static PENDING_SIGNAL: AtomicI32 = AtomicI32::new(0);

/// Call it once, before any file is written.
pub(super) fn prepare() {
    Staging::track_with(track);
    memory::on_exhaustion(out_of_memory);
    // SAFETY: the handler only tries a lock, and makes the calls that `process` has for it.
    unsafe { process::catch_fatal_signals(note_signal) };
}

fn note_signal(signal: Signal) {
    PENDING_SIGNAL.store(signal, Ordering::SeqCst);
    die_if_signalled();
}

/// Runs `step`, which creates, finishes or removes the file at `path`. It returns whether an
/// unfinished file of ours is there afterwards.
pub(super) fn track(path: &Path, step: &mut dyn FnMut() -> bool) {
    let path = RemovablePath::new(path);
    let mut files = UNFINISHED_FILES.lock().unwrap_or_else(PoisonError::into_inner);
    files.retain(|file| *file != path);
    if step() {
        files.push(path);
    }
    drop(files);
    die_if_signalled();
}

/// Ends the command with an error, since the system has refused it `bytes` of memory. It allocates
/// nothing.
#[doc(hidden)]
#[cold]
pub fn out_of_memory(bytes: usize) -> ! {
    let mut line = Cursor::new([0; 256]);
    let _ = writeln!(
        line,
        "error: out of memory: the system refused {bytes} more bytes; {HOW_TO_GET_MORE}, or \
         lower --memory or --threads"
    );
    exit_with(&line.get_ref()[..line.position() as usize])
}

/// Removes the unfinished files, prints `error` and exits. A signal handler may call it.
fn exit_with(error: &[u8]) -> ! {
    // Another thread may be renaming a file, or ending the process too. But this thread may itself
    // hold the list, so it does not wait for ever.
    for _ in 0..MAX_LOCK_ATTEMPTS {
        if remove_unfinished_files() {
            break;
        }
        thread::sleep(LOCK_PAUSE);
    }
    process::exit_at_once(error, FAILURE_CODE)
}

/// Returns false if the list is locked. Otherwise it stays locked for good, so that no other thread
/// makes or renames a file before the process is gone.
fn remove_unfinished_files() -> bool {
    let Ok(files) = UNFINISHED_FILES.try_lock() else { return false };
    files.iter().for_each(RemovablePath::remove);
    std::mem::forget(files);
    true
}

fn die_if_signalled() {
    // With this fence, the handler sees the lock free or the lock's holder sees the signal.
    fence(Ordering::SeqCst);
    let signal = PENDING_SIGNAL.load(Ordering::SeqCst);
    if signal != 0 && remove_unfinished_files() {
        process::die_by(signal);
    }
}
