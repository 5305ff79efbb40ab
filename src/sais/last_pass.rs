//! The final two inducing scans, over a byte alphabet, on all threads.
//!
//! With few buckets, the slots that are already filled form long *stretches*, and nothing that a
//! stretch induces lands inside it. So it can be shared out, as a counting sort can: each thread
//! reads the text for its part and counts symbols, and then writes where the counts put it.
//!
//! ```text
//! a bucket during the L scan:  | scanned | stretch | free ...      | LMS seeds |
//!                                        ^ done    ^ cursor
//! ```
//!
//! A slot that has induced is overwritten by the symbol just read, which is its symbol of the last
//! column. So the whole pass costs one random read of the text for each suffix.

use std::hint::select_unpredictable;
use std::ops::Range;

use rayon::prelude::*;

use super::buckets::{BucketSizes, SymbolCounts, take_slot};
use super::induce::{is_pending, predecessor};
use super::slots::{FIRST_SYMBOL_SLOT, NEEDS_S, SharedSlots};
use super::text::{BYTE_SYMBOLS, ByteText};
use crate::stop::Stop;

/// The most slots that one thread takes at a time.
const MAX_PART: usize = if cfg!(test) { 256 } else { 1 << 17 };
/// The fewest slots that are worth waking a thread for.
const MIN_PART: usize = MAX_PART / 16;
/// Stretches shorter than this are induced slot by slot.
const MIN_LONG_STRETCH: usize = if cfg!(test) { 8 } else { 64 };
/// How many entries ahead the text is prefetched.
const LEAD: usize = 48;

type Cursors = [u32; BYTE_SYMBOLS];

/// Leaves a `Slot` for every suffix.
///
/// # Safety
/// The text is not empty, and `counts` are its own. There is a slot for each suffix, and the first
/// ones hold the text's LMS positions, sorted by their suffixes.
pub(super) unsafe fn induce(
    text: impl ByteText,
    counts: &SymbolCounts,
    stride: u32,
    slots: &mut [u32],
    stop: &Stop,
) -> Option<()> {
    debug_assert_eq!(slots.len(), text.len());
    debug_assert_eq!(counts.suffixes.iter().sum::<u32>() as usize, text.len());
    let sizes = BucketSizes::Counts(&counts.suffixes);
    let mut starts = [0; BYTE_SYMBOLS];
    sizes.to_starts(&mut starts);
    let mut ends = [0; BYTE_SYMBOLS];
    sizes.to_ends(&mut ends);

    // A bucket's seeds are its LMS suffixes, which move to its end.
    let seeds = |symbol: usize| {
        (ends[symbol] - counts.lms_suffixes[symbol]) as usize..ends[symbol] as usize
    };
    let mut unplaced = counts.lms_suffixes.iter().sum::<u32>() as usize;
    touch_pages(&mut slots[unplaced..]);
    for target in (0..BYTE_SYMBOLS).rev().map(seeds) {
        unplaced -= target.len();
        slots.copy_within(unplaced..unplaced + target.len(), target.start);
    }

    let threads = rayon::current_num_threads().min(slots.len().div_ceil(MIN_PART));
    let mut parts: Vec<Part> = (0..threads).map(|_| Part::new(MAX_PART.min(slots.len()))).collect();
    let scan = Scan { text, slots: SharedSlots::new(slots), stride: Divisor::new(stride), stop };

    let mut fronts = starts;
    // The sentinel's suffix is the smallest, so it induces first.
    // SAFETY: the text is not empty, and its last suffix has room in its bucket.
    unsafe {
        let first = scan.step::<false>(text.len() as u32);
        scan.place::<false>(&mut fronts[first.bucket], first.new_slot);
    }
    for symbol in 0..BYTE_SYMBOLS {
        let mut done = starts[symbol];
        while done < fronts[symbol] {
            let l_types = done as usize..fronts[symbol] as usize;
            done = fronts[symbol];
            // SAFETY: the cursor has filled these slots, and they are scanned for the first time.
            unsafe { scan.stretch::<false>(l_types, &mut fronts, &mut parts) }?;
        }
        // SAFETY: the seeds were placed above, and are scanned for the first time.
        unsafe { scan.stretch::<false>(seeds(symbol), &mut fronts, &mut parts) }?;
    }

    let mut backs = ends;
    for symbol in (0..BYTE_SYMBOLS).rev() {
        let mut done = ends[symbol];
        while done > backs[symbol] {
            let s_types = backs[symbol] as usize..done as usize;
            done = backs[symbol];
            // SAFETY: the cursor has filled these slots, and they are scanned for the first time.
            unsafe { scan.stretch::<true>(s_types, &mut backs, &mut parts) }?;
        }
        let l_types = starts[symbol] as usize..done as usize;
        // SAFETY: the L scan filled the rest of the bucket, and this scan has not seen it yet.
        unsafe { scan.stretch::<true>(l_types, &mut backs, &mut parts) }?;
    }
    Some(())
}

