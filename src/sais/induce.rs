//! The two inducing scans, for any alphabet.
//!
//! The *L scan* goes left to right and puts each L-type suffix at the front of its bucket. The
//! *S scan* goes right to left and puts each S-type suffix at the back. A slot is *pending* for the
//! scan that must induce the suffix before it. `NEEDS_S` says which scan that is, so no array of
//! types is kept. Zero is both an empty slot and the first suffix: neither induces anything.
//!
//! A plain scan waits for up to three cache misses a suffix: the text, the cursor and the slot to
//! write. Here a scan takes a *block* of slots at a time, in three phases. Each phase has one kind
//! of miss and no unpredictable branch, so its misses overlap.
//!
//! | phase | threads | for each pending slot |
//! |---|---|---|
//! | `read` | all, a part each | reads the text, to find the new suffix and its bucket |
//! | `assign` | one | moves that bucket's cursor, to find the new suffix's slot |
//! | `write` | all, a part each | stores the new suffix there |
//!
//! A new suffix may land in the block itself, which has been read already. Such a *late* suffix
//! waits in a queue, and `assign` induces from it when its turn comes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;
use std::ops::Range;

use rayon::prelude::*;

use super::buckets::{BucketSizes, take_slot};
use super::slots::{NEEDS_S, SharedSlots};
use super::text::Text;
use crate::memory::prefetch;
use crate::stop::Stop;

/// The slots of a block that one thread reads. Tests make it small, so that small texts have many.
const PART: usize = if cfg!(test) { 128 } else { 1 << 16 };
/// The slots of a part that are searched for pending ones before the text is read for those.
const WINDOW: usize = PART / 64;
/// With more, the one thread of `assign` would take most of the time.
const MAX_PARTS: usize = 8;
/// How many entries ahead a loop prefetches.
const LEAD: usize = 48;

/// Whether this scan induces a suffix from `slot`.
#[inline(always)]
pub(super) fn is_pending<const S_SCAN: bool>(slot: u32) -> bool {
    // The flag is the sign bit, so a positive slot is neither flagged nor empty.
    if S_SCAN { slot & NEEDS_S != 0 } else { slot as i32 > 0 }
}

/// The suffix that starts one symbol before another.
pub(super) struct Predecessor {
    /// Its first symbol, which is its bucket.
    pub(super) symbol: usize,
    /// The symbol before that. It is arbitrary for the first suffix.
    pub(super) symbol_before: usize,
    /// Its position, with `NEEDS_S` if the suffix before it is S-type.
    pub(super) slot: u32,
}

/// The suffix before the one at `position`. It must have the type that this scan places.
///
/// # Safety
/// `position` is in `1..=text.len()`.
#[inline(always)]
pub(super) unsafe fn predecessor<const S_SCAN: bool>(
    text: impl Text,
    position: u32,
) -> Predecessor {
    debug_assert!((1..=text.len()).contains(&(position as usize)));
    let start = position as usize - 1;
    // SAFETY: `start` is below the text's length.
    let symbol = unsafe { text.symbol(start) };
    // SAFETY: this position is at most `start`.
    let symbol_before = unsafe { text.symbol(start.saturating_sub(1)) };
    // Where the two symbols are equal, the two suffixes have the same type.
    let needs_s =
        if S_SCAN { (symbol_before <= symbol) & (start > 0) } else { symbol_before < symbol };
    let slot = start as u32 | u32::from(needs_s) << NEEDS_S.ilog2();
    Predecessor { symbol, symbol_before, slot }
}

/// Induces all suffixes from the LMS ones. Without `KEEP`, a slot is emptied once it has induced,
/// which leaves just the LMS suffixes, ordered by their LMS substrings.
///
/// # Safety
/// The text is not empty, `sizes` are those of its buckets, and there is a cursor for each bucket
/// and a slot for each suffix. Each LMS position stands once at the end of its bucket, and all
/// other slots are zero.
pub(super) unsafe fn induce<const KEEP: bool>(
    text: impl Text,
    sizes: &BucketSizes,
    cursors: &mut [u32],
    slots: &mut [u32],
    stop: &Stop,
) -> Option<()> {
    debug_assert_eq!(slots.len(), text.len());
    sizes.to_starts(cursors);
    // The sentinel's suffix is the smallest, so it induces first.
    // SAFETY: the text is not empty.
    let last = unsafe { predecessor::<false>(text, text.len() as u32) };
    slots[take_slot::<false>(&mut cursors[last.symbol]) as usize] = last.slot;

    let threads = rayon::current_num_threads().min(MAX_PARTS).min(slots.len().div_ceil(PART));
    let mut parts: Vec<Part> = (0..threads).map(|_| Part::new(PART.min(slots.len()))).collect();
    let slots = SharedSlots::new(slots);
    // SAFETY: the cursors are at the buckets' starts. The seeds and the last suffix are all that is
    // pending, and they lead to each L-type suffix once.
    unsafe { Scan::<_, false, KEEP> { text, slots }.run(cursors, &mut parts, stop) }?;
    sizes.to_ends(cursors);
    // SAFETY: the cursors are at the buckets' ends. The L scan has flagged each L-type suffix that
    // follows an S-type one, and they lead to each S-type suffix once.
    unsafe { Scan::<_, true, KEEP> { text, slots }.run(cursors, &mut parts, stop) }
}

