//! A batch of reads of halves: finds each half in the directory, and orders the reads by kind.
//!
//! Every field is an array of its own and every loop does one thing, so that the arithmetic
//! compiles to vector code and the cache misses of a loop overlap.

use std::hint::select_unpredictable;

use super::Column;
use super::layout::{CHUNK, Entry, Form, GROUP_SHIFT, header_bytes, margin};
use crate::memory::prefetch;
use crate::simd::ALPHABET_LOAD;

/// The most walks in one step.
pub(crate) const BATCH: usize = 512;
/// How many jobs ahead a half is fetched.
pub(super) const LEAD: usize = 48;
pub(super) const KINDS: usize = 26;

/// Halves of one kind take the same branches: they have one form, and one code width or about one
/// list length.
#[derive(Clone, Copy)]
pub(super) struct Kind(pub(super) u32);

impl Kind {
    const WIDTHS: u32 = 9;

    #[inline(always)]
    fn of(form: u32, width: u32, extent: u32) -> Self {
        let list = 2 * Self::WIDTHS + extent.saturating_sub(1) / 32;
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

/// Set in a job's centre rank when its block lacks the symbol.
pub(super) const ABSENT: u32 = 1 << 31;

/// Each array has `capacity` elements.
pub(super) struct Jobs {
    pub(super) capacity: usize,
    /// In: a row of the half.
    pub(super) rows: Box<[u32]>,
    /// In: two row boundaries within the half or at its ends. Out: the ranks there.
    pub(super) edges: [Box<[u32]>; 2],
    /// In for a rank, out for an access.
    pub(super) symbols: Box<[u8]>,
    /// Out, if asked for.
    pub(super) runs: Box<[u8]>,
    /// Out: the low 16 bits of the symbol's rank at the centre, and `ABSENT`.
    pub(super) centres: Box<[u32]>,
    /// The symbol's occurrences between the centre and each edge, 16 bits each.
    pub(super) counts: Box<[u32]>,
    /// Offsets that have a margin of blocks on each side.
    pub(super) headers: Box<[u32]>,
    /// The edges' distances from the centre, 16 bits each.
    pub(super) positions: Box<[u32]>,
    /// All ones for a left half.
    pub(super) lefts: Box<[u32]>,
    /// What to fetch: the first byte, and a third of the distance to the last.
    pub(super) fetch_starts: Box<[u32]>,
    pub(super) fetch_steps: Box<[u32]>,
    kinds: Box<[u32]>,
    /// For each kind, room for all job numbers.
    queues: Box<[u16]>,
    /// Job numbers by kind, and then `LEAD` more.
    pub(super) order: Vec<u16>,
    pub(super) kind_counts: [u32; KINDS],
}

impl Jobs {
    pub(super) fn new(jobs: usize) -> Self {
        // An odd number of cache lines, so that the arrays do not share cache sets.
        let capacity = if jobs < 64 { jobs } else { jobs.next_multiple_of(64) + 32 };
        let (words, bytes) = (|| vec![0; capacity].into(), || vec![0; capacity].into());
        Self {
            capacity,
            rows: words(),
            edges: [words(), words()],
            symbols: bytes(),
            runs: bytes(),
            centres: words(),
            counts: words(),
            headers: words(),
            positions: words(),
            lefts: words(),
            fetch_starts: words(),
            fetch_steps: words(),
            kinds: words(),
            queues: vec![0; KINDS * capacity].into(),
            order: Vec::with_capacity(capacity + LEAD),
            kind_counts: [0; KINDS],
        }
    }

    /// Fills in all that follows from the first `count` rows and edges. `shift` is the column's, as
    /// a constant where the caller has one.
    #[inline(always)]
    pub(super) fn prepare(&mut self, column: &Column, shift: u32, count: usize) {
        let (rows, headers, kinds) =
            (&mut self.rows[..count], &mut self.headers[..count], &mut self.kinds[..count]);
        let (entries, group_offsets, last_row) =
            (column.entries.as_ptr(), column.group_offsets.as_ptr(), column.rows - 1);
        rows.iter_mut().for_each(|row| *row = last_row.min(*row));
        rows.iter().for_each(|&row| prefetch(entries.wrapping_add((row >> (shift + 1)) as usize)));
        for job in 0..count {
            // SAFETY: `open` checked that each row has an entry and a group. Volatile keeps these
            // from becoming gathers, which are slower.
            unsafe {
                kinds[job] = entries.add((rows[job] >> (shift + 1)) as usize).read_volatile();
                headers[job] =
                    group_offsets.add((rows[job] >> GROUP_SHIFT) as usize).read_volatile();
            }
        }

        let margin = margin(shift) as u32;
        describe(
            (shift, margin, column.blocks.len() as u32 - margin),
            [rows, &self.edges[0][..count], &self.edges[1][..count]],
            (headers, kinds),
            &mut self.positions[..count],
            &mut self.lefts[..count],
            &mut self.fetch_starts[..count],
            &mut self.fetch_steps[..count],
        );

        let mut ends: [*mut u16; KINDS] =
            std::array::from_fn(|kind| self.queues.as_mut_ptr().wrapping_add(kind * self.capacity));
        for (&kind, job) in kinds.iter().zip(0..) {
            // SAFETY: `Kind::of` gives less than `KINDS` for any entry, and each queue has room for
            // all jobs.
            unsafe {
                let end = ends.get_unchecked_mut(kind as usize);
                end.write(job);
                *end = end.add(1);
            }
        }
        self.order.clear();
        for ((queue, end), count) in
            self.queues.chunks_exact(self.capacity).zip(ends).zip(&mut self.kind_counts)
        {
            *count = ((end.addr() - queue.as_ptr().addr()) / 2) as u32;
            if *count > 0 {
                self.order.extend_from_slice(&queue[..*count as usize]);
            }
        }
        self.order.extend([0; LEAD]);
    }

    /// Completes the ranks of the first `count` jobs, once they are read: a rank is the least
    /// number from its base on that has the low 16 bits.
    #[inline(always)]
    pub(super) fn complete<const BOTH: bool>(&mut self, column: &Column, count: usize) {
        let (rows, symbols, bases) =
            (&self.rows[..count], &self.symbols[..count], &mut self.headers[..count]);
        let (spans, all_bases) = (&*column.spans, column.rank_bases.as_ptr());
        for job in 0..count {
            let [first, shift] = spans[usize::from(symbols[job])];
            // SAFETY: `open` checked that each symbol has a base for each row. Volatile as in
            // `prepare`.
            bases[job] = unsafe {
                all_bases.add((first + rows[job].wrapping_shr(shift)) as usize).read_volatile()
            };
        }
        let (centres, counts, lefts) =
            (&self.centres[..count], &self.counts[..count], &self.lefts[..count]);
        for (edge, ranks) in self.edges.iter_mut().enumerate().take(1 + usize::from(BOTH)) {
            for (job, rank) in ranks[..count].iter_mut().enumerate() {
                let outward = (counts[job] >> (16 * edge) ^ lefts[job]).wrapping_sub(lefts[job]);
                *rank = bases[job].wrapping_add(
                    centres[job].wrapping_add(outward).wrapping_sub(bases[job]) & 0xFFFF,
                );
            }
        }
    }
}

/// Turns group offsets into headers and entries into kinds. The arrays are arguments of their own
/// so that the compiler knows that they do not overlap.
#[inline(always)]
fn describe(
    (shift, first_header, last_header): (u32, u32, u32),
    [rows, starts, ends]: [&[u32]; 3],
    (headers, kinds): (&mut [u32], &mut [u32]),
    positions: &mut [u32],
    lefts: &mut [u32],
    fetch_starts: &mut [u32],
    fetch_steps: &mut [u32],
) {
    for job in 0..rows.len() {
        let (entry, half) = (Entry(kinds[job]), rows[job] >> shift);
        let (centre, left) = ((half | 1) << shift, (half & 1).wrapping_sub(1));
        let distance =
            |edge: u32| (edge.wrapping_sub(centre) ^ left).wrapping_sub(left).min(1 << shift);
        let (first, second) = (distance(starts[job]), distance(ends[job]));
        let (form, extent) = entry.form_and_extent(half & 1);
        let chunks = first.max(second).div_ceil(CHUNK as u32).max(1);
        let bytes = if 1 << shift == CHUNK {
            extent
        } else {
            extent * if form < Form::List as u32 { chunks } else { 1 }
        };
        headers[job] =
            headers[job].wrapping_add(entry.header_offset()).max(first_header).min(last_header);
        kinds[job] = Kind::of(form, entry.code_width(), extent).0;
        // A load that strays onto a line that was not fetched waits for it, whatever it needs from
        // there.
        let loaded = if form < Form::List as u32 { bytes } else { bytes.next_multiple_of(32) };
        let header = header_bytes(entry.largest_alphabet() as usize).max(1 + ALPHABET_LOAD) as u32;
        positions[job] = first | second << 16;
        lefts[job] = left;
        fetch_starts[job] = headers[job].wrapping_sub(bytes & left);
        fetch_steps[job] = ((loaded + header + 1) * 0x5556) >> 16;
    }
}
