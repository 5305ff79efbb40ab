//! The two inducing scans, for any alphabet, on one thread.
//!
//! A slot holds a position, with `NEEDS_S` set when the suffix before it is S-type. The left-to-right scan induces
//! from unflagged slots and the right-to-left scan from flagged ones, so no array of types is kept. Zero is both an
//! empty slot and the first suffix: neither induces anything.

use super::buckets::BucketSizes;
use super::text::Text;
use crate::memory::prefetch;
use crate::stop::Stop;

pub(super) const NEEDS_S: u32 = 1 << 31;

/// The most slots looked at in one go.
const WINDOW: usize = 2048;
const TEXT_LEAD: usize = 48;
const SLOT_LEAD: usize = 24;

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
pub(super) unsafe fn predecessor<const S_SCAN: bool>(text: impl Text, position: u32) -> (usize, usize, u32) {
    let start = position as usize - 1;
    // SAFETY: `start` is within the text, by the caller's promise.
    let (symbol, before) = unsafe { (text.symbol(start), text.symbol(start.saturating_sub(1))) };
    let needs_s = if S_SCAN { (before <= symbol) & (start > 0) } else { before < symbol };
    (symbol, before, start as u32 | u32::from(needs_s) << 31)
}

/// Induces all suffixes from the LMS ones, which stand at the ends of their buckets in otherwise empty `slots`.
/// Without `KEEP`, a slot is emptied once it has induced, which leaves just the LMS suffixes, ordered by substring.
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
    scan::<false, KEEP>(text, cursors, slots, stop)?;
    sizes.to_ends(cursors);
    scan::<true, KEEP>(text, cursors, slots, stop)
}

/// Works in windows, so that each loop is free of unpredictable branches and its cache misses overlap. A window is
/// cut short where a suffix induced from it lands inside it.
fn scan<const S_SCAN: bool, const KEEP: bool>(
    text: impl Text,
    cursors: &mut [u32],
    slots: &mut [u32],
    stop: &Stop,
) -> Option<()> {
    let length = slots.len();
    // Steps count in the scan's own direction.
    let mirror = |index: usize| if S_SCAN { length - 1 - index } else { index };
    let mut steps = [0u32; WINDOW];
    let (mut values, mut symbols) = ([0u32; WINDOW + TEXT_LEAD], [0u32; WINDOW + SLOT_LEAD]);
    let (mut done, mut window) = (0, WINDOW);
    while done < length {
        stop.check().ok()?;
        let mut end = length.min(done + window);
        // SAFETY: `found` never passes the window's size. A pending slot holds a position in `1..length`, each of the
        // text's symbols has a cursor, and a cursor moves once for each suffix of its bucket, so it stays in `slots`.
        unsafe {
            let mut found = 0;
            for step in done..end {
                let slot = *slots.get_unchecked(mirror(step));
                *steps.get_unchecked_mut(found) = step as u32;
                *values.get_unchecked_mut(found) = slot & !NEEDS_S;
                found += usize::from(is_pending::<S_SCAN>(slot));
            }
            values[..found.min(TEXT_LEAD)].iter().for_each(|&position| text.prefetch(position as usize - 1));
            for entry in 0..found {
                text.prefetch((*values.get_unchecked(entry + TEXT_LEAD) as usize).wrapping_sub(1));
                let (symbol, _, slot) = predecessor::<S_SCAN>(text, *values.get_unchecked(entry));
                prefetch(cursors.as_ptr().add(symbol));
                (*symbols.get_unchecked_mut(entry), *values.get_unchecked_mut(entry)) = (symbol as u32, slot);
            }
            for entry in 0..found {
                let step = *steps.get_unchecked(entry) as usize;
                if step >= end {
                    break;
                }
                // Past `found` this is an earlier window's symbol or zero, which has a cursor too.
                let ahead = *cursors.get_unchecked(*symbols.get_unchecked(entry + SLOT_LEAD) as usize);
                prefetch(slots.as_ptr().add(ahead as usize));
                let cursor = cursors.get_unchecked_mut(*symbols.get_unchecked(entry) as usize);
                let target = (*cursor - u32::from(S_SCAN)) as usize;
                *cursor = if S_SCAN { *cursor - 1 } else { *cursor + 1 };
                *slots.get_unchecked_mut(target) = *values.get_unchecked(entry);
                end = end.min(mirror(target));
                if !KEEP {
                    *slots.get_unchecked_mut(mirror(step)) = 0;
                } else if S_SCAN {
                    *slots.get_unchecked_mut(mirror(step)) &= !NEEDS_S;
                }
            }
        }
        // At most twice the progress, so that work thrown away stays linear.
        window = WINDOW.min(2 * (end - done));
        done = end;
    }
    Some(())
}
