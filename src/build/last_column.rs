//! Reads L and the sampled positions off the sorter's slots, in the slots' own memory.
//!
//! The sorter leaves a 32-bit slot for each suffix: its position if that is to be sampled, and
//! otherwise the symbol before it. Each task notes the positions among its slots, and packs their
//! bytes into the first quarter of its own. Those quarters are then moved together.

use rayon::prelude::*;

use crate::Result;
use crate::fm::{EscapeByte, Rates, Row, TextPos};
use crate::memory::{HugeVec, prefetch};
use crate::sais::{Bitmap, SEPARATOR, Slot};
use crate::stop::Stop;

/// Rows for each parallel task.
const TASK_ROWS: usize = if cfg!(test) { 1 << 10 } else { 1 << 16 };
/// Rows whose slots are given back to the system together.
const ROUND_ROWS: usize = 64 * TASK_ROWS;
const SLOT_BYTES: usize = size_of::<u32>();
/// How many samples ahead the text is fetched.
const LEAD: usize = 32;

/// What one task finds in its rows, ascending by row.
#[derive(Default)]
struct TaskFindings {
    /// Row and position.
    samples: Vec<(u32, u32)>,
    /// Where L holds a separator or the sentinel.
    separator_rows: Vec<u32>,
}

/// What the slots tell besides L.
pub(super) struct Findings(Vec<TaskFindings>);

impl Findings {
    /// Drops the positions that neither rate samples.
    pub(super) fn keep_multiples(&mut self, rates: Rates) {
        let is_kept = |&(_, position): &(u32, u32)| {
            position.is_multiple_of(rates.sample) || position.is_multiple_of(rates.inverse)
        };
        self.0.par_iter_mut().for_each(|task| task.samples.retain(is_kept));
    }

    pub(super) fn separator_rows(&self) -> Vec<Row> {
        self.0.iter().flat_map(|task| &task.separator_rows).map(|&row| Row(row.into())).collect()
    }

    /// By row.
    pub(super) fn known_positions(&self) -> impl Iterator<Item = (Row, TextPos)> + Clone + Send {
        let samples = self.0.iter().flat_map(|task| &task.samples);
        samples.map(|&(row, position)| (Row(row.into()), TextPos(position.into())))
    }
}

#[derive(Clone, Copy)]
pub(super) struct LastColumn<'a> {
    pub(super) text: &'a [u8],
    pub(super) escape: EscapeByte,
    /// Filled only where the escape byte needs marks.
    pub(super) separators: &'a Bitmap,
}

impl LastColumn<'_> {
    /// L has one row more than there are slots: the empty suffix comes first.
    pub(super) fn take(self, slots: HugeVec<u32>, stop: &Stop) -> Result<(HugeVec<u8>, Findings)> {
        let length = self.text.len();
        let mut first_slot = [self.slot_before(length)];
        let mut findings = vec![self.run_task(&mut first_slot, 0)];
        let mut last = slots.into_bytes();
        for first in (0..length).step_by(ROUND_ROWS) {
            let round = first..length.min(first + ROUND_ROWS);
            let round_bytes = round.start * SLOT_BYTES..round.end * SLOT_BYTES;
            let slots: &mut [u32] = bytemuck::cast_slice_mut(&mut last[round_bytes.clone()]);
            let tasks = slots.par_chunks_mut(TASK_ROWS).enumerate();
            stop.check()?;
            findings.par_extend(
                tasks.map(|(task, slots)| {
                    self.run_task(slots, (1 + first + task * TASK_ROWS) as u32)
                }),
            );
            for row in round.clone().step_by(TASK_ROWS) {
                let packed = row * SLOT_BYTES;
                last.copy_within(packed..packed + TASK_ROWS.min(length - row), 1 + row);
            }
            // The samples grow as the slots shrink, so together they never take more than the sort.
            last.discard(round_bytes.start.max(1 + round.end)..round_bytes.end);
        }
        last.shrink(length + 1);
        last[0] = first_slot[0] as u8;
        Ok((last, Findings(findings)))
    }

    /// The slot of the symbol before a position. The sentinel counts as a separator here.
    fn slot_before(self, position: usize) -> u32 {
        let is_byte = |&at: &usize| self.text[at] != self.escape.byte || !self.separators.get(at);
        let before = position.checked_sub(1).filter(is_byte);
        Slot::Symbol(before.map_or(SEPARATOR as u32, |at| self.text[at].into())).into()
    }

    /// Leaves the bytes of L at the start of `slots`.
    fn run_task(self, slots: &mut [u32], first_row: u32) -> TaskFindings {
        let samples = find_samples(slots, first_row);
        for (number, &(row, position)) in samples.iter().enumerate() {
            if let Some(&(_, ahead)) = samples.get(number + LEAD) {
                prefetch(self.text.as_ptr().wrapping_add(ahead as usize).wrapping_sub(1));
            }
            slots[(row - first_row) as usize] = self.slot_before(position as usize);
        }
        TaskFindings { samples, separator_rows: self.pack_bytes(slots, first_row) }
    }

    /// Every slot holds a symbol. Returns the rows of those that are separators.
    fn pack_bytes(self, slots: &mut [u32], first_row: u32) -> Vec<u32> {
        /// Slots that are narrowed together, in vector code.
        const CHUNK: usize = 64;
        let separator = u32::from(Slot::Symbol(SEPARATOR as u32));
        // An escape byte that needs no marks was sorted as a plain byte.
        let escape = u32::from(Slot::Symbol(self.escape.byte.into()));
        let other_form = if self.escape.needs_marks { separator } else { escape };
        let is_separator = |slot: u32| (slot == separator) | (slot == other_form);
        let mut separator_rows = Vec::new();
        for start in (0..slots.len()).step_by(CHUNK) {
            let end = slots.len().min(start + CHUNK);
            let chunk = &slots[start..end];
            let mut bytes = [0; CHUNK];
            // A symbol's slot ends in its byte.
            bytes.iter_mut().zip(chunk).for_each(|(byte, &slot)| *byte = slot as u8);
            if chunk.iter().fold(false, |any, &slot| any | is_separator(slot)) {
                for within in (0..chunk.len()).filter(|&within| is_separator(chunk[within])) {
                    separator_rows.push(first_row + (start + within) as u32);
                    bytes[within] = self.escape.byte;
                }
            }
            bytemuck::cast_slice_mut(slots)[start..end].copy_from_slice(&bytes[..end - start]);
        }
        separator_rows
    }
}

/// The row and position of each slot that holds a position.
fn find_samples(slots: &[u32], first_row: u32) -> Vec<(u32, u32)> {
    /// As many as a byte can number.
    const CHUNK: usize = 256;
    let mut samples = Vec::new();
    for (chunk, first_row) in slots.chunks(CHUNK).zip((first_row..).step_by(CHUNK)) {
        // Every slot is written down, and only one with a position is kept: no branch.
        let mut kept = [0u8; CHUNK];
        let mut count = 0;
        for (within, &slot) in chunk.iter().enumerate() {
            kept[count % CHUNK] = within as u8;
            count += usize::from(matches!(Slot::from(slot), Slot::Position(_)));
        }
        let sample = |&within: &u8| (first_row + u32::from(within), chunk[usize::from(within)]);
        samples.extend(kept[..count].iter().map(sample));
    }
    samples.shrink_to_fit();
    samples
}
