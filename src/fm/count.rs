//! Backward search: the interval of rows whose suffixes start with a pattern.
//!
//! It reads the pattern from its end. Each byte maps both ends of the interval by LF, so a pattern
//! of m bytes takes m steps, however long the text is. For `ana` in `banana`, `a` is rows 1..4,
//! `na` is 5..7 and `ana` is 2..4. The length of the last interval is the count.
//!
//! Patterns are searched for in batches. Their first steps come from the lookup table.

use std::ops::BitOr;

use super::interval_cache::{IntervalCache, KEY_BYTES};
use super::lookup_table::LookupTable;
use super::{BATCH, FmIndex, Interval, Scratch};

/// Patterns whose first steps are looked up before any of them goes on.
const ROUND: usize = 8 * BATCH;
/// Lookups whose cache misses overlap.
const LOOKUPS: usize = 128;

/// What is left of one pattern.
#[derive(Clone, Copy, Default)]
struct Unread<'a> {
    /// The start of the pattern.
    bytes: &'a [u8],
    /// Which pattern it is.
    number: usize,
}

/// A search that waits for its turn in a batch.
#[derive(Clone, Copy)]
struct Search<'a> {
    unread: Unread<'a>,
    /// Of the end of the pattern that has been read.
    interval: Interval,
}

impl<'a> Search<'a> {
    fn new(bytes: &'a [u8], number: usize) -> Self {
        Self { unread: Unread { bytes, number }, interval: Interval::default() }
    }
}

impl FmIndex {
    /// Sets `found[i]` to the interval of pattern `i` if it occurs, and leaves the others alone.
    pub(crate) fn backward_search(&self, patterns: &[impl AsRef<[u8]>], found: &mut [Interval]) {
        let (table, cache) = self.lookup_tables.for_searches(&self.lf, patterns.len());
        let mut scratch = Scratch::new(patterns.len());
        for (patterns, found) in patterns.chunks(ROUND).zip(found.chunks_mut(ROUND)) {
            let numbered = patterns.iter().map(AsRef::as_ref).zip(0..);
            let mut searches: Vec<Search> =
                numbered.map(|(pattern, number)| Search::new(pattern, number)).collect();
            match cache {
                Some(cache) => self.begin_from_cache(&mut scratch, table, cache, &mut searches),
                None => self.begin_from_table(table, &mut searches),
            }
            self.complete(&mut scratch, &searches, found);
        }
    }

    /// Takes the first steps of each search from the table, or else its first from the buckets.
    fn begin_from_table(&self, table: &LookupTable, searches: &mut [Search]) {
        let mut entries = Vec::with_capacity(searches.len().min(LOOKUPS));
        for searches in searches.chunks_mut(LOOKUPS) {
            entries.extend(searches.iter().map(|search| table.entry_of(search.unread.bytes)));
            for (search, entry) in searches.iter_mut().zip(entries.drain(..)) {
                let pattern = search.unread.bytes;
                if let Some(entry) = entry {
                    search.unread.bytes = &pattern[..pattern.len() - table.depth()];
                    search.interval = table.interval(entry);
                } else if let Some((&last, rest)) = pattern.split_last() {
                    search.unread.bytes = rest;
                    search.interval = self.lf.bucket(last);
                }
            }
        }
    }

    /// Takes each search past its last `KEY_BYTES`. The ends that the cache lacks are searched for,
    /// and offered to it.
    fn begin_from_cache(
        &self,
        scratch: &mut Scratch,
        table: &LookupTable,
        cache: &IntervalCache,
        searches: &mut [Search],
    ) {
        let mut missed_ends = Vec::with_capacity(searches.len());
        // For each of those: its search, and the slot that it belongs in.
        let mut owners = Vec::with_capacity(searches.len());
        let mut slots = Vec::with_capacity(LOOKUPS);
        let slot_of = |search: &Search| search.unread.bytes.last_chunk().map(|end| cache.slot(end));
        for searches in searches.chunks_mut(LOOKUPS) {
            slots.extend(searches.iter().map(slot_of));
            for (search, slot) in searches.iter_mut().zip(slots.drain(..)) {
                let pattern = search.unread.bytes;
                let (rest, end) = pattern.split_at(pattern.len().saturating_sub(KEY_BYTES));
                search.unread.bytes = rest;
                if let Some(interval) = slot.as_ref().and_then(|slot| slot.get()) {
                    search.interval = interval;
                } else {
                    missed_ends.push(Search::new(end, missed_ends.len()));
                    owners.push((search.unread.number, slot));
                }
            }
        }
        let mut found = vec![Interval::default(); missed_ends.len()];
        self.begin_from_table(table, &mut missed_ends);
        self.complete(scratch, &missed_ends, &mut found);
        for ((number, slot), interval) in owners.into_iter().zip(found) {
            searches[number].interval = interval;
            slot.inspect(|slot| slot.offer(interval));
        }
    }

