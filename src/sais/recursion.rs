//! Sorts the LMS suffixes by sorting their reduced string, inside the suffix array's own space.
//!
//! At most every second suffix is LMS, so the reduced string and its suffix array never overlap:
//!
//! ```text
//! | order: the reduced string's suffix array | gap | reduced string |
//! ```
//!
//! The next level treats `order` as its whole array. It keeps its cursors in the largest gap that
//! any level above it has left.

use rayon::prelude::*;

use super::buckets::{BucketSizes, Names, Spare, clear, take_slot};
use super::induce::induce;
use super::lms::LmsPositions;
use super::{naming, ties};
use crate::memory::prefetch;
use crate::stop::Stop;

/// Sorted LMS suffixes whose symbols are looked up together.
const SEED_BATCH: usize = if cfg!(test) { 64 } else { 1 << 17 };
/// Look-ups for each parallel task.
const TASK: usize = SEED_BATCH / 16;
/// How many look-ups ahead a loop prefetches.
const LEAD: usize = 48;

/// Turns the reduced string at the end of `slots` into the sorted LMS positions at its start.
///
/// # Safety
/// The last `lms.count()` slots hold a reduced string, and `names` describes exactly its buckets.
pub(super) unsafe fn sort_lms_suffixes<const FIRST_LEVEL: bool>(
    names: Names,
    lms: &LmsPositions,
    slots: &mut [u32],
    spare: &mut Spare,
) -> Option<()> {
    let stop = spare.stop;
    let (order, rest) = slots.split_at_mut(lms.count());
    let (gap, reduced) = rest.split_at_mut(rest.len() - lms.count());
    if names.count == reduced.len() {
        // All names differ, so a suffix's first name is its place in the order.
        reduced.iter().zip(0..).for_each(|(&name, rank)| order[name as usize] = rank);
    } else {
        let free = if gap.len() > spare.slots.len() { gap } else { &mut *spare.slots };
        let mut inner_spare = Spare { slots: free, heap_bytes: spare.heap_bytes, stop };
        // Mostly distinct names are a sign of random data, but only on the first level. Deeper
        // down any text has them, and its ties are long repeats, too deep to compare.
        let looks_random = FIRST_LEVEL && names.count >= reduced.len() / 3 * 2;
        if !looks_random || ties::sort(reduced, &names, order, &mut inner_spare).is_none() {
            let sizes = BucketSizes::Names(&names);
            // SAFETY: `names` has the buckets of `reduced`, which is as long as `order`. It repeats
            // a name, so it is not empty.
            unsafe { sort_reduced(reduced, &sizes, order, &mut inner_spare) }?;
        }
    }

    // The names have served their purpose, and their space takes a table from rank to position.
    let positions = reduced;
    list_positions(lms, positions);
    look_up(order, positions, stop)
}

/// Fills `positions` with the LMS positions, in text order.
fn list_positions(lms: &LmsPositions, positions: &mut [u32]) {
    let parts = lms.split(rayon::current_num_threads(), positions);
    parts.into_par_iter().for_each(|(range, share)| {
        let mut filled = 0;
        lms.for_each_in(range, |position| {
            share[filled] = position as u32;
            filled += 1;
        });
    });
}

/// Replaces each index by what `table` has there.
fn look_up(indexes: &mut [u32], table: &[u32], stop: &Stop) -> Option<()> {
    indexes.par_chunks_mut(TASK).try_for_each(|task| {
        for at in 0..task.len() {
            if let Some(&ahead) = task.get(at + LEAD) {
                prefetch(table.as_ptr().wrapping_add(ahead as usize));
            }
            task[at] = table[task[at] as usize];
        }
        stop.check().ok()
    })
}

/// One whole level of SA-IS, which fills `slots` with the suffix array of a string of names.
///
/// # Safety
/// The text is not empty, `sizes` are those of its buckets, and there is a slot for each suffix.
unsafe fn sort_reduced(
    text: &[u32],
    sizes: &BucketSizes,
    slots: &mut [u32],
    spare: &mut Spare,
) -> Option<()> {
    let lms = LmsPositions::find(text);
    // SAFETY: `lms` is the text's own, and the rest is the caller's promise.
    let names = unsafe { naming::name(text, sizes, &lms, slots, spare) }?;
    // SAFETY: naming has left the reduced string of these names at the end of `slots`.
    unsafe { sort_lms_suffixes::<false>(names, &lms, slots, spare) }?;
    let stop = spare.stop;
    sizes.with_cursors(spare, |cursors| {
        clear(&mut slots[lms.count()..]);
        sizes.to_ends(cursors);
        seed_sorted(text, lms.count(), cursors, slots, stop)?;
        // SAFETY: the sizes are the text's own, and its LMS positions were seeded in empty slots.
        unsafe { induce::<true>(text, sizes, cursors, slots, stop) }
    })
}

/// Moves the `count` sorted LMS positions from the start of `slots` to the ends of their buckets.
/// None moves to the left, so going backward overwrites none that has yet to move.
fn seed_sorted(
    text: &[u32],
    count: usize,
    cursors: &mut [u32],
    slots: &mut [u32],
    stop: &Stop,
) -> Option<()> {
    let mut buffer = vec![0; count.min(SEED_BATCH)];
    for start in (0..count).step_by(SEED_BATCH).rev() {
        let symbols = &mut buffer[..SEED_BATCH.min(count - start)];
        symbols.copy_from_slice(&slots[start..start + symbols.len()]);
        look_up(symbols, text, stop)?;
        for (index, &symbol) in symbols.iter().enumerate().rev() {
            let position = std::mem::take(&mut slots[start + index]);
            slots[take_slot::<true>(&mut cursors[symbol as usize]) as usize] = position;
        }
    }
    Some(())
}
