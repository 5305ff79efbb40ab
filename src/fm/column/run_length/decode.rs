//! Reads the halves of a prepared batch.
//!
//! Reading one half is a chain of well over a hundred dependent cycles, longer than a CPU looks
//! ahead. So a few jobs of one kind go through it together, a short stage at a time, while later
//! jobs' halves are being fetched.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::half::{Chunk, Header, run_list};
use super::jobs::{ABSENT, Jobs, Kind, LEAD};
use super::layout::{CHUNK, CHUNK_BYTES, Form};
use crate::memory::prefetch;
use crate::simd::Operations;

/// Jobs that go through the stages together.
const LANES: usize = 16;

/// What a batch asks for.
pub(super) mod ask {
    /// The given symbol's rank at two edges.
    pub(in super::super) const RANKS: u8 = 0;
    /// The symbol of the row, and its rank there.
    pub(in super::super) const ACCESS: u8 = 1;
    /// And the length of a run from the row on.
    pub(in super::super) const ACCESS_RUN: u8 = 2;
}

/// One job between stages.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct Lane {
    /// The positions of the chunk that hold the code, once all stages are through.
    words: [u64; 4],
    /// The field next to the header.
    field: *const u8,
    /// All ones for a left half, zero for a right one.
    left: usize,
    header: Header,
    chunk: Chunk,
    job: u32,
    code: u32,
}

/// The arrays of `Jobs` as plain pointers.
#[derive(Clone, Copy)]
struct Batch<const ASK: u8> {
    blocks: *const u8,
    shift: u32,
    headers: *const u32,
    positions: *const [u16; 2],
    lefts: *const i32,
    fetch_starts: *const u32,
    fetch_steps: *const u32,
    symbols: *mut u8,
    runs: *mut u8,
    centres: *mut u32,
    counts: *mut u32,
}

