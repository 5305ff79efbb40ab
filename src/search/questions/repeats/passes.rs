//! Marks every repeated window, with a hash table that holds only some windows at a time.
//!
//! A *pass* slides over the whole text, and enters the unmarked windows whose fingerprints lie in
//! one range. Equal windows have equal fingerprints, so they meet in some pass. Their bytes are
//! then compared, and the later one is marked. A first copy is never marked, so it is always there
//! to be met.
//!
//! The comparison goes on past the two windows, and marks the rest of the repeat at once. So a long
//! repeat costs one comparison, and later passes skip it. The number of passes is the unmarked
//! windows over the table's size, which is about nine at most with the default memory.

use std::ops::{Range, RangeInclusive};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use rayon::prelude::*;

use super::Deduplicator;
use super::fingerprint::{Fingerprints, Sum, scatter};
use super::marks::Marks;
use super::text::Text;
use crate::memory::{HugeVec, prefetch};
use crate::{Phase, Result};

/// Windows whose fingerprints are worked out before any is entered.
const BLOCK_WINDOWS: u64 = if cfg!(any(test, fuzzing)) { 50 } else { 4096 };
/// Windows for each parallel task, unless they are so long that starting one would take most of it.
const TASK_WINDOWS: u64 = 32 * BLOCK_WINDOWS;
const MIN_TASK_LENGTHS: u64 = 4;
/// The table is filled to this share, in percent.
const LOAD_PERCENT: u64 = 70;
/// At that load, a longer search for a free slot means that a pass got more than its share.
const MAX_PROBES: usize = 1 << 12;
/// How many windows ahead a slot is fetched.
const SLOT_LEAD: usize = 16;
/// The bytes that are compared at once. They double, since most comparisons end early.
const FIRST_COMPARED_BYTES: u64 = 128;
const MAX_COMPARED_BYTES: u64 = 1 << 16;
/// The number of different fingerprints.
const ALL_FINGERPRINTS: u128 = 1 << u64::BITS;

pub(super) fn mark_repeated(job: &Deduplicator, text: &Text, max_slots: usize) -> Result<Marks> {
    let length = job.min_length;
    let marks = Marks::new(text.len());
    for document in text.bounds().documents() {
        marks.insert(document.start.max(document.end.saturating_sub(length - 1))..document.end);
    }
    let unmarked = || text.len() - marks.count();
    let wanted_slots = (unmarked() * 100).div_ceil(LOAD_PERCENT);
    let slots = wanted_slots.min(max_slots as u64).max(1);
    let mut table = HugeVec::<u64>::zeroed(slots as usize);
    let fingerprints = Fingerprints::new(length);
    // The windows that a pass should get.
    let mut share = (slots * LOAD_PERCENT).div_ceil(100);
    let mut first = 0;
    while first < ALL_FINGERPRINTS
        && let windows @ 1.. = unmarked()
    {
        let width = ALL_FINGERPRINTS * u128::from(share) / u128::from(windows);
        let end = ALL_FINGERPRINTS.min(first + width);
        let pass = Pass {
            job,
            text,
            marks: &marks,
            fingerprints: &fingerprints,
            range: first as u64..=(end - 1) as u64,
            slots: shared(&mut table),
            position_bits: text.len().ilog2() + 1,
            has_overflowed: AtomicBool::new(false),
        };
        pass.run()?;
        if pass.has_overflowed.into_inner() {
            share = share.div_ceil(2);
        } else {
            first = end;
        }
        if first < ALL_FINGERPRINTS {
            table.par_chunks_mut(TASK_WINDOWS as usize).for_each(|slots| slots.fill(0));
        }
    }
    job.report(Phase::Comparing, text.len(), text.len());
    Ok(marks)
}

fn shared(words: &mut [u64]) -> &[AtomicU64] {
    assert!(words.as_ptr().cast::<AtomicU64>().is_aligned());
    // SAFETY: an `AtomicU64` has the size and the valid values of a `u64`, the address is aligned
    // for it, and `&mut` keeps every plain access away for as long as the result lives.
    unsafe { std::slice::from_raw_parts(words.as_mut_ptr().cast(), words.len()) }
}

