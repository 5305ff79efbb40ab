//! Maps an index file, and tells the system how it is about to be read.

use std::fs::File;
use std::io;
use std::ops::{Deref, Range};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use memmap2::Mmap;

use crate::platform::pages;

/// Reading a file through costs about as much as faulting in one page for each this many bytes.
const BYTES_WORTH_A_FAULT: u64 = 8 << 10;
/// However small the file, a single query should read only its own pages.
const MIN_TOUCHES: u64 = 4096;

/// Hears the addresses of each mapping: with the file's path once it is made, and with `None` just
/// before it goes.
type Tracker = fn(Range<usize>, Option<&Path>);

static TRACKER: OnceLock<Tracker> = OnceLock::new();

/// Tells `tracker` of every mapping from now on. That is how the command knows which file a bus
/// error is about.
#[cfg(feature = "cli")]
pub(crate) fn track_mappings_with(tracker: Tracker) {
    let _ = TRACKER.set(tracker);
}

pub(super) struct Mapping {
    map: Mmap,
    /// Random reads expected so far.
    touches: AtomicU64,
}

impl Mapping {
    pub(super) fn new(file: &File, path: &Path) -> io::Result<Self> {
        // SAFETY: our writers never change or cut the parts of a file that a reader may have
        // mapped. If another program changes them, they read as a damaged index, whose every value
        // is bounded before use.
        let map = unsafe { Mmap::map(file)? };
        // Otherwise each of a query's scattered pages brings up to megabytes of its neighbours from
        // the disk.
        pages::expect_scattered_reads(&map);
        let mapping = Self { map, touches: AtomicU64::new(0) };
        mapping.tell_tracker(Some(path));
        Ok(mapping)
    }

    fn tell_tracker(&self, path: Option<&Path>) {
        if let Some(tracker) = TRACKER.get() {
            let start = self.map.as_ptr().addr();
            tracker(start..start + self.map.len(), path);
        }
    }

    /// Notes that about `touches` random reads follow. Once they add up, the file is mapped whole,
    /// on huge pages where possible: a prefetch does nothing on a page that is not mapped yet.
    pub(super) fn expect(&self, touches: u64) {
        let enough = MIN_TOUCHES.max(self.map.len() as u64 / BYTES_WORTH_A_FAULT);
        if self.touches.load(Ordering::Relaxed) >= enough {
            return;
        }
        let before = self.touches.fetch_add(touches.min(enough), Ordering::Relaxed);
        if before < enough && before + touches.min(enough) >= enough {
            self.populate(0..self.map.len());
        }
    }

    /// Maps all pages of `range` at once, on huge pages where possible. `false` if they would not
    /// stay in memory.
    pub(super) fn populate(&self, range: Range<usize>) -> bool {
        /// So little fits anywhere, and is not worth asking the system about.
        const SURELY_FITS: usize = 16 << 20;
        let fits = |available: u64| range.len() as u64 <= available / 2;
        if range.len() > SURELY_FITS && !crate::memory::available().is_some_and(fits) {
            return false;
        }
        pages::populate(&self.map, range);
        true
    }

    pub(super) fn release(&self) {
        pages::release(&self.map);
    }

    pub(super) fn expect_scan(&self) {
        pages::expect_scan(&self.map);
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        self.tell_tracker(None);
    }
}

impl Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.map
    }
}
