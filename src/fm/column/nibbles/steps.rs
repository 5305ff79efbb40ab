//! Takes a batch of walks down the tree, a level at a time.
//!
//! All walks take the root, while the lines of later walks are fetched. Those that have not reached
//! a leaf are queued for the next level, with no branch, and their lines are fetched at once. The
//! loop is bound by the memory system: fetching in bursts, or from one step to the next, is slower.

use std::hint::select_unpredictable;

use super::{DIGITS, LINE_DIGITS, Line, NibbleColumn, SUPERBLOCK_LINES};
use crate::bits::{Numbers, Stored, low_bits};
use crate::fm::{Interval, Row};
use crate::memory::prefetch;

/// How many walks ahead the root's line is fetched.
const LEAD: usize = 32;

/// A walk that has not reached a leaf.
#[derive(Clone, Copy, Default)]
pub(in crate::fm::column) struct Descent {
    walk: u16,
    node: u8,
}

/// The arrays that the hot loops read, with counts of one width.
#[derive(Clone, Copy)]
struct Sequence<'a, Count> {
    /// At least one.
    lines: &'a [Line],
    /// `DIGITS` for each superblock of the lines.
    superblocks: &'a [Count],
}

/// The occurrences of one digit, up to the end of one line.
#[derive(Clone, Copy)]
struct Tally {
    before_line: u64,
    /// A bit for each place of the line.
    places: u64,
}

impl Tally {
    /// Those before a place of that line.
    #[inline(always)]
    fn rank(self, place: Row) -> u64 {
        let in_line = self.places & low_bits(place.0 % LINE_DIGITS as u64);
        self.before_line.wrapping_add(in_line.count_ones().into())
    }
}

impl<'a, Count: Copy + Into<u64>> Sequence<'a, Count> {
    /// The line of a place, or the last one if the place is past them all. Also its superblock.
    #[inline(always)]
    fn line(self, place: Row) -> (&'a Line, &'a [Count; DIGITS]) {
        let number = (place.0 as usize / LINE_DIGITS).min(self.lines.len() - 1);
        let counts = number / SUPERBLOCK_LINES * DIGITS;
        debug_assert!(counts + DIGITS <= self.superblocks.len());
        // SAFETY: the number is that of a line, and `open` checked that every line's superblock
        // has its counts.
        unsafe {
            (self.lines.get_unchecked(number), &*self.superblocks.as_ptr().add(counts).cast())
        }
    }

    /// What the line of `place` tells of `digit`.
    #[inline(always)]
    fn tally(self, digit: usize, place: Row) -> Tally {
        let (line, superblock) = self.line(place);
        let in_superblock = u64::from(line.counts[digit % DIGITS]);
        Tally {
            before_line: superblock[digit % DIGITS].into().wrapping_add(in_superblock),
            places: line.places_of(digit),
        }
    }

    /// The occurrences of `digit` before `place`.
    #[inline(always)]
    fn rank(self, digit: usize, place: Row) -> u64 {
        self.tally(digit, place).rank(place)
    }

    /// The ranks at both ends. After a search's first few steps, they mostly lie in one line.
    #[inline(always)]
    fn ranks(self, digit: usize, Interval { start, end }: Interval) -> (u64, u64) {
        let first = self.tally(digit, start);
        let share_line = start.0 ^ end.0 < LINE_DIGITS as u64;
        let last = if share_line { first } else { self.tally(digit, end) };
        (first.rank(start), last.rank(end))
    }

    #[inline(always)]
    fn prefetch(self, place: Row) {
        prefetch(self.lines.as_ptr().wrapping_add(place.0 as usize / LINE_DIGITS));
    }

    /// The first line is always in the cache, so fetching that instead spares a branch.
    #[inline(always)]
    fn prefetch_unless(self, is_needless: bool, place: Row) {
        self.prefetch(select_unpredictable(is_needless, Row(0), place));
    }
}

impl NibbleColumn {
    pub(in crate::fm::column) fn extend(
        &self,
        queue: &mut [Descent],
        intervals: &mut [Interval],
        symbols: &[u8],
    ) {
        self.kernel.with_instructions(
            #[inline(always)]
            || match &self.superblocks {
                Numbers::Narrow(counts) => self.extend_in(counts, queue, intervals, symbols),
                Numbers::Wide(counts) => self.extend_in(counts, queue, intervals, symbols),
            },
        );
    }

    /// `runs` is filled only with `RUNS`.
    pub(in crate::fm::column) fn step<const RUNS: bool>(
        &self,
        queue: &mut [Descent],
        rows: &[Row],
        (next, symbols, runs): (&mut [Row], &mut [u8], &mut [u8]),
    ) {
        next.copy_from_slice(rows);
        runs.fill(LINE_DIGITS as u8);
        self.kernel.with_instructions(
            #[inline(always)]
            || match &self.superblocks {
                Numbers::Narrow(counts) => {
                    self.step_in::<_, RUNS>(counts, queue, next, symbols, runs)
                }
                Numbers::Wide(counts) => {
                    self.step_in::<_, RUNS>(counts, queue, next, symbols, runs)
                }
            },
        );
    }

