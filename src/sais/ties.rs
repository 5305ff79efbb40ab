//! When nearly all LMS substrings differ, as in random data, sorts the few equal ones directly and
//! skips the recursion.
//!
//! A counting sort orders the reduced string's suffixes by their first name. Those that share it
//! are a *tie*, which is broken by comparing the names that follow.

use rayon::prelude::*;

use super::buckets::{BucketSizes, Names, Spare};
use crate::memory::prefetch;
use crate::stop::Stop;

/// The most suffixes in a tie, and the most names compared to break it. They keep the work linear.
const MAX_WIDTH: usize = if cfg!(test) { 4 } else { 1 << 10 };
const MAX_DEPTH: usize = if cfg!(test) { 3 } else { 16 };
/// Buckets for each parallel task.
const TASK: usize = if cfg!(test) { 16 } else { 1 << 15 };
/// How many suffixes ahead a slot is prefetched. Its cursor is prefetched twice as far ahead.
const LEAD: usize = 24;
const SUFFIXES_A_STOP_CHECK: usize = 1 << 16;

/// Fills `order` with the suffix array of `reduced`. `None` if a tie is too wide or too deep, or
/// there is no room.
pub(super) fn sort(
    reduced: &[u32],
    names: &Names,
    order: &mut [u32],
    spare: &mut Spare,
) -> Option<()> {
    let sizes = BucketSizes::Names(names);
    let stop = spare.stop;
    sizes.with_cursors(spare, |cursors| {
        sizes.to_ends(cursors);
        sort_by_first_name(reduced, cursors, order, stop)?;
        break_ties(reduced, cursors, order, stop)
    })
}

/// Moves each cursor from the end of its bucket to its start.
fn sort_by_first_name(
    reduced: &[u32],
    cursors: &mut [u32],
    order: &mut [u32],
    stop: &Stop,
) -> Option<()> {
    for (position, &name) in reduced.iter().enumerate() {
        if position % SUFFIXES_A_STOP_CHECK == 0 {
            stop.check().ok()?;
        }
        if let Some(&far_name) = reduced.get(position + 2 * LEAD) {
            prefetch(&cursors[far_name as usize]);
            let near_name = reduced[position + LEAD];
            prefetch(&order[cursors[near_name as usize] as usize - 1]);
        }
        cursors[name as usize] -= 1;
        order[cursors[name as usize] as usize] = position as u32;
    }
    Some(())
}

fn break_ties(
    reduced: &[u32],
    bucket_starts: &[u32],
    mut order: &mut [u32],
    stop: &Stop,
) -> Option<()> {
    let mut tasks = Vec::new();
    for starts in bucket_starts.chunks(TASK).rev() {
        tasks.push((starts, order.split_off_mut(starts[0] as usize..)?));
    }
    tasks.into_par_iter().try_for_each(|(starts, buckets)| {
        stop.check().ok()?;
        let mut end = buckets.len();
        for start in starts.iter().rev().map(|start| (start - starts[0]) as usize) {
            break_tie(reduced, &mut buckets[start..end])?;
            end = start;
        }
        Some(())
    })
}

#[inline]
fn break_tie(reduced: &[u32], bucket: &mut [u32]) -> Option<()> {
    if bucket.len() > MAX_WIDTH {
        return None;
    }
    let prefix = |position: u32| {
        let start = position as usize;
        &reduced[start..reduced.len().min(start + MAX_DEPTH)]
    };
    bucket.sort_unstable_by_key(|&position| prefix(position));
    let is_broken = bucket.windows(2).all(|pair| prefix(pair[0]) != prefix(pair[1]));
    is_broken.then_some(())
}
