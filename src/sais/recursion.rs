//! Sorts the LMS suffixes by sorting their reduced string, inside the suffix array's own space.

use rayon::prelude::*;

use super::buckets::{BucketSizes, Names, Spare};
use super::induce::induce;
use super::lms::LmsPositions;
use super::{naming, ties};
use crate::memory::prefetch;
use crate::stop::Stop;

/// Sorted LMS suffixes whose symbols are looked up together.
const BLOCK: usize = if cfg!(test) { 64 } else { 1 << 17 };
const LEAD: usize = 48;

/// Turns the reduced string at the end of `slots` into the sorted LMS positions at its start.
pub(super) fn sort_lms_suffixes<const FIRST_LEVEL: bool>(
    names: Names,
    lms: &LmsPositions,
    slots: &mut [u32],
    spare: &mut Spare,
) -> Option<()> {
    let stop = spare.stop;
    let (order, rest) = slots.split_at_mut(lms.count());
    let (gap, reduced) = rest.split_at_mut(rest.len() - lms.count());
    if names.count == reduced.len() {
        reduced.iter().zip(0..).for_each(|(&name, rank)| order[name as usize] = rank);
    } else {
        let slots = if gap.len() > spare.slots.len() { gap } else { &mut *spare.slots };
        let mut spare = Spare { slots, heap_bytes: spare.heap_bytes, stop };
        // On deeper levels the names are mostly distinct for any text, and the ties are its long
        // repeats.
        let is_noise = FIRST_LEVEL && names.count >= reduced.len() / 3 * 2;
        if !is_noise || ties::sort(reduced, &names, order, &mut spare).is_none() {
            sort_names(reduced, &BucketSizes::Names(&names), order, &mut spare)?;
        }
    }

    lms.split(rayon::current_num_threads(), reduced).into_par_iter().for_each(
        |(range, positions)| {
            let mut filled = 0;
            lms.for_each_in(range, |position| {
                positions[filled] = position as u32;
                filled += 1;
            });
        },
    );
    look_up(order, reduced, stop)
}

/// Replaces each index by what `table` has there.
fn look_up(indexes: &mut [u32], table: &[u32], stop: &Stop) -> Option<()> {
    indexes.par_chunks_mut(BLOCK / 16).try_for_each(|indexes| {
        for at in 0..indexes.len() {
            if let Some(&ahead) = indexes.get(at + LEAD) {
                prefetch(table.as_ptr().wrapping_add(ahead as usize));
            }
            indexes[at] = table[indexes[at] as usize];
        }
        stop.check().ok()
    })
}

fn sort_names(
    text: &[u32],
    sizes: &BucketSizes,
    slots: &mut [u32],
    spare: &mut Spare,
) -> Option<()> {
    let lms = LmsPositions::find(text);
    let names = naming::name(text, sizes, &lms, slots, spare)?;
    sort_lms_suffixes::<false>(names, &lms, slots, spare)?;
    let stop = spare.stop;
    sizes.with_cursors(spare, |cursors| {
        slots[lms.count()..].par_chunks_mut(1 << 20).for_each(|chunk| chunk.fill(0));
        sizes.to_ends(cursors);
        let mut symbols = vec![0; lms.count().min(BLOCK)];
        for start in (0..lms.count()).step_by(BLOCK).rev() {
            let symbols = &mut symbols[..BLOCK.min(lms.count() - start)];
            symbols.copy_from_slice(&slots[start..start + symbols.len()]);
            look_up(symbols, text, stop)?;
            for (index, &symbol) in symbols.iter().enumerate().rev() {
                let (position, cursor) =
                    (std::mem::take(&mut slots[start + index]), &mut cursors[symbol as usize]);
                *cursor -= 1;
                slots[*cursor as usize] = position;
            }
        }
        drop(symbols);
        induce::<true>(text, sizes, cursors, slots, stop)
    })
}
