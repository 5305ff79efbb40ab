//! Names the LMS substrings of a byte text by hashing.
//!
//! Real text has few distinct LMS substrings, most of them under nine bytes. One sequential,
//! parallel pass collects them and only the distinct ones are sorted, which replaces two scans of
//! random reads. A text with too many, or with too many hash collisions, is left to induced
//! sorting, so the worst case stays linear.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::Bitmap;
use super::buckets::Names;
use super::lms::LmsPositions;
use super::text::ByteText;
use crate::memory::{HugeVec, prefetch};
use crate::stop::Stop;

/// Text bytes for each distinct substring, at least. It keeps the tables smaller than the suffix
/// array, whose pages are still untouched, and sorting them cheaper than a scan of the text.
const BYTES_A_SUBSTRING: usize = 40;
const BATCH_BYTES: usize = 2048;
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
/// Set in an entry's `id` when its key is a hash, not the substring itself.
const HASHED: u32 = 1 << 31;

/// Fills `reduced` with the name of each LMS substring, in text order.
pub(super) fn name(
    text: impl ByteText,
    lms: &LmsPositions,
    reduced: &mut [u32],
    stop: &Stop,
) -> Option<Names> {
    let room = AtomicIsize::new((text.len() / BYTES_A_SUBSTRING).max(64) as isize);
    // Each part has a table of its own, and small parts would mostly repeat one another.
    let most_parts = if cfg!(test) { 3 } else { 1 + text.len() / (8 << 20) };
    let mut bucket_ends = Bitmap::new(reduced.len());
    let mut parts = lms.split(rayon::current_num_threads().min(most_parts), reduced);
    let collected = parts
        .par_iter_mut()
        .map(|(range, ids)| collect(text, lms, range.clone(), ids, &room, stop));
    let collected: Vec<Table> = collected.collect::<Option<_>>()?;

    let mut distinct = HugeVec::<Distinct>::zeroed(collected.iter().map(|table| table.len).sum());
    let mut first_ids = vec![0];
    for table in collected {
        let first = first_ids[first_ids.len() - 1];
        table.describe(text, first, &mut distinct[first as usize..][..table.len]);
        first_ids.push(first + table.len as u32);
    }
    stop.check().ok()?;
    distinct.par_sort_unstable_by(|first, second| first.compare(second, text));
    stop.check().ok()?;

    let mut names = HugeVec::<u32>::zeroed(distinct.len());
    let (mut count, mut suffixes) = (0, 0);
    for (index, substring) in distinct.iter().enumerate() {
        names[substring.id as usize] = count;
        suffixes += substring.occurrences as usize;
        if distinct.get(index + 1).is_none_or(|next| substring.compare(next, text).is_ne()) {
            bucket_ends.set(suffixes - 1);
            count += 1;
        }
    }
    parts.into_par_iter().zip(first_ids).for_each(|((_, ids), first)| {
        let names = &names[first as usize..];
        ids.iter_mut().for_each(|id| *id = names[*id as usize]);
    });
    Some(Names { count: count as usize, bucket_ends })
}

/// Gives each LMS substring that starts in `range` the id of the first one like it.
fn collect(
    text: impl ByteText,
    lms: &LmsPositions,
    range: Range<usize>,
    ids: &mut [u32],
    room: &AtomicIsize,
    stop: &Stop,
) -> Option<Table> {
    let mut table = Table::new(ids.len());
    let (mut starts, mut keys, mut done) = (Vec::new(), Vec::new(), 0);
    for from in range.clone().step_by(BATCH_BYTES) {
        stop.check().ok()?;
        let to = range.end.min(from + BATCH_BYTES);
        starts.clear();
        lms.for_each_in(from..to, |position| starts.push(position as u32));
        if starts.is_empty() {
            continue;
        }
        starts.push(lms.at_or_after(to) as u32);
        table.reserve(starts.len());
        keys.clear();
        keys.extend(starts.windows(2).map(|pair| {
            let key = Key::of(text, pair[0] as usize..pair[1] as usize + 1);
            prefetch(table.entries.as_ptr().wrapping_add(table.home(key.value)));
            key
        }));
        let before = table.len;
        for ((id, key), pair) in ids[done..].iter_mut().zip(&keys).zip(starts.windows(2)) {
            *id = table.count(text, *key, [pair[0], pair[1] + 1]);
        }
        done += keys.len();
        let added = (table.len - before) as isize;
        if added > 0 && room.fetch_sub(added, Relaxed) < added
            || table.collisions > 8 * (to - range.start)
        {
            return None;
        }
    }
    Some(table)
}

#[derive(Clone, Copy)]
struct Key {
    value: u64,
    /// `HASHED` or zero.
    kind: u32,
}

