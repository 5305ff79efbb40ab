//! Reads the halves of a prepared batch of jobs.
//!
//! A *job* asks about one half of one block. Its answer is a symbol's centre rank, and how often
//! that symbol occurs between the centre and each of two positions. A job goes through these
//! stages, where those in brackets are only for an *access*: a job that is given a row but no
//! symbol, and must first read the symbol there:
//!
//! ```text
//! List    read_headers  [find_run]  count_in_runs
//! Plain   read_headers  [code_at]   match_codes  count_bits
//! Heads   read_headers  [code_at]   match_codes  deposit  fill_runs  count_bits
//! ```
//!
//! That is a chain of well over a hundred dependent cycles, which is longer than a CPU looks ahead.
//! So `LANES` jobs of one kind go through it together, a short stage at a time, and the CPU
//! overlaps them. A half takes two or three adjacent cache lines. They are prefetched `LEAD` jobs
//! earlier, so a job seldom waits for memory.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::half::{Chunk, Header, run_list};
use super::jobs::{ABSENT, Jobs, Kind, LEAD};
use super::layout::{CHUNK, CHUNK_BYTES, Form, list_code_bits, margin};
use crate::fm::column::MAX_RUN;
use crate::memory::prefetch;
use crate::simd::Operations;

/// Jobs that go through the stages together.
const LANES: usize = 16;
const CACHE_LINE: usize = 64;

/// A half is prefetched at four evenly spaced addresses. Those cover nearly every half, and asking
/// for a line twice costs less than a mispredicted loop.
const ALL_FETCHES: Range<usize> = 0..4;
/// The first stage and the last ask for two each, so that waiting for memory overlaps with work.
const EARLY_FETCHES: Range<usize> = 0..2;
const LATE_FETCHES: Range<usize> = 2..4;

/// What a batch asks for.
pub(super) mod ask {
    /// The given symbol's rank at two edges.
    pub(in super::super) const RANKS: u8 = 0;
    /// The symbol of the row, and its rank there.
    pub(in super::super) const ACCESS: u8 = 1;
    /// As `ACCESS`, and a number of rows from that row on which hold the same symbol.
    pub(in super::super) const ACCESS_RUN: u8 = 2;
}

/// One job between stages. A lane is *started* once `read_headers` has given it a job.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct Lane {
    /// Where the chunk holds the code: by run after `match_codes`, by run start after `deposit`,
    /// and by position in the end.
    matches: [u64; 4],
    /// The field next to the header.
    field: *const u8,
    /// All ones for a left half, zero for a right one.
    left: usize,
    /// Kept only for an access.
    header: Header,
    /// Kept only for the form `Heads`.
    chunk: Chunk,
    job: u32,
    code: u32,
}

/// The arrays of `Jobs` as plain pointers, which stay in registers and need no bounds checks.
/// Only `decode` makes one, and it lives no longer than that call.
#[derive(Clone, Copy)]
struct Decoder<const ASK: u8> {
    blocks: *const u8,
    half_shift: u32,
    /// The length of `blocks`, and that of each array below. Only assertions read them.
    block_bytes: usize,
    capacity: usize,
    headers: *const usize,
    positions: *const [u16; 2],
    lefts: *const i32,
    fetch_starts: *const usize,
    fetch_steps: *const u32,
    symbols: *mut u8,
    runs: *mut u8,
    centres: *mut u32,
    counts: *mut u32,
}

