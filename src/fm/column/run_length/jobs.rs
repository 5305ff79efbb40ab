//! A batch of *jobs*, each of which reads one half of a block.
//!
//! `prepare` finds each half in the directory, and orders the jobs by the kind of half, so that the
//! decoder's branches are predictable. `answers.rs` completes what the decoder has counted.
//!
//! Every field is an array of its own, and every loop does one thing. That way the arithmetic
//! compiles to vector code, and the cache misses of a loop overlap.

use std::hint::select_unpredictable;

use super::RunLengthColumn;
use super::layout::{CHUNK, Entry, Form, GROUP_SHIFT, header_bytes, margin};
use crate::bits::{Number, Numbers};
use crate::simd::ALPHABET_LOAD;

/// How many jobs ahead a half is fetched.
pub(super) const LEAD: usize = 48;
/// Two forms of nine code widths each, and eight classes of list lengths.
pub(super) const KINDS: usize = 26;
/// Set in a job's centre rank when its block lacks the symbol.
pub(super) const ABSENT: u32 = 1 << 31;
/// The bytes of a run list that a kernel loads at a time.
const LIST_LOAD: u32 = 32;

/// Halves of one kind take the same branches: they have one form, and one code width or about one
/// list length.
#[derive(Clone, Copy)]
pub(super) struct Kind(pub(super) u32);

impl Kind {
    /// A code has 0 to 8 bits.
    const WIDTHS: u32 = 9;

    /// Less than `KINDS`, for the fields of any directory entry.
    #[inline(always)]
    fn of(form: u32, width: u32, extent: u32) -> Self {
        let list = 2 * Self::WIDTHS + extent.saturating_sub(1) / LIST_LOAD;
        Self(select_unpredictable(form >= Form::List as u32, list, form * Self::WIDTHS + width))
    }

    #[inline(always)]
    pub(super) fn form(self) -> Form {
        [Form::Plain, Form::Heads, Form::List][(self.0 / Self::WIDTHS).min(2) as usize]
    }

    /// At most 8.
    #[inline(always)]
    pub(super) fn width(self) -> usize {
        (self.0 % Self::WIDTHS) as usize
    }
}

/// Each array has `capacity` elements.
pub(super) struct Jobs {
    pub(super) capacity: usize,

    // What the caller asks.
    /// The number of the half. Even ones are left halves.
    pub(super) halves: Box<[u32]>,
    /// The low 32 bits of two boundaries between rows, within the half or at its ends.
    pub(super) edges: [Box<[u32]>; 2],
    /// The symbol to count. For a step, the decoder finds it.
    pub(super) symbols: Box<[u8]>,

    // What `prepare` works out.
    entries: Box<[u32]>,
    /// Numbers of the column's width, gathered from its tables for a vector loop to go on with.
    pub(super) gathered: Box<[u64]>,
    /// Offsets in the blocks, with a margin on each side.
    pub(super) headers: Box<[usize]>,
    /// The edges' distances from the centre, 16 bits each.
    pub(super) positions: Box<[u32]>,
    /// All ones for a left half, and zero for a right one.
    pub(super) lefts: Box<[u32]>,
    /// What to fetch: the first byte, and a third of the distance to the last.
    pub(super) fetch_starts: Box<[usize]>,
    pub(super) fetch_steps: Box<[u32]>,
    kinds: Box<[u32]>,
    /// For each kind, room for all job numbers.
    queues: Box<[u16]>,
    /// Job numbers by kind, and then `LEAD` more.
    pub(super) order: Vec<u16>,
    pub(super) kind_counts: [u32; KINDS],

    // What the decoder finds.
    /// The low 16 bits of the answer at the centre, and perhaps `ABSENT`.
    pub(super) centres: Box<[u32]>,
    /// The symbol's occurrences between the centre and each edge, 16 bits each.
    pub(super) counts: Box<[u32]>,
    /// The length of a run, if that was asked for.
    pub(super) runs: Box<[u8]>,
}

