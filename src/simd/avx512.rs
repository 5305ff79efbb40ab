//! The kernel for x86-64 with AVX-512. It keeps the 256-bit vectors and the methods of `avx2.rs`,
//! and shortens them with mask registers, ternary logic and vector popcounts.

use std::arch::x86_64::*;

use super::avx2::{self, Avx2};
use super::operations::{Operations, Planes, RunList, Task};
use super::vectors::{
    CODE_BITS, RUNS_A_VECTOR, bits_before, clipped_lengths, sum_lanes, sum_words, to_vector,
    to_words,
};

/// Asking for the last two also leaves out the first AVX-512 CPUs, which slow their clock for it.
pub(super) fn is_supported() -> bool {
    avx2::is_supported()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("avx512vpopcntdq")
}

/// # Safety
/// `is_supported` holds.
#[target_feature(
    enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512vl,avx512vbmi2,avx512vpopcntdq"
)]
pub(super) unsafe fn run(task: impl Task) {
    debug_assert!(is_supported());
    // SAFETY: `is_supported` checks every feature that this kernel uses.
    unsafe { task.run::<Avx512>() }
}

struct Avx512;

impl Operations for Avx512 {
    #[inline(always)]
    unsafe fn find_symbol(alphabet: *const u8, size: usize, symbol: u8) -> usize {
        // SAFETY: this kernel's features include those of `Avx2`, and the contract is the same.
        unsafe { Avx2::<true>::find_symbol(alphabet, size, symbol) }
    }

    #[inline(always)]
    unsafe fn match_planes(planes: Planes, code: u32) -> [u64; 4] {
        /// The truth table of `a & (b == c)`, in which bit `abc` is the result for those inputs.
        const KEEP_WHERE_EQUAL: i32 = 1 << 0b100 | 1 << 0b111;
        debug_assert!(planes.count <= 8);
        let code_bits = &CODE_BITS[code as usize & 0xFF];
        // SAFETY: the CPU has AVX-512 F and VL, and 32 bytes are readable from the start of each
        // plane.
        unsafe {
            let mut matches = _mm256_set1_epi8(-1);
            // The fixed bound lets the compiler unroll the loop.
            for (plane, &code_bit) in code_bits.iter().enumerate() {
                if plane >= planes.count {
                    break;
                }
                let bits = _mm256_loadu_si256(planes.first.add(plane * planes.stride).cast());
                let wanted = _mm256_set1_epi32(code_bit);
                matches = _mm256_ternarylogic_epi32::<KEEP_WHERE_EQUAL>(matches, bits, wanted);
            }
            to_words(matches)
        }
    }

    /// A window touches two words, and one instruction shifts both of them as a whole.
    #[inline(always)]
    unsafe fn windows(bits: [u64; 4], offsets: &[u8; 4]) -> [u64; 4] {
        let source = to_vector(bits);
        // SAFETY: the CPU has AVX-512 F, VL and VBMI2.
        unsafe {
            let starts = _mm256_cvtepu8_epi64(_mm_cvtsi32_si128(i32::from_le_bytes(*offsets)));
            let low_words = _mm256_srli_epi64::<6>(starts);
            let high_words = _mm256_add_epi64(low_words, _mm256_set1_epi64x(1));
            let high = _mm256_permutexvar_epi64(high_words, source);
            let low = _mm256_permutexvar_epi64(low_words, source);
            to_words(_mm256_shrdv_epi64(low, high, starts))
        }
    }

    #[inline(always)]
    unsafe fn count_bits(words: &[u64; 4], ends: [u32; 2]) -> u32 {
        // SAFETY: the CPU has AVX-512 VL and VPOPCNTDQ, the load is of `words`, and both ends are
        // at most 256.
        unsafe {
            let bits = _mm256_loadu_si256(words.as_ptr().cast());
            let first = _mm256_popcnt_epi64(bits_before(bits, ends[0]));
            let second = _mm256_popcnt_epi64(bits_before(bits, ends[1]));
            sum_words(first, second)
        }
    }

    #[inline(always)]
    unsafe fn deposit(words: &mut [u64; 4], masks: *const u64) {
        // SAFETY: this kernel's features include those of `Avx2`, and the contract is the same.
        unsafe { Avx2::<true>::deposit(words, masks) }
    }

    #[inline(always)]
    unsafe fn find_run(list: RunList, key: u16) -> usize {
        // SAFETY: the CPU has AVX-512 BW and VL. Each load starts inside the list, and is shorter
        // than its padding.
        unsafe {
            let keys = _mm256_set1_epi16(key as i16);
            let mut done = 0;
            loop {
                let entries = _mm256_loadu_si256(list.entries.add(done).cast());
                let reached = _mm256_cmpge_epu16_mask(entries, keys);
                let index = done + reached.trailing_zeros() as usize;
                done += RUNS_A_VECTOR;
                if done >= list.len || index < done {
                    return index;
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn count_in_runs(list: RunList, code_bits: u32, code: u32, ends: [u32; 2]) -> u32 {
        // SAFETY: the CPU has AVX-512 BW and VL, and BMI2. Each load starts inside the list or one
        // entry before it, and is shorter than its padding.
        unsafe {
            let shift = _mm_cvtsi32_si128(code_bits as i32);
            let wanted_code = _mm256_set1_epi16(code as i16);
            let code_mask = _mm256_set1_epi16((1 << code_bits) - 1);
            let limits =
                [_mm256_set1_epi16(ends[0] as i16 - 1), _mm256_set1_epi16(ends[1] as i16 - 1)];
            let mut sums = [_mm256_setzero_si256(); 2];
            let mut done = 0;
            // A bit for each lane. The first run has none before it, so -1 stands in.
            let mut has_previous = !1;
            loop {
                let entries = _mm256_loadu_si256(list.entries.add(done).cast());
                let previous = _mm256_loadu_si256(list.entries.add(done).sub(1).cast());
                let previous_lasts =
                    _mm256_mask_srl_epi16(_mm256_set1_epi16(-1), has_previous, previous, shift);
                let lasts = _mm256_srl_epi16(entries, shift);
                let runs = (list.len - done).min(RUNS_A_VECTOR);
                let exists = _bzhi_u32(u32::MAX, runs as u32) as u16;
                let codes = _mm256_and_si256(entries, code_mask);
                let wanted = _mm256_mask_cmpeq_epi16_mask(exists, codes, wanted_code);
                for (sum, limit) in sums.iter_mut().zip(limits) {
                    let lengths = clipped_lengths(previous_lasts, lasts, limit);
                    *sum = _mm256_mask_add_epi16(*sum, wanted, *sum, lengths);
                }
                has_previous = u16::MAX;
                done += RUNS_A_VECTOR;
                if done >= list.len {
                    return sum_lanes(sums[0], sums[1]);
                }
            }
        }
    }
}