/// Fills in the centre ranks and counts of `jobs`, and for an access their symbols and runs.
///
/// # Safety
/// The CPU supports `K`, and `jobs` were just prepared for the column of these `blocks` and this
/// `half_shift`. So each job's header is cushioned, as `half.rs` defines it, and its positions are
/// at most the length of a half.
#[inline(always)]
pub(super) unsafe fn decode<K: Operations, const ASK: u8>(
    blocks: &[u8],
    half_shift: u32,
    jobs: &mut Jobs,
) {
    let decoder = Decoder::<ASK> {
        blocks: blocks.as_ptr(),
        half_shift,
        block_bytes: blocks.len(),
        capacity: jobs.capacity,
        headers: jobs.headers.as_ptr(),
        positions: jobs.positions.as_ptr().cast(),
        lefts: jobs.lefts.as_ptr().cast(),
        fetch_starts: jobs.fetch_starts.as_ptr(),
        fetch_steps: jobs.fetch_steps.as_ptr(),
        symbols: jobs.symbols.as_mut_ptr(),
        runs: jobs.runs.as_mut_ptr(),
        centres: jobs.centres.as_mut_ptr(),
        counts: jobs.counts.as_mut_ptr(),
    };
    // SAFETY: a lane is made of numbers and raw pointers, for which zero is a valid value.
    let mut all_lanes: [Lane; LANES] = unsafe { std::mem::zeroed() };
    let job_count = jobs.order.len() - LEAD;
    for &job in &jobs.order[..LEAD.min(job_count)] {
        // SAFETY: the order holds the numbers of prepared jobs.
        unsafe { decoder.fetch(job, ALL_FETCHES) };
    }
    let mut order = &jobs.order[..];
    for (&count, number) in jobs.kind_counts.iter().zip(0..) {
        let kind = Kind(number);
        let width = kind.width();
        let mut waiting = count as usize;
        while waiting > 0 {
            let lanes = &mut all_lanes[..waiting.min(LANES)];
            // SAFETY: the CPU supports `K`, and a kind's width is at most 8. The order still holds
            // the `waiting` jobs, and `LEAD` more numbers after them.
            unsafe {
                match kind.form() {
                    Form::List => decoder.read_lists::<K>(lanes, order),
                    Form::Heads => decoder.read_chunks::<K, true>(lanes, order, width),
                    Form::Plain => decoder.read_chunks::<K, false>(lanes, order, width),
                }
            }
            order = &order[lanes.len()..];
            waiting -= lanes.len();
        }
    }
}

impl<const ASK: u8> Decoder<ASK> {
    /// Whether each job must find its symbol, rather than being given one.
    const IS_ACCESS: bool = ASK != ask::RANKS;

    /// Prefetches some of a job's cache lines.
    ///
    /// # Safety
    /// `job` is below the capacity.
    #[inline(always)]
    unsafe fn fetch(self, job: u16, fetches: Range<usize>) {
        debug_assert!(usize::from(job) < self.capacity);
        // SAFETY: the array has an element for `job`.
        let start = unsafe { *self.fetch_starts.add(job.into()) };
        // SAFETY: the array has an element for `job`.
        let step = unsafe { *self.fetch_steps.add(job.into()) } as usize;
        let first = self.blocks.wrapping_add(start);
        for fetch in fetches.clone() {
            prefetch(first.wrapping_add(fetch * step));
        }
        // In a large half, the four addresses skip some lines.
        if fetches.end == ALL_FETCHES.end && step > CACHE_LINE {
            let last_offset = (ALL_FETCHES.end - 1) * step;
            let mut offset = CACHE_LINE;
            while offset < last_offset {
                prefetch(first.wrapping_add(offset));
                offset += CACHE_LINE;
            }
        }
    }

    /// Starts each lane on the next job of `order`. The first field of a half has `field_bytes`.
    ///
    /// # Safety
    /// The CPU supports `K`. `order` has a prepared job for each lane, and then `LEAD` more numbers
    /// below the capacity.
    #[inline(always)]
    unsafe fn read_headers<K: Operations>(
        self,
        lanes: &mut [Lane],
        order: &[u16],
        field_bytes: usize,
    ) {
        debug_assert!(lanes.len() + LEAD <= order.len());
        for (turn, lane) in lanes.iter_mut().enumerate() {
            // SAFETY: the order reaches `LEAD` beyond the last lane.
            unsafe { self.fetch(*order.get_unchecked(turn + LEAD), EARLY_FETCHES) };
            // SAFETY: the order has a job for each lane.
            let job = usize::from(unsafe { *order.get_unchecked(turn) });
            debug_assert!(job < self.capacity);
            // SAFETY: the array has an element for `job`.
            let offset = unsafe { *self.headers.add(job) };
            debug_assert!(offset >= margin(self.half_shift));
            debug_assert!(offset + margin(self.half_shift) <= self.block_bytes);
            // SAFETY: a prepared job's header is cushioned.
            let header = unsafe { Header::at(self.blocks.add(offset)) };
            // SAFETY: the array has an element for `job`. The cast extends its sign.
            lane.left = unsafe { *self.lefts.add(job) } as usize;
            lane.job = job as u32;
            lane.field = header.next_field(lane.left, field_bytes);
            if Self::IS_ACCESS {
                lane.header = header;
            } else {
                // SAFETY: the CPU supports `K`, the header is cushioned, `code_of` gives a code
                // below 256, and both arrays have an element for `job`.
                unsafe {
                    let (code, absence) = header.code_of::<K>(*self.symbols.add(job));
                    let centre = header.centre_rank(code) | absence & ABSENT;
                    lane.code = code;
                    *self.centres.add(job) = centre;
                }
            }
        }
    }

