//! Advances a batch of independent walks by one step: the loop under count, locate and extract.
//!
//! A first pass reads the directory and files each walk under its half's kind. The second takes them kind by kind,
//! so that its branches are predictable, and prefetches each half while it decodes earlier ones.

use std::hint::select_unpredictable;

use super::half::Half;
use super::layout::{ALPHABET_CLASSES, Entry, Form, GROUP_SHIFT, HalfShape, code_width, header_bytes, margin};
use super::{Column, Interval, presence};
use crate::memory::prefetch;
use crate::succinct::kernel::{Operations, Task};

/// The most walks in one step.
pub(crate) const BATCH: usize = 512;
/// An interval's two ends may lie in different halves.
const MOST_JOBS: usize = 2 * BATCH;
const KINDS: usize = 32;
/// Keeps the queues from sharing cache sets.
const QUEUE: usize = MOST_JOBS + 32;
const DIRECTORY_LEAD: usize = 16;
const BLOCK_LEAD: usize = 16;

/// What a directory entry says about a half, worked out ahead for each of its 1,024 values.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Shape {
    form: Form,
    width: u8,
    /// Halves of one kind take the same branches.
    kind: u8,
    header_bytes: u16,
    extent: u16,
}

static SHAPES: [Shape; 1024] = {
    let mut shapes = [Shape { form: Form::Plain, width: 0, kind: 0, header_bytes: 0, extent: 0 }; 1024];
    let mut index = 0;
    while index < shapes.len() {
        let (alphabet, half) = (ALPHABET_CLASSES[index >> 6] as usize, HalfShape(index as u8 & 63));
        let (form, width, extent) = (half.form(), code_width(alphabet), half.extent());
        let kind = match form {
            Form::Plain => width,
            Form::Heads => 9 + width,
            Form::List => 18 + extent.saturating_sub(1) / 32,
        };
        let header_bytes = header_bytes(alphabet) as u16;
        shapes[index] = Shape { form, width: width as u8, kind: kind as u8, header_bytes, extent: extent as u16 };
        index += 1;
    }
    shapes
};

/// The work in one half.
#[derive(Clone, Copy, Default)]
struct Job {
    header: u32,
    fetch_from: u32,
    /// For an interval, where its symbol's rank base is. For a row, the row.
    key: u32,
    fetch_span: u16,
    shape: u16,
    /// Outward from the centre.
    positions: [u16; 2],
    /// Where the results go.
    targets: [u16; 2],
    symbol: u8,
    /// -1 on the left.
    left: i8,
}

/// Working space for the steps of one thread.
pub struct Scratch {
    jobs: Vec<Job>,
    /// Job numbers by kind.
    queues: Vec<u16>,
    queue_lengths: [u16; KINDS],
    order: Vec<u16>,
    /// Interval ends that wait for a job: (row within the half, row, target).
    waiting: Vec<(u32, u32, u16)>,
    capacity: usize,
}

impl Scratch {
    /// For steps of up to `walks` walks; more than a batch costs no more.
    pub fn new(walks: usize) -> Self {
        let capacity = walks.clamp(1, BATCH);
        Self {
            jobs: vec![Job::default(); 2 * capacity],
            queues: vec![0; KINDS * Self::queue_stride(capacity)],
            queue_lengths: [0; KINDS],
            order: Vec::with_capacity(2 * capacity + BLOCK_LEAD),
            waiting: vec![(0, 0, 0); 2 * capacity + 1],
            capacity,
        }
    }

    #[inline(always)]
    fn queue_stride(capacity: usize) -> usize {
        QUEUE - 2 * (BATCH - capacity)
    }
}

impl Column {
    /// Replaces each interval, which is not empty, by the rows that its occurrences of the symbol map to.
    pub fn extend(&self, scratch: &mut Scratch, intervals: &mut [Interval], symbols: &[u8]) {
        for (intervals, symbols) in intervals.chunks_mut(scratch.capacity).zip(symbols.chunks(scratch.capacity)) {
            self.kernel.run(Extend { column: self, scratch, intervals, symbols });
        }
    }

    /// Gives the row that LF maps each of `rows` to, and the symbol that stands there.
    pub fn step(&self, scratch: &mut Scratch, rows: &[u32], next: &mut [u32], symbols: &mut [u8]) {
        let size = scratch.capacity;
        for ((rows, next), symbols) in rows.chunks(size).zip(next.chunks_mut(size)).zip(symbols.chunks_mut(size)) {
            self.kernel.run(Step::<false> { column: self, scratch, rows, next, symbols, runs: &mut [] });
        }
    }

