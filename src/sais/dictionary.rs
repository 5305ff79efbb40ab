//! Names the LMS substrings of a byte text by hashing.
//!
//! Real text has few distinct LMS substrings, most of them under nine bytes. So this takes three
//! steps, in place of the two scans of random reads in `naming.rs`:
//!
//! 1. Each thread reads its part of the text in order, and gives each substring an *id* from a hash
//!    table of its own.
//! 2. The distinct substrings of all tables are sorted together, which gives each id a name.
//! 3. Each id in the reduced string is replaced by its name.
//!
//! A text with too many distinct substrings, or too many hash collisions, is left to `naming.rs`.
//! So the worst case stays linear.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::bitmap::Bitmap;
use super::buckets::Names;
use super::lms::LmsPositions;
use super::substring_table::{Key, Table};
use super::text::ByteText;
use crate::memory::HugeVec;
use crate::stop::Stop;

/// Text bytes for each distinct substring. It keeps the tables smaller than the suffix array, whose
/// pages are still untouched, and sorting them cheaper than a scan of the text.
const MIN_BYTES_A_SUBSTRING: usize = 40;
/// The distinct substrings that even the shortest text may have.
const MIN_ROOM: usize = 64;
/// The work that collisions may cost for each byte of text.
const MAX_COLLISIONS_A_BYTE: usize = 8;
/// The text that earns one more thread. The tables of smaller parts would mostly repeat each other.
const BYTES_A_PART: usize = 8 << 20;
/// The text whose table entries are prefetched together: a multiple of 64, as the bitmap asks.
const BATCH_BYTES: usize = 2048;
/// The fewest distinct substrings for a parallel task.
const MIN_TASK: usize = 1 << 12;

/// Fills `reduced` with the name of each LMS substring, in text order. `None` if the text does not
/// suit hashing, or the work is stopped.
pub(super) fn name(
    text: impl ByteText,
    lms: &LmsPositions,
    reduced: &mut [u32],
    stop: &Stop,
) -> Option<Names> {
    let room = AtomicIsize::new((text.len() / MIN_BYTES_A_SUBSTRING).max(MIN_ROOM) as isize);
    let max_parts = if cfg!(test) { 3 } else { 1 + text.len() / BYTES_A_PART };
    let mut bucket_ends = Bitmap::new(reduced.len());
    let mut parts = lms.split(rayon::current_num_threads().min(max_parts), reduced);
    let tables: Vec<Table> = parts
        .par_iter_mut()
        .map(|(range, ids)| collect(text, lms, range.clone(), ids, &room, stop))
        .collect::<Option<_>>()?;

    // From here on, each table's ids follow those of the tables before it.
    let mut distinct = HugeVec::<Distinct>::zeroed(tables.iter().map(Table::len).sum());
    let mut first_ids = Vec::new();
    let mut next_id = 0;
    for table in tables {
        describe(text, &table, next_id as u32, &mut distinct[next_id..][..table.len()]);
        first_ids.push(next_id);
        next_id += table.len();
    }
    stop.check().ok()?;
    distinct.par_sort_unstable_by(|first, second| first.compare(second, text));
    stop.check().ok()?;

    let mut names_by_id = HugeVec::<u32>::zeroed(distinct.len());
    let mut count = 0;
    let mut suffixes = 0;
    for (index, substring) in distinct.iter().enumerate() {
        names_by_id[substring.id as usize] = count;
        suffixes += substring.occurrences as usize;
        // Several tables may hold one substring.
        if distinct.get(index + 1).is_none_or(|next| substring.compare(next, text).is_ne()) {
            bucket_ends.set(suffixes - 1);
            count += 1;
        }
    }
    parts.into_par_iter().zip(first_ids).for_each(|((_, ids), first_id)| {
        let names = &names_by_id[first_id..];
        ids.iter_mut().for_each(|id| *id = names[*id as usize]);
    });
    Some(Names { count: count as usize, bucket_ends })
}