struct Pass<'a> {
    job: &'a Deduplicator,
    text: &'a Text,
    marks: &'a Marks,
    fingerprints: &'a Fingerprints,
    range: RangeInclusive<u64>,
    /// Each is 0, or a window's start plus one, below some bits of its fingerprint. A slot is
    /// written once, so of two equal windows, the one that lands further on has seen the other.
    slots: &'a [AtomicU64],
    position_bits: u32,
    has_overflowed: AtomicBool,
}

/// Room for two stretches of a text that is in a file.
type Buffers = [Vec<u8>; 2];

impl Pass<'_> {
    /// There is at least one window.
    fn run(&self) -> Result<()> {
        let starts = self.text.len() - self.job.min_length + 1;
        let task_windows = TASK_WINDOWS.max(MIN_TASK_LENGTHS * self.job.min_length);
        // Threads take the tasks in order, so that a first copy is nearly always entered first.
        let firsts = (0..starts).step_by(task_windows as usize);
        firsts
            .inspect(|&first| self.report(first))
            .par_bridge()
            .try_for_each(|first| self.slide_over(first..starts.min(first + task_windows)))
    }

    fn report(&self, position: u64) {
        let total = self.text.len();
        let in_bytes = |part: u64, whole: u64| (u128::from(part) * u128::from(whole)) >> u64::BITS;
        let first = *self.range.start();
        let done = in_bytes(first, total) + in_bytes(self.range.end() - first, position);
        self.job.report(Phase::Comparing, done as u64, total);
    }

    fn slide_over(&self, starts: Range<u64>) -> Result<()> {
        let mut buffers = Buffers::default();
        let mut picked = vec![(0, 0); BLOCK_WINDOWS as usize];
        let mut start = starts.start;
        // That of the window at `start`, once it is known.
        let mut sum = None;
        while !self.has_overflowed.load(Relaxed) {
            self.job.index.stop.check()?;
            let unmarked = self.marks.first_unmarked(start..starts.end);
            if unmarked == starts.end {
                break;
            }
            let first_sum = match sum {
                Some(sum) if unmarked - start <= self.job.min_length => sum,
                _ => {
                    start = unmarked;
                    self.sum_at(start, &mut buffers[0])?
                }
            };
            let block = start..starts.end.min(start + BLOCK_WINDOWS);
            start = block.end;
            let (count, next_sum) = self.pick(block, first_sum, &mut picked, &mut buffers)?;
            sum = Some(next_sum);
            self.enter_all(&mut picked[..count], &mut buffers)?;
        }
        Ok(())
    }

    fn sum_at(&self, start: u64, buffer: &mut Vec<u8>) -> Result<Sum> {
        let end = start + self.job.min_length;
        let mut sum = Sum::default();
        for first in (start..end).step_by(MAX_COMPARED_BYTES as usize) {
            let bytes = self.text.read(first..end.min(first + MAX_COMPARED_BYTES), buffer)?;
            sum = bytes.iter().fold(sum, |sum, &byte| self.fingerprints.push(sum, byte));
        }
        Ok(sum)
    }

    /// Puts the fingerprint and start of this pass's windows at the front of `picked`. Returns how
    /// many they are, and the sum of the window after the block.
    fn pick(
        &self,
        block: Range<u64>,
        mut sum: Sum,
        picked: &mut [(u64, u64)],
        [leaving, entering]: &mut Buffers,
    ) -> Result<(usize, Sum)> {
        let length = self.job.min_length;
        let leaving = self.text.read(block.clone(), leaving)?;
        let entering_end = self.text.len().min(block.end + length);
        let entering = self.text.read(block.start + length..entering_end, entering)?;
        let first = *self.range.start();
        let span = self.range.end() - first;
        let mut count = 0;
        // Without a branch, which would be guessed wrong for every window that is picked.
        let mut consider = |sum: Sum, start: u64| {
            let fingerprint = sum.fingerprint();
            picked[count] = (fingerprint, start);
            count += usize::from(fingerprint.wrapping_sub(first) <= span);
        };
        for ((&leaving, &entering), start) in leaving.iter().zip(entering).zip(block.start..) {
            consider(sum, start);
            sum = self.fingerprints.slide(sum, leaving, entering);
        }
        // No byte comes after the text's last window.
        if entering.len() < leaving.len() {
            consider(sum, block.end - 1);
        }
        Ok((count, sum))
    }

    fn enter_all(&self, windows: &mut [(u64, u64)], buffers: &mut Buffers) -> Result<()> {
        windows.iter_mut().for_each(|(fingerprint, _)| *fingerprint = scatter(*fingerprint));
        let fetch = |&(hash, start): &(u64, u64)| {
            if !self.marks.contains(start) {
                prefetch(&self.slots[self.home_slot(hash)]);
            }
        };
        windows.iter().take(SLOT_LEAD).for_each(fetch);
        for (number, &(hash, start)) in windows.iter().enumerate() {
            windows.get(number + SLOT_LEAD).inspect(|ahead| fetch(ahead));
            if !self.marks.contains(start) {
                self.enter(hash, start, buffers)?;
            }
        }
        Ok(())
    }

    /// It comes from the hash's high bits, and a slot keeps the low ones.
    #[inline]
    fn home_slot(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.slots.len() as u128) >> u64::BITS) as usize
    }

    /// Gives a window a slot, unless it meets an earlier copy on the way.
    #[inline]
    fn enter(&self, hash: u64, start: u64, buffers: &mut Buffers) -> Result<()> {
        let tag = hash << self.position_bits;
        let mut slot = self.home_slot(hash);
        for _ in 0..MAX_PROBES.min(self.slots.len()) {
            let mut entry = self.slots[slot].load(Relaxed);
            if entry == 0 {
                match self.slots[slot].compare_exchange(0, tag | (start + 1), Relaxed, Relaxed) {
                    Ok(_) => return Ok(()),
                    Err(other_entry) => entry = other_entry,
                }
            }
            if (entry ^ tag) >> self.position_bits == 0 {
                let other = (entry ^ tag) - 1;
                if !self.marks.contains(other) {
                    self.mark_if_equal(other.min(start), other.max(start), buffers)?;
                }
                if self.marks.contains(start) {
                    return Ok(());
                }
            }
            slot = if slot + 1 == self.slots.len() { 0 } else { slot + 1 };
        }
        self.has_overflowed.store(true, Relaxed);
        Ok(())
    }

    /// Marks the window at `later` if it equals that at `earlier`, and those after it for as long
    /// as they go on being equal and unmarked.
    fn mark_if_equal(&self, earlier: u64, later: u64, buffers: &mut Buffers) -> Result<()> {
        let length = self.job.min_length;
        // The later document's end needs no check, since its last positions are marked.
        let room = (self.text.bounds().end_after(earlier) - earlier).min(self.text.len() - later);
        let [earlier_buffer, later_buffer] = buffers;
        let mut compared = 0;
        let mut size = FIRST_COMPARED_BYTES;
        let mut unmarked = later;
        while compared < room {
            let end = room.min(compared + size);
            let first = self.text.read(earlier + compared..earlier + end, earlier_buffer)?;
            let second = self.text.read(later + compared..later + end, later_buffer)?;
            compared += common_prefix(first, second);
            let equal_end = later + (compared + 1).saturating_sub(length);
            let marked = self.marks.first_marked(unmarked..equal_end);
            self.marks.insert(unmarked..marked);
            unmarked = marked;
            if compared < end || marked < equal_end {
                break;
            }
            size = MAX_COMPARED_BYTES.min(2 * size);
        }
        Ok(())
    }
}

/// The slices are equally long.
fn common_prefix(first: &[u8], second: &[u8]) -> u64 {
    const WORD: usize = size_of::<u128>();
    let words = first.as_chunks::<WORD>().0.iter().zip(second.as_chunks::<WORD>().0);
    let equal = WORD * words.take_while(|(first, second)| first == second).count();
    let bytes = first[equal..].iter().zip(&second[equal..]);
    (equal + bytes.take_while(|(first, second)| first == second).count()) as u64
}
