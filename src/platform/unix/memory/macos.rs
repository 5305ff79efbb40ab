//! What macOS tells of this process's memory.

use std::ffi::c_int;
use std::mem;

pub(crate) fn peak_resident() -> Option<u64> {
    // SAFETY: it holds only numbers, so all zeros are valid.
    let mut usage: libc::rusage = unsafe { mem::zeroed() };
    // SAFETY: it writes only to `usage`.
    let is_known = unsafe { libc::getrusage(libc::RUSAGE_SELF, &mut usage) } == 0;
    // It is in bytes here, although Linux gives KiB.
    is_known.then_some(usage.ru_maxrss as u64)
}

pub(crate) fn resident() -> Option<u64> {
    const BYTES: c_int = size_of::<libc::proc_taskinfo>() as c_int;
    // SAFETY: it holds only numbers, so all zeros are valid.
    let mut task: libc::proc_taskinfo = unsafe { mem::zeroed() };
    // SAFETY: it writes at most `BYTES` to `task`.
    let written = unsafe {
        libc::proc_pidinfo(libc::getpid(), libc::PROC_PIDTASKINFO, 0, (&raw mut task).cast(), BYTES)
    };
    (written == BYTES).then_some(task.pti_resident_size)
}