    /// As `step`, and gives a number of rows from each on, 1 to 64, that hold the same symbol and so move with it.
    pub(crate) fn step_runs(
        &self,
        scratch: &mut Scratch,
        rows: &[u32],
        next: &mut [u32],
        symbols: &mut [u8],
        runs: &mut [u8],
    ) {
        let size = scratch.capacity;
        let outputs = next.chunks_mut(size).zip(symbols.chunks_mut(size)).zip(runs.chunks_mut(size));
        for (rows, ((next, symbols), runs)) in rows.chunks(size).zip(outputs) {
            self.kernel.run(Step::<true> { column: self, scratch, rows, next, symbols, runs });
        }
    }
}

/// A column's arrays as plain values, which the compiler keeps in registers. `NARROW` fixes the commonest half size.
#[derive(Clone, Copy)]
struct Walker<'a, const NARROW: bool> {
    column: &'a Column,
    blocks: *const u8,
    entries: *const u32,
    group_offsets: *const u32,
    last_row: u32,
    /// The headers that have a margin on each side.
    first_header: u32,
    last_header: u32,
}

impl<'a, const NARROW: bool> Walker<'a, NARROW> {
    #[inline(always)]
    fn new(column: &'a Column) -> Self {
        let margin = margin(column.half_shift);
        Self {
            column,
            blocks: column.blocks.as_ptr(),
            entries: column.entries.as_ptr(),
            group_offsets: column.group_offsets.as_ptr(),
            last_row: column.rows - 1,
            first_header: margin as u32,
            last_header: (column.blocks.len() - margin) as u32,
        }
    }

    #[inline(always)]
    fn shift(self) -> u32 {
        if NARROW { 8 } else { self.column.half_shift }
    }

    #[inline(always)]
    fn prefetch_entry(self, row: u32) {
        prefetch(self.entries.wrapping_add((row >> (self.shift() + 1)) as usize));
    }

    /// Queues job `number` for the half that holds `row`. `edges` are two row boundaries within that half or at its
    /// ends; the job's positions are their distances from the centre.
    ///
    /// # Safety
    /// `row` is at most `last_row`, and `number` counts the jobs so far, fewer than twice the capacity.
    #[inline(always)]
    unsafe fn queue(self, scratch: &mut Scratch, number: usize, row: u32, edges: [u32; 2], job: Job) {
        let (half, stride) = (row >> self.shift(), Scratch::queue_stride(scratch.capacity));
        let (centre, left) = ((half | 1) << self.shift(), (half & 1).wrapping_sub(1));
        let positions = [edges[0].abs_diff(centre) as u16, edges[1].abs_diff(centre) as u16];
        // SAFETY: `open` checked that each row has an entry and a group. The rest follows from the caller's promise.
        unsafe {
            let entry = Entry(*self.entries.add(half as usize / 2));
            let header = (*self.group_offsets.add((row >> GROUP_SHIFT) as usize)).wrapping_add(entry.header_offset());
            let header = header.max(self.first_header).min(self.last_header);
            let index = entry.class_and_shape(half & 1);
            let shape = SHAPES.get_unchecked(index);
            let mut extent = u32::from(shape.extent);
            if !NARROW {
                let chunks = u32::from(positions[0].max(positions[1])).div_ceil(256);
                extent *= select_unpredictable(shape.form == Form::List, 1, chunks);
            }
            *scratch.jobs.get_unchecked_mut(number) = Job {
                header,
                fetch_from: header.wrapping_sub(extent & left),
                fetch_span: (extent + u32::from(shape.header_bytes) - 1) as u16,
                shape: index as u16,
                positions,
                left: left as i8,
                ..job
            };
            let length = scratch.queue_lengths.get_unchecked_mut(usize::from(shape.kind));
            *scratch.queues.get_unchecked_mut(usize::from(shape.kind) * stride + usize::from(*length)) = number as u16;
            *length += 1;
        }
    }

    /// Lines the queued jobs up in `order`, starts the first fetches, and returns how many there are.
    #[inline(always)]
    fn line_up(self, scratch: &mut Scratch) -> usize {
        scratch.order.clear();
        let queues = scratch.queues.chunks_exact(Scratch::queue_stride(scratch.capacity));
        for (queue, length) in queues.zip(&mut scratch.queue_lengths).filter(|(_, length)| **length > 0) {
            scratch.order.extend_from_slice(&queue[..usize::from(std::mem::take(length))]);
        }
        let jobs = scratch.order.len();
        for &job in scratch.order.iter().take(BLOCK_LEAD) {
            self.fetch(&scratch.jobs[usize::from(job)]);
        }
        scratch.order.extend([0; BLOCK_LEAD]);
        jobs
    }

