//! Speeds up decoding much of a shard, by keeping a table of LF for as long as someone wants it.

use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread;

use super::Shard;
use crate::fm::{LfTable, Row, SECTION_ROWS};
use crate::memory::{self, HugeVec};
use crate::ordinal::Length;

/// Making the table costs about as much as it saves on one byte in this many.
const BREAK_EVEN_DIVISOR: Length = 5;
/// A smaller text is decoded in milliseconds anyway.
const MIN_ROWS: Length = if cfg!(any(test, fuzzing)) { 1 } else { 1 << 18 };

/// While it lives, the shard that gave it extracts from its table, if it got one.
#[derive(Default)]
pub(crate) struct ScanTicket(#[expect(dead_code, reason = "it is only held")] Option<Arc<LfTable>>);

/// A shard's table, while any ticket for it lives.
#[derive(Default)]
pub(super) struct SharedTable(Mutex<Weak<LfTable>>);

impl SharedTable {
    pub(super) fn get(&self) -> Option<Arc<LfTable>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).upgrade()
    }
}

impl Shard {
    /// The memory that a table takes.
    pub(crate) fn scan_memory(&self) -> u64 {
        self.summary().fm.rows() * size_of::<u32>() as u64
    }

    /// Announces that about `bytes` will be extracted. A table is made, on so many threads of its
    /// own, if that pays and it takes no more than half of the memory that is available.
    pub(crate) fn expect_scan(&self, bytes: Length, threads: usize) -> ScanTicket {
        let rows = self.summary().fm.rows();
        let pays = self.text_copy.is_none()
            && self.fm.gains_from_lf_table()
            && rows >= MIN_ROWS
            && bytes >= rows / BREAK_EVEN_DIVISOR;
        if !pays {
            return ScanTicket(None);
        }
        let fits = || memory::available().is_some_and(|free| self.scan_memory() <= free / 2);
        ScanTicket(self.lf_table.get().or_else(|| fits().then(|| self.make_lf_table(threads))))
    }

    fn make_lf_table(&self, threads: usize) -> Arc<LfTable> {
        let mut next = HugeVec::zeroed(self.summary().fm.rows() as usize);
        let share = next.len().div_ceil(threads).next_multiple_of(SECTION_ROWS);
        // Not on the pool: its threads may all be waiting for the text that this is for.
        thread::scope(|scope| {
            let mut shares = next.chunks_mut(share).zip((0..).step_by(share).map(Row));
            let (own, own_first) = shares.next().expect("there is a row");
            let spawn = |(next, first)| scope.spawn(move || self.fm.fill_lf(first, next));
            let others: Vec<_> = shares.map(spawn).collect();
            self.fm.fill_lf(own_first, own);
            for other in others {
                other.join().unwrap_or_else(|payload| std::panic::resume_unwind(payload));
            }
        });
        let table = Arc::new(self.fm.lf_table(next));
        *self.lf_table.0.lock().unwrap_or_else(PoisonError::into_inner) = Arc::downgrade(&table);
        table
    }
}
