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

/// One end of one interval: twice the interval's number, plus one for its `end`. That is its index
/// when the intervals are read as an array of rows.
type EndNumber = u16;

/// Working space for steps of a bounded number of walks.
pub(in crate::fm::column) struct Workspace {
    jobs: Jobs,
    /// For each job that answers just one end of an interval, which one.
    targets: Box<[EndNumber]>,
    /// For each job, 1 if its block lacks its symbol.
    absences: Box<[u8]>,
}

impl Workspace {
    pub(in crate::fm::column) fn new(walks: usize) -> Self {
        // An interval's two ends may need a job each.
        let jobs = Jobs::new(2 * walks);
        let targets = vec![0; jobs.capacity].into();
        let absences = vec![0; jobs.capacity].into();
        Self { jobs, targets, absences }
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
        let halves = &mut jobs.halves[..count];
        let [inner_edges, starts] = jobs.edges.each_mut().map(|edges| &mut edges[..count]);
        for job in 0..count {
            halves[job] = column.half_of(rows[job]);
            starts[job] = rows[job].0 as u32;
            // The decoder finds a row by its edge that is nearer to the centre: in a left half,
            // where it ends.
            inner_edges[job] = starts[job].wrapping_add(!halves[job] & 1);
        }
        // SAFETY: our caller vouches for the CPU.
        unsafe { column.run_jobs::<K, ASK>(jobs, count) };
        let next = &mut next[..count];
        jobs.for_each_answer(
            column,
            count,
            #[inline(always)]
            |job, [rank, _]| next[job] = rank,
        );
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
    unsafe fn run<K: Operations>(mut self) {
        let mut count = self.make_first_jobs();
        // The jobs before this one are those of whole intervals, in order.
        let mut first_single = self.intervals.len();
        while count > 0 {
            // SAFETY: our caller vouches for the CPU.
            unsafe { self.column.run_jobs::<K, { ask::RANKS }>(&mut self.space.jobs, count) };
            self.store_answers(first_single, count);
            count = self.retry_absent(first_single, count);
            first_single = 0;
        }
    }
}

impl Extend<'_> {
    /// Returns their number.
    #[inline(always)]
    fn make_first_jobs(&mut self) -> usize {
        let Self { column, space: Workspace { jobs, targets, .. }, intervals, symbols } = self;
        let last_half = |interval: &Interval| column.half_of(Row(interval.end.0.wrapping_sub(1)));
        let is_split = |interval: &Interval| column.half_of(interval.start) != last_half(interval);
        let whole = intervals.len();
        let [starts, ends] = &mut jobs.edges;
        let fields = jobs.halves.iter_mut().zip(starts.iter_mut().zip(ends.iter_mut()));
        for (interval, (half, (start, end))) in intervals.iter().zip(fields) {
            *half = column.half_of(interval.start);
            *start = interval.start.0 as u32;
            *end = select_unpredictable(is_split(interval), *start, interval.end.0 as u32);
        }
        jobs.symbols[..whole].copy_from_slice(symbols);

        // Every end is written down, and only that of a split interval is kept: no branch.
        let mut count = whole;
        for number in 0..whole {
            targets[count] = 2 * number as EndNumber + 1;
            count += usize::from(is_split(&intervals[number]));
        }
        for job in whole..count {
            let number = usize::from(targets[job] / 2);
            jobs.halves[job] = last_half(&intervals[number]);
            starts[job] = intervals[number].end.0 as u32;
            ends[job] = starts[job];
            jobs.symbols[job] = symbols[number];
        }
        count
    }

    #[inline(always)]
    fn store_answers(&mut self, first_single: usize, count: usize) {
        let Workspace { jobs, targets, .. } = &*self.space;
        let ends: &mut [Row] = bytemuck::cast_slice_mut(self.intervals);
        jobs.for_each_answer(
            self.column,
            count,
            #[inline(always)]
            |job, ranks| match job < first_single {
                true => ends[2 * job..2 * job + 2].copy_from_slice(&ranks),
                false => ends[usize::from(targets[job])] = ranks[0],
            },
        );
    }

    /// Settles each job whose block lacks its symbol, or makes it a job of the next round. Returns
    /// the number of those.
    #[inline(always)]
    fn retry_absent(&mut self, first_single: usize, count: usize) -> usize {
        let Workspace { jobs, targets, absences } = &mut *self.space;
        let ends: &mut [Row] = bytemuck::cast_slice_mut(self.intervals);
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
            } else if let Some(row) = self.column.next_block_with(symbol, jobs.halves[job]) {
                jobs.halves[retries] = self.column.half_of(row);
                jobs.edges[0][retries] = row.0 as u32;
                jobs.edges[1][retries] = row.0 as u32;
                jobs.symbols[retries] = symbol;
                targets[retries] = target as EndNumber;
                retries += 1;
            } else {
                ends[target] = self.column.bucket(symbol).end;
            }
        }
        retries
    }
}