impl Key {
    #[inline(always)]
    fn of(text: impl ByteText, substring: Range<usize>) -> Self {
        let bytes = text.bytes();
        match bytes[substring.start..].first_chunk() {
            // An LMS substring never ends in the largest symbol, so that padding is unambiguous.
            Some(&eight) if substring.len() <= 8 && !text.has_separator(substring.clone()) => {
                Self {
                    value: u64::from_le_bytes(eight) | !(u64::MAX >> (64 - 8 * substring.len())),
                    kind: 0,
                }
            }
            _ => {
                let bytes = &bytes[substring.start..substring.end.min(bytes.len())];
                let mix =
                    |hash: u64, word: u64| (hash ^ word).wrapping_mul(MULTIPLIER).rotate_left(29);
                let last = match bytes.last_chunk() {
                    Some(&eight) => u64::from_le_bytes(eight),
                    None => bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
                };
                let words = bytes.as_chunks().0.iter().map(|&eight| u64::from_le_bytes(eight));
                Self { value: words.fold(mix(bytes.len() as u64, last), mix), kind: HASHED }
            }
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    key: u64,
    id: u32,
    /// Zero in a free entry.
    occurrences: u32,
}

/// Open addressing, at most half full.
struct Table {
    entries: HugeVec<Entry>,
    /// Start and end of the first occurrence of each id.
    substrings: HugeVec<[u32; 2]>,
    len: usize,
    /// The work spent on entries that turned out to be others.
    collisions: usize,
}

impl Table {
    fn new(most_substrings: usize) -> Self {
        Self {
            entries: HugeVec::zeroed(16),
            substrings: HugeVec::zeroed(most_substrings),
            len: 0,
            collisions: 0,
        }
    }

    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        ((key ^ key >> 29).wrapping_mul(MULTIPLIER) >> (64 - self.entries.len().trailing_zeros()))
            as usize
    }

    fn reserve(&mut self, more: usize) {
        if 2 * (self.len + more) <= self.entries.len() {
            return;
        }
        let larger = HugeVec::zeroed((2 * (self.len + more)).next_power_of_two());
        for entry in std::mem::replace(&mut self.entries, larger)
            .iter()
            .filter(|entry| entry.occurrences > 0)
        {
            let mut index = self.home(entry.key);
            while self.entries[index].occurrences > 0 {
                index = (index + 1) & (self.entries.len() - 1);
            }
            self.entries[index] = *entry;
        }
    }

    #[inline(always)]
    fn count(&mut self, text: impl ByteText, key: Key, [start, end]: [u32; 2]) -> u32 {
        let (mut index, last) = (self.home(key.value), self.entries.len() - 1);
        loop {
            let entry = &mut self.entries[index];
            if entry.occurrences == 0 {
                *entry = Entry { key: key.value, id: self.len as u32 | key.kind, occurrences: 1 };
                self.substrings[self.len] = [start, end];
                self.len += 1;
                return entry.id & !HASHED;
            }
            if entry.key == key.value && entry.id & HASHED == key.kind {
                let id = entry.id & !HASHED;
                let length = (end - start) as usize;
                // The substring that holds the sentinel comes last and equals no other.
                let same = |[first, first_end]: [u32; 2]| {
                    (first_end - first) as usize == length
                        && end as usize <= text.len()
                        && text.equal(first as usize, start as usize, length)
                };
                if key.kind != HASHED || same(self.substrings[id as usize]) {
                    entry.occurrences += 1;
                    return id;
                }
                self.collisions += length;
            }
            self.collisions += 1;
            index = (index + 1) & last;
        }
    }

    fn describe(&self, text: impl ByteText, first_id: u32, distinct: &mut [Distinct]) {
        distinct
            .par_iter_mut()
            .with_min_len(1 << 12)
            .zip(&self.substrings[..self.len])
            .enumerate()
            .for_each(|(id, (substring, &[start, end]))| {
                *substring =
                    Distinct { prefix: 0, start, end, id: first_id + id as u32, occurrences: 0 };
                substring.prefix = (0..PREFIX_SYMBOLS)
                    .fold(0, |prefix, at| prefix << 9 | substring.weight(text, at));
            });
        for entry in self.entries.iter().filter(|entry| entry.occurrences > 0) {
            distinct[(entry.id & !HASHED) as usize].occurrences = entry.occurrences;
        }
    }
}

const PREFIX_SYMBOLS: usize = 7;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Distinct {
    /// The first weights, which settle most comparisons.
    prefix: u64,
    start: u32,
    end: u32,
    id: u32,
    occurrences: u32,
}

impl Distinct {
    /// Orders the sentinel first. A substring that ends where another goes on is the larger: it is
    /// S-type there, and the other L-type.
    #[inline(always)]
    fn weight(&self, text: impl ByteText, offset: usize) -> u64 {
        match self.start as usize + offset {
            position if position >= self.end as usize => 511,
            position if position == text.len() => 0,
            // SAFETY: a substring ends with the sentinel at the latest.
            position => 1 + unsafe { text.symbol(position) } as u64,
        }
    }

    #[inline(always)]
    fn compare(&self, other: &Self, text: impl ByteText) -> Ordering {
        self.prefix.cmp(&other.prefix).then_with(|| {
            let offsets = PREFIX_SYMBOLS..=(self.end - self.start) as usize;
            let mut orders = offsets.map(|at| self.weight(text, at).cmp(&other.weight(text, at)));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }
}