    /// One of the job's two distances from the centre, which are at most the length of a half.
    ///
    /// # Safety
    /// The lane is started.
    #[inline(always)]
    unsafe fn distance(self, lane: &Lane, which: usize) -> u32 {
        // SAFETY: the array has an element for a started lane's job.
        let distance = u32::from(unsafe { (*self.positions.add(lane.job as usize))[which] });
        debug_assert!(distance <= 1 << self.half_shift);
        distance
    }

    /// For an access: the position of the row.
    ///
    /// # Safety
    /// The lane is started.
    #[inline(always)]
    unsafe fn position(self, lane: &Lane) -> u32 {
        // SAFETY: the lane is started.
        unsafe { self.distance(lane, 0) }
    }

    /// The positions to count up to. An access has only one, and giving it twice lets the compiler
    /// drop the second count.
    ///
    /// # Safety
    /// The lane is started.
    #[inline(always)]
    unsafe fn ends(self, lane: &Lane) -> [u32; 2] {
        let first = if Self::IS_ACCESS { 1 } else { 0 };
        // SAFETY: the lane is started.
        unsafe { [self.distance(lane, first), self.distance(lane, 1)] }
    }

    /// Notes the code that an access found, and stores its symbol and centre rank.
    ///
    /// # Safety
    /// The lane is started for an access, and `code` is below 256.
    #[inline(always)]
    unsafe fn store_code(self, lane: &mut Lane, code: u32) {
        debug_assert!(Self::IS_ACCESS);
        lane.code = code;
        // SAFETY: such a lane has a cushioned header, and both arrays have an element for its job.
        unsafe {
            *self.symbols.add(lane.job as usize) = lane.header.symbol_of(code);
            *self.centres.add(lane.job as usize) = lane.header.centre_rank(code);
        }
    }

    /// Stores the length of the run from the row on, given its lengths in both directions. Later
    /// rows lie inward on the left and outward on the right.
    ///
    /// # Safety
    /// The lane is started.
    #[inline(always)]
    unsafe fn store_run(self, lane: &Lane, inward: u32, outward: u32) {
        let length = select_unpredictable(lane.left != 0, inward, outward);
        // From 1 to `MAX_RUN`, even if a damaged block gives 0.
        let clamped = length.wrapping_sub(1).min(MAX_RUN as u32 - 1) as u8 + 1;
        // SAFETY: the array has an element for a started lane's job.
        unsafe { *self.runs.add(lane.job as usize) = clamped };
    }

    /// Stores the run that the lane's matches show at its row, as far as it lies in one word.
    ///
    /// # Safety
    /// The lane is started.
    #[inline(always)]
    unsafe fn store_matched_run(self, lane: &Lane) {
        // SAFETY: the lane is started.
        let position = unsafe { self.position(lane) };
        let word = lane.matches[position as usize / 64 % 4];
        let bit = position % 64;
        let inward = (word << (63 - bit)).leading_ones();
        let outward = (word >> bit).trailing_ones();
        // SAFETY: the lane is started.
        unsafe { self.store_run(lane, inward, outward) };
    }

    /// # Safety
    /// The lane is started.
    #[inline(always)]
    unsafe fn store_counts(self, lane: &Lane, counts: u32) {
        // SAFETY: the array has an element for a started lane's job.
        unsafe { *self.counts.add(lane.job as usize) = counts };
    }