    /// Repeating a line costs less than a mispredicted loop.
    #[inline(always)]
    fn fetch(self, job: &Job) {
        let (first, span) = (self.blocks.wrapping_add(job.fetch_from as usize), usize::from(job.fetch_span));
        prefetch(first);
        prefetch(first.wrapping_add(span.min(64)));
        prefetch(first.wrapping_add(span.min(128)));
        prefetch(first.wrapping_add(span));
        let mut offset = 192;
        while offset < span {
            prefetch(first.wrapping_add(offset));
            offset += 64;
        }
    }

    /// The job at `turn` of the order, and its half.
    ///
    /// # Safety
    /// `turn` is less than what `line_up` returned.
    #[inline(always)]
    unsafe fn take<'j>(self, jobs: &'j [Job], order: &[u16], turn: usize) -> (&'j Job, Half) {
        // SAFETY: the order is padded and holds job numbers. A job's header and shape were bounded when it was queued.
        unsafe {
            self.fetch(jobs.get_unchecked(usize::from(*order.get_unchecked(turn + BLOCK_LEAD))));
            let job = jobs.get_unchecked(usize::from(*order.get_unchecked(turn)));
            let Shape { form, width, .. } = *SHAPES.get_unchecked(usize::from(job.shape));
            let header = self.blocks.add(job.header as usize);
            (job, Half { header, left: job.left as usize, form, width: width.into(), shift: self.shift() })
        }
    }

    /// The index in `rank_bases` for a symbol and row; within the array, whatever the tables say.
    #[inline(always)]
    fn rank_base_index(self, symbol: u8, row: u32) -> usize {
        // SAFETY: `open` took 256 entries.
        let entry = unsafe { self.column.symbols.get_unchecked(usize::from(symbol)) };
        let index = entry.first_rank_base as usize + row.wrapping_shr(entry.span_shift) as usize;
        index.min(self.column.rank_bases.len() - 1)
    }

    /// # Safety
    /// As for `queue`.
    #[inline(always)]
    unsafe fn queue_ends(
        self,
        scratch: &mut Scratch,
        number: usize,
        row: u32,
        ends: [u32; 2],
        targets: [u16; 2],
        symbol: u8,
    ) {
        let key = self.rank_base_index(symbol, row);
        prefetch(self.column.rank_bases.as_ptr().wrapping_add(key));
        // SAFETY: the caller's promise is the one asked for.
        unsafe { self.queue(scratch, number, row, ends, Job { key: key as u32, targets, symbol, ..Job::default() }) }
    }

    /// # Safety
    /// The CPU supports `K`.
    #[inline(always)]
    unsafe fn extend<K: Operations>(self, scratch: &mut Scratch, intervals: &mut [Interval], symbols: &[u8]) {
        let count = intervals.len();
        assert!(count <= scratch.capacity && count == symbols.len());
        // SAFETY: rows are clamped. There are at most two jobs, and two targets, for each interval. A header has its
        // margins, and a position is at most the half's length.
        unsafe {
            let mut waiting = 0;
            for index in 0..count {
                self.prefetch_entry(intervals.get_unchecked((index + DIRECTORY_LEAD).min(count - 1)).start);
                let Interval { start, end } = *intervals.get_unchecked(index);
                let (first, last) = (start.min(self.last_row), end.wrapping_sub(1).min(self.last_row));
                let together = (first ^ last) >> self.shift() == 0;
                let target = 2 * index as u16;
                let ends = [first, select_unpredictable(together, last + 1, first)];
                self.queue_ends(scratch, index, first, ends, [target, target + u16::from(together)], symbols[index]);
                self.prefetch_entry(last);
                *scratch.waiting.get_unchecked_mut(waiting) = (last, last + 1, target + 1);
                waiting += usize::from(!together);
            }

            let results: &mut [u32] = bytemuck::cast_slice_mut(intervals);
            let mut queued = count;
            while queued + waiting > 0 {
                for index in 0..waiting {
                    let (row, end, target) = *scratch.waiting.get_unchecked(index);
                    let symbol = *symbols.get_unchecked(usize::from(target) / 2);
                    self.queue_ends(scratch, queued + index, row, [end; 2], [target; 2], symbol);
                }
                (queued, waiting) = (0, 0);
                let turns = self.line_up(scratch);
                let (jobs, order) = (&scratch.jobs[..], &scratch.order[..]);
                for turn in 0..turns {
                    let (job, half) = self.take(jobs, order, turn);
                    let [first, second] = job.targets.map(usize::from);
                    if let Some(code) = half.code_of::<K>(job.symbol) {
                        let counts = half.count::<K>(code, [job.positions[0].into(), job.positions[1].into()]);
                        let centre = half.centre_rank(code, *self.column.rank_bases.get_unchecked(job.key as usize));
                        *results.get_unchecked_mut(first) = half.outward_from(centre, counts[0]);
                        *results.get_unchecked_mut(second) = half.outward_from(centre, counts[1]);
                    } else if first != second {
                        (*results.get_unchecked_mut(first), *results.get_unchecked_mut(second)) = (0, 0);
                    } else {
                        scratch.waiting.get_unchecked_mut(waiting).2 = first as u16;
                        waiting += 1;
                    }
                }
                waiting = self.move_to_successors(&mut scratch.waiting[..waiting], results, symbols);
            }
        }
    }

    /// For ends whose block lacks their symbol: the rank is the one at the start of the next block that has it.
    /// Each such end's result still holds its row. Returns how many wait for another job.
    #[inline(always)]
    fn move_to_successors(self, waiting: &mut [(u32, u32, u16)], results: &mut [u32], symbols: &[u8]) -> usize {
        let (column, mut kept) = (self.column, 0);
        for index in 0..waiting.len() {
            let target = usize::from(waiting[index].2);
            let entry = &column.symbols[usize::from(symbols[target / 2])];
            let row = results[target].wrapping_sub(target as u32 % 2).min(self.last_row);
            let set = column.presence.get(entry.presence_offset as usize..).unwrap_or_default();
            let after = (row >> (self.shift() + 1)) as usize + 1;
            results[target] = match presence::successor(set, entry.presence_count as usize, column.entries.len(), after)
            {
                Some(block) => {
                    let row = (block as u32) << (self.shift() + 1);
                    self.prefetch_entry(row);
                    waiting[kept] = (row, row, target as u16);
                    kept += 1;
                    // Only a damaged file sends it here again, and then it moves on from this block.
                    row + target as u32 % 2
                }
                None => entry.bucket.end,
            };
        }
        kept
    }

    /// # Safety
    /// The CPU supports `K`.
    #[inline(always)]
    unsafe fn step<K: Operations, const RUNS: bool>(self, task: Step<RUNS>) {
        let Step { scratch, rows, next, symbols, runs, .. } = task;
        let count = rows.len();
        assert!(
            count <= scratch.capacity
                && count == next.len()
                && count == symbols.len()
                && (!RUNS || count == runs.len())
        );
        // SAFETY: rows are clamped, and there is one job and one target for each. A header has its margins, and a
        // position is less than the half's length.
        unsafe {
            for index in 0..count {
                self.prefetch_entry(*rows.get_unchecked((index + DIRECTORY_LEAD).min(count - 1)));
                let row = rows[index].min(self.last_row);
                // The edge nearer to the centre, whose distance is the row's position.
                let near = row + (!row >> self.shift() & 1);
                let job = Job { key: row, targets: [index as u16; 2], ..Job::default() };
                self.queue(scratch, index, row, [near, near + (row >> self.shift() & 1)], job);
            }
            let turns = self.line_up(scratch);
            let (jobs, order) = (&scratch.jobs[..], &scratch.order[..]);
            for turn in 0..turns {
                let (job, half) = self.take(jobs, order, turn);
                let (access, target) = (half.access::<K>(job.positions[0].into()), usize::from(job.targets[0]));
                let symbol = half.symbol_of(access.code);
                let base = *self.column.rank_bases.get_unchecked(self.rank_base_index(symbol, job.key));
                *next.get_unchecked_mut(target) = half.outward_from(half.centre_rank(access.code, base), access.count);
                *symbols.get_unchecked_mut(target) = symbol;
                if RUNS {
                    *runs.get_unchecked_mut(target) = access.run.clamp(1, 64) as u8;
                }
            }
        }
    }
}

