//! The kernel for 64-bit ARM. Two vectors hold 256 positions, or 16 runs.
//!
//! NEON has nothing like x86's `pdep` or `movemask`. But it counts the bits of each byte, shifts
//! each byte by an amount of its own, and looks bytes up in a table of 32. So most of the work here
//! is done on bytes.

use std::arch::aarch64::*;
use std::mem::transmute;

use super::operations::{ALPHABET_LOAD, Operations, Planes, RunList};

const VECTOR_BYTES: usize = size_of::<uint8x16_t>();
/// The entries of a run list that one vector holds.
const RUNS_A_VECTOR: usize = VECTOR_BYTES / size_of::<u16>();

/// Every target for a full operating system is compiled with NEON, so nothing is detected.
pub(super) fn is_supported() -> bool {
    cfg!(target_feature = "neon")
}

pub(super) struct Neon;

impl Operations for Neon {
    #[inline(always)]
    unsafe fn find_symbol(alphabet: *const u8, size: usize, symbol: u8) -> usize {
        // SAFETY: the CPU has NEON. Each load starts inside the alphabet, and is shorter than its
        // padding.
        unsafe {
            let wanted = vdupq_n_u8(symbol);
            let mut done = 0;
            loop {
                let index = done + first_true(vceqq_u8(vld1q_u8(alphabet.add(done)), wanted));
                done += ALPHABET_LOAD;
                if done >= size || index < done {
                    return index;
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn match_planes(planes: Planes, code: u32) -> [u64; 4] {
        debug_assert!(planes.count <= 8);
        // SAFETY: the CPU has NEON, and 32 bytes are readable from the start of each plane.
        unsafe {
            let codes = vdupq_n_u8(code as u8);
            let mut matches = [vdupq_n_u8(u8::MAX); 2];
            // The fixed bound lets the compiler unroll the loop.
            for plane in 0..8 {
                if plane >= planes.count {
                    break;
                }
                // All ones if the code has a 1 in this plane.
                let code_bit = vtstq_u8(codes, vdupq_n_u8(1 << plane));
                let bits = load_two(planes.first.add(plane * planes.stride));
                for (matching, bits) in matches.iter_mut().zip(bits) {
                    *matching = vbicq_u8(*matching, veorq_u8(bits, code_bit));
                }
            }
            to_words(matches)
        }
    }

    #[inline(always)]
    unsafe fn windows(bits: [u64; 4], offsets: &[u8; 4]) -> [u64; 4] {
        /// Byte `i` of a window starts `8 * i` bits after the window does.
        const WITHIN_WINDOW: u64 = u64::from_le_bytes([0, 8, 16, 24, 32, 40, 48, 56]);
        // SAFETY: the CPU has NEON.
        unsafe {
            let starts = |first: usize| {
                let offsets = vcombine_u8(vdup_n_u8(offsets[first]), vdup_n_u8(offsets[first + 1]));
                // A sum that wraps around is past the last bit, where any answer will do.
                vaddq_u8(offsets, vreinterpretq_u8_u64(vdupq_n_u64(WITHIN_WINDOW)))
            };
            let source = to_vectors(bits);
            to_words([bytes_at(source, starts(0)), bytes_at(source, starts(2))])
        }
    }

    #[inline(always)]
    unsafe fn count_bits(words: &[u64; 4], ends: [u32; 2]) -> u32 {
        let bits = to_vectors(*words);
        // SAFETY: the CPU has NEON.
        unsafe { ones_before(bits, ends[0]) | ones_before(bits, ends[1]) << 16 }
    }

    /// Each byte of a mask takes as many bits as it has ones, from where the bytes before it left
    /// off. So one look-up brings every byte its bits, and the rest happens within bytes.
    #[inline(always)]
    unsafe fn deposit(words: &mut [u64; 4], masks: *const u64) {
        /// For each byte, the first bit of its word.
        const WORD_STARTS: [[u8; 8]; 4] = [[0; 8], [64; 8], [128; 8], [192; 8]];
        let source = to_vectors(*words);
        let word_starts = to_vectors(WORD_STARTS.map(u64::from_le_bytes));
        // SAFETY: the CPU has NEON, and the four masks are two vectors.
        unsafe {
            let mut vectors = load_two(masks.cast());
            for (vector, word_starts) in vectors.iter_mut().zip(word_starts) {
                let masks = *vector;
                let starts = vaddq_u8(word_starts, sum_earlier_bytes(vcntq_u8(masks)));
                *vector = deposit_within_bytes(bytes_at(source, starts), masks);
            }
            *words = to_words(vectors);
        }
    }

    #[inline(always)]
    unsafe fn find_run(list: RunList, key: u16) -> usize {
        // SAFETY: the CPU has NEON. Each load starts inside the list, and is shorter than its
        // padding.
        unsafe {
            let keys = vdupq_n_u16(key);
            let mut done = 0;
            loop {
                let [low, high] = load_two(list.entries.add(done).cast());
                let low_reached = vmovn_u16(vcgeq_u16(vreinterpretq_u16_u8(low), keys));
                let high_reached = vmovn_u16(vcgeq_u16(vreinterpretq_u16_u8(high), keys));
                let index = done + first_true(vcombine_u8(low_reached, high_reached));
                done += 2 * RUNS_A_VECTOR;
                if done >= list.len || index < done {
                    return index;
                }
            }
        }
    }

    /// A run starts where the one before it ends, so the starts are the ends moved up by one lane.
    #[inline(always)]
    unsafe fn count_in_runs(list: RunList, code_bits: u32, code: u32, ends: [u32; 2]) -> u32 {
        const LANES: [u16; RUNS_A_VECTOR] = [0, 1, 2, 3, 4, 5, 6, 7];
        // SAFETY: the CPU has NEON. Each load from the list starts inside it, and is shorter than
        // its padding.
        unsafe {
            let shift_down = vdupq_n_s16(-(code_bits as i16));
            let wanted_code = vdupq_n_u16(code as u16);
            let code_mask = vdupq_n_u16((1 << code_bits) - 1);
            let limits = [vdupq_n_u16(ends[0] as u16), vdupq_n_u16(ends[1] as u16)];
            let len = vdupq_n_u16(list.len as u16);
            let mut runs = vld1q_u16(LANES.as_ptr());
            let mut earlier_ends = vdupq_n_u16(0);
            let mut sums = [vdupq_n_u16(0); 2];
            let mut done = 0;
            loop {
                for bytes in load_two(list.entries.add(done).cast()) {
                    let entries = vreinterpretq_u16_u8(bytes);
                    let run_ends = vaddq_u16(vshlq_u16(entries, shift_down), vdupq_n_u16(1));
                    let run_starts = vextq_u16::<7>(earlier_ends, run_ends);
                    let has_code = vceqq_u16(vandq_u16(entries, code_mask), wanted_code);
                    let wanted = vandq_u16(has_code, vcltq_u16(runs, len));
                    for (sum, limit) in sums.iter_mut().zip(limits) {
                        let lengths = vqsubq_u16(vminq_u16(run_ends, limit), run_starts);
                        *sum = vaddq_u16(*sum, vandq_u16(lengths, wanted));
                    }
                    earlier_ends = run_ends;
                    runs = vaddq_u16(runs, vdupq_n_u16(RUNS_A_VECTOR as u16));
                }
                done += 2 * RUNS_A_VECTOR;
                if done >= list.len {
                    return u32::from(vaddvq_u16(sums[0])) | u32::from(vaddvq_u16(sums[1])) << 16;
                }
            }
        }
    }
}

#[inline(always)]
fn to_vectors(words: [u64; 4]) -> [uint8x16_t; 2] {
    // SAFETY: either type is 32 bytes, of any value.
    unsafe { transmute(words) }
}

#[inline(always)]
fn to_words(vectors: [uint8x16_t; 2]) -> [u64; 4] {
    // SAFETY: either type is 32 bytes, of any value.
    unsafe { transmute(vectors) }
}

/// # Safety
/// 32 bytes are readable.
#[inline(always)]
unsafe fn load_two(bytes: *const u8) -> [uint8x16_t; 2] {
    // SAFETY: that is the size of the result, and any bytes are valid vectors.
    unsafe { bytes.cast::<[uint8x16_t; 2]>().read_unaligned() }
}

/// The first byte of a comparison that is all ones, or 16 if none is.
///
/// The middle 8 bits of each pair of bytes are a nibble of each, and 16 nibbles fit in a word.
///
/// # Safety
/// The CPU has NEON.
#[inline(always)]
unsafe fn first_true(comparison: uint8x16_t) -> usize {
    // SAFETY: the CPU has NEON.
    let nibbles = unsafe {
        let narrowed = vshrn_n_u16::<4>(vreinterpretq_u16_u8(comparison));
        vget_lane_u64::<0>(vreinterpret_u64_u8(narrowed))
    };
    nibbles.trailing_zeros() as usize / 4
}

/// For each of the `starts`, the 8 bits of `source` from that position on.
///
/// # Safety
/// The CPU has NEON.
#[inline(always)]
unsafe fn bytes_at(source: [uint8x16_t; 2], starts: uint8x16_t) -> uint8x16_t {
    // SAFETY: the CPU has NEON.
    unsafe {
        let table = uint8x16x2_t(source[0], source[1]);
        let first_bytes = vshrq_n_u8::<3>(starts);
        let low = vqtbl2q_u8(table, first_bytes);
        let high = vqtbl2q_u8(table, vaddq_u8(first_bytes, vdupq_n_u8(1)));
        // A negative amount shifts down.
        let low_shifts = vnegq_s8(vreinterpretq_s8_u8(vandq_u8(starts, vdupq_n_u8(7))));
        let high_shifts = vaddq_s8(low_shifts, vdupq_n_s8(8));
        vorrq_u8(vshlq_u8(low, low_shifts), vshlq_u8(high, high_shifts))
    }
}

/// The set bits before `end`. Each lane of 16 bits is shifted up until only those are left in it.
///
/// # Safety
/// The CPU has NEON.
#[inline(always)]
unsafe fn ones_before(bits: [uint8x16_t; 2], end: u32) -> u32 {
    const LANE_ENDS: [[u16; 8]; 2] =
        [[16, 32, 48, 64, 80, 96, 112, 128], [144, 160, 176, 192, 208, 224, 240, 256]];
    debug_assert!(end <= 256);
    // SAFETY: the CPU has NEON, and each load is of one row of the table.
    unsafe {
        let mut counts = vdupq_n_u8(0);
        for (bits, lane_ends) in bits.into_iter().zip(&LANE_ENDS) {
            let excess = vqsubq_u16(vld1q_u16(lane_ends.as_ptr()), vdupq_n_u16(end as u16));
            // The instruction reads the amount as a signed byte, so it must stay small.
            let shifts = vreinterpretq_s16_u16(vminq_u16(excess, vdupq_n_u16(16)));
            let kept = vshlq_u16(vreinterpretq_u16_u8(bits), shifts);
            counts = vaddq_u8(counts, vcntq_u8(vreinterpretq_u8_u16(kept)));
        }
        vaddlvq_u8(counts).into()
    }
}

/// Replaces each byte by the sum of those before it in its word. No sum may pass 255.
///
/// # Safety
/// The CPU has NEON.
#[inline(always)]
unsafe fn sum_earlier_bytes(bytes: uint8x16_t) -> uint8x16_t {
    // SAFETY: the CPU has NEON.
    unsafe {
        let of_one = vshlq_n_u64::<8>(vreinterpretq_u64_u8(bytes));
        let of_two = vaddq_u64(of_one, vshlq_n_u64::<8>(of_one));
        let of_four = vaddq_u64(of_two, vshlq_n_u64::<16>(of_two));
        vreinterpretq_u8_u64(vaddq_u64(of_four, vshlq_n_u64::<32>(of_four)))
    }
}

/// Spreads the low bits of each byte over the set bits of its mask.
///
/// A deposit moves each bit up by the number of zeros below its place. The high nibble makes the
/// move for the zeros of the low nibble. Then each high pair of bits does so for its low pair, and
/// last each high bit for its low bit.
///
/// # Safety
/// The CPU has NEON.
#[inline(always)]
unsafe fn deposit_within_bytes(mut bits: uint8x16_t, masks: uint8x16_t) -> uint8x16_t {
    /// The low half of a part of the byte, and its high half.
    const HALVES: [(u8, u8); 3] = [(0x0F, 0xF0), (0x03, 0x0C), (0x30, 0xC0)];
    const LOW_OF_PAIRS: u8 = 0x55;
    // SAFETY: the CPU has NEON.
    unsafe {
        for (low, high) in HALVES {
            let zeros = vcntq_u8(vbicq_u8(vdupq_n_u8(low), masks));
            bits = vbslq_u8(vdupq_n_u8(high), vshlq_u8(bits, vreinterpretq_s8_u8(zeros)), bits);
        }
        let above_zeros = vshlq_n_u8::<1>(vbicq_u8(vdupq_n_u8(LOW_OF_PAIRS), masks));
        vandq_u8(vbslq_u8(above_zeros, vshlq_n_u8::<1>(bits), bits), masks)
    }
}