/// One thread's share of a block. It has an *entry* for each pending slot, and `LEAD` more for
/// prefetching to stray into. The phases refine an entry in place, so that a part stays in cache.
struct Part {
    /// When the scan reaches the pending slot.
    steps: Vec<u32>,
    /// The entry's suffix. `read` finds the pending one, and moves it back to its predecessor.
    suffixes: Vec<u32>,
    /// Where that predecessor goes. `read` finds its bucket, and `assign` narrows that to a slot.
    destinations: Vec<u32>,
    /// The number of entries.
    len: usize,
}

impl Part {
    fn new(slots: usize) -> Self {
        let array = || vec![0; slots + LEAD];
        Self { steps: array(), suffixes: array(), destinations: array(), len: 0 }
    }
}

/// The late suffixes that have yet to induce, as step and position, earliest first.
type Late = BinaryHeap<Reverse<(u32, u32)>>;

fn next_late_step(late: &Late) -> u32 {
    late.peek().map_or(u32::MAX, |Reverse((step, _))| *step)
}

/// One scan. It is *sound* while these hold, and its methods keep it so:
///
/// - There is a slot for each suffix, and a cursor for each symbol of the text.
/// - Each pending slot and each late suffix has a position in `1..text.len()`.
/// - Each suffix will be induced at most once, and its cursor has room for it. So a cursor stays in
///   its bucket, and gives no slot twice.
#[derive(Clone, Copy)]
struct Scan<'a, T, const S_SCAN: bool, const KEEP: bool> {
    text: T,
    slots: SharedSlots<'a>,
}

