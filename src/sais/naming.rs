//! Names the LMS substrings of any text, by induced sorting, as the paper does.
//!
//! Inducing from the LMS suffixes in any order sorts them by their LMS substrings. Equal substrings
//! are then neighbours, and a substring's name is the number of distinct ones before it. That takes
//! two scans with a random read for each suffix, which `dictionary.rs` avoids where it can.
//!
//! ```text
//! the slots in the end:  | in sorted order: ranks | free | in text order: names |
//! ```

use rayon::prelude::*;

use super::bitmap::Bitmap;
use super::buckets::{BucketSizes, Names, Spare, clear};
use super::induce::induce;
use super::lms::LmsPositions;
use super::slots::SharedSlots;
use super::text::Text;
use crate::memory::prefetch;
use crate::stop::Stop;

/// Sorted suffixes for each parallel task: a multiple of 64, so that each has whole words of the
/// bitmap.
const TASK: usize = if cfg!(test) { 128 } else { 1 << 15 };
const TASK_WORDS: usize = TASK / 64;
/// Positions of the text that are seeded together: also a multiple of 64.
const SEED_BATCH: usize = 4096;
/// How many suffixes ahead a loop prefetches.
const LEAD: usize = 24;
/// Most LMS substrings end within this many symbols after their first.
const USUAL_REACH: usize = 3;

/// Leaves the reduced string, a name for each LMS substring in text order, at the end of `slots`.
///
/// # Safety
/// The text is not empty, `sizes` and `lms` are its own, and there is a slot for each suffix.
pub(super) unsafe fn name(
    text: impl Text,
    sizes: &BucketSizes,
    lms: &LmsPositions,
    slots: &mut [u32],
    spare: &mut Spare,
) -> Option<Names> {
    let stop = spare.stop;
    sizes.with_cursors(spare, |cursors| {
        clear(slots);
        sizes.to_ends(cursors);
        seed(text, lms, cursors, slots, stop)?;
        // SAFETY: the sizes are the text's own, and its LMS positions were seeded in empty slots.
        unsafe { induce::<false>(text, sizes, cursors, slots, stop) }
    })?;
    let count = move_to_front(slots);
    debug_assert_eq!(count, lms.count());
    let (front, reduced) = slots.split_at_mut(slots.len() - count);
    // SAFETY: inducing has left each LMS position once, and the reduced string has as many slots.
    unsafe { name_sorted(text, lms, &mut front[..count], reduced, stop) }
}

/// Puts each LMS suffix at the end of its bucket.
fn seed(
    text: impl Text,
    lms: &LmsPositions,
    cursors: &mut [u32],
    slots: &mut [u32],
    stop: &Stop,
) -> Option<()> {
    assert_eq!(lms.text_len(), text.len());
    let mut batch = Vec::new();
    for start in (0..text.len()).step_by(SEED_BATCH) {
        stop.check().ok()?;
        batch.clear();
        lms.for_each_in(start..text.len().min(start + SEED_BATCH), |position| {
            // SAFETY: an LMS position is below `lms.text_len()`, which is the text's length.
            let symbol = unsafe { text.symbol(position) };
            prefetch(&cursors[symbol]);
            batch.push((symbol as u32, position as u32));
        });
        for (index, &(symbol, position)) in batch.iter().enumerate() {
            if let Some(&(symbol_ahead, _)) = batch.get(index + LEAD) {
                prefetch(&slots[cursors[symbol_ahead as usize] as usize - 1]);
            }
            cursors[symbol as usize] -= 1;
            slots[cursors[symbol as usize] as usize] = position;
        }
    }
    Some(())
}

/// Moves the slots that are not empty to the front, without a branch, and returns their number.
fn move_to_front(slots: &mut [u32]) -> usize {
    let mut kept = 0;
    for index in 0..slots.len() {
        let slot = slots[index];
        slots[kept] = slot;
        kept += usize::from(slot != 0);
    }
    kept
}

/// Fills `reduced` with names, given the LMS positions in the order of their substrings.
///
/// # Safety
/// `sorted` holds each position of `lms` once, and `reduced` has the same length.
unsafe fn name_sorted(
    text: impl Text,
    lms: &LmsPositions,
    sorted: &mut [u32],
    reduced: &mut [u32],
    stop: &Stop,
) -> Option<Names> {
    let mut bucket_ends = Bitmap::new(sorted.len());
    // A task compares its last substring with the next task's first, which that task overwrites.
    let successors: Vec<_> =
        sorted.iter().copied().step_by(TASK).skip(1).map(Some).chain([None]).collect();
    let marking = sorted.par_chunks_mut(TASK).zip(bucket_ends.words.par_chunks_mut(TASK_WORDS));
    let marked = marking.zip(successors).map(|((positions, ends), successor)| {
        stop.check().ok()?;
        Some(mark_ends_and_rank(text, lms, positions, successor, ends))
    });
    let ends_by_task: Vec<u32> = marked.collect::<Option<_>>()?;
    let sorted_ranks = &*sorted;

    let mut count = 0;
    let mut first_names = Vec::with_capacity(ends_by_task.len());
    for ends in ends_by_task {
        first_names.push(count);
        count += ends;
    }

    let names = SharedSlots::new(reduced);
    let naming = sorted_ranks.par_chunks(TASK).zip(bucket_ends.words.par_chunks(TASK_WORDS));
    naming.zip(first_names).try_for_each(|((ranks, ends), mut name)| {
        for (index, &rank) in ranks.iter().enumerate() {
            names.prefetch(ranks[(index + LEAD).min(ranks.len() - 1)] as usize);
            // SAFETY: the ranks are a permutation of the reduced string's positions, so each lies
            // in it and is written once.
            unsafe { names.set(rank as usize, name) };
            name += (ends[index / 64] >> (index % 64)) as u32 & 1;
        }
        stop.check().ok()
    })?;
    Some(Names { count: count as usize, bucket_ends })
}

/// Marks in `ends` the substrings that differ from the next, and returns their number. While its
/// part of `lms` is in cache, each position in `sorted` is also replaced by its rank in text order.
fn mark_ends_and_rank(
    text: impl Text,
    lms: &LmsPositions,
    sorted: &mut [u32],
    successor: Option<u32>,
    ends: &mut [u64],
) -> u32 {
    let substring = |position: u32| position as usize..lms.at_or_after(position as usize + 1) + 1;
    let mut here = substring(sorted[0]);
    for index in 0..sorted.len() {
        let ahead = sorted[(index + LEAD).min(sorted.len() - 1)] as usize;
        text.prefetch(ahead);
        text.prefetch(ahead + USUAL_REACH);
        lms.prefetch(ahead);
        let next = sorted.get(index + 1).copied().or(successor).map_or(0..0, substring);
        // The substring that holds the sentinel equals no other.
        let equal = here.len() == next.len()
            && here.end.max(next.end) <= text.len()
            && text.equal(here.start, next.start, here.len());
        ends[index / 64] |= u64::from(!equal) << (index % 64);
        sorted[index] = lms.rank(here.start) as u32;
        here = next;
    }
    ends.iter().map(|word| word.count_ones()).sum()
}
