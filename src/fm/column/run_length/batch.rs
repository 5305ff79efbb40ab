//! Turns a batch of walks into jobs, and the jobs' answers into the walks' next rows.

use std::hint::select_unpredictable;

use super::RunLengthColumn;
use super::decode::{ask, decode};
use super::jobs::{ABSENT, Jobs};
use super::layout::CHUNK;
use crate::fm::{Interval, Row};
use crate::simd::{Operations, Task};

/// The shift of a half that is one chunk.
const ONE_CHUNK_SHIFT: u32 = CHUNK.ilog2();

/// Where an answer goes. For one end of an interval: twice the interval's number, plus one for its
/// `end`. That is its index when the intervals are read as an array of rows.
type EndNumber = u16;

/// Working space for steps of a bounded number of walks.
pub(in crate::fm::column) struct Workspace {
    jobs: Jobs,
    /// For each job that answers just one end of an interval, which one.
    targets: Box<[EndNumber]>,
    /// For each job, 1 if its block lacks its symbol.
    absences: Box<[u8]>,
    /// The answers of the jobs that have a target.
    answers: Box<[[Row; 1]]>,
}

impl Workspace {
    pub(in crate::fm::column) fn new(walks: usize) -> Self {
        // An interval's two ends may need a job each.
        let jobs = Jobs::new(2 * walks);
        let targets = vec![0; jobs.capacity].into();
        let absences = vec![0; jobs.capacity].into();
        let answers = vec![[Row(0)]; jobs.capacity].into();
        Self { jobs, targets, absences, answers }
    }
}

impl RunLengthColumn {
    pub(in crate::fm::column) fn extend(
        &self,
        space: &mut Workspace,
        intervals: &mut [Interval],
        symbols: &[u8],
    ) {
        self.kernel.run(Extend { column: self, space, intervals, symbols });
    }

    pub(in crate::fm::column) fn rank(
        &self,
        space: &mut Workspace,
        rows: &mut [Row],
        symbols: &[u8],
    ) {
        self.kernel.run(Rank { column: self, space, rows, symbols });
    }

    pub(in crate::fm::column) fn step(
        &self,
        Workspace { jobs, .. }: &mut Workspace,
        rows: &[Row],
        next: &mut [Row],
        symbols: &mut [u8],
    ) {
        self.kernel.run(Step::<{ ask::ACCESS }> { column: self, jobs, rows, next });
        symbols.copy_from_slice(&jobs.symbols[..rows.len()]);
    }

    pub(in crate::fm::column) fn step_runs(
        &self,
        Workspace { jobs, .. }: &mut Workspace,
        rows: &[Row],
        next: &mut [Row],
        symbols: &mut [u8],
        runs: &mut [u8],
    ) {
        self.kernel.run(Step::<{ ask::ACCESS_RUN }> { column: self, jobs, rows, next });
        symbols.copy_from_slice(&jobs.symbols[..rows.len()]);
        runs.copy_from_slice(&jobs.runs[..rows.len()]);
    }

    /// Prepares and decodes the first `count` jobs.
    ///
    /// # Safety
    /// The CPU supports `K`.
    #[inline(always)]
    unsafe fn run_jobs<K: Operations, const ASK: u8>(&self, jobs: &mut Jobs, count: usize) {
        let blocks = self.blocks.unchecked();
        // The commonest shift gets code of its own, in which it is a constant.
        if self.half_shift == ONE_CHUNK_SHIFT {
            jobs.prepare(self, ONE_CHUNK_SHIFT, count);
            // SAFETY: the caller vouches for the CPU, and the jobs were just prepared.
            unsafe { decode::<K, ASK>(blocks, ONE_CHUNK_SHIFT, jobs) };
        } else {
            // This changes nothing, but tells the compiler that the other case is gone.
            let shift = self.half_shift.max(ONE_CHUNK_SHIFT + 1);
            jobs.prepare(self, shift, count);
            // SAFETY: the caller vouches for the CPU, and the jobs were just prepared.
            unsafe { decode::<K, ASK>(blocks, shift, jobs) };
        }
    }

