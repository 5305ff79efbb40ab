//! The two inducing scans, for any alphabet.
//!
//! A slot holds a position, with `NEEDS_S` set when the suffix before it is S-type. The
//! left-to-right scan induces from unflagged slots and the right-to-left scan from flagged ones, so
//! no array of types is kept. Zero is both an empty slot and the first suffix: neither induces
//! anything.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;
use std::ops::Range;

use rayon::prelude::*;

use super::SharedSlots;
use super::buckets::BucketSizes;
use super::text::Text;
use crate::memory::prefetch;
use crate::stop::Stop;

pub(super) const NEEDS_S: u32 = 1 << 31;

/// The slots of a block that one thread reads, and of those the ones that it sifts in one go.
const PART: usize = if cfg!(test) { 128 } else { 1 << 16 };
const WINDOW: usize = PART / 64;
/// With more, the cursors' one thread would take most of the time.
const MOST_PARTS: usize = 8;
const LEAD: usize = 48;

/// Whether this scan induces a suffix from `slot`.
#[inline(always)]
pub(super) fn is_pending<const S_SCAN: bool>(slot: u32) -> bool {
    if S_SCAN { slot & NEEDS_S != 0 } else { slot as i32 > 0 }
}

/// The suffix before the one at `position`: its first symbol, the symbol before that, and its slot.
///
/// # Safety
/// `position` is in `1..=text.len()`.
#[inline(always)]
pub(super) unsafe fn predecessor<const S_SCAN: bool>(
    text: impl Text,
    position: u32,
) -> (usize, usize, u32) {
    let start = position as usize - 1;
    // SAFETY: `start` is within the text, by the caller's promise.
    let (symbol, before) = unsafe { (text.symbol(start), text.symbol(start.saturating_sub(1))) };
    let needs_s = if S_SCAN { (before <= symbol) & (start > 0) } else { before < symbol };
    (symbol, before, start as u32 | u32::from(needs_s) << 31)
}

/// Induces all suffixes from the LMS ones, which stand at the ends of their buckets in otherwise
/// empty `slots`. Without `KEEP`, a slot is emptied once it has induced, which leaves just the LMS
/// suffixes, ordered by substring.
pub(super) fn induce<const KEEP: bool>(
    text: impl Text,
    sizes: &BucketSizes,
    cursors: &mut [u32],
    slots: &mut [u32],
    stop: &Stop,
) -> Option<()> {
    sizes.to_starts(cursors);
    // SAFETY: the text is not empty. The sentinel's suffix is the smallest, so it induces first.
    let (symbol, _, slot) = unsafe { predecessor::<false>(text, text.len() as u32) };
    slots[cursors[symbol] as usize] = slot;
    cursors[symbol] += 1;
    let threads = rayon::current_num_threads().min(MOST_PARTS).min(slots.len().div_ceil(PART));
    let mut parts: Vec<Part> = (0..threads).map(|_| Part::new(PART.min(slots.len()))).collect();
    scan::<false, KEEP>(text, cursors, slots, &mut parts, stop)?;
    sizes.to_ends(cursors);
    scan::<true, KEEP>(text, cursors, slots, &mut parts, stop)
}

/// Works in blocks. Threads read the text for a block's suffixes, one moves the cursors, and all
/// write the slots. Each loop is free of unpredictable branches, so its cache misses overlap.
fn scan<const S_SCAN: bool, const KEEP: bool>(
    text: impl Text,
    cursors: &mut [u32],
    slots: &mut [u32],
    parts: &mut [Part],
    stop: &Stop,
) -> Option<()> {
    let scan = Scan::<_, S_SCAN, KEEP> {
        text,
        slots: SharedSlots(slots.as_mut_ptr()),
        length: slots.len(),
    };
    let mut late = BinaryHeap::new();
    for start in (0..scan.length).step_by(parts.len() * PART) {
        stop.check().ok()?;
        let end = scan.length.min(start + parts.len() * PART);
        parts.par_iter_mut().enumerate().for_each(|(number, part)| {
            scan.read(start + number * PART..end.min(start + (number + 1) * PART), part);
        });
        parts.iter_mut().for_each(|part| scan.assign(part, cursors, end, &mut late));
        scan.catch_up(end, cursors, end, &mut late);
        parts.par_iter().for_each(|part| scan.write(part));
    }
    Some(())
}

/// One thread's share of a block: an entry for each pending slot, and some more for prefetching to
/// stray into.
struct Part {
    steps: Vec<u32>,
    /// Positions, and then the new slots.
    values: Vec<u32>,
    /// Symbols, and then the slots that their cursors gave.
    places: Vec<u32>,
    found: usize,
}

impl Part {
    fn new(slots: usize) -> Self {
        let array = || vec![0; slots + LEAD];
        Self { steps: array(), values: array(), places: array(), found: 0 }
    }
}

/// Suffixes that landed in the block after it was read, and have yet to induce: step and position,
/// earliest first.
type Late = BinaryHeap<Reverse<(u32, u32)>>;

#[derive(Clone, Copy)]
struct Scan<T, const S_SCAN: bool, const KEEP: bool> {
    text: T,
    slots: SharedSlots,
    length: usize,
}

