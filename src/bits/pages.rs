//! A checksum for each page of an array, so that a query can check just what it reads.
//!
//! A page's *sum* is its CRC-32, mixed with its number and with a *salt*: the CRC-32 of the whole
//! array, which is kept elsewhere. So the sums need no protection of their own. A page in the wrong
//! place fails, and so does a page of another array, even together with its own sum.
//!
//! A page is checked when it is first read. Once that has happened to a fair share of an array, or
//! the array has been read very often, all the rest is checked in one pass. From then on a read
//! costs only a look at one flag.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use rayon::prelude::*;

use crate::{Error, damage};

pub(crate) const PAGE_BYTES: usize = 4096;
/// Fewer pages are not worth a thread.
const MIN_TASK_PAGES: usize = 512;

/// All pages are checked once one in this many has been, and at least so many. So a query never
/// pays for more than a few times the pages that it reads.
const BULK_DIVISOR: usize = 4;
const MIN_PAGES_BEFORE_BULK: usize = if cfg!(any(test, fuzzing)) { 4 } else { 64 };
/// Looking a page up in the bitmap this many times costs about as much as checking one.
const READS_WORTH_A_PAGE: usize = 64;
/// The pages that one word of the bitmap stands for.
const WORD_PAGES: usize = u64::BITS as usize;

fn page_sum(page: &[u8], number: usize, salt: u32) -> u32 {
    crc32fast::hash(page) ^ salt.wrapping_add(number as u32)
}

/// The sums of an array that is `data` and then `padding`, which together end within one page.
pub(crate) fn page_sums(data: &[u8], padding: &[u8], salt: u32) -> Vec<u32> {
    let (whole, rest) = data.as_chunks::<PAGE_BYTES>();
    let sum = |(number, page): (usize, &[u8; PAGE_BYTES])| page_sum(page, number, salt);
    let mut sums: Vec<u32> = match whole.len() {
        ..MIN_TASK_PAGES => whole.iter().enumerate().map(sum).collect(),
        _ => whole.par_iter().enumerate().with_min_len(MIN_TASK_PAGES).map(sum).collect(),
    };
    if !rest.is_empty() {
        sums.push(page_sum(&[rest, padding].concat(), whole.len(), salt));
    }
    sums
}

/// The stored bytes of an array, and where they came from.
pub(crate) trait PagedArray: Send + Sync {
    fn data(&self) -> &[u8];

    /// One for each page.
    fn sums(&self) -> &[u32];

    fn salt(&self) -> u32;

    /// Gets ready for all of the data to be read. `false` if memory does not allow that.
    fn prepare_whole(&self) -> bool;

    /// The error for a page that fails its sum.
    fn failure(&self) -> Error;
}

/// Knows which pages of an array have passed. The data never changes, so no read needs ordering.
pub(super) struct PageGuard {
    /// Whether every page has.
    is_complete: AtomicBool,
    array: Box<dyn PagedArray>,
    /// A bit for each page.
    passed: Box<[AtomicU64]>,
    passed_count: AtomicUsize,
    /// Reads of pages that had passed, roughly: threads may overwrite each other's counts.
    repeated_reads: AtomicUsize,
    /// The next word of `passed` for the one pass over all pages. Every thread that comes helps.
    bulk_cursor: AtomicUsize,
}

impl PageGuard {
    pub(super) fn new(array: Box<dyn PagedArray>) -> Self {
        let pages = array.sums().len();
        Self {
            is_complete: AtomicBool::new(pages == 0),
            passed: (0..pages.div_ceil(WORD_PAGES)).map(|_| AtomicU64::new(0)).collect(),
            passed_count: AtomicUsize::new(0),
            repeated_reads: AtomicUsize::new(0),
            bulk_cursor: AtomicUsize::new(0),
            array,
        }
    }

    #[inline(always)]
    pub(super) fn is_complete(&self) -> bool {
        self.is_complete.load(Relaxed)
    }

    /// Ends the query with an error, unless these bytes of the array are sound.
    #[inline(never)]
    pub(super) fn check(&self, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        let start = bytes.as_ptr().addr() - self.array.data().as_ptr().addr();
        let pages = start / PAGE_BYTES..(start + bytes.len()).div_ceil(PAGE_BYTES);
        if pages.clone().all(|page| self.has_passed(page)) {
            return self.note_repeated_read();
        }
        let enough = MIN_PAGES_BEFORE_BULK.max(self.array.sums().len() / BULK_DIVISOR);
        if self.passed_count.load(Relaxed) + pages.len() >= enough {
            self.check_all();
        }
        if !self.check_pages(pages) {
            damage::raise(self.array.failure());
        }
    }

    fn note_repeated_read(&self) {
        let reads = self.repeated_reads.load(Relaxed);
        let enough = READS_WORTH_A_PAGE * MIN_PAGES_BEFORE_BULK.max(self.array.sums().len());
        if reads < enough {
            self.repeated_reads.store(reads + 1, Relaxed);
        } else {
            self.check_all();
        }
    }

    fn has_passed(&self, page: usize) -> bool {
        self.passed[page / WORD_PAGES].load(Relaxed) >> (page % WORD_PAGES) & 1 != 0
    }

    /// A page that fails here troubles only the queries that go on to read it.
    fn check_all(&self) {
        let cursor = self.bulk_cursor.load(Relaxed);
        if cursor >= self.passed.len() {
            return;
        }
        if cursor == 0 && !self.array.prepare_whole() {
            return self.bulk_cursor.store(self.passed.len(), Relaxed);
        }
        loop {
            let first = self.bulk_cursor.fetch_add(1, Relaxed) * WORD_PAGES;
            let pages = first..self.array.sums().len().min(first + WORD_PAGES);
            if pages.is_empty() {
                return;
            }
            self.check_pages(pages);
        }
    }

    /// Tells whether all of them are sound.
    fn check_pages(&self, pages: Range<usize>) -> bool {
        let data = self.array.data();
        let sums = self.array.sums();
        let mut are_sound = true;
        for page in pages.filter(|&page| !self.has_passed(page)) {
            let bytes = &data[page * PAGE_BYTES..data.len().min((page + 1) * PAGE_BYTES)];
            if page_sum(bytes, page, self.array.salt()) != sums[page] {
                are_sound = false;
                continue;
            }
            let bit = 1 << (page % WORD_PAGES);
            let is_new = self.passed[page / WORD_PAGES].fetch_or(bit, Relaxed) & bit == 0;
            if is_new && self.passed_count.fetch_add(1, Relaxed) + 1 == sums.len() {
                self.is_complete.store(true, Relaxed);
            }
        }
        are_sound
    }
}
