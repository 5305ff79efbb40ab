//! Sorts the LMS suffixes by sorting their reduced string, inside the suffix array's own space.

use rayon::prelude::*;

use super::buckets::{BucketSizes, Names, Spare};
use super::induce::induce;
use super::lms::LmsPositions;
use super::naming;
use super::text::Text;
use crate::memory::prefetch;

const LEAD: usize = 48;

/// Turns the reduced string at the end of `slots` into the sorted LMS positions at its start.
pub(super) fn sort_lms_suffixes(names: Names, lms: &LmsPositions, slots: &mut [u32], spare: &mut Spare) -> Option<()> {
    let stop = spare.stop;
    let (order, rest) = slots.split_at_mut(lms.count());
    let (gap, reduced) = rest.split_at_mut(rest.len() - lms.count());
    if names.count == reduced.len() {
        reduced.iter().zip(0..).for_each(|(&name, rank)| order[name as usize] = rank);
    } else {
        let slots = if gap.len() > spare.slots.len() { gap } else { &mut *spare.slots };
        sort_names(
            reduced,
            &BucketSizes::Names(&names),
            order,
            &mut Spare { slots, heap_bytes: spare.heap_bytes, stop },
        )?;
    }

    lms.split(rayon::current_num_threads(), reduced).into_par_iter().for_each(|(range, positions)| {
        let mut filled = 0;
        lms.for_each_in(range, |position| {
            positions[filled] = position as u32;
            filled += 1;
        });
    });
    let positions = &*reduced;
    order.par_chunks_mut(1 << 16).try_for_each(|ranks| {
        for index in 0..ranks.len() {
            if let Some(&ahead) = ranks.get(index + LEAD) {
                prefetch(positions.as_ptr().wrapping_add(ahead as usize));
            }
            ranks[index] = positions[ranks[index] as usize];
        }
        stop.check().ok()
    })
}

fn sort_names(text: &[u32], sizes: &BucketSizes, slots: &mut [u32], spare: &mut Spare) -> Option<()> {
    let lms = LmsPositions::find(text);
    let names = naming::name(text, sizes, &lms, slots, spare)?;
    sort_lms_suffixes(names, &lms, slots, spare)?;
    let stop = spare.stop;
    sizes.with_cursors(spare, |cursors| {
        slots[lms.count()..].par_chunks_mut(1 << 20).for_each(|chunk| chunk.fill(0));
        sizes.to_ends(cursors);
        for index in (0..lms.count()).rev() {
            if index % (1 << 16) == 0 {
                stop.check().ok()?;
            }
            text.prefetch(slots[index.saturating_sub(LEAD)] as usize);
            let position = std::mem::take(&mut slots[index]);
            let cursor = &mut cursors[text[position as usize] as usize];
            *cursor -= 1;
            slots[*cursor as usize] = position;
        }
        induce::<true>(text, sizes, cursors, slots, stop)
    })
}
