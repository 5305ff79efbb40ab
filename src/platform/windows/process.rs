//! Catches Ctrl-C, Ctrl-Break and the closing of the console, and ends the process at once.

use std::fs::File;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::path::Path;
use std::sync::OnceLock;
use std::{panic, thread};

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::Storage::FileSystem::DeleteFileW;
use windows_sys::Win32::System::Console::{
    CTRL_BREAK_EVENT, CTRL_C_EVENT, CTRL_CLOSE_EVENT, SetConsoleCtrlHandler,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};
use windows_sys::core::BOOL;

use super::paths::for_system_call;

/// The exit code that the event would have led to.
pub(crate) type Signal = i32;

const STACK_BYTES: usize = 8 << 20;

static HANDLER: OnceLock<fn(Signal)> = OnceLock::new();

/// The first thread has only 1 MiB.
pub(crate) fn with_large_stack<T: Send>(command: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        let thread = builder.spawn_scoped(scope, command).expect("a process can have two threads");
        thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
    })
}

/// Windows calls the handler on a new thread.
///
/// # Safety
/// Any handler will do here. Unix asks more of it.
pub(crate) unsafe fn catch_fatal_signals(handler: fn(Signal)) {
    let _ = HANDLER.set(handler);
    // SAFETY: `handle` has the type that is asked for, and lives as long as the process.
    unsafe { SetConsoleCtrlHandler(Some(handle), true.into()) };
}

extern "system" fn handle(event: u32) -> BOOL {
    let is_fatal = matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT | CTRL_CLOSE_EVENT);
    let Some(handler) = HANDLER.get().filter(|_| is_fatal) else { return false.into() };
    handler(STATUS_CONTROL_C_EXIT);
    // Another thread is to clean up. If the console is closing, to return would end the process.
    loop {
        thread::park();
    }
}

pub(crate) fn die_by(signal: Signal) -> ! {
    terminate(signal as u32)
}

pub(crate) fn exit_at_once(error: &[u8], code: u8) -> ! {
    let handle = io::stderr().as_raw_handle();
    // SAFETY: the handle is never closed, and writing to a null one just fails.
    let mut stderr = ManuallyDrop::new(unsafe { File::from_raw_handle(handle) });
    let _ = stderr.write_all(error);
    terminate(code.into())
}

fn terminate(code: u32) -> ! {
    // SAFETY: both take and return plain numbers.
    unsafe { TerminateProcess(GetCurrentProcess(), code) };
    unreachable!("a process may always end itself")
}

#[derive(PartialEq)]
pub(crate) struct RemovablePath(Vec<u16>);

impl RemovablePath {
    pub(crate) fn new(path: &Path) -> Self {
        Self(for_system_call(path).unwrap_or_else(|_| vec![0]))
    }

    /// A file that we still have open goes when the process does.
    pub(crate) fn remove(&self) {
        // SAFETY: the path ends in a zero.
        unsafe { DeleteFileW(self.0.as_ptr()) };
    }
}
