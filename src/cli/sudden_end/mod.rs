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

#[cfg(unix)]
pub(super) mod bus_error;

use std::ffi::{CString, c_int};
use std::io::{Cursor, Write};
use std::path::Path;
use std::sync::atomic::{AtomicI32, Ordering, fence};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use super::exit::FAILURE_CODE;
use crate::format::Staging;
use crate::memory;

const MAX_LOCK_ATTEMPTS: u32 = 100;
const LOCK_PAUSE: Duration = Duration::from_millis(10);

static UNFINISHED_FILES: Mutex<Vec<CString>> = Mutex::new(Vec::new());
/// The signal that has arrived, or 0.
static PENDING_SIGNAL: AtomicI32 = AtomicI32::new(0);

/// Call it once, before any file is written.
pub(super) fn prepare() {
    Staging::track_with(track);
    memory::on_exhaustion(out_of_memory);
    #[cfg(unix)]
    signals::catch();
}

/// Runs `step`, which creates, finishes or removes the file at `path`. It returns whether an
/// unfinished file of ours is there afterwards.
pub(super) fn track(path: &Path, step: &mut dyn FnMut() -> bool) {
    // No file can have a path with a NUL in it, so the step will fail for such a one.
    let path = CString::new(path.as_os_str().as_encoded_bytes()).unwrap_or_default();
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
        "error: out of memory: the system refused {bytes} more bytes; raise `ulimit -v` and \
         `ulimit -d`, or lower --memory or --threads"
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
    // SAFETY: `write` reads only the bytes of `error`, and `_exit` takes a number.
    unsafe {
        libc::write(2, error.as_ptr().cast(), error.len() as _);
        libc::_exit(FAILURE_CODE.into())
    }
}

/// Returns false if the list is locked. Otherwise it stays locked for good, so that no other thread
/// makes or renames a file before the process is gone.
fn remove_unfinished_files() -> bool {
    let Ok(files) = UNFINISHED_FILES.try_lock() else { return false };
    for file in files.iter() {
        // SAFETY: the path ends in a NUL, and `unlink` may be called in a signal handler.
        unsafe { libc::unlink(file.as_ptr()) };
    }
    std::mem::forget(files);
    true
}

fn die_if_signalled() {
    // With this fence, the handler sees the lock free or the lock's holder sees the signal.
    fence(Ordering::SeqCst);
    let signal: c_int = PENDING_SIGNAL.load(Ordering::SeqCst);
    if signal != 0 && remove_unfinished_files() {
        #[cfg(unix)]
        signals::die_by(signal);
    }
}

#[cfg(unix)]
mod signals {
    use std::{mem, ptr};

    use super::*;

    /// Those that a user, a closed terminal or a `ulimit` sends to end a process.
    const FATAL_SIGNALS: [c_int; 6] =
        [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU, libc::SIGXFSZ];
    /// A shell reports death by a signal as this plus the signal's number.
    const SIGNAL_CODE_BASE: c_int = 128;

    /// A signal that is ignored, as under `nohup`, or that has a handler already, is left alone.
    pub(super) fn catch() {
        for signal in FATAL_SIGNALS {
            // SAFETY: all zeros are a valid `sigaction`, and the calls touch only `action`. The
            // handler neither allocates nor waits, and makes only async-signal-safe system calls.
            unsafe {
                let mut action: libc::sigaction = mem::zeroed();
                libc::sigaction(signal, ptr::null(), &mut action);
                if action.sa_sigaction == libc::SIG_DFL {
                    action.sa_sigaction = handle as extern "C" fn(c_int) as libc::sighandler_t;
                    // The second flag lets `raise` take effect inside the handler.
                    action.sa_flags = libc::SA_RESTART | libc::SA_NODEFER;
                    libc::sigaction(signal, &action, ptr::null_mut());
                }
            }
        }
    }

    extern "C" fn handle(signal: c_int) {
        PENDING_SIGNAL.store(signal, Ordering::SeqCst);
        die_if_signalled();
    }

    /// The parent sees the signal as the cause, so a shell's loop stops on Ctrl-C.
    pub(super) fn die_by(signal: c_int) -> ! {
        // SAFETY: these take plain numbers, and may be called in a signal handler.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
            // The first process of a container outlives its own signals.
            libc::_exit(SIGNAL_CODE_BASE + signal)
        }
    }
}