/// Gives each LMS substring that starts in `range` the id of the first one like it. `room` is how
/// many more ids all threads together may make.
fn collect(
    text: impl ByteText,
    lms: &LmsPositions,
    range: Range<usize>,
    ids: &mut [u32],
    room: &AtomicIsize,
    stop: &Stop,
) -> Option<Table> {
    let mut table = Table::new(ids.len());
    let mut starts = Vec::new();
    let mut keys = Vec::new();
    let mut done = 0;
    for batch_start in range.clone().step_by(BATCH_BYTES) {
        stop.check().ok()?;
        let batch_end = range.end.min(batch_start + BATCH_BYTES);
        starts.clear();
        lms.for_each_in(batch_start..batch_end, |position| starts.push(position as u32));
        if starts.is_empty() {
            continue;
        }
        // A substring ends with the first symbol of the next.
        starts.push(lms.at_or_after(batch_end) as u32);
        table.reserve(starts.len());
        keys.clear();
        keys.extend(starts.windows(2).map(|pair| {
            let key = Key::of(text, pair[0] as usize..pair[1] as usize + 1);
            table.prefetch(key);
            key
        }));
        let len_before = table.len();
        for ((id, key), pair) in ids[done..].iter_mut().zip(&keys).zip(starts.windows(2)) {
            *id = table.count(text, *key, [pair[0], pair[1] + 1]);
        }
        done += keys.len();
        let added = (table.len() - len_before) as isize;
        let is_out_of_room = added > 0 && room.fetch_sub(added, Relaxed) < added;
        let max_collisions = MAX_COLLISIONS_A_BYTE * (batch_end - range.start);
        if is_out_of_room || table.collisions() > max_collisions {
            return None;
        }
    }
    Some(table)
}

/// Fills `distinct` with the substrings of `table`, numbered from `first_id`.
fn describe(text: impl ByteText, table: &Table, first_id: u32, distinct: &mut [Distinct]) {
    let pairs = distinct.par_iter_mut().with_min_len(MIN_TASK).zip(table.substrings());
    pairs.enumerate().for_each(|(id, (substring, &bounds))| {
        *substring = Distinct::new(text, first_id + id as u32, bounds);
    });
    for (id, occurrences) in table.occurrences() {
        distinct[id as usize].occurrences = occurrences;
    }
}

/// Enough for the sentinel, 256 bytes, the separator and the end of a substring.
const WEIGHT_BITS: u32 = 9;
const SENTINEL_WEIGHT: u64 = 0;
/// A substring that ends where another goes on is the larger: it is S-type there, and the other is
/// L-type.
const END_WEIGHT: u64 = (1 << WEIGHT_BITS) - 1;
const PREFIX_SYMBOLS: usize = (u64::BITS / WEIGHT_BITS) as usize;

/// A substring to be sorted. Substrings compare by the *weights* of their symbols.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Distinct {
    /// The first weights, which settle most comparisons without a look at the text.
    prefix: u64,
    start: u32,
    end: u32,
    id: u32,
    occurrences: u32,
}

impl Distinct {
    #[inline(always)]
    fn new(text: impl ByteText, id: u32, [start, end]: [u32; 2]) -> Self {
        let mut substring = Self { prefix: 0, start, end, id, occurrences: 0 };
        for offset in 0..PREFIX_SYMBOLS {
            substring.prefix = substring.prefix << WEIGHT_BITS | substring.weight(text, offset);
        }
        substring
    }

    #[inline(always)]
    fn weight(&self, text: impl ByteText, offset: usize) -> u64 {
        let position = self.start as usize + offset;
        if position >= self.end as usize {
            END_WEIGHT
        } else if position >= text.len() {
            SENTINEL_WEIGHT
        } else {
            // SAFETY: the position was just found to be within the text.
            1 + unsafe { text.symbol(position) } as u64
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
