//! Sorts a reduced string whose names are mostly distinct, as those of noise are, by comparing the
//! few that tie.

use rayon::prelude::*;

use super::buckets::{BucketSizes, Names, Spare};
use crate::memory::prefetch;

/// The most suffixes in a tie, and the most names compared to break it. They keep the work linear.
const WIDEST: usize = if cfg!(test) { 4 } else { 1 << 10 };
const DEEPEST: usize = if cfg!(test) { 3 } else { 16 };
/// Buckets for each parallel task.
const TASK: usize = if cfg!(test) { 16 } else { 1 << 15 };
const LEAD: usize = 24;

/// Fills `order` with the suffix array of `reduced`. `None` if a tie is too wide or too deep, or
/// there is no room.
pub(super) fn sort(
    reduced: &[u32],
    names: &Names,
    order: &mut [u32],
    spare: &mut Spare,
) -> Option<()> {
    let (sizes, stop) = (BucketSizes::Names(names), spare.stop);
    sizes.with_cursors(spare, |cursors| {
        sizes.to_ends(cursors);
        for (position, &name) in reduced.iter().enumerate() {
            if position % (1 << 16) == 0 {
                stop.check().ok()?;
            }
            if let Some(&ahead) = reduced.get(position + 2 * LEAD) {
                prefetch(&cursors[ahead as usize]);
                prefetch(&order[cursors[reduced[position + LEAD] as usize] as usize - 1]);
            }
            cursors[name as usize] -= 1;
            order[cursors[name as usize] as usize] = position as u32;
        }

        let mut rest = order;
        let mut tasks = Vec::new();
        for starts in cursors.chunks(TASK).rev() {
            tasks.push((starts, rest.split_off_mut(starts[0] as usize..)?));
        }
        tasks.into_par_iter().try_for_each(|(starts, order)| {
            stop.check().ok()?;
            let mut end = order.len();
            for start in starts.iter().rev().map(|start| (start - starts[0]) as usize) {
                break_tie(reduced, &mut order[start..end])?;
                end = start;
            }
            Some(())
        })
    })
}

#[inline]
fn break_tie(reduced: &[u32], bucket: &mut [u32]) -> Option<()> {
    let start =
        |position: u32| &reduced[position as usize..reduced.len().min(position as usize + DEEPEST)];
    (bucket.len() <= WIDEST).then_some(())?;
    bucket.sort_unstable_by_key(|&position| start(position));
    bucket.windows(2).all(|pair| start(pair[0]) != start(pair[1])).then_some(())
}
