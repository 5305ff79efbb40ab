//! The final two inducing scans, over a byte alphabet, on all threads.
//!
//! With few buckets, the slots that are already filled form long stretches, and a stretch can be
//! shared out: each thread reads the text for its part and counts symbols, then writes where the
//! counts put it. A finished slot is overwritten by the symbol just read, so the last column costs
//! no further random reads.

use std::ops::Range;

use rayon::prelude::*;

use super::buckets::BucketSizes;
use super::induce::{NEEDS_S, is_pending, predecessor};
use super::text::{ByteText, SEPARATOR};
use super::{FIRST_SYMBOL_SLOT, SharedSlots};
use crate::stop::Stop;

const SYMBOLS: usize = SEPARATOR + 1;
/// The most slots that one thread takes at a time, and the fewest that are worth waking it for.
const LARGEST_PART: usize = if cfg!(test) { 256 } else { 1 << 17 };
const SMALLEST_PART: usize = LARGEST_PART / 16;
/// Stretches shorter than this are induced slot by slot.
const SMALLEST_BATCH: usize = if cfg!(test) { 8 } else { 64 };
const LEAD: usize = 48;

/// Takes the sorted LMS positions at the start of `slots` and leaves a `Slot` for every suffix.
pub(super) fn induce(
    text: impl ByteText,
    sizes: &[u32],
    lms_sizes: &[u32],
    stride: u32,
    slots: &mut [u32],
    stop: &Stop,
) -> Option<()> {
    let (mut starts, mut ends) = ([0; SYMBOLS], [0; SYMBOLS]);
    BucketSizes::Counts(sizes).to_starts(&mut starts);
    BucketSizes::Counts(sizes).to_ends(&mut ends);
    let seeds = |symbol: usize| (ends[symbol] - lms_sizes[symbol]) as usize..ends[symbol] as usize;
    let mut unplaced = lms_sizes.iter().sum::<u32>() as usize;
    // Much of the array is still untouched. This way all threads wait for its pages, not just the
    // one that copies.
    slots[unplaced..]
        .par_chunks_mut(1 << 19)
        .for_each(|slots| slots.iter_mut().step_by(1024).for_each(|slot| *slot = 0));
    for symbol in (0..SYMBOLS).rev() {
        unplaced -= seeds(symbol).len();
        slots.copy_within(unplaced..unplaced + seeds(symbol).len(), seeds(symbol).start);
    }

    let threads = rayon::current_num_threads().min(slots.len().div_ceil(SMALLEST_PART));
    let mut parts: Vec<Part> =
        (0..threads).map(|_| Part::new(LARGEST_PART.min(slots.len()))).collect();
    let reciprocal = (u64::MAX / u64::from(stride)).wrapping_add(1);
    let scan = Scan { text, slots: SharedSlots(slots.as_mut_ptr()), reciprocal, stop };

    let mut cursors = starts;
    // SAFETY: the text is not empty. The sentinel's suffix is the smallest, so it induces first.
    let (symbol, _, slot) = unsafe { scan.step::<false>(text.len() as u32) };
    scan.place::<false>(&mut cursors[symbol], slot);
    for symbol in 0..SYMBOLS {
        let mut done = starts[symbol];
        while done < cursors[symbol] {
            let filled = done as usize..cursors[symbol] as usize;
            done = cursors[symbol];
            scan.stretch::<false>(filled, &mut cursors, &mut parts)?;
        }
        scan.stretch::<false>(seeds(symbol), &mut cursors, &mut parts)?;
    }

    let mut cursors = ends;
    for symbol in (0..SYMBOLS).rev() {
        let mut done = ends[symbol];
        while done > cursors[symbol] {
            let filled = cursors[symbol] as usize..done as usize;
            done = cursors[symbol];
            scan.stretch::<true>(filled, &mut cursors, &mut parts)?;
        }
        scan.stretch::<true>(starts[symbol] as usize..done as usize, &mut cursors, &mut parts)?;
    }
    Some(())
}

/// One thread's suffixes between reading and writing.
struct Part {
    values: Vec<u32>,
    symbols: Vec<u16>,
    found: usize,
    /// Counts after reading, then this part's own cursors.
    cursors: [u32; SYMBOLS],
}

impl Part {
    fn new(capacity: usize) -> Self {
        Self {
            values: vec![0; capacity],
            symbols: vec![0; capacity],
            found: 0,
            cursors: [0; SYMBOLS],
        }
    }
}

#[derive(Clone, Copy)]
struct Scan<'a, T> {
    text: T,
    slots: SharedSlots,
    /// Tests for a multiple of the stride with one multiplication (Lemire, Kaser and Kurz, 2019).
    reciprocal: u64,
    stop: &'a Stop,
}

