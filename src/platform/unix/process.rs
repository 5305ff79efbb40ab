//! Catches the signals that end a process, and ends it from places where little is allowed: in a
//! signal handler, or when memory has run out.

use std::ffi::{CString, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::OnceLock;
use std::{mem, ptr};

/// What asked the process to end. It is never 0.
pub(crate) type Signal = i32;

/// Those that a user, a closed terminal or a `ulimit` sends to end a process.
const FATAL_SIGNALS: [Signal; 6] =
    [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU, libc::SIGXFSZ];
/// A shell reports death by a signal as this plus the signal's number.
const SIGNAL_CODE_BASE: c_int = 128;

static HANDLER: OnceLock<fn(Signal)> = OnceLock::new();

/// Runs the command on a stack of at least 8 MiB, which on Unix the first thread usually has.
pub(crate) fn with_large_stack<T: Send>(command: impl FnOnce() -> T + Send) -> T {
    command()
}

/// Has `handler` called in place of ending the process, which it must then see to. A signal that is
/// ignored, as under `nohup`, or that has a handler already, is left alone.
///
/// # Safety
/// `handler` neither allocates nor waits, and makes only async-signal-safe system calls.
pub(crate) unsafe fn catch_fatal_signals(handler: fn(Signal)) {
    let _ = HANDLER.set(handler);
    for signal in FATAL_SIGNALS {
        // SAFETY: all zeros are a valid `sigaction`, and the calls touch only `action`. The caller
        // answers for the handler.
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
    if let Some(handler) = HANDLER.get() {
        handler(signal);
    }
}

/// The parent sees the signal as the cause, so a shell's loop stops on Ctrl-C.
pub(crate) fn die_by(signal: Signal) -> ! {
    // SAFETY: these take plain numbers, and may be called in a signal handler.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        // The first process of a container outlives its own signals.
        libc::_exit(SIGNAL_CODE_BASE + signal)
    }
}

/// Prints `error` on stderr and exits, with no lock, allocation or destructor.
pub(crate) fn exit_at_once(error: &[u8], code: u8) -> ! {
    // SAFETY: `write` reads only the bytes of `error`, and `_exit` takes a number.
    unsafe {
        libc::write(libc::STDERR_FILENO, error.as_ptr().cast(), error.len());
        libc::_exit(code.into())
    }
}

/// A path in the system's own form, so that removing its file needs no allocation.
#[derive(PartialEq)]
pub(crate) struct RemovablePath(CString);

impl RemovablePath {
    /// For a path that no file can have, it stands for no file.
    pub(crate) fn new(path: &Path) -> Self {
        Self(CString::new(path.as_os_str().as_bytes()).unwrap_or_default())
    }

    pub(crate) fn remove(&self) {
        // SAFETY: the path ends in a NUL, and `unlink` may be called in a signal handler.
        unsafe { libc::unlink(self.0.as_ptr()) };
    }
}
