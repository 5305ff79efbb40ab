//! The intervals of all short strings of common bytes, which save the first steps of a search.
//!
//! Those steps cost the most, since the two ends of a wide interval miss the cache separately. With
//! the letters `a` and `n` and a depth of 2, the table of `banana` is:
//!
//! ```text
//! string     aa    an    na    nn       a number in base 2, its first byte most significant
//! interval   none  2..4  5..7  none
//! ```
//!
//! A small table is stored. A process that searches very often makes itself a larger one.

use std::cmp::Reverse;
use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::Pod;

use super::interval_cache::{IntervalCache, KEY_BYTES};
use super::{BATCH, FmArrays, Interval, LastToFirst, Parameters, Row, Scratch};
use crate::bits::{Numbers, Stored, Width};
use crate::memory::HugeVec;

/// The stored table may take 1/64 of the column's size, and the one made in memory 1/4.
const STORED_DIVISOR: usize = 64;
const LARGER_DIVISOR: usize = 4;
const MAX_STORED_ENTRIES: usize = 1 << 22;
const MAX_LARGER_ENTRIES: usize = 1 << 20;
/// One search saves about as much as it costs to compute this many entries.
const ENTRIES_PER_SEARCH: usize = 8;
/// The interval cache has one entry for this many of the larger table's.
const CACHE_DIVISOR: usize = 4;
/// What two letters reach in the largest table.
const MAX_DEPTH: u32 = MAX_STORED_ENTRIES.ilog2();
/// The digit of a byte that is none of the letters. Its bit is set in no real digit.
const NO_LETTER: u16 = 1 << u8::BITS;

/// The stored table, and the larger one once there have been enough searches to pay for it.
pub(super) struct LookupTables {
    stored: LookupTable,
    larger: OnceLock<(LookupTable, Option<IntervalCache>)>,
    larger_entries: usize,
    searches: AtomicUsize,
    width: Width,
}

impl LookupTables {
    pub(super) fn open(parameters: &Parameters, arrays: &FmArrays) -> Option<Self> {
        let width = parameters.width;
        let letters = parameters.lookup_letters.clone();
        let shape = TableShape { letters, depth: parameters.lookup_depth.into() };
        Some(Self {
            stored: LookupTable::open(&shape, arrays.lookup_table.clone(), width)?,
            larger: OnceLock::new(),
            larger_entries: room(arrays, width, LARGER_DIVISOR).min(MAX_LARGER_ENTRIES),
            searches: AtomicUsize::new(0),
            width,
        })
    }

    /// Adds the stored table to an index whose column is there.
    pub(super) fn encode(lf: &LastToFirst, parameters: &mut Parameters, arrays: &mut FmArrays) {
        let entries = room(arrays, parameters.width, STORED_DIVISOR).min(MAX_STORED_ENTRIES);
        let Some(shape) = TableShape::best(lf, entries) else { return };
        arrays.lookup_table = shape.fill(lf, parameters.width);
        parameters.lookup_letters = shape.letters;
        parameters.lookup_depth = shape.depth as u8;
    }

    /// What to use for this many more searches. No caller waits while another makes the table.
    pub(super) fn for_searches(
        &self,
        lf: &LastToFirst,
        searches: usize,
    ) -> (&LookupTable, Option<&IntervalCache>) {
        let enough = self.larger_entries / ENTRIES_PER_SEARCH;
        if self.searches.load(Relaxed) <= enough {
            let before = self.searches.fetch_add(searches, Relaxed);
            let passes_the_mark = (before..before + searches).contains(&enough);
            if passes_the_mark && let Some(larger) = self.make_larger(lf) {
                self.larger.get_or_init(|| larger);
            }
        }
        match self.larger.get() {
            Some((table, cache)) => (table, cache.as_ref()),
            None => (&self.stored, None),
        }
    }

    fn make_larger(&self, lf: &LastToFirst) -> Option<(LookupTable, Option<IntervalCache>)> {
        if self.larger_entries <= self.stored.entries() {
            return None;
        }
        let shape = TableShape::best(lf, self.larger_entries)?;
        let table = LookupTable::open(&shape, shape.fill(lf, self.width), self.width)?;
        // On a small alphabet, the table reaches about as far as the cache would.
        let wants_cache = table.depth + 1 < KEY_BYTES;
        let cache = wants_cache.then(|| IntervalCache::new(self.larger_entries / CACHE_DIVISOR));
        Some((table, cache))
    }
}

/// The entries that fit in a share of the column's size.
fn room(arrays: &FmArrays, width: Width, divisor: usize) -> usize {
    arrays.column.main_bytes() / divisor / (2 * width.bytes())
}

pub(super) struct LookupTable {
    /// The start and the end of each interval.
    bounds: Numbers,
    /// For each byte, its place among the letters.
    digits: Box<[u16; 256]>,
    base: usize,
    depth: usize,
}