impl Jobs {
    pub(super) fn new(jobs: usize) -> Self {
        fn zeros<T: Clone + Default>(count: usize) -> Box<[T]> {
            vec![T::default(); count].into()
        }
        // Not a multiple of 64, so that the arrays do not compete for the same cache sets.
        let capacity = if jobs < 64 { jobs } else { jobs.next_multiple_of(64) + 32 };
        Self {
            capacity,
            halves: zeros(capacity),
            edges: [zeros(capacity), zeros(capacity)],
            symbols: zeros(capacity),
            entries: zeros(capacity),
            gathered: zeros(capacity),
            headers: zeros(capacity),
            positions: zeros(capacity),
            lefts: zeros(capacity),
            fetch_starts: zeros(capacity),
            fetch_steps: zeros(capacity),
            kinds: zeros(capacity),
            queues: zeros(KINDS * capacity),
            order: Vec::with_capacity(capacity + LEAD),
            kind_counts: [0; KINDS],
            centres: zeros(capacity),
            counts: zeros(capacity),
            runs: zeros(capacity),
        }
    }

    /// Works out all that the decoder needs for the first `count` jobs. `shift` is the column's
    /// own, and a constant where the caller can make it one.
    #[inline(always)]
    pub(super) fn prepare(&mut self, column: &RunLengthColumn, shift: u32, count: usize) {
        assert_eq!(shift, column.half_shift);
        for half in &mut self.halves[..count] {
            *half = column.last_half.min(*half);
        }
        for &half in &self.halves[..count] {
            column.entries.prefetch(half as usize / 2);
        }
        match &column.group_offsets {
            Numbers::Narrow(offsets) => self.describe(column, offsets.unchecked(), shift, count),
            Numbers::Wide(offsets) => self.describe(column, offsets.unchecked(), shift, count),
        }
        if column.entries.is_guarded() || column.blocks.is_guarded() {
            self.check_blocks(column, count);
        }
        self.order_by_kind(count);
    }

    /// `group_offsets` are the column's own, and no half is past its last.
    #[inline(always)]
    fn describe<Offset: Number>(
        &mut self,
        column: &RunLengthColumn,
        group_offsets: &[Offset],
        shift: u32,
        count: usize,
    ) {
        let halves = &self.halves[..count];
        let entries = &mut self.entries[..count];
        let groups: &mut [Offset] = &mut bytemuck::cast_slice_mut(&mut self.gathered)[..count];
        let directory = column.entries.unchecked();
        for job in 0..count {
            let half = halves[job] as usize;
            // SAFETY: `open` took an entry and a group offset for every half up to the last.
            unsafe {
                entries[job] = scalar_load(directory, half / 2);
                groups[job] = scalar_load(group_offsets, half >> (GROUP_SHIFT - shift));
            }
        }
        let allowed = [margin(shift), column.blocks.len() - margin(shift)];
        let [starts, ends] = &self.edges;
        describe_halves(
            (shift, allowed.map(Offset::saturating_from)),
            [halves, entries, &starts[..count], &ends[..count]],
            groups,
            (&mut self.headers[..count], &mut self.kinds[..count]),
            &mut self.positions[..count],
            &mut self.lefts[..count],
            (&mut self.fetch_starts[..count], &mut self.fetch_steps[..count]),
        );
    }

    /// Checks the pages that the headers were found with, and all that the decoder may read.
    #[inline(never)]
    fn check_blocks(&self, column: &RunLengthColumn, count: usize) {
        let margin = margin(column.half_shift);
        for (&half, &header) in self.halves[..count].iter().zip(&self.headers) {
            column.entries.get(half as usize / 2);
            column.group_offsets.get(half as usize >> (GROUP_SHIFT - column.half_shift));
            column.blocks.check(header - margin..header + margin);
        }
    }

