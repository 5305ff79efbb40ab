//! What happens when a mapped index cannot be read: another program has cut the file short, as `cp`
//! does before it writes, or the disk has failed. Unix calls that a bus error.
//!
//! A command ends with an error that names the file. The server puts zeros in the mapping's place
//! and goes on. Its queries then find that the header is gone and fail, until the file is opened
//! again.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError, TryLockError};
use std::thread;

use super::exit_with;
use crate::cli::escape;
use crate::format::track_mappings_with;
use crate::platform::faults;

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
    // SAFETY: the handler allocates nothing, and no holder of its lock reads a mapping.
    unsafe { faults::catch(handle) };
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

/// Returns whether the address can be read now.
fn handle(address: usize) -> bool {
    // A thread that holds the lock reads no mapping, so it is never the one that waits here.
    let files = loop {
        match MAPPED_FILES.try_lock() {
            Ok(files) => break files,
            Err(TryLockError::Poisoned(poisoned)) => break poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => thread::yield_now(),
        }
    };
    let before = files.range(..=address).next_back();
    let Some((&start, file)) = before.filter(|(_, file)| address < file.end) else { return false };
    // SAFETY: these are the addresses of one read-only mapping, which the faulting thread keeps
    // alive. Its readers bound every value, as they must if the file is overwritten.
    if GOES_ON.load(Ordering::Relaxed) && unsafe { faults::blank(start..file.end) } {
        return true;
    }
    exit_with(&file.error)
}
