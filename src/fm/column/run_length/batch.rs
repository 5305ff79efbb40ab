//! Advances a batch of independent walks by one step: the loop under count, locate and extract.

use std::hint::select_unpredictable;

use super::decode::{ask, decode};
use super::jobs::{ABSENT, BATCH, Jobs};
use super::layout::CHUNK;
use super::{Column, Interval, presence};
use crate::simd::{Operations, Task};

const NARROW: u32 = CHUNK.ilog2();

/// Working space for the steps of one thread.
pub struct Scratch {
    /// The most walks at once.
    walks: usize,
    /// An interval's two ends may need a job each.
    jobs: Jobs,
    /// For each job that answers one end: twice the interval's number, plus one for its far end.
    targets: Box<[u16]>,
}

impl Scratch {
    /// For steps of up to `walks` walks; more than a batch costs no more.
    pub fn new(walks: usize) -> Self {
        let walks = walks.clamp(1, BATCH);
        let jobs = Jobs::new(2 * walks);
        Self { walks, targets: vec![0; jobs.capacity].into(), jobs }
    }
}

impl Column {
    /// Replaces each interval, which is not empty, by the rows that its occurrences of the symbol
    /// map to.
    pub fn extend(&self, scratch: &mut Scratch, intervals: &mut [Interval], symbols: &[u8]) {
        for (intervals, symbols) in
            intervals.chunks_mut(scratch.walks).zip(symbols.chunks(scratch.walks))
        {
            self.kernel.run(Extend { column: self, scratch, intervals, symbols });
        }
    }

    /// Gives the row that LF maps each of `rows` to, and the symbol that stands there.
    pub fn step(&self, scratch: &mut Scratch, rows: &[u32], next: &mut [u32], symbols: &mut [u8]) {
        let (size, jobs) = (scratch.walks, &mut scratch.jobs);
        for ((rows, next), symbols) in
            rows.chunks(size).zip(next.chunks_mut(size)).zip(symbols.chunks_mut(size))
        {
            self.kernel.run(Step::<{ ask::ACCESS }> { column: self, jobs, rows, next });
            symbols.copy_from_slice(&jobs.symbols[..rows.len()]);
        }
    }

    /// As `step`, and gives a number of rows from each on, 1 to 64, that hold the same symbol and
    /// so move with it.
    pub(crate) fn step_runs(
        &self,
        scratch: &mut Scratch,
        rows: &[u32],
        next: &mut [u32],
        symbols: &mut [u8],
        runs: &mut [u8],
    ) {
        let (size, jobs) = (scratch.walks, &mut scratch.jobs);
        let outputs =
            next.chunks_mut(size).zip(symbols.chunks_mut(size)).zip(runs.chunks_mut(size));
        for (rows, ((next, symbols), runs)) in rows.chunks(size).zip(outputs) {
            self.kernel.run(Step::<{ ask::ACCESS_RUN }> { column: self, jobs, rows, next });
            symbols.copy_from_slice(&jobs.symbols[..rows.len()]);
            runs.copy_from_slice(&jobs.runs[..rows.len()]);
        }
    }

    /// Prepares and reads the first `count` jobs.
    ///
    /// # Safety
    /// The CPU supports `K`.
    #[inline(always)]
    unsafe fn run<K: Operations, const ASK: u8>(&self, jobs: &mut Jobs, count: usize) {
        // SAFETY: the jobs are prepared right before they are read. The commonest shift gets code
        // of its own.
        unsafe {
            if self.half_shift == NARROW {
                jobs.prepare(self, NARROW, count);
                decode::<K, ASK>(&self.blocks, NARROW, jobs);
            } else {
                let shift = self.half_shift.max(NARROW + 1);
                jobs.prepare(self, shift, count);
                decode::<K, ASK>(&self.blocks, shift, jobs);
            }
        }
    }

    /// The first row of the first block after that of `row` that may hold `symbol`.
    #[inline(always)]
    fn next_block_with(&self, symbol: u8, row: u32) -> Option<u32> {
        let (entry, shift) = (&self.symbols[usize::from(symbol)], self.half_shift + 1);
        let set = self.presence.get(entry.presence_offset as usize..)?;
        let block = presence::successor(
            set,
            entry.presence_count as usize,
            self.entries.len(),
            (row >> shift) as usize + 1,
        )?;
        Some((block as u32) << shift)
    }
}

struct Step<'a, const ASK: u8> {
    column: &'a Column,
    jobs: &'a mut Jobs,
    rows: &'a [u32],
    next: &'a mut [u32],
}