impl<T: ByteText> Scan<'_, T> {
    #[inline(always)]
    fn finished(self, position: u32, symbol_before: usize) -> u32 {
        let sampled =
            u64::from(position).wrapping_mul(self.reciprocal) <= self.reciprocal.wrapping_sub(1);
        std::hint::select_unpredictable(sampled, position, FIRST_SYMBOL_SLOT + symbol_before as u32)
    }

    /// The bucket of the suffix before `position`, the finished slot of `position`, and the new
    /// slot.
    ///
    /// # Safety
    /// `position` is in `1..=text.len()`.
    #[inline(always)]
    unsafe fn step<const S_SCAN: bool>(self, position: u32) -> (usize, u32, u32) {
        // SAFETY: the caller's promise is the one asked for.
        let (symbol, before, slot) = unsafe { predecessor::<S_SCAN>(self.text, position) };
        let is_final = S_SCAN && slot & NEEDS_S == 0;
        let slot = std::hint::select_unpredictable(is_final, self.finished(slot, before), slot);
        (symbol, self.finished(position, symbol), slot)
    }

    #[inline(always)]
    fn place<const S_SCAN: bool>(self, cursor: &mut u32, slot: u32) {
        let target = *cursor - u32::from(S_SCAN);
        *cursor = if S_SCAN { target } else { target + 1 };
        // SAFETY: a cursor moves once for each suffix of its bucket, over slots that were counted
        // out to its thread and lie outside the stretch being read.
        unsafe { *self.slots.at(target as usize) = slot };
    }

    /// Induces from `range`, whose slots are all filled.
    #[inline(always)]
    fn stretch<const S_SCAN: bool>(
        self,
        range: Range<usize>,
        cursors: &mut [u32; SYMBOLS],
        parts: &mut [Part],
    ) -> Option<()> {
        if range.len() >= SMALLEST_BATCH {
            return self.long_stretch::<S_SCAN>(range, cursors, parts);
        }
        for step in 0..range.len() {
            let source =
                self.slots.at(if S_SCAN { range.end - 1 - step } else { range.start + step });
            // SAFETY: the range lies in the array, and a pending slot holds a position within the
            // text, not the first.
            unsafe {
                if is_pending::<S_SCAN>(*source) {
                    let (symbol, finished, slot) = self.step::<S_SCAN>(*source & !NEEDS_S);
                    *source = finished;
                    self.place::<S_SCAN>(&mut cursors[symbol], slot);
                }
            }
        }
        self.stop.check().ok()
    }

    fn long_stretch<const S_SCAN: bool>(
        self,
        range: Range<usize>,
        cursors: &mut [u32; SYMBOLS],
        parts: &mut [Part],
    ) -> Option<()> {
        let round = parts.len() * LARGEST_PART;
        for done in (0..range.len()).step_by(round) {
            let length = round.min(range.len() - done);
            let threads = parts.len().min(length.div_ceil(SMALLEST_PART));
            let parts = &mut parts[..threads];
            let share = |thread: usize| {
                let (from, to) =
                    (done + length * thread / threads, done + length * (thread + 1) / threads);
                if S_SCAN {
                    range.end - to..range.end - from
                } else {
                    range.start + from..range.start + to
                }
            };
            parts
                .par_iter_mut()
                .enumerate()
                .for_each(|(thread, part)| self.read::<S_SCAN>(share(thread), part));
            for part in parts.iter_mut() {
                for (cursor, own) in cursors.iter_mut().zip(&mut part.cursors) {
                    let count = std::mem::replace(own, *cursor);
                    *cursor = if S_SCAN { *cursor - count } else { *cursor + count };
                }
            }
            parts.par_iter_mut().for_each(|Part { values, symbols, found, cursors }| {
                for (&symbol, &slot) in symbols[..*found].iter().zip(values.iter()) {
                    self.place::<S_SCAN>(&mut cursors[usize::from(symbol)], slot);
                }
            });
            self.stop.check().ok()?;
        }
        Some(())
    }

    fn read<const S_SCAN: bool>(self, range: Range<usize>, part: &mut Part) {
        let (values, symbols) = (&mut part.values[..range.len()], &mut part.symbols[..range.len()]);
        let (mut found, mut counts) = (0, [0; SYMBOLS]);
        // SAFETY: this thread alone has `range`, which lies in the array; `found` is at most its
        // length. A pending slot holds a position within the text, not the first.
        unsafe {
            for step in 0..range.len() {
                let index = if S_SCAN { range.end - 1 - step } else { range.start + step };
                *values.get_unchecked_mut(found) = index as u32;
                found += usize::from(is_pending::<S_SCAN>(*self.slots.at(index)));
            }
            for entry in 0..found {
                let ahead =
                    *self.slots.at(*values.get_unchecked((entry + LEAD).min(found - 1)) as usize);
                self.text.prefetch((ahead & !NEEDS_S) as usize - 1);
                let source = self.slots.at(*values.get_unchecked(entry) as usize);
                let (symbol, finished, slot) = self.step::<S_SCAN>(*source & !NEEDS_S);
                *source = finished;
                (*symbols.get_unchecked_mut(entry), *values.get_unchecked_mut(entry)) =
                    (symbol as u16, slot);
                *counts.get_unchecked_mut(symbol) += 1;
            }
        }
        (part.found, part.cursors) = (found, counts);
    }
}