/// # Safety
/// The CPU supports `K`, and `jobs` were just prepared for the column of these `blocks` and this
/// `shift`.
#[inline(always)]
pub(super) unsafe fn decode<K: Operations, const ASK: u8>(
    blocks: &[u8],
    shift: u32,
    jobs: &mut Jobs,
) {
    let batch = Batch::<ASK> {
        blocks: blocks.as_ptr(),
        shift,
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
    // SAFETY: the order holds job numbers, and `LEAD` after the last. Each job's header has its
    // margins and its positions are at most the half's length, which is all that `half` asks. A
    // lane of zeros is numbers and pointers.
    unsafe {
        let mut lanes: [Lane; LANES] = std::mem::zeroed();
        for &job in &jobs.order[..LEAD.min(jobs.order.len() - LEAD)] {
            batch.fetch(job, 0..4);
        }
        let mut order = &jobs.order[..];
        for (&count, kind) in jobs.kind_counts.iter().zip(0..) {
            let (mut waiting, width) = (count as usize, Kind(kind).width());
            while waiting > 0 {
                let lanes = &mut lanes[..waiting.min(LANES)];
                match Kind(kind).form() {
                    Form::List => batch.lists::<K>(lanes, order),
                    Form::Heads => batch.chunks::<K, true>(lanes, order, width),
                    Form::Plain => batch.chunks::<K, false>(lanes, order, width),
                }
                (order, waiting) = (&order[lanes.len()..], waiting - lanes.len());
            }
        }
    }
}

// SAFETY, for each block below: as in `decode`.
impl<const ASK: u8> Batch<ASK> {
    const RANKS: bool = ASK == ask::RANKS;

    /// Four evenly spaced lines cover nearly every half, and repeating one costs less than a
    /// mispredicted loop. The first and the last stage ask for two each, so that waiting for memory
    /// overlaps with work.
    #[inline(always)]
    unsafe fn fetch(self, job: u16, lines: Range<usize>) {
        let (start, step) = unsafe {
            (*self.fetch_starts.add(job.into()), *self.fetch_steps.add(job.into()) as usize)
        };
        let first = self.blocks.wrapping_add(start as usize);
        for line in lines.clone() {
            prefetch(first.wrapping_add(line * step));
        }
        if lines.end == 4 && step > 64 {
            let mut offset = 64;
            while offset < 3 * step {
                prefetch(first.wrapping_add(offset));
                offset += 64;
            }
        }
    }

    /// Reads the headers, and finds the innermost field, of `field_bytes`.
    #[inline(always)]
    unsafe fn begin<K: Operations>(self, lanes: &mut [Lane], order: &[u16], field_bytes: usize) {
        unsafe {
            for (turn, lane) in lanes.iter_mut().enumerate() {
                self.fetch(*order.get_unchecked(turn + LEAD), 0..2);
                let job = usize::from(*order.get_unchecked(turn));
                let header = Header::at(self.blocks.add(*self.headers.add(job) as usize));
                (lane.job, lane.left) = (job as u32, *self.lefts.add(job) as usize);
                lane.field = header.next_field(lane.left, field_bytes);
                if Self::RANKS {
                    let (code, absent) = header.code_of::<K>(*self.symbols.add(job));
                    (lane.code, *self.centres.add(job)) =
                        (code, header.centre_rank(code) | absent & ABSENT);
                } else {
                    lane.header = header;
                }
            }
        }
    }

    /// For an access: the row's position, and then where the row starts.
    #[inline(always)]
    unsafe fn position(self, lane: &Lane, which: usize) -> u32 {
        unsafe { (*self.positions.add(lane.job as usize))[which].into() }
    }

    /// An access counts up to one end only, and saying so lets the compiler drop the other.
    #[inline(always)]
    unsafe fn ends(self, lane: &Lane) -> [u32; 2] {
        unsafe { [self.position(lane, usize::from(!Self::RANKS)), self.position(lane, 1)] }
    }

    #[inline(always)]
    unsafe fn found_code(self, lane: &mut Lane, code: u32) {
        lane.code = code;
        unsafe {
            *self.symbols.add(lane.job as usize) = lane.header.symbol_of(code);
            *self.centres.add(lane.job as usize) = lane.header.centre_rank(code);
        }
    }

    /// Rows count inward on the left.
    #[inline(always)]
    unsafe fn found_run(self, lane: &Lane, inward: u32, outward: u32) {
        let run = select_unpredictable(lane.left != 0, inward, outward);
        unsafe { *self.runs.add(lane.job as usize) = run.wrapping_sub(1).min(63) as u8 + 1 };
    }

    #[inline(always)]
    unsafe fn lists<K: Operations>(self, lanes: &mut [Lane], order: &[u16]) {
        unsafe {
            let code_bits = 16 - self.shift;
            self.begin::<K>(lanes, order, 1);
            if !Self::RANKS {
                for lane in &mut *lanes {
                    let (list, position) =
                        (run_list(lane.field, lane.left), self.position(lane, 0));
                    let run = K::find_run(list, (position << code_bits) as u16).min(list.len - 1);
                    let entry = u32::from(list.entries.add(run).read_unaligned());
                    self.found_code(lane, entry & ((1 << code_bits) - 1));
                    if ASK == ask::ACCESS_RUN {
                        let before =
                            u32::from(list.entries.add(run).sub(1).read_unaligned()) >> code_bits;
                        let inward =
                            position.wrapping_sub(select_unpredictable(run == 0, u32::MAX, before));
                        self.found_run(
                            lane,
                            inward,
                            ((entry >> code_bits) + 1).wrapping_sub(position),
                        );
                    }
                }
            }
            for (lane, &ahead) in lanes.iter().zip(&order[LEAD..]) {
                self.fetch(ahead, 2..4);
                let list = run_list(lane.field, lane.left);
                *self.counts.add(lane.job as usize) =
                    K::count_in_runs(list, code_bits, lane.code, self.ends(lane));
            }
        }
    }

    #[inline(always)]
    unsafe fn chunks<K: Operations, const HEADS: bool>(
        self,
        lanes: &mut [Lane],
        order: &[u16],
        width: usize,
    ) {
        unsafe {
            self.begin::<K>(lanes, order, if HEADS { CHUNK_BYTES } else { width * CHUNK_BYTES });
            if 1 << self.shift > CHUNK {
                for (lane, &ahead) in lanes.iter_mut().zip(&order[LEAD..]) {
                    self.fetch(ahead, 2..4);
                    self.several_chunks::<K, HEADS>(lane, width);
                }
                return;
            }
            if HEADS {
                for lane in &mut *lanes {
                    lane.chunk = Chunk::at::<HEADS>(lane.field, lane.left, width);
                }
            }
            let chunk = |lane: &Lane| {
                if HEADS { lane.chunk } else { Chunk::at::<HEADS>(lane.field, lane.left, width) }
            };
            if !Self::RANKS {
                for lane in &mut *lanes {
                    self.found_code(
                        lane,
                        chunk(lane).code_at::<HEADS>(lane.field, width, self.position(lane, 0)),
                    );
                }
            }
            if HEADS {
                for lane in &mut *lanes {
                    lane.words = lane.chunk.match_codes::<K, HEADS>(width, lane.code);
                }
                for lane in &mut *lanes {
                    Chunk::deposit::<K>(lane.field, &mut lane.words);
                }
            }
            for (lane, &ahead) in lanes.iter_mut().zip(&order[LEAD..]) {
                self.fetch(ahead, 2..4);
                let words = match HEADS {
                    true => Chunk::fill_runs(lane.field, lane.words),
                    false => chunk(lane).match_codes::<K, HEADS>(width, lane.code),
                };
                *self.counts.add(lane.job as usize) = K::count_bits(&words, self.ends(lane));
                if ASK == ask::ACCESS_RUN {
                    lane.words = words;
                }
            }
            if ASK == ask::ACCESS_RUN {
                for lane in lanes {
                    self.found_run_in_words(lane);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn found_run_in_words(self, lane: &Lane) {
        unsafe {
            let position = self.position(lane, 0);
            let (word, bit) = (lane.words[position as usize / 64 % 4], position % 64);
            self.found_run(
                lane,
                (word << (63 - bit)).leading_ones(),
                (word >> bit).trailing_ones(),
            );
        }
    }

    /// Wide blocks are mostly lists. Where one is not, its chunks are read one after another.
    #[inline(always)]
    unsafe fn several_chunks<K: Operations, const HEADS: bool>(
        self,
        lane: &mut Lane,
        width: usize,
    ) {
        unsafe {
            let (mut ends, position) = (self.ends(lane), self.position(lane, 0));
            let last = if Self::RANKS { ends[0].max(ends[1]).saturating_sub(1) } else { position };
            let earlier = last.min((1 << self.shift) - 1) / CHUNK as u32;
            if !Self::RANKS {
                let mut field = lane.field;
                for _ in 0..earlier {
                    field = Chunk::at::<HEADS>(field, lane.left, width)
                        .next_field::<HEADS>(field, lane.left, width);
                }
                self.found_code(
                    lane,
                    Chunk::at::<HEADS>(field, lane.left, width)
                        .code_at::<HEADS>(field, width, position),
                );
            }
            let (mut field, mut counts) = (lane.field, 0);
            for _ in 0..=earlier {
                let chunk = Chunk::at::<HEADS>(field, lane.left, width);
                lane.words = chunk.match_codes::<K, HEADS>(width, lane.code);
                if HEADS {
                    Chunk::deposit::<K>(field, &mut lane.words);
                    lane.words = Chunk::fill_runs(field, lane.words);
                }
                let within = [ends[0].min(CHUNK as u32), ends[1].min(CHUNK as u32)];
                counts += K::count_bits(&lane.words, within);
                ends = [ends[0] - within[0], ends[1] - within[1]];
                field = chunk.next_field::<HEADS>(field, lane.left, width);
            }
            *self.counts.add(lane.job as usize) = counts;
            if ASK == ask::ACCESS_RUN {
                self.found_run_in_words(lane);
            }
        }
    }
}