impl<const ASK: u8> Task for Step<'_, ASK> {
    #[inline(always)]
    unsafe fn run<K: Operations>(self) {
        let Self { column, jobs, rows, next } = self;
        let (count, shift) = (rows.len(), column.half_shift);
        jobs.rows[..count].copy_from_slice(rows);
        jobs.edges[1][..count].copy_from_slice(rows);
        // The distance of the row's nearer edge from the centre is its position.
        jobs.edges[0]
            .iter_mut()
            .zip(rows)
            .for_each(|(near, &row)| *near = row.wrapping_add(!row >> shift & 1));
        // SAFETY: the caller's promise is the one asked for.
        unsafe { column.run::<K, ASK>(jobs, count) };
        jobs.complete::<false>(column, count);
        next.copy_from_slice(&jobs.edges[0][..count]);
    }
}

struct Extend<'a> {
    column: &'a Column,
    scratch: &'a mut Scratch,
    intervals: &'a mut [Interval],
    symbols: &'a [u8],
}

impl Task for Extend<'_> {
    /// The first round has a job for each interval's start, which answers its end too if that is in
    /// the same half, and then one for each other end. An end whose block lacks the symbol has the
    /// rank at the start of the next block that holds it, so it gets a job in another round.
    #[inline(always)]
    unsafe fn run<K: Operations>(self) {
        let Self { column, scratch: Scratch { jobs, targets, .. }, intervals, symbols } = self;
        let (mut whole, mut count, shift) = (intervals.len(), intervals.len(), column.half_shift);
        let is_apart =
            |interval: &Interval| (interval.start ^ interval.end.wrapping_sub(1)) >> shift != 0;
        for (job, interval) in intervals.iter().enumerate() {
            targets[count] = job as u16;
            count += usize::from(is_apart(interval));
        }
        let (rows, [starts, ends]) = (&mut jobs.rows[..count], &mut jobs.edges);
        let (starts, ends, job_symbols) =
            (&mut starts[..count], &mut ends[..count], &mut jobs.symbols[..count]);
        for ((interval, start), end) in intervals.iter().zip(&mut *starts).zip(&mut *ends) {
            (*start, *end) = (
                interval.start,
                select_unpredictable(is_apart(interval), interval.start, interval.end),
            );
        }
        rows[..whole].copy_from_slice(&starts[..whole]);
        job_symbols[..whole].copy_from_slice(symbols);
        for ((target, start), symbol) in targets[whole..count]
            .iter_mut()
            .zip(&mut starts[whole..])
            .zip(&mut job_symbols[whole..])
        {
            (*start, *symbol) =
                (intervals[usize::from(*target)].end, symbols[usize::from(*target)]);
            *target = 2 * *target + 1;
        }
        ends[whole..].copy_from_slice(&starts[whole..]);
        rows[whole..]
            .iter_mut()
            .zip(&starts[whole..])
            .for_each(|(row, end)| *row = end.wrapping_sub(1));

        while count > 0 {
            // SAFETY: the caller's promise is the one asked for.
            unsafe { column.run::<K, { ask::RANKS }>(jobs, count) };
            jobs.complete::<true>(column, count);
            let [starts, ends] = &jobs.edges;
            for ((interval, &start), &end) in intervals[..whole].iter_mut().zip(starts).zip(ends) {
                *interval = Interval { start, end };
            }
            let results: &mut [u32] = bytemuck::cast_slice_mut(intervals);
            for (&target, &rank) in targets[whole..count].iter().zip(&starts[whole..]) {
                results[usize::from(target)] = rank;
            }

            let flags = &mut jobs.runs[..count];
            flags
                .iter_mut()
                .zip(&jobs.centres)
                .for_each(|(flag, centre)| *flag = u8::from(centre & ABSENT != 0));
            count = 0;
            for job in memchr::memchr_iter(1, flags) {
                let (positions, symbol) = (jobs.positions[job], jobs.symbols[job]);
                let target = if job < whole { 2 * job } else { targets[job].into() };
                // Two different edges: the whole interval lies in a block without the symbol.
                if positions & 0xFFFF != positions >> 16 {
                    (results[target], results[target + 1]) = (0, 0);
                } else if let Some(row) = column.next_block_with(symbol, jobs.rows[job]) {
                    (jobs.rows[count], jobs.edges[0][count], jobs.edges[1][count]) =
                        (row, row, row);
                    (jobs.symbols[count], targets[count]) = (symbol, target as u16);
                    count += 1;
                } else {
                    results[target] = column.bucket(symbol).end;
                }
            }
            whole = 0;
        }
    }
}
