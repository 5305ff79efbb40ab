//! Reads L and the sampled rows off the sorter's slots, in the slots' own memory.

use rayon::prelude::*;

use crate::Result;
use crate::memory::{HugeVec, prefetch};
use crate::sais::{Bitmap, SEPARATOR, Slot};
use crate::stop::Stop;

/// Rows for each parallel task.
const TASK: usize = if cfg!(test) { 1 << 10 } else { 1 << 16 };
const LEAD: usize = 32;

/// The byte that stands for separators and the sentinel.
#[derive(Clone, Copy)]
pub(super) struct StandIn {
    pub(super) byte: u8,
    /// Whether the documents use it too, so that the separator sorts as a symbol of its own.
    pub(super) is_shared: bool,
}

/// What one task finds in its rows.
#[derive(Default)]
pub(super) struct Found {
    /// Row and position, by row.
    pub(super) samples: Vec<(u32, u32)>,
    /// Where L holds a separator or the sentinel.
    pub(super) separator_rows: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct LastColumn<'a> {
    pub(super) text: &'a [u8],
    pub(super) stand_in: StandIn,
    /// Filled only where the stand-in is shared.
    pub(super) separators: &'a Bitmap,
}

impl LastColumn<'_> {
    /// L has one row more than there are slots: the empty suffix comes first.
    pub(super) fn take(
        self,
        mut slots: HugeVec<u32>,
        stop: &Stop,
    ) -> Result<(HugeVec<u8>, Vec<Found>)> {
        let length = self.text.len();
        let mut first = [self.slot_before(length)];
        let mut found = vec![self.narrow(&mut first, 0)];
        let tasks = slots.par_chunks_mut(TASK).enumerate();
        let narrowed = tasks.map(|(task, slots)| {
            stop.check().map(|()| self.narrow(slots, (1 + task * TASK) as u32))
        });
        found.extend(narrowed.collect::<Result<Vec<_>>>()?);

        let mut last = slots.into_bytes();
        for start in (0..length).step_by(TASK) {
            last.copy_within(4 * start..4 * start + TASK.min(length - start), 1 + start);
        }
        last.shrink(length + 1);
        last[0] = first[0] as u8;
        Ok((last, found))
    }

    /// The sentinel counts as a separator here.
    fn slot_before(self, position: usize) -> u32 {
        let is_plain = |&before: &usize| {
            self.text[before] != self.stand_in.byte || !self.separators.get(before)
        };
        Slot::Symbol(
            position
                .checked_sub(1)
                .filter(is_plain)
                .map_or(SEPARATOR as u32, |at| self.text[at].into()),
        )
        .into()
    }

    /// Leaves the bytes of L at the start of `slots`.
    fn narrow(self, slots: &mut [u32], first_row: u32) -> Found {
        let mut found =
            Found { samples: Vec::with_capacity(slots.len() / 30), separator_rows: Vec::new() };
        for (some, first_row) in slots.chunks(256).zip((first_row..).step_by(256)) {
            let (mut sampled, mut count) = ([0u8; 256], 0);
            for (index, &slot) in some.iter().enumerate() {
                sampled[count % 256] = index as u8;
                count += usize::from(matches!(Slot::from(slot), Slot::Position(_)));
            }
            let sample = |&index: &u8| (first_row + u32::from(index), some[usize::from(index)]);
            found.samples.extend(sampled[..count].iter().map(sample));
        }
        found.samples.shrink_to_fit();
        for (index, &(row, position)) in found.samples.iter().enumerate() {
            if let Some(&(_, ahead)) = found.samples.get(index + LEAD) {
                prefetch(self.text.as_ptr().wrapping_add(ahead as usize).wrapping_sub(1));
            }
            slots[(row - first_row) as usize] = self.slot_before(position as usize);
        }

        let separator = u32::from(Slot::Symbol(SEPARATOR as u32));
        let unshared = if self.stand_in.is_shared {
            separator
        } else {
            Slot::Symbol(self.stand_in.byte.into()).into()
        };
        let is_separator = |slot: u32| (slot == separator) | (slot == unshared);
        for start in (0..slots.len()).step_by(64) {
            let (some, mut bytes) = (&slots[start..slots.len().min(start + 64)], [0; 64]);
            // A symbol's slot ends in its byte.
            bytes.iter_mut().zip(some).for_each(|(byte, &slot)| *byte = slot as u8);
            if some.iter().fold(false, |any, &slot| any | is_separator(slot)) {
                for index in (0..some.len()).filter(|&index| is_separator(some[index])) {
                    found.separator_rows.push(first_row + (start + index) as u32);
                    bytes[index] = self.stand_in.byte;
                }
            }
            let length = some.len();
            bytemuck::cast_slice_mut(slots)[start..start + length]
                .copy_from_slice(&bytes[..length]);
        }
        found
    }
}