// SAFETY, for each block below: a part has room for its slots and `LEAD` more. A pending slot holds
// a position in `1..length`, each of the text's symbols has a cursor, and a cursor moves once for
// each suffix of its bucket, so it stays in `slots` and gives no slot twice. Threads read disjoint
// ranges, and never while another writes.
impl<T: Text, const S_SCAN: bool, const KEEP: bool> Scan<T, S_SCAN, KEEP> {
    /// Steps count in the scan's own direction. This turns a step into an index, and back.
    #[inline(always)]
    fn mirror(self, index: usize) -> usize {
        if S_SCAN { self.length - 1 - index } else { index }
    }

    /// What a pending slot holds once it has induced.
    #[inline(always)]
    fn spent(slot: u32) -> u32 {
        if KEEP { slot & !NEEDS_S } else { 0 }
    }

    fn read(self, range: Range<usize>, part: &mut Part) {
        let (steps, values, places) =
            (&mut part.steps[..], &mut part.values[..], &mut part.places[..]);
        let (mut found, mut done) = (0, 0);
        for window in range.clone().step_by(WINDOW) {
            let end = range.end.min(window + WINDOW);
            unsafe {
                for step in window..end {
                    let slot = self.slots.at(self.mirror(step));
                    let is_pending = is_pending::<S_SCAN>(*slot);
                    *steps.get_unchecked_mut(found) = step as u32;
                    *values.get_unchecked_mut(found) = *slot & !NEEDS_S;
                    found += usize::from(is_pending);
                    if S_SCAN || !KEEP {
                        *slot = select_unpredictable(is_pending, Self::spent(*slot), *slot);
                    }
                }
                let ready = if end == range.end { found } else { found.saturating_sub(LEAD) };
                for entry in done..ready {
                    self.text
                        .prefetch((*values.get_unchecked(entry + LEAD) as usize).wrapping_sub(1));
                    let (symbol, _, slot) =
                        predecessor::<S_SCAN>(self.text, *values.get_unchecked(entry));
                    (*places.get_unchecked_mut(entry), *values.get_unchecked_mut(entry)) =
                        (symbol as u32, slot);
                }
                done = ready;
            }
        }
        part.found = found;
    }

    fn assign(self, part: &mut Part, cursors: &mut [u32], end: usize, late: &mut Late) {
        let (steps, values, places) = (&part.steps[..], &mut part.values[..], &mut part.places[..]);
        let first_late = |late: &Late| late.peek().map_or(u32::MAX, |Reverse((step, _))| *step);
        let mut next_late = first_late(late);
        for entry in 0..part.found {
            unsafe {
                prefetch(
                    cursors.as_ptr().wrapping_add(*places.get_unchecked(entry + LEAD) as usize),
                );
                if next_late < *steps.get_unchecked(entry) {
                    self.catch_up(*steps.get_unchecked(entry) as usize, cursors, end, late);
                    next_late = first_late(late);
                }
                let target =
                    Self::advance(cursors.get_unchecked_mut(*places.get_unchecked(entry) as usize));
                *places.get_unchecked_mut(entry) = target;
                if self.mirror(target as usize) < end {
                    let value = values.get_unchecked_mut(entry);
                    *value = self.land_in_block(target, *value, late);
                    next_late = first_late(late);
                }
            }
        }
    }

    #[inline(always)]
    fn advance(cursor: &mut u32) -> u32 {
        let target = *cursor - u32::from(S_SCAN);
        *cursor = if S_SCAN { target } else { target + 1 };
        target
    }

    /// Queues `slot` if it is pending, and gives what to write.
    #[inline(always)]
    fn land_in_block(self, target: u32, slot: u32, late: &mut Late) -> u32 {
        if !is_pending::<S_SCAN>(slot) {
            return slot;
        }
        self.text.prefetch((slot & !NEEDS_S) as usize - 1);
        late.push(Reverse((self.mirror(target as usize) as u32, slot & !NEEDS_S)));
        Self::spent(slot)
    }

    /// Induces from the late suffixes before step `until`.
    #[inline(never)]
    fn catch_up(self, until: usize, cursors: &mut [u32], end: usize, late: &mut Late) {
        while let Some(&Reverse((_, position))) =
            late.peek().filter(|Reverse((step, _))| (*step as usize) < until)
        {
            late.pop();
            unsafe {
                let (symbol, _, slot) = predecessor::<S_SCAN>(self.text, position);
                let target = Self::advance(&mut cursors[symbol]);
                let is_in_block = self.mirror(target as usize) < end;
                *self.slots.at(target as usize) =
                    if is_in_block { self.land_in_block(target, slot, late) } else { slot };
            }
        }
    }

    fn write(self, part: &Part) {
        let (values, places) = (&part.values[..part.found], &part.places[..part.found + LEAD]);
        for ((&value, &place), &ahead) in values.iter().zip(places).zip(&places[LEAD..]) {
            prefetch(self.slots.at(ahead as usize));
            unsafe { *self.slots.at(place as usize) = value };
        }
    }
}