impl LookupTable {
    fn open(shape: &TableShape, mut bytes: Stored<u8>, width: Width) -> Option<Self> {
        let mut digits = Box::new([NO_LETTER; 256]);
        for (&letter, digit) in shape.letters.iter().zip(0..NO_LETTER) {
            digits[usize::from(letter)] = digit;
        }
        let base = shape.letters.len();
        let entries = if shape.depth == 0 { 0 } else { base.checked_pow(shape.depth)? };
        let bounds = Numbers::take(&mut bytes, entries.checked_mul(2)?, width)?;
        Some(Self { bounds, digits, base, depth: shape.depth as usize })
    }

    /// The length of the table's strings.
    pub(super) fn depth(&self) -> usize {
        self.depth
    }

    fn entries(&self) -> usize {
        self.bounds.len() / 2
    }

    /// The entry for the end of `pattern`, if there is one. It is being fetched when this returns.
    #[inline]
    pub(super) fn entry_of(&self, pattern: &[u8]) -> Option<usize> {
        let mut entry = 0usize;
        let mut all_digits = 0;
        for &byte in &pattern[pattern.len().checked_sub(self.depth)?..] {
            let digit = self.digits[usize::from(byte)];
            entry = entry.wrapping_mul(self.base).wrapping_add(digit.into());
            all_digits |= digit;
        }
        if all_digits & NO_LETTER != 0 || entry >= self.entries() {
            return None;
        }
        self.bounds.prefetch(2 * entry);
        Some(entry)
    }

    #[inline]
    pub(super) fn interval(&self, entry: usize) -> Interval {
        let bound = |index: usize| Row(self.bounds.get(index).unwrap_or(0));
        Interval { start: bound(2 * entry), end: bound(2 * entry + 1) }
    }
}

/// Which strings a table covers: all of `depth` letters.
struct TableShape {
    letters: Vec<u8>,
    depth: u32,
}

impl TableShape {
    /// The shape that, in so many entries, saves the most steps on patterns drawn from the text.
    fn best(lf: &LastToFirst, max_entries: usize) -> Option<Self> {
        let frequency = |byte: &u8| lf.bucket(*byte).len();
        let mut letters: Vec<u8> = (0..=u8::MAX).filter(|byte| frequency(byte) > 0).collect();
        letters.sort_by_key(|byte| Reverse(frequency(byte)));
        let option = |depth: u32| {
            let fits = |count: &usize| count.checked_pow(depth).is_some_and(|n| n <= max_entries);
            let count = (1..=letters.len()).take_while(fits).last()?;
            let covered: u64 = letters[..count].iter().map(frequency).sum();
            let share = covered as f64 / lf.all_rows().len() as f64;
            // A pattern saves all but one of `depth` steps, if each of those bytes is a letter.
            let saved_steps = (0..depth).fold(f64::from(depth - 1), |saved, _| saved * share);
            Some((saved_steps, count, depth))
        };
        let options = (2..=MAX_DEPTH).filter_map(option);
        let (_, count, depth) = options.max_by(|first, second| first.0.total_cmp(&second.0))?;
        letters.truncate(count);
        Some(Self { letters, depth })
    }

    /// The table's bytes.
    fn fill(&self, lf: &LastToFirst, width: Width) -> Stored<u8> {
        match width {
            Width::Narrow => self.fill_with(lf, |row| row.0 as u32),
            Width::Wide => self.fill_with(lf, |row| row.0),
        }
    }

    /// Makes the table of each depth from the one before, by a step for each letter.
    fn fill_with<T>(&self, lf: &LastToFirst, store: impl Fn(Row) -> T) -> Stored<u8>
    where
        T: Pod + Send + Sync + Into<u64>,
    {
        let pack = |interval: Interval| [store(interval.start), store(interval.end)];
        let unpack =
            |[start, end]: [T; 2]| Interval { start: Row(start.into()), end: Row(end.into()) };
        let mut scratch = Scratch::new(BATCH);
        let mut table = HugeVec::<[T; 2]>::zeroed(1);
        table[0] = pack(lf.all_rows());
        for _ in 0..self.depth {
            let all = table.iter().map(|&bounds| unpack(bounds)).enumerate();
            let (occurring, intervals): (Vec<usize>, Vec<Interval>) =
                all.filter(|(_, interval)| !interval.is_empty()).unzip();
            let mut deeper = HugeVec::zeroed(table.len() * self.letters.len());
            let mut extended = intervals.clone();
            for (&letter, section) in self.letters.iter().zip(deeper.chunks_mut(table.len())) {
                extended.copy_from_slice(&intervals);
                lf.extend(&mut scratch, &mut extended, &vec![letter; occurring.len()]);
                for (&entry, &interval) in occurring.iter().zip(&extended) {
                    if !interval.is_empty() {
                        section[entry] = pack(interval);
                    }
                }
            }
            table = deeper;
        }
        Stored::new(table).bytes()
    }
}
