//! The intervals of all short strings of common bytes, which save the first and widest steps of a
//! search.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::LastToFirst;
use super::seen_ends::{END_BYTES, SeenEnds};
use crate::bits::Stored;
use crate::fm::{BATCH, Interval, Scratch};
use crate::format::{Part, ShardImage};
use crate::memory::{HugeVec, prefetch};

/// The stored table may take this share of the blocks' size, and the one made in memory that share.
const STORED_DIVISOR: usize = 32;
const LARGER_DIVISOR: usize = 4;
const MOST_ENTRIES: usize = 1 << 22;
/// Searches save about what the larger table costs once there has been one for this many of its
/// entries.
const ENTRIES_A_SEARCH: usize = 8;
const MOST_DEPTH: u32 = 22;
const NO_LETTER: u16 = 1 << 8;

/// The table in the file, and a larger one that is made once a shard has seen enough searches to
/// pay for it.
pub(super) struct SuffixTables {
    stored: SuffixTable,
    larger: OnceLock<(SuffixTable, Option<SeenEnds>)>,
    room: usize,
    searches: AtomicUsize,
}

impl SuffixTables {
    pub(super) fn open(image: &ShardImage) -> Option<Self> {
        let (letters, depth) = (&image.summary.table_letters, image.summary.table_depth);
        let stored = SuffixTable::new(letters, depth.into(), &image[Part::SuffixTable].cast()?)?;
        let room = room(image, LARGER_DIVISOR).min(1 << 20);
        Some(Self { stored, larger: OnceLock::new(), room, searches: AtomicUsize::new(0) })
    }

    /// What to use for this many more searches. No caller waits for another to make one.
    pub(super) fn for_searches(
        &self,
        mapping: &LastToFirst,
        searches: usize,
    ) -> (&SuffixTable, Option<&SeenEnds>) {
        let enough = self.room / ENTRIES_A_SEARCH;
        if self.searches.load(Relaxed) <= enough {
            let before = self.searches.fetch_add(searches, Relaxed);
            if (before..before + searches).contains(&enough)
                && self.room > self.stored.intervals.len()
                && let Some((letters, depth)) = choose_letters(mapping, self.room)
                && let Some(table) =
                    SuffixTable::new(&letters, depth, &intervals(mapping, &letters, depth))
            {
                // On a small alphabet, the table reaches about as far by itself.
                let seen = (table.depth + 1 < END_BYTES).then(|| SeenEnds::new(self.room / 4));
                self.larger.get_or_init(|| (table, seen));
            }
        }
        self.larger.get().map_or((&self.stored, None), |(table, seen)| (table, seen.as_ref()))
    }
}

pub(crate) struct SuffixTable {
    /// The first byte is the most significant digit.
    intervals: Stored<Interval>,
    digits: Box<[u16; 256]>,
    letters: usize,
    pub(super) depth: usize,
}

impl SuffixTable {
    fn new(letters: &[u8], depth: u32, intervals: &Stored<Interval>) -> Option<Self> {
        let mut digits = Box::new([NO_LETTER; 256]);
        letters.iter().zip(0..256).for_each(|(&letter, digit)| digits[usize::from(letter)] = digit);
        let entries = if depth == 0 { 0 } else { letters.len().checked_pow(depth)? };
        Some(Self {
            intervals: intervals.part(0..entries)?,
            digits,
            letters: letters.len(),
            depth: depth as usize,
        })
    }

    /// Where the table has the last `depth` bytes of `pattern`. The entry is on its way when this
    /// returns.
    #[inline]
    pub(super) fn find(&self, pattern: &[u8]) -> Option<&Interval> {
        let (mut index, mut seen) = (0usize, 0);
        for &byte in &pattern[pattern.len().checked_sub(self.depth)?..] {
            let digit = self.digits[usize::from(byte)];
            (index, seen) =
                (index.wrapping_mul(self.letters).wrapping_add(digit.into()), seen | digit);
        }
        self.intervals.get(index).filter(|_| seen < NO_LETTER).inspect(|&entry| prefetch(entry))
    }

    /// Fills in the table of an image whose column is there.
    pub(crate) fn encode(mapping: &LastToFirst, image: &mut ShardImage) {
        let Some((letters, depth)) = choose_letters(mapping, room(image, STORED_DIVISOR)) else {
            return;
        };
        image[Part::SuffixTable] = intervals(mapping, &letters, depth).bytes();
        (image.summary.table_letters, image.summary.table_depth) = (letters, depth as u8);
    }
}

fn room(image: &ShardImage, divisor: usize) -> usize {
    MOST_ENTRIES.min(image[Part::Blocks].len() / divisor / size_of::<Interval>())
}

/// Those of all strings of `depth` letters.
fn intervals(mapping: &LastToFirst, letters: &[u8], depth: u32) -> Stored<Interval> {
    let (mut intervals, mut scratch) = (HugeVec::zeroed(1), Scratch::new(BATCH));
    intervals[0] = mapping.all_rows();
    for _ in 0..depth {
        let occurring: Vec<usize> =
            (0..intervals.len()).filter(|&index| !intervals[index].is_empty()).collect();
        let shorter: Vec<Interval> = occurring.iter().map(|&index| intervals[index]).collect();
        let (mut longer, mut extended) =
            (HugeVec::zeroed(intervals.len() * letters.len()), shorter.clone());
        for (&letter, longer) in letters.iter().zip(longer.chunks_mut(intervals.len())) {
            extended.copy_from_slice(&shorter);
            mapping.extend(&mut scratch, &mut extended, &vec![letter; occurring.len()]);
            let found =
                occurring.iter().zip(&extended).filter(|(_, interval)| !interval.is_empty());
            found.for_each(|(&index, &interval)| longer[index] = interval);
        }
        intervals = longer;
    }
    Stored::new(intervals)
}

/// The commonest bytes and the depth that, in `room` entries, save the most steps on patterns drawn
/// from the text.
fn choose_letters(mapping: &LastToFirst, room: usize) -> Option<(Vec<u8>, u32)> {
    let mut letters: Vec<u8> = (0..=255).filter(|&byte| !mapping.bucket(byte).is_empty()).collect();
    letters.sort_by_key(|&byte| std::cmp::Reverse(mapping.bucket(byte).len()));
    let option = |depth: u32| {
        let count = (1..=letters.len())
            .take_while(|count| count.checked_pow(depth).is_some_and(|size| size <= room))
            .last()?;
        let covered: u32 = letters[..count].iter().map(|&byte| mapping.bucket(byte).len()).sum();
        let share = f64::from(covered) / f64::from(mapping.all_rows().len());
        let saved = (0..depth).fold(f64::from(depth - 1), |saved, _| saved * share);
        Some((saved, count, depth))
    };
    let (_, count, depth) =
        (2..=MOST_DEPTH).filter_map(option).max_by(|first, second| first.0.total_cmp(&second.0))?;
    letters.truncate(count);
    Some((letters, depth))
}