    /// Takes all the steps that are left, with up to `BATCH` searches under way at a time.
    fn complete(&self, scratch: &mut Scratch, mut waiting: &[Search], found: &mut [Interval]) {
        let capacity = waiting.len().min(BATCH);
        let mut batch = SearchBatch::with_capacity(capacity);
        while !waiting.is_empty() || !batch.intervals.is_empty() {
            // New searches join in groups, so that they tend to end together.
            while batch.intervals.len() <= capacity / 2 && !waiting.is_empty() {
                let room = capacity - batch.intervals.len();
                let (joining, later) = waiting.split_at(room.min(waiting.len()));
                waiting = later;
                batch.unread.extend(joining.iter().map(|search| search.unread));
                batch.intervals.extend(joining.iter().map(|search| search.interval));
                batch.retire(self, 0, found);
            }
            let steps = batch.advance(self, scratch);
            batch.retire(self, steps, found);
        }
    }
}

/// The searches under way, as the parallel arrays that a step takes.
struct SearchBatch<'a> {
    unread: Vec<Unread<'a>>,
    intervals: Vec<Interval>,
    next_bytes: Vec<u8>,
    /// The fewest unread bytes of any search.
    min_unread: usize,
}

impl SearchBatch<'_> {
    fn with_capacity(capacity: usize) -> Self {
        Self {
            unread: Vec::with_capacity(capacity),
            intervals: Vec::with_capacity(capacity),
            next_bytes: Vec::with_capacity(capacity),
            min_unread: 0,
        }
    }

    /// Steps until some search is finished or has failed, and returns the number of steps.
    fn advance(&mut self, index: &FmIndex, scratch: &mut Scratch) -> usize {
        let mut steps = 0;
        while !self.intervals.is_empty() && steps < self.min_unread {
            steps += 1;
            let next_byte = |unread: &Unread| unread.bytes[unread.bytes.len() - steps];
            self.next_bytes.clear();
            self.next_bytes.extend(self.unread.iter().map(next_byte));
            index.lf.extend(scratch, &mut self.intervals, &self.next_bytes);
            // An empty interval makes this difference negative. With no early exit and no 64-bit
            // comparison, the loop compiles to vector code.
            let last_offset =
                |interval: &Interval| interval.end.0.wrapping_sub((interval.start + 1).0);
            if (self.intervals.iter().map(last_offset).fold(0, BitOr::bitor) as i64) < 0 {
                break;
            }
        }
        steps
    }

    /// Notes that `steps` more bytes have been read, and drops the searches that are over.
    fn retire(&mut self, index: &FmIndex, steps: usize, found: &mut [Interval]) {
        let mut kept = 0;
        self.min_unread = usize::MAX;
        for search in 0..self.intervals.len() {
            let Unread { bytes, number } = self.unread[search];
            let bytes = &bytes[..bytes.len() - steps];
            let interval = index.lf.bounded(self.intervals[search]);
            if interval.is_empty() {
                continue;
            }
            if bytes.is_empty() {
                found[number] = interval;
                continue;
            }
            self.unread[kept] = Unread { bytes, number };
            self.intervals[kept] = interval;
            self.min_unread = self.min_unread.min(bytes.len());
            kept += 1;
        }
        self.unread.truncate(kept);
        self.intervals.truncate(kept);
    }
}
