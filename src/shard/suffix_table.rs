//! The intervals of all short strings of common bytes, which save the first and widest steps of a search.

use super::LastToFirst;
use crate::format::{Part, ShardImage};
use crate::memory::prefetch;
use crate::succinct::{BATCH, Interval, Scratch, Stored};

/// The table may take this share of the blocks' size.
const SIZE_DIVISOR: usize = 32;
const MOST_ENTRIES: usize = 1 << 22;
const MOST_DEPTH: u32 = 22;
const NO_LETTER: u16 = 1 << 8;

pub(crate) struct SuffixTable {
    /// The first byte is the most significant digit.
    intervals: Stored<Interval>,
    digits: Box<[u16; 256]>,
    letters: usize,
    pub(super) depth: usize,
}

impl SuffixTable {
    pub(super) fn open(image: &ShardImage) -> Option<Self> {
        let (letters, depth) = (&image.summary.table_letters, image.summary.table_depth);
        let mut digits = Box::new([NO_LETTER; 256]);
        letters.iter().zip(0..256).for_each(|(&letter, digit)| digits[usize::from(letter)] = digit);
        let entries = if depth == 0 { 0 } else { letters.len().checked_pow(depth.into())? };
        let intervals = image[Part::SuffixTable].cast()?.part(0..entries)?;
        Some(Self { intervals, digits, letters: letters.len(), depth: depth.into() })
    }

    /// Where the table has the last `depth` bytes of `pattern`. The entry is on its way when this returns.
    #[inline]
    pub(super) fn find(&self, pattern: &[u8]) -> Option<&Interval> {
        let (mut index, mut seen) = (0usize, 0);
        for &byte in &pattern[pattern.len().checked_sub(self.depth)?..] {
            let digit = self.digits[usize::from(byte)];
            (index, seen) = (index.wrapping_mul(self.letters).wrapping_add(digit.into()), seen | digit);
        }
        self.intervals.get(index).filter(|_| seen < NO_LETTER).inspect(|&entry| prefetch(entry))
    }

    /// Fills in the table of an image whose column is there.
    pub(crate) fn encode(mapping: &LastToFirst, image: &mut ShardImage) {
        let room = MOST_ENTRIES.min(image[Part::Blocks].len() / SIZE_DIVISOR / size_of::<Interval>());
        let Some((letters, depth)) = choose_letters(mapping, room) else { return };
        let (mut intervals, mut scratch) = (vec![mapping.all_rows()], Scratch::new(BATCH));
        for _ in 0..depth {
            let occurring: Vec<usize> = (0..intervals.len()).filter(|&index| !intervals[index].is_empty()).collect();
            let mut longer = vec![Interval::default(); intervals.len() * letters.len()];
            for (&letter, longer) in letters.iter().zip(longer.chunks_mut(intervals.len())) {
                let mut extended: Vec<Interval> = occurring.iter().map(|&index| intervals[index]).collect();
                mapping.extend(&mut scratch, &mut extended, &vec![letter; occurring.len()]);
                let found = occurring.iter().zip(extended).filter(|(_, interval)| !interval.is_empty());
                found.for_each(|(&index, interval)| longer[index] = interval);
            }
            intervals = longer;
        }
        (image.summary.table_letters, image.summary.table_depth) = (letters, depth as u8);
        image[Part::SuffixTable] = Stored::new(intervals).bytes();
    }
}

/// The commonest bytes and the depth that, in `room` entries, save the most steps on patterns drawn from the text.
fn choose_letters(mapping: &LastToFirst, room: usize) -> Option<(Vec<u8>, u32)> {
    let mut letters: Vec<u8> = (0..=255).filter(|&byte| !mapping.bucket(byte).is_empty()).collect();
    letters.sort_by_key(|&byte| std::cmp::Reverse(mapping.bucket(byte).len()));
    let option = |depth: u32| {
        let count =
            (1..=letters.len()).take_while(|count| count.checked_pow(depth).is_some_and(|size| size <= room)).last()?;
        let covered: u32 = letters[..count].iter().map(|&byte| mapping.bucket(byte).len()).sum();
        let share = f64::from(covered) / f64::from(mapping.all_rows().len());
        let saved = (0..depth).fold(f64::from(depth - 1), |saved, _| saved * share);
        Some((saved, count, depth))
    };
    let (_, count, depth) = (2..=MOST_DEPTH).filter_map(option).max_by(|first, second| first.0.total_cmp(&second.0))?;
    letters.truncate(count);
    Some((letters, depth))
}
