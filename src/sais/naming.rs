//! Names the LMS substrings of any text, by induced sorting.

use rayon::prelude::*;

use super::buckets::{BucketSizes, Names, Spare};
use super::induce::induce;
use super::lms::LmsPositions;
use super::text::Text;
use super::{Bitmap, SharedSlots};
use crate::memory::prefetch;
use crate::stop::Stop;

/// Sorted suffixes for each parallel task: a multiple of 64, so that each has whole words of the
/// bitmap.
const TASK: usize = if cfg!(test) { 128 } else { 1 << 15 };
const LEAD: usize = 24;

/// Leaves the reduced string, a name for each LMS substring in text order, at the end of `slots`.
pub(super) fn name(
    text: impl Text,
    sizes: &BucketSizes,
    lms: &LmsPositions,
    slots: &mut [u32],
    spare: &mut Spare,
) -> Option<Names> {
    let stop = spare.stop;
    sizes.with_cursors(spare, |cursors| {
        slots.par_chunks_mut(1 << 20).for_each(|chunk| chunk.fill(0));
        sizes.to_ends(cursors);
        seed(text, lms, cursors, slots, stop)?;
        induce::<false>(text, sizes, cursors, slots, stop)
    })?;
    let mut kept = 0;
    for index in 0..slots.len() {
        let slot = slots[index];
        slots[kept] = slot;
        kept += usize::from(slot != 0);
    }
    let (sorted, reduced) = slots.split_at_mut(slots.len() - kept);
    name_sorted(text, lms, &mut sorted[..kept], reduced, stop)
}

/// Puts each LMS suffix at the end of its bucket.
fn seed(
    text: impl Text,
    lms: &LmsPositions,
    cursors: &mut [u32],
    slots: &mut [u32],
    stop: &Stop,
) -> Option<()> {
    let mut batch = Vec::new();
    for start in (0..text.len()).step_by(4096) {
        stop.check().ok()?;
        batch.clear();
        lms.for_each_in(start..text.len().min(start + 4096), |position| {
            // SAFETY: LMS positions lie within the text.
            let symbol = unsafe { text.symbol(position) };
            prefetch(&cursors[symbol]);
            batch.push((symbol as u32, position as u32));
        });
        for (index, &(symbol, position)) in batch.iter().enumerate() {
            if let Some(&(ahead, _)) = batch.get(index + LEAD) {
                prefetch(&slots[cursors[ahead as usize] as usize - 1]);
            }
            cursors[symbol as usize] -= 1;
            slots[cursors[symbol as usize] as usize] = position;
        }
    }
    Some(())
}

fn name_sorted(
    text: impl Text,
    lms: &LmsPositions,
    sorted: &mut [u32],
    reduced: &mut [u32],
    stop: &Stop,
) -> Option<Names> {
    let mut bucket_ends = Bitmap::new(sorted.len());
    let successors: Vec<_> =
        sorted.iter().copied().step_by(TASK).skip(1).map(Some).chain([None]).collect();
    let tasks = sorted
        .par_chunks_mut(TASK)
        .zip(bucket_ends.words.par_chunks_mut(TASK / 64))
        .zip(successors);
    let marked = tasks.map(|((sorted, ends), next)| {
        stop.check().ok().map(|()| mark_ends(text, lms, sorted, next, ends))
    });
    let mut first_names: Vec<u32> = marked.collect::<Option<_>>()?;
    let mut count = 0;
    for first in &mut first_names {
        count += std::mem::replace(first, count);
    }

    let reduced = SharedSlots(reduced.as_mut_ptr());
    let tasks =
        sorted.par_chunks(TASK).zip(bucket_ends.words.par_chunks(TASK / 64)).zip(first_names);
    tasks.try_for_each(|((ranks, ends), mut name)| {
        for (index, &rank) in ranks.iter().enumerate() {
            prefetch(reduced.at(ranks[(index + LEAD).min(ranks.len() - 1)] as usize));
            // SAFETY: the ranks are a permutation of the reduced string's positions, so each is
            // written once.
            unsafe { *reduced.at(rank as usize) = name };
            name += (ends[index / 64] >> (index % 64)) as u32 & 1;
        }
        stop.check().ok()
    })?;
    Some(Names { count: count as usize, bucket_ends })
}

/// Marks and counts the substrings that differ from the next, and replaces each position by its
/// rank in text order.
fn mark_ends(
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
        text.prefetch(ahead + 3);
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