    /// Answers a job in each lane, for halves in the form `List`.
    ///
    /// # Safety
    /// As for `read_headers`.
    #[inline(always)]
    unsafe fn read_lists<K: Operations>(self, lanes: &mut [Lane], order: &[u16]) {
        let code_bits = list_code_bits(self.half_shift);
        // SAFETY: the contract is the same.
        unsafe { self.read_headers::<K>(lanes, order, 1) };
        if Self::IS_ACCESS {
            for lane in &mut *lanes {
                // SAFETY: the CPU supports `K`, and the lane was started on a list, for an access.
                unsafe { self.access_list::<K>(lane, code_bits) };
            }
        }
        for (lane, &later_job) in lanes.iter().zip(&order[LEAD..]) {
            // SAFETY: the CPU supports `K`, and `later_job` is from the order. The lane is started,
            // so its field is cushioned and its list is padded.
            unsafe {
                self.fetch(later_job, LATE_FETCHES);
                let list = run_list(lane.field, lane.left);
                let counts = K::count_in_runs(list, code_bits, lane.code, self.ends(lane));
                self.store_counts(lane, counts);
            }
        }
    }

    /// Finds the run of a list that holds the lane's row.
    ///
    /// # Safety
    /// The CPU supports `K`, the lane is started on a list for an access, and `code_bits <= 8`.
    #[inline(always)]
    unsafe fn access_list<K: Operations>(self, lane: &mut Lane, code_bits: u32) {
        // SAFETY: a started lane's field is cushioned.
        let list = unsafe { run_list(lane.field, lane.left) };
        // SAFETY: the lane is started.
        let position = unsafe { self.position(lane) };
        // SAFETY: the CPU supports `K`, and the list is padded.
        let found = unsafe { K::find_run(list, (position << code_bits) as u16) };
        // Only a damaged list has no run for a position.
        let run = found.min(list.len - 1);
        // SAFETY: `run` is below the list's length.
        let entry = u32::from(unsafe { list.entries.add(run).read_unaligned() });
        // SAFETY: the lane is started for an access, and the code has at most 8 bits.
        unsafe { self.store_code(lane, entry & ((1 << code_bits) - 1)) };
        if ASK == ask::ACCESS_RUN {
            // SAFETY: this is an entry of the list, or the padding just before it.
            let previous = u32::from(unsafe { list.entries.add(run).sub(1).read_unaligned() });
            // The run before the first ends at -1.
            let previous_last = select_unpredictable(run == 0, u32::MAX, previous >> code_bits);
            let inward = position.wrapping_sub(previous_last);
            let outward = ((entry >> code_bits) + 1).wrapping_sub(position);
            // SAFETY: the lane is started.
            unsafe { self.store_run(lane, inward, outward) };
        }
    }

    /// Answers a job in each lane, for halves in the form `Heads` or `Plain`.
    ///
    /// # Safety
    /// As for `read_headers`, and `width` is at most 8.
    #[inline(always)]
    unsafe fn read_chunks<K: Operations, const HEADS: bool>(
        self,
        lanes: &mut [Lane],
        order: &[u16],
        width: usize,
    ) {
        let field_bytes = if HEADS { CHUNK_BYTES } else { width * CHUNK_BYTES };
        // SAFETY: the contract is the same.
        unsafe { self.read_headers::<K>(lanes, order, field_bytes) };
        if 1 << self.half_shift > CHUNK {
            for (lane, &later_job) in lanes.iter_mut().zip(&order[LEAD..]) {
                // SAFETY: `later_job` is from the order, and the lane was started on this form.
                unsafe {
                    self.fetch(later_job, LATE_FETCHES);
                    self.read_wide_half::<K, HEADS>(lane, width);
                }
            }
            return;
        }
        if HEADS {
            for lane in &mut *lanes {
                // SAFETY: a started lane's field is cushioned, and `width` is at most 8.
                lane.chunk = unsafe { Chunk::at::<HEADS>(lane.field, lane.left, width) };
            }
        }
        // A plain chunk costs nothing to find, so it is not kept.
        let chunk_of = |lane: &Lane| match HEADS {
            true => lane.chunk,
            // SAFETY: a started lane's field is cushioned, and `width` is at most 8.
            false => unsafe { Chunk::at::<HEADS>(lane.field, lane.left, width) },
        };
        if Self::IS_ACCESS {
            for lane in &mut *lanes {
                let chunk = chunk_of(lane);
                // SAFETY: the lane is started for an access, and the chunk is that of its field.
                unsafe {
                    let code = chunk.code_at::<HEADS>(lane.field, width, self.position(lane));
                    self.store_code(lane, code);
                }
            }
        }
        if HEADS {
            for lane in &mut *lanes {
                // SAFETY: the CPU supports `K`, and the chunk was made above with this width.
                lane.matches = unsafe { lane.chunk.match_codes::<K, HEADS>(width, lane.code) };
            }
            for lane in &mut *lanes {
                // SAFETY: the CPU supports `K`, and the lane's cushioned field is its run starts.
                unsafe { Chunk::deposit::<K>(lane.field, &mut lane.matches) };
            }
        }
        for (lane, &later_job) in lanes.iter_mut().zip(&order[LEAD..]) {
            // SAFETY: `later_job` is from the order.
            unsafe { self.fetch(later_job, LATE_FETCHES) };
            let matches = match HEADS {
                // SAFETY: the lane's cushioned field is its run starts.
                true => unsafe { Chunk::fill_runs(lane.field, lane.matches) },
                // SAFETY: the CPU supports `K`, and the chunk is made with this width.
                false => unsafe { chunk_of(lane).match_codes::<K, HEADS>(width, lane.code) },
            };
            // SAFETY: the lane is started. Its half is one chunk, so its ends are at most 256.
            unsafe { self.store_counts(lane, K::count_bits(&matches, self.ends(lane))) };
            if ASK == ask::ACCESS_RUN {
                lane.matches = matches;
            }
        }
        if ASK == ask::ACCESS_RUN {
            for lane in lanes {
                // SAFETY: the lane is started.
                unsafe { self.store_matched_run(lane) };
            }
        }
    }

