//! A mapped file that cannot be read: another program has cut it short, or the disk has failed. The
//! system reports both with SIGBUS.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::sync::OnceLock;
use std::{mem, ptr};

use super::process::die_by;

static HANDLER: OnceLock<fn(usize) -> bool> = OnceLock::new();

/// Has `handler` called with the address that could not be read. If it returns `true` the read is
/// tried again, and otherwise the process ends as it would have.
///
/// # Safety
/// `handler` allocates nothing, and waits for no lock that a thread holds while it reads a mapping.
pub(crate) unsafe fn catch(handler: fn(usize) -> bool) {
    type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
    let _ = HANDLER.set(handler);
    // SAFETY: all zeros are a valid `sigaction`, and `handle` has the type that SA_SIGINFO needs.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handle as Handler as libc::sighandler_t;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_NODEFER;
        libc::sigaction(libc::SIGBUS, &action, ptr::null_mut());
    }
}

extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, _context: *mut c_void) {
    // SAFETY: under SA_SIGINFO the system passes a valid `siginfo_t`.
    let info = unsafe { &*info };
    if !matches!(info.si_code, libc::BUS_ADRERR | libc::BUS_OBJERR | libc::BUS_ADRALN) {
        die_by(signal);
    }
    // SAFETY: with these codes it describes a fault, which has an address.
    let address = unsafe { info.si_addr() }.addr();
    if !HANDLER.get().is_some_and(|handler| handler(address)) {
        die_by(signal);
    }
}

/// Puts zeros in the place of a mapping. `false` if the system refuses.
///
/// # Safety
/// These are the addresses of one live, read-only mapping, whose readers can cope with any bytes.
pub(crate) unsafe fn blank(addresses: Range<usize>) -> bool {
    let start = ptr::without_provenance_mut(addresses.start);
    let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: the caller answers for the addresses, which stay readable.
    unsafe { libc::mmap(start, addresses.len(), libc::PROT_READ, flags, -1, 0) != libc::MAP_FAILED }
}