struct Extend<'a> {
    column: &'a Column,
    scratch: &'a mut Scratch,
    intervals: &'a mut [Interval],
    symbols: &'a [u8],
}

impl Task for Extend<'_> {
    #[inline(always)]
    unsafe fn run<K: Operations>(self) {
        let Self { column, scratch, intervals, symbols } = self;
        // SAFETY: the caller's promise is the one asked for.
        unsafe {
            match column.half_shift {
                8 => Walker::<true>::new(column).extend::<K>(scratch, intervals, symbols),
                _ => Walker::<false>::new(column).extend::<K>(scratch, intervals, symbols),
            }
        }
    }
}

struct Step<'a, const RUNS: bool> {
    column: &'a Column,
    scratch: &'a mut Scratch,
    rows: &'a [u32],
    next: &'a mut [u32],
    symbols: &'a mut [u8],
    runs: &'a mut [u8],
}

impl<const RUNS: bool> Task for Step<'_, RUNS> {
    #[inline(always)]
    unsafe fn run<K: Operations>(self) {
        // SAFETY: the caller's promise is the one asked for.
        unsafe {
            match self.column.half_shift {
                8 => Walker::<true>::new(self.column).step::<K, RUNS>(self),
                _ => Walker::<false>::new(self.column).step::<K, RUNS>(self),
            }
        }
    }
}