    /// Answers a job on a half of several chunks, by reading them one after another. Wide halves
    /// are mostly lists, so this is not worth splitting into stages.
    ///
    /// # Safety
    /// The CPU supports `K`. The lane is started on this form, and `width` is at most 8.
    #[inline(always)]
    unsafe fn read_wide_half<K: Operations, const HEADS: bool>(
        self,
        lane: &mut Lane,
        width: usize,
    ) {
        // SAFETY: the lane is started.
        let mut ends = unsafe { self.ends(lane) };
        // SAFETY: the lane is started.
        let position = unsafe { self.position(lane) };
        let farthest =
            if Self::IS_ACCESS { position } else { ends[0].max(ends[1]).saturating_sub(1) };
        let last_chunk = farthest.min((1 << self.half_shift) - 1) / CHUNK as u32;
        if Self::IS_ACCESS {
            let mut field = lane.field;
            // SAFETY: `last_chunk` is within the half, so each field on the way to it is cushioned.
            // The lane is started for an access.
            unsafe {
                for _ in 0..last_chunk {
                    let passed = Chunk::at::<HEADS>(field, lane.left, width);
                    field = passed.next_field::<HEADS>(field, lane.left, width);
                }
                let chunk = Chunk::at::<HEADS>(field, lane.left, width);
                self.store_code(lane, chunk.code_at::<HEADS>(field, width, position));
            }
        }
        let mut field = lane.field;
        let mut counts = 0;
        for _ in 0..=last_chunk {
            // SAFETY: this chunk is within the half, so its field is cushioned.
            let chunk = unsafe { Chunk::at::<HEADS>(field, lane.left, width) };
            // SAFETY: the CPU supports `K`, and the chunk was just made with this width.
            lane.matches = unsafe { chunk.match_codes::<K, HEADS>(width, lane.code) };
            if HEADS {
                // SAFETY: the CPU supports `K`, and the cushioned field is the chunk's run starts.
                unsafe {
                    Chunk::deposit::<K>(field, &mut lane.matches);
                    lane.matches = Chunk::fill_runs(field, lane.matches);
                }
            }
            let ends_in_chunk = [ends[0].min(CHUNK as u32), ends[1].min(CHUNK as u32)];
            // SAFETY: the CPU supports `K`, and both ends were just cut to 256.
            counts += unsafe { K::count_bits(&lane.matches, ends_in_chunk) };
            ends = [ends[0] - ends_in_chunk[0], ends[1] - ends_in_chunk[1]];
            field = chunk.next_field::<HEADS>(field, lane.left, width);
        }
        // SAFETY: the lane is started.
        unsafe { self.store_counts(lane, counts) };
        if ASK == ask::ACCESS_RUN {
            // SAFETY: the lane is started.
            unsafe { self.store_matched_run(lane) };
        }
    }
}
