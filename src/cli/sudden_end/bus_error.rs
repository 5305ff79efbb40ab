//! What happens when a mapped index cannot be read: another program has cut the file short, as `cp`
//! does before it writes, or the disk has failed. The system reports both with SIGBUS.
//!
//! A command ends with an error that names the file. The server puts zeros in the mapping's place
//! and goes on. Its queries then find that the header is gone and fail, until the file is opened
//! again.

use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError, TryLockError};
use std::{mem, ptr, thread};

use super::{exit_with, signals};
use crate::cli::escape;
use crate::format::track_mappings_with;

struct MappedFile {
    end: usize,
    /// The line to end with, since a handler cannot allocate.
    error: Vec<u8>,
}

/// By their first addresses.
static MAPPED_FILES: Mutex<BTreeMap<usize, MappedFile>> = Mutex::new(BTreeMap::new());
static GOES_ON: AtomicBool = AtomicBool::new(false);

/// Call it once, before any index is opened.
pub(in crate::cli) fn catch(goes_on: bool) {
    GOES_ON.store(goes_on, Ordering::Relaxed);
    track_mappings_with(track);
    type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
    // SAFETY: all zeros are a valid `sigaction`, and the handler has the type that SA_SIGINFO asks
    // for. It allocates nothing.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handle as Handler as libc::sighandler_t;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_NODEFER;
        libc::sigaction(libc::SIGBUS, &action, ptr::null_mut());
    }
}

fn track(addresses: Range<usize>, path: Option<&Path>) {
    let file = path.map(|path| {
        let message = format!(
            "{}: cannot be read any more; another program has cut it short or is overwriting it, \
             or the disk has failed",
            path.display()
        );
        let mut error = b"error: ".to_vec();
        escape::message(&mut error, message.as_bytes());
        error.push(b'\n');
        MappedFile { end: addresses.end, error }
    });
    let mut files = MAPPED_FILES.lock().unwrap_or_else(PoisonError::into_inner);
    match file {
        Some(file) => files.insert(addresses.start, file),
        None => files.remove(&addresses.start),
    };
}

extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, _context: *mut c_void) {
    // SAFETY: under SA_SIGINFO the system passes a valid `siginfo_t`.
    let info = unsafe { &*info };
    if !matches!(info.si_code, libc::BUS_ADRERR | libc::BUS_OBJERR | libc::BUS_ADRALN) {
        signals::die_by(signal);
    }
    // SAFETY: with these codes it describes a fault, which has an address.
    let address = unsafe { info.si_addr() }.addr();
    // A thread that holds the lock reads no mapping, so it is never the one that waits here.
    let files = loop {
        match MAPPED_FILES.try_lock() {
            Ok(files) => break files,
            Err(TryLockError::Poisoned(poisoned)) => break poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => thread::yield_now(),
        }
    };
    match files.range(..=address).next_back().filter(|(_, file)| address < file.end) {
        Some((&start, file)) if GOES_ON.load(Ordering::Relaxed) && blank(start..file.end) => {}
        Some((_, file)) => exit_with(&file.error),
        None => signals::die_by(signal),
    }
}

/// Puts zeros in the place of a mapping. `false` if the system refuses.
fn blank(addresses: Range<usize>) -> bool {
    let start = ptr::without_provenance_mut(addresses.start);
    let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: these are the addresses of one read-only mapping, which the faulting thread keeps
    // alive. Its readers bound every value, as they must if the file is overwritten.
    unsafe { libc::mmap(start, addresses.len(), libc::PROT_READ, flags, -1, 0) != libc::MAP_FAILED }
}
