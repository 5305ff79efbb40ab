//! The kernel for x86-64 with AVX-512: its masks, ternary logic and popcounts, on vectors as wide
//! as a chunk.

use std::arch::x86_64::*;

use super::avx2::{self, Avx2, bits_before, sum_lanes, sum_words};
use super::{CODE_BITS, Operations, Planes, RunList, Task};

/// Asking for the last two also leaves out the first AVX-512 CPUs, which slow their clock for it.
pub(super) fn is_supported() -> bool {
    avx2::is_supported()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("avx512vpopcntdq")
}

#[target_feature(
    enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512vl,avx512vbmi2,avx512vpopcntdq"
)]
pub(super) unsafe fn run(task: impl Task) {
    // SAFETY: the caller has checked `is_supported`.
    unsafe { task.run::<Avx512>() }
}

struct Avx512;

// SAFETY, for each block below: the CPU has the instructions, and each load lies within the data
// and its margins.
impl Operations for Avx512 {
    #[inline(always)]
    unsafe fn find_symbol(alphabet: *const u8, size: usize, symbol: u8) -> usize {
        unsafe { Avx2::<true>::find_symbol(alphabet, size, symbol) }
    }

    #[inline(always)]
    unsafe fn match_planes(planes: Planes, code: u32) -> [u64; 4] {
        const KEEP_WHERE_EQUAL: i32 = 0x90;
        unsafe {
            let (bits, mut matches) = (&CODE_BITS[code as usize & 255], _mm256_set1_epi8(-1));
            for (plane, &bit) in bits.iter().enumerate() {
                if plane >= planes.count {
                    break;
                }
                let words = _mm256_loadu_si256(planes.first.add(plane * planes.stride).cast());
                matches = _mm256_ternarylogic_epi32::<KEEP_WHERE_EQUAL>(
                    matches,
                    words,
                    _mm256_set1_epi32(bit),
                );
            }
            std::mem::transmute(matches)
        }
    }

    #[inline(always)]
    unsafe fn windows(bits: [u64; 4], offsets: &[u8; 4]) -> [u64; 4] {
        unsafe {
            let bits = std::mem::transmute::<[u64; 4], __m256i>(bits);
            let offsets = _mm256_cvtepu8_epi64(_mm_cvtsi32_si128(i32::from_le_bytes(*offsets)));
            let words = _mm256_srli_epi64::<6>(offsets);
            let high =
                _mm256_permutexvar_epi64(_mm256_add_epi64(words, _mm256_set1_epi64x(1)), bits);
            std::mem::transmute(_mm256_shrdv_epi64(
                _mm256_permutexvar_epi64(words, bits),
                high,
                offsets,
            ))
        }
    }

    #[inline(always)]
    unsafe fn count_bits(words: &[u64; 4], ends: [u32; 2]) -> u32 {
        unsafe {
            let words = _mm256_loadu_si256(words.as_ptr().cast());
            sum_words(
                _mm256_popcnt_epi64(bits_before(words, ends[0])),
                _mm256_popcnt_epi64(bits_before(words, ends[1])),
            )
        }
    }

    #[inline(always)]
    unsafe fn deposit(words: &mut [u64; 4], masks: *const u64) {
        unsafe { Avx2::<true>::deposit(words, masks) }
    }

    #[inline(always)]
    unsafe fn find_run(list: RunList, key: u16) -> usize {
        unsafe {
            let (key, mut done) = (_mm256_set1_epi16(key as i16), 0);
            loop {
                let reached =
                    _mm256_cmpge_epu16_mask(_mm256_loadu_si256(list.entries.add(done).cast()), key);
                let index = done + reached.trailing_zeros() as usize;
                done += 16;
                if done >= list.len || index < done {
                    return index;
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn count_in_runs(list: RunList, code_bits: u32, code: u32, ends: [u32; 2]) -> u32 {
        unsafe {
            let shift = _mm_cvtsi32_si128(code_bits as i32);
            let (code, code_mask) =
                (_mm256_set1_epi16(code as i16), _mm256_set1_epi16((1 << code_bits) - 1));
            let lasts =
                [_mm256_set1_epi16(ends[0] as i16 - 1), _mm256_set1_epi16(ends[1] as i16 - 1)];
            let (mut sums, mut done, mut has_earlier) = ([_mm256_setzero_si256(); 2], 0, !1);
            loop {
                let entries = _mm256_loadu_si256(list.entries.add(done).cast());
                let earlier = _mm256_loadu_si256(list.entries.add(done).sub(1).cast());
                // The run before the first ends at -1.
                let earlier =
                    _mm256_mask_srl_epi16(_mm256_set1_epi16(-1), has_earlier, earlier, shift);
                let own = _mm256_srl_epi16(entries, shift);
                let exists = _bzhi_u32(u32::MAX, (list.len - done).min(16) as u32) as u16;
                let wanted = _mm256_mask_cmpeq_epi16_mask(
                    exists,
                    _mm256_and_si256(entries, code_mask),
                    code,
                );
                for (sum, last) in sums.iter_mut().zip(lasts) {
                    let lengths = _mm256_sub_epi16(
                        _mm256_min_epi16(own, last),
                        _mm256_min_epi16(earlier, last),
                    );
                    *sum = _mm256_mask_add_epi16(*sum, wanted, *sum, lengths);
                }
                (has_earlier, done) = (u16::MAX, done + 16);
                if done >= list.len {
                    return sum_lanes(sums[0], sums[1]);
                }
            }
        }
    }
}