impl<T: Text, const S_SCAN: bool, const KEEP: bool> Scan<'_, T, S_SCAN, KEEP> {
    /// # Safety
    /// The scan is sound, and nothing else uses its slots. Each part was made for `PART` slots, or
    /// for all of them.
    unsafe fn run(self, cursors: &mut [u32], parts: &mut [Part], stop: &Stop) -> Option<()> {
        let block_steps = parts.len() * PART;
        let mut late = Late::new();
        for block_start in (0..self.slots.len()).step_by(block_steps) {
            stop.check().ok()?;
            let block_end = self.slots.len().min(block_start + block_steps);
            parts.par_iter_mut().enumerate().for_each(|(number, part)| {
                let start = block_start + number * PART;
                // SAFETY: the ranges are disjoint, lie in the array, and fit their parts.
                unsafe { self.read(start..block_end.min(start + PART), part) };
            });
            for part in parts.iter_mut() {
                // SAFETY: the part was just read, and no other thread is running.
                unsafe { self.assign(part, cursors, block_end, &mut late) };
            }
            // SAFETY: no other thread is running.
            unsafe { self.catch_up(block_end, cursors, block_end, &mut late) };
            // SAFETY: every part was just assigned, and the other threads only write their own.
            parts.par_iter().for_each(|part| unsafe { self.write(part) });
        }
        Some(())
    }

    /// *Steps* count slots in the scan's own direction. This turns a step into an index, and back.
    #[inline(always)]
    fn mirror(self, index: usize) -> usize {
        if S_SCAN { self.slots.len() - 1 - index } else { index }
    }

    /// What a pending slot holds once it has induced.
    #[inline(always)]
    fn spent(slot: u32) -> u32 {
        if KEEP { slot & !NEEDS_S } else { 0 }
    }

    /// Makes an entry for each pending slot in a range of steps.
    ///
    /// # Safety
    /// The scan is sound. The range lies in the array, no other thread uses its slots, and `part`
    /// was made for at least as many.
    unsafe fn read(self, range: Range<usize>, part: &mut Part) {
        debug_assert!(range.len() + LEAD <= part.steps.len());
        let steps = &mut part.steps[..];
        let suffixes = &mut part.suffixes[..];
        let buckets = &mut part.destinations[..];
        let mut found = 0;
        let mut done = 0;
        for window_start in range.clone().step_by(WINDOW) {
            let window_end = range.end.min(window_start + WINDOW);
            for step in window_start..window_end {
                let index = self.mirror(step);
                // SAFETY: the slot is in this thread's range.
                let slot = unsafe { self.slots.get(index) };
                let is_pending = is_pending::<S_SCAN>(slot);
                // Every slot is written down, but only a pending one is kept. That takes no branch.
                // SAFETY: `found` is below the number of slots in the range.
                unsafe {
                    *steps.get_unchecked_mut(found) = step as u32;
                    *suffixes.get_unchecked_mut(found) = slot & !NEEDS_S;
                }
                found += usize::from(is_pending);
                // With `KEEP`, the L scan would change nothing.
                if S_SCAN || !KEEP {
                    let afterwards = select_unpredictable(is_pending, Self::spent(slot), slot);
                    // SAFETY: the slot is in this thread's range.
                    unsafe { self.slots.set(index, afterwards) };
                }
            }
            // The last entries wait for the next window, so that there is something to prefetch.
            let ready = if window_end == range.end { found } else { found.saturating_sub(LEAD) };
            for entry in done..ready {
                // SAFETY: the arrays reach `LEAD` beyond the last entry. An entry that is not done
                // holds a pending slot's position.
                unsafe {
                    let ahead = *suffixes.get_unchecked(entry + LEAD);
                    self.text.prefetch((ahead as usize).wrapping_sub(1));
                    let new = predecessor::<S_SCAN>(self.text, *suffixes.get_unchecked(entry));
                    *buckets.get_unchecked_mut(entry) = new.symbol as u32;
                    *suffixes.get_unchecked_mut(entry) = new.slot;
                }
            }
            done = ready;
        }
        part.len = found;
    }

    /// Gives each entry a slot, in the order of a plain scan.
    ///
    /// # Safety
    /// The scan is sound, and no other thread uses its slots. `part` is as `read` left it.
    unsafe fn assign(
        self,
        part: &mut Part,
        cursors: &mut [u32],
        block_end: usize,
        late: &mut Late,
    ) {
        debug_assert!(part.len + LEAD <= part.steps.len());
        let steps = &part.steps[..];
        let suffixes = &mut part.suffixes[..];
        let destinations = &mut part.destinations[..];
        let mut next_late = next_late_step(late);
        for entry in 0..part.len {
            // SAFETY: the arrays reach `LEAD` beyond the last entry.
            let bucket_ahead = unsafe { *destinations.get_unchecked(entry + LEAD) };
            prefetch(cursors.as_ptr().wrapping_add(bucket_ahead as usize));
            // SAFETY: the array has this entry.
            let step = unsafe { *steps.get_unchecked(entry) };
            if next_late < step {
                // SAFETY: the scan is sound, and no other thread uses its slots.
                unsafe { self.catch_up(step as usize, cursors, block_end, late) };
                next_late = next_late_step(late);
            }
            // SAFETY: the array has this entry.
            let destination = unsafe { destinations.get_unchecked_mut(entry) };
            let bucket = *destination as usize;
            debug_assert!(bucket < cursors.len());
            // SAFETY: `read` took the bucket from the text, whose every symbol has a cursor.
            let target = take_slot::<S_SCAN>(unsafe { cursors.get_unchecked_mut(bucket) });
            *destination = target;
            if self.mirror(target as usize) < block_end {
                // SAFETY: the array has this entry.
                let suffix = unsafe { suffixes.get_unchecked_mut(entry) };
                *suffix = self.land_in_block(target, *suffix, late);
                next_late = next_late_step(late);
            }
        }
    }

    /// Queues `slot` as a late suffix if it is pending. Returns what to write at `target`.
    #[inline(always)]
    fn land_in_block(self, target: u32, slot: u32, late: &mut Late) -> u32 {
        if !is_pending::<S_SCAN>(slot) {
            return slot;
        }
        let position = slot & !NEEDS_S;
        self.text.prefetch(position as usize - 1);
        let step = self.mirror(target as usize) as u32;
        late.push(Reverse((step, position)));
        Self::spent(slot)
    }

    /// Induces from the late suffixes before step `until`, one at a time.
    ///
    /// # Safety
    /// The scan is sound, and no other thread uses its slots.
    #[inline(never)]
    unsafe fn catch_up(self, until: usize, cursors: &mut [u32], block_end: usize, late: &mut Late) {
        while let Some(&Reverse((step, position))) = late.peek()
            && (step as usize) < until
        {
            late.pop();
            // SAFETY: a late suffix has a position in `1..text.len()`.
            let new = unsafe { predecessor::<S_SCAN>(self.text, position) };
            let target = take_slot::<S_SCAN>(&mut cursors[new.symbol]);
            let slot = match self.mirror(target as usize) < block_end {
                true => self.land_in_block(target, new.slot, late),
                false => new.slot,
            };
            // SAFETY: a cursor stays in its bucket, and no other thread uses the slots.
            unsafe { self.slots.set(target as usize, slot) };
        }
    }

    /// Stores each entry's suffix in its slot.
    ///
    /// # Safety
    /// The scan is sound, and `part` is as `assign` left it. Other threads do nothing to the slots
    /// but write other parts.
    unsafe fn write(self, part: &Part) {
        let suffixes = &part.suffixes[..part.len];
        let targets = &part.destinations[..part.len + LEAD];
        for ((&suffix, &target), &ahead) in suffixes.iter().zip(targets).zip(&targets[LEAD..]) {
            self.slots.prefetch(ahead as usize);
            // SAFETY: a cursor gave this slot, so it lies in the array and no other entry has it.
            unsafe { self.slots.set(target as usize, suffix) };
        }
    }
}