    /// A counting sort in one pass: each kind has a queue of its own.
    #[inline(always)]
    fn order_by_kind(&mut self, count: usize) {
        let queues = self.queues.as_mut_ptr();
        let mut ends: [*mut u16; KINDS] =
            std::array::from_fn(|kind| queues.wrapping_add(kind * self.capacity));
        for (&kind, job) in self.kinds[..count].iter().zip(0..) {
            debug_assert!((kind as usize) < KINDS);
            // SAFETY: `Kind::of` gave the kind, so it is less than `KINDS`. Each queue has room for
            // `capacity` jobs, and `count` is no more, or the slice above would have panicked.
            unsafe {
                let end = ends.get_unchecked_mut(kind as usize);
                end.write(job);
                *end = end.add(1);
            }
        }
        self.order.clear();
        for (kind, queue) in self.queues.chunks_exact(self.capacity).enumerate() {
            let length = (ends[kind].addr() - queue.as_ptr().addr()) / size_of::<u16>();
            self.kind_counts[kind] = length as u32;
            if length > 0 {
                self.order.extend_from_slice(&queue[..length]);
            }
        }
        self.order.extend([0; LEAD]);
    }
}

/// `-value` if `mask` is all ones, and `value` if it is zero: in two's complement, `-x` is `!x +
/// 1`.
#[inline(always)]
pub(super) fn negated_if(mask: u32, value: u32) -> u32 {
    (value ^ mask).wrapping_sub(mask)
}

/// A third of `number`, which is below 2^15: 0x5556 / 2^16 is just over a third. Vector code has
/// this multiplication, and no division.
#[inline(always)]
fn third(number: u32) -> u32 {
    (number * 0x5556) >> 16
}

/// Reads an element in a way that the compiler will not turn into a vector gather, which is slower.
///
/// # Safety
/// `index` is within the array.
#[inline(always)]
pub(super) unsafe fn scalar_load<T: Copy>(array: &[T], index: usize) -> T {
    debug_assert!(index < array.len());
    // SAFETY: the element exists, and its type may be copied.
    unsafe { array.as_ptr().add(index).read_volatile() }
}

/// The vector arithmetic of `prepare`. The arrays are arguments, so that the compiler knows that
/// they do not overlap.
#[inline(always)]
fn describe_halves<Offset: Number>(
    (shift, [first_header, last_header]): (u32, [Offset; 2]),
    [halves, entries, starts, ends]: [&[u32]; 4],
    groups: &[Offset],
    (headers, kinds): (&mut [usize], &mut [u32]),
    positions: &mut [u32],
    lefts: &mut [u32],
    (fetch_starts, fetch_steps): (&mut [usize], &mut [u32]),
) {
    for job in 0..halves.len() {
        let entry = Entry(entries[job]);
        let is_right = halves[job] & 1;
        let left = is_right.wrapping_sub(1);
        let centre = (halves[job] | 1) << shift;
        let distance = |edge: u32| negated_if(left, edge.wrapping_sub(centre)).min(1 << shift);
        let first = distance(starts[job]);
        let second = distance(ends[job]);
        let (form, extent) = entry.form_and_extent(is_right);
        kinds[job] = Kind::of(form, entry.code_width(), extent).0;
        positions[job] = first | second << u16::BITS;
        lefts[job] = left;

        // A list is read whole. Other forms are read up to the chunk of the farther edge.
        let is_list = form >= Form::List as u32;
        let chunks = first.max(second).div_ceil(CHUNK as u32).max(1);
        let bytes = if 1 << shift == CHUNK || is_list { extent } else { extent * chunks };
        // A load that strays onto a line that was not fetched waits for it, even if it needs
        // nothing from there.
        let loaded = if is_list { bytes.next_multiple_of(LIST_LOAD) } else { bytes };
        let header_size = header_bytes(entry.largest_alphabet() as usize).max(1 + ALPHABET_LOAD);
        let header = groups[job].plus(entry.header_offset()).max(first_header).min(last_header);
        headers[job] = header.into() as usize;
        fetch_starts[job] = header.minus(bytes & left).into() as usize;
        fetch_steps[job] = third(loaded + header_size as u32 + 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bit_tricks_equal_their_plain_forms() {
        for number in 0..1u32 << 15 {
            assert_eq!(third(number), number / 3);
            assert_eq!(negated_if(0, number), number);
            assert_eq!(negated_if(u32::MAX, number), number.wrapping_neg());
        }
    }
}