/// Has the system supply the pages of free slots now, when all threads can wait for them at once.
fn touch_pages(free: &mut [u32]) {
    const PAGE_SLOTS: usize = 4096 / size_of::<u32>();
    const HUGE_PAGE_SLOTS: usize = (2 << 20) / size_of::<u32>();
    free.par_chunks_mut(HUGE_PAGE_SLOTS)
        .for_each(|task| task.iter_mut().step_by(PAGE_SLOTS).for_each(|slot| *slot = 0));
}

/// Tests for multiples of one number, with a multiplication in place of a division.
///
/// The reciprocal has 64 bits after the point and is rounded up. Multiplying by it and dropping the
/// overflow leaves the fraction of the quotient. Only a multiple's is less than the reciprocal.
/// See Lemire, Kaser and Kurz, "Faster Remainder by Direct Computation", 2019.
#[derive(Clone, Copy)]
struct Divisor {
    /// It wraps to 0 for the divisor 1.
    reciprocal: u64,
}

impl Divisor {
    fn new(divisor: u32) -> Self {
        Self { reciprocal: (u64::MAX / u64::from(divisor)).wrapping_add(1) }
    }

    #[inline(always)]
    fn divides(self, number: u32) -> bool {
        u64::from(number).wrapping_mul(self.reciprocal) <= self.reciprocal.wrapping_sub(1)
    }
}

/// One thread's new suffixes, between reading and writing.
struct Part {
    /// An entry for each pending slot. `read` notes the slot's index, and then replaces that by the
    /// new slot which it induces. Doing so in place keeps the part in cache.
    entries: Vec<u32>,
    /// The bucket of each new slot.
    buckets: Vec<u16>,
    /// The number of entries.
    len: usize,
    /// How many of them go to each bucket.
    counts: [u32; BYTE_SYMBOLS],
    /// Where they go in each bucket.
    cursors: Cursors,
}

impl Part {
    fn new(slots: usize) -> Self {
        Self {
            entries: vec![0; slots],
            buckets: vec![0; slots],
            len: 0,
            counts: [0; _],
            cursors: [0; _],
        }
    }

    /// Sets slots aside for this part's entries, and moves the `shared` cursors past them.
    fn reserve<const S_SCAN: bool>(&mut self, shared: &mut Cursors) {
        self.cursors = *shared;
        for (cursor, &count) in shared.iter_mut().zip(&self.counts) {
            *cursor = if S_SCAN { *cursor - count } else { *cursor + count };
        }
    }
}

/// What inducing from one pending slot gives.
struct Step {
    /// What the pending slot holds from now on.
    finished_slot: u32,
    /// The slot of the suffix before it, and that suffix's bucket.
    new_slot: u32,
    bucket: usize,
}

#[derive(Clone, Copy)]
struct Scan<'a, T> {
    text: T,
    slots: SharedSlots<'a>,
    stride: Divisor,
    stop: &'a Stop,
}

/// The index of the slot that a scan reaches after `step` others of `range`.
#[inline(always)]
fn index_at<const S_SCAN: bool>(range: &Range<usize>, step: usize) -> usize {
    if S_SCAN { range.end - 1 - step } else { range.start + step }
}