    #[inline(always)]
    fn half_of(&self, row: Row) -> u32 {
        (row.0 >> self.half_shift) as u32
    }
}

/// LF for each of some rows.
struct Step<'a, const ASK: u8> {
    column: &'a RunLengthColumn,
    jobs: &'a mut Jobs,
    rows: &'a [Row],
    next: &'a mut [Row],
}

impl<const ASK: u8> Task for Step<'_, ASK> {
    #[inline(always)]
    unsafe fn run<K: Operations>(self) {
        let Self { column, jobs, rows, next } = self;
        let count = rows.len();
        let [inner_edges, starts] = &mut jobs.edges;
        place_rows(column.half_shift, rows, &mut jobs.halves, starts);
        // The decoder finds a row by its edge that is nearer to the centre: in a left half, where
        // it ends.
        for ((edge, start), half) in inner_edges[..count].iter_mut().zip(&*starts).zip(&jobs.halves)
        {
            *edge = start.wrapping_add(!half & 1);
        }
        // SAFETY: our caller vouches for the CPU.
        unsafe { column.run_jobs::<K, ASK>(jobs, count) };
        jobs.answer::<1>(column, 0, next[..count].as_chunks_mut().0);
    }
}

/// One step of backward search for each of some intervals.
///
/// The first round has a job for each interval's start, which answers its end too if that lies in
/// the same half. Each other end gets a job of its own. If the block of a single end lacks the
/// symbol, the answer is at the start of the next block that has it, and takes another round.
struct Extend<'a> {
    column: &'a RunLengthColumn,
    space: &'a mut Workspace,
    intervals: &'a mut [Interval],
    symbols: &'a [u8],
}

impl Task for Extend<'_> {
    #[inline(always)]
    unsafe fn run<K: Operations>(self) {
        let Self { column, space, intervals, symbols } = self;
        let count = space.make_interval_jobs(column, intervals, symbols);
        let first_single = intervals.len();
        let ends = bytemuck::cast_slice_mut(intervals);
        // SAFETY: our caller vouches for the CPU.
        unsafe { space.run_rounds::<K>(column, first_single, count, ends) };
    }
}

/// The answer for a given symbol at each of some rows.
struct Rank<'a> {
    column: &'a RunLengthColumn,
    space: &'a mut Workspace,
    rows: &'a mut [Row],
    symbols: &'a [u8],
}

impl Task for Rank<'_> {
    #[inline(always)]
    unsafe fn run<K: Operations>(self) {
        let Self { column, space, rows, symbols } = self;
        let count = rows.len();
        let Workspace { jobs, targets, .. } = space;
        let [starts, ends] = jobs.edges.each_mut().map(|edges| &mut edges[..count]);
        place_rows(column.half_shift, rows, &mut jobs.halves, starts);
        ends.copy_from_slice(starts);
        jobs.symbols[..count].copy_from_slice(symbols);
        targets[..count].iter_mut().zip(0..).for_each(|(target, number)| *target = number);
        // SAFETY: our caller vouches for the CPU.
        unsafe { space.run_rounds::<K>(column, 0, count, rows) };
    }
}

impl Workspace {
    /// Returns their number.
    #[inline(always)]
    fn make_interval_jobs(
        &mut self,
        column: &RunLengthColumn,
        intervals: &[Interval],
        symbols: &[u8],
    ) -> usize {
        let Self { jobs, targets, .. } = self;
        let whole = intervals.len();
        let [starts, ends] = &mut jobs.edges;
        split_ends(column.half_shift, intervals, &mut jobs.halves, starts, ends);
        jobs.symbols[..whole].copy_from_slice(symbols);

        // Every end is written down, and only that of a split interval is kept: no branch.
        let mut count = whole;
        for (number, (start, end)) in (0..).zip(starts[..whole].iter().zip(&ends[..whole])) {
            targets[count] = 2 * number + 1;
            count += usize::from(start == end);
        }
        for job in whole..count {
            let number = usize::from(targets[job] / 2);
            let end = intervals[number].end;
            jobs.halves[job] = column.half_of(Row(end.0.wrapping_sub(1)));
            starts[job] = end.0 as u32;
            jobs.symbols[job] = symbols[number];
        }
        ends[whole..count].copy_from_slice(&starts[whole..count]);
        count
    }