    #[inline(always)]
    fn sequence<'a, Count: bytemuck::Pod + Sync>(
        &'a self,
        counts: &'a Stored<Count>,
    ) -> Sequence<'a, Count> {
        Sequence { lines: self.lines.unchecked(), superblocks: counts.unchecked() }
    }

    /// Checks the pages that a rank at `place` reads.
    #[inline(never)]
    fn check(&self, place: Row) {
        let line = (place.0 as usize / LINE_DIGITS).min(self.lines.len() - 1);
        self.lines.get(line);
        // A superblock's counts lie within one page.
        self.superblocks.get(line / SUPERBLOCK_LINES * DIGITS);
    }

    #[inline(always)]
    fn is_guarded(&self) -> bool {
        self.lines.is_guarded() || self.superblocks.is_guarded()
    }

    #[inline(always)]
    fn extend_in<Count: bytemuck::Pod + Sync + Into<u64>>(
        &self,
        counts: &Stored<Count>,
        queue: &mut [Descent],
        intervals: &mut [Interval],
        symbols: &[u8],
    ) {
        let sequence = self.sequence(counts);
        let tree = self.tree.view();
        let is_guarded = self.is_guarded();
        let fetch = |interval: &Interval| {
            sequence.prefetch(interval.start);
            sequence.prefetch(interval.end);
        };
        let symbols = &symbols[..intervals.len()];
        intervals.iter().take(LEAD).for_each(fetch);
        descend(
            queue,
            intervals.len(),
            #[inline(always)]
            |walk, node, is_root| {
                if is_root && let Some(ahead) = intervals.get(walk + LEAD) {
                    fetch(ahead);
                }
                let digit = tree.digit(node, symbols[walk]);
                let edge = tree.edge(node, digit);
                let interval = &mut intervals[walk];
                if is_guarded {
                    self.check(interval.start);
                    self.check(interval.end);
                }
                let (start_rank, end_rank) = sequence.ranks(digit, *interval);
                interval.start = Row(edge.add) + start_rank;
                interval.end = Row(edge.add) + end_rank;
                sequence.prefetch_unless(edge.is_leaf(), interval.start);
                sequence.prefetch_unless(edge.is_leaf(), interval.end);
                (edge.target(), edge.is_leaf())
            },
        );
    }

    /// `places` starts as the rows, and ends as the answers.
    #[inline(always)]
    fn step_in<Count: bytemuck::Pod + Sync + Into<u64>, const RUNS: bool>(
        &self,
        counts: &Stored<Count>,
        queue: &mut [Descent],
        places: &mut [Row],
        symbols: &mut [u8],
        runs: &mut [u8],
    ) {
        let sequence = self.sequence(counts);
        let tree = self.tree.view();
        let is_guarded = self.is_guarded();
        let symbols = &mut symbols[..places.len()];
        places.iter().take(LEAD).for_each(|&place| sequence.prefetch(place));
        descend(
            queue,
            places.len(),
            #[inline(always)]
            |walk, node, is_root| {
                if is_root && let Some(&ahead) = places.get(walk + LEAD) {
                    sequence.prefetch(ahead);
                }
                let place = places[walk];
                if is_guarded {
                    self.check(place);
                }
                let (line, _) = sequence.line(place);
                let digit = line.digit_at(place.0);
                let edge = tree.edge(node, digit);
                places[walk] = Row(edge.add) + sequence.rank(digit, place);
                sequence.prefetch_unless(edge.is_leaf(), places[walk]);
                symbols[walk] = edge.target();
                if RUNS {
                    // Rows with equal digits stay adjacent, so a run is the shortest of its
                    // levels'.
                    let from_here = line.places_of(digit) >> (place.0 % LINE_DIGITS as u64);
                    runs[walk] = runs[walk].min(from_here.trailing_ones() as u8);
                }
                (edge.target(), edge.is_leaf())
            },
        );
    }
}

/// Calls `take_level(walk, node, is_root)` for each walk until it says that it has reached a leaf.
/// Otherwise it gives the next node.
#[inline(always)]
fn descend(
    queue: &mut [Descent],
    walks: usize,
    mut take_level: impl FnMut(usize, u8, bool) -> (u8, bool),
) {
    let mut queued = 0;
    for walk in 0..walks {
        let (node, is_leaf) = take_level(walk, 0, true);
        queue[queued] = Descent { walk: walk as u16, node };
        queued += usize::from(!is_leaf);
    }
    while queued > 0 {
        for number in 0..std::mem::take(&mut queued) {
            let Descent { walk, node } = queue[number];
            let (node, is_leaf) = take_level(walk.into(), node, false);
            queue[queued] = Descent { walk, node };
            queued += usize::from(!is_leaf);
        }
    }
}