impl<T: ByteText> Scan<'_, T> {
    /// The `Slot` of the suffix at `position`.
    #[inline(always)]
    fn finished(self, position: u32, symbol_before: usize) -> u32 {
        let symbol_slot = FIRST_SYMBOL_SLOT + symbol_before as u32;
        select_unpredictable(self.stride.divides(position), position, symbol_slot)
    }

    /// # Safety
    /// `position` is in `1..=text.len()`.
    #[inline(always)]
    unsafe fn step<const S_SCAN: bool>(self, position: u32) -> Step {
        // SAFETY: the contract is the same.
        let new = unsafe { predecessor::<S_SCAN>(self.text, position) };
        // No scan will induce from such a slot, so it is finished at once.
        let is_final = S_SCAN && new.slot & NEEDS_S == 0;
        let if_final = self.finished(new.slot, new.symbol_before);
        let new_slot = select_unpredictable(is_final, if_final, new.slot);
        Step { finished_slot: self.finished(position, new.symbol), new_slot, bucket: new.symbol }
    }

    /// # Safety
    /// The cursor's next slot lies in the array, and no other thread uses it.
    #[inline(always)]
    unsafe fn place<const S_SCAN: bool>(self, cursor: &mut u32, slot: u32) {
        let target = take_slot::<S_SCAN>(cursor);
        // SAFETY: the contract is the same.
        unsafe { self.slots.set(target as usize, slot) };
    }

    /// Induces from the pending slots of `range`.
    ///
    /// # Safety
    /// The range lies in the array, and nothing else uses the slots. Each pending slot in it holds
    /// a position in `1..text.len()` that has not induced yet. So the suffix before it still has
    /// room at its bucket's cursor, which is outside the range.
    #[inline(always)]
    unsafe fn stretch<const S_SCAN: bool>(
        self,
        range: Range<usize>,
        cursors: &mut Cursors,
        parts: &mut [Part],
    ) -> Option<()> {
        if range.len() >= MIN_LONG_STRETCH {
            // SAFETY: the contract is the same.
            return unsafe { self.long_stretch::<S_SCAN>(range, cursors, parts) };
        }
        for done in 0..range.len() {
            let index = index_at::<S_SCAN>(&range, done);
            // SAFETY: the index is in the range.
            let slot = unsafe { self.slots.get(index) };
            if is_pending::<S_SCAN>(slot) {
                // SAFETY: the index is in the range. The slot is pending, so its position is in the
                // text and its predecessor has room.
                unsafe {
                    let step = self.step::<S_SCAN>(slot & !NEEDS_S);
                    self.slots.set(index, step.finished_slot);
                    self.place::<S_SCAN>(&mut cursors[step.bucket], step.new_slot);
                }
            }
        }
        self.stop.check().ok()
    }

    /// Shares a stretch out among the threads, in rounds that their parts can hold.
    ///
    /// # Safety
    /// As for `stretch`.
    unsafe fn long_stretch<const S_SCAN: bool>(
        self,
        range: Range<usize>,
        cursors: &mut Cursors,
        all_parts: &mut [Part],
    ) -> Option<()> {
        let max_round = all_parts.len() * MAX_PART;
        for done in (0..range.len()).step_by(max_round) {
            let round = max_round.min(range.len() - done);
            let threads = all_parts.len().min(round.div_ceil(MIN_PART));
            let parts = &mut all_parts[..threads];
            let share = |thread: usize| {
                let first_step = done + round * thread / threads;
                let end_step = done + round * (thread + 1) / threads;
                match S_SCAN {
                    true => range.end - end_step..range.end - first_step,
                    false => range.start + first_step..range.start + end_step,
                }
            };
            parts.par_iter_mut().enumerate().for_each(|(thread, part)| {
                // SAFETY: the shares are disjoint pieces of the range.
                unsafe { self.read::<S_SCAN>(share(thread), part) };
            });
            parts.iter_mut().for_each(|part| part.reserve::<S_SCAN>(cursors));
            parts.par_iter_mut().for_each(
                |Part { entries, buckets, len, cursors: own, .. }| {
                    for (&bucket, &slot) in buckets[..*len].iter().zip(entries.iter()) {
                        // SAFETY: `reserve` set a slot of this bucket aside for this entry alone.
                        unsafe { self.place::<S_SCAN>(&mut own[usize::from(bucket)], slot) };
                    }
                },
            );
            self.stop.check().ok()?;
        }
        Some(())
    }

    /// Finishes the pending slots of `range`, and gathers what they induce in `part`.
    ///
    /// # Safety
    /// The range lies in the array, and no other thread uses its slots. Each pending slot in it
    /// holds a position in `1..text.len()`.
    unsafe fn read<const S_SCAN: bool>(self, range: Range<usize>, part: &mut Part) {
        let entries = &mut part.entries[..range.len()];
        let buckets = &mut part.buckets[..range.len()];
        let mut found = 0;
        for done in 0..range.len() {
            let index = index_at::<S_SCAN>(&range, done);
            // Every index is written down, but only a pending slot's is kept. That takes no branch.
            // SAFETY: `found` is at most `done`, and the index is in the range.
            unsafe {
                *entries.get_unchecked_mut(found) = index as u32;
                found += usize::from(is_pending::<S_SCAN>(self.slots.get(index)));
            }
        }
        let mut counts = [0; BYTE_SYMBOLS];
        for entry in 0..found {
            let later_entry = (entry + LEAD).min(found - 1);
            // SAFETY: the entries from `entry` up to `found` still hold indexes in the range.
            let ahead = unsafe { self.slots.get(*entries.get_unchecked(later_entry) as usize) };
            self.text.prefetch((ahead & !NEEDS_S) as usize - 1);
            // SAFETY: `entry` is below `found`.
            let index = unsafe { *entries.get_unchecked(entry) } as usize;
            // SAFETY: the index is that of a pending slot in the range.
            let step = unsafe { self.step::<S_SCAN>(self.slots.get(index) & !NEEDS_S) };
            debug_assert!(step.bucket < BYTE_SYMBOLS);
            // SAFETY: the index is in the range, `entry` is below `found`, and a byte text's
            // symbols are below `BYTE_SYMBOLS`.
            unsafe {
                self.slots.set(index, step.finished_slot);
                *buckets.get_unchecked_mut(entry) = step.bucket as u16;
                *entries.get_unchecked_mut(entry) = step.new_slot;
                *counts.get_unchecked_mut(step.bucket) += 1;
            }
        }
        part.len = found;
        part.counts = counts;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_divisor_agrees_with_the_remainder() {
        let mut dice = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let divisor = (dice.u32(..) >> dice.u32(..32)).max(1);
            let multiple = dice.u32(..) / divisor * divisor;
            for number in [0, multiple.wrapping_sub(1), multiple, multiple.wrapping_add(1)] {
                assert_eq!(Divisor::new(divisor).divides(number), number.is_multiple_of(divisor));
            }
        }
    }
}