    /// Answers `count` jobs into `ends`. Those before `first_single` are of whole intervals, in
    /// order, and the others have a target.
    ///
    /// # Safety
    /// The CPU supports `K`.
    #[inline(always)]
    unsafe fn run_rounds<K: Operations>(
        &mut self,
        column: &RunLengthColumn,
        mut first_single: usize,
        mut count: usize,
        ends: &mut [Row],
    ) {
        while count > 0 {
            // SAFETY: our caller vouches for the CPU.
            unsafe { column.run_jobs::<K, { ask::RANKS }>(&mut self.jobs, count) };
            self.jobs.answer::<2>(column, 0, ends[..2 * first_single].as_chunks_mut().0);
            let answers = &mut self.answers[first_single..count];
            self.jobs.answer(column, first_single, answers);
            for (&target, &[answer]) in self.targets[first_single..].iter().zip(&*answers) {
                ends[usize::from(target)] = answer;
            }
            count = self.retry_absent(column, first_single, count, ends);
            first_single = 0;
        }
    }

    /// Settles each job whose block lacks its symbol, or makes it a job of the next round. Returns
    /// the number of those.
    #[inline(always)]
    fn retry_absent(
        &mut self,
        column: &RunLengthColumn,
        first_single: usize,
        count: usize,
        ends: &mut [Row],
    ) -> usize {
        let Self { jobs, targets, absences, .. } = self;
        for (absence, centre) in absences[..count].iter_mut().zip(&jobs.centres) {
            *absence = u8::from(centre & ABSENT != 0);
        }
        let mut retries = 0;
        for job in memchr::memchr_iter(1, &absences[..count]) {
            let symbol = jobs.symbols[job];
            let target = if job < first_single { 2 * job } else { targets[job].into() };
            let is_whole_interval = jobs.edges[0][job] != jobs.edges[1][job];
            if is_whole_interval {
                ends[target..target + 2].fill(Row(0));
            } else if let Some(row) = column.next_block_with(symbol, jobs.halves[job]) {
                jobs.halves[retries] = column.half_of(row);
                jobs.edges[0][retries] = row.0 as u32;
                jobs.edges[1][retries] = row.0 as u32;
                jobs.symbols[retries] = symbol;
                targets[retries] = target as EndNumber;
                retries += 1;
            } else {
                ends[target] = column.bucket(symbol).end;
            }
        }
        retries
    }
}

/// Gives each row's job its half, and the edge where the row starts. The arrays are arguments, so
/// that the compiler knows that they do not overlap.
#[inline(always)]
fn place_rows(shift: u32, rows: &[Row], halves: &mut [u32], starts: &mut [u32]) {
    for (row, (half, start)) in rows.iter().zip(halves.iter_mut().zip(starts)) {
        *half = (row.0 >> shift) as u32;
        *start = row.0 as u32;
    }
}

/// Gives each interval's first job its half and its edges. An interval that is *split* over several
/// halves gets its start twice.
#[inline(always)]
fn split_ends(
    shift: u32,
    intervals: &[Interval],
    halves: &mut [u32],
    starts: &mut [u32],
    ends: &mut [u32],
) {
    let fields = halves.iter_mut().zip(starts.iter_mut().zip(ends));
    for (interval, (half, (start, end))) in intervals.iter().zip(fields) {
        let last_half = (interval.end.0.wrapping_sub(1) >> shift) as u32;
        *half = (interval.start.0 >> shift) as u32;
        *start = interval.start.0 as u32;
        *end = select_unpredictable(*half != last_half, *start, interval.end.0 as u32);
    }
}
