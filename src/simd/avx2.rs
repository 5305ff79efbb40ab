//! The kernel for x86-64 with AVX2 and BMI2.

use std::arch::x86_64::*;

use super::spread::spread;
use super::{ALPHABET_LOAD, BITS_BEFORE, CODE_BITS, Operations, Planes, RunList, Task};

pub(super) fn is_supported() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

/// AMD, and Hygon after it, ran `pdep` in microcode before family 19h (Zen 3).
pub(super) fn deposit_is_slow() -> bool {
    let (vendor, signature) = (__cpuid(0).ebx.to_le_bytes(), __cpuid(1).eax);
    matches!(&vendor, b"Auth" | b"Hygo") && (signature >> 8 & 0xF) + (signature >> 20 & 0xFF) < 0x19
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub(super) unsafe fn run<const DEPOSIT: bool>(task: impl Task) {
    // SAFETY: the caller has checked `is_supported`.
    unsafe { task.run::<Avx2<DEPOSIT>>() }
}

pub(super) struct Avx2<const DEPOSIT: bool>;

/// The sums of the 16-bit lanes of two vectors, in 16 bits each.
#[inline(always)]
pub(super) unsafe fn sum_lanes(first: __m256i, second: __m256i) -> u32 {
    // SAFETY: the caller has AVX2.
    unsafe {
        let pairs = _mm256_add_epi16(
            _mm256_unpacklo_epi16(first, second),
            _mm256_unpackhi_epi16(first, second),
        );
        add_words(_mm256_add_epi16(pairs, _mm256_srli_epi64::<32>(pairs)))
    }
}

/// The sums of the 64-bit lanes of two vectors, in 16 bits each.
#[inline(always)]
pub(super) unsafe fn sum_words(first: __m256i, second: __m256i) -> u32 {
    // SAFETY: the caller has AVX2.
    unsafe { add_words(_mm256_or_si256(first, _mm256_slli_epi64::<16>(second))) }
}

#[inline(always)]
unsafe fn add_words(four: __m256i) -> u32 {
    // SAFETY: the caller has AVX2.
    unsafe {
        let two = _mm_add_epi16(_mm256_castsi256_si128(four), _mm256_extracti128_si256::<1>(four));
        _mm_cvtsi128_si32(_mm_add_epi16(two, _mm_unpackhi_epi64(two, two))) as u32
    }
}

/// Clears the bits from `end` on.
#[inline(always)]
pub(super) unsafe fn bits_before(bits: __m256i, end: u32) -> __m256i {
    // SAFETY: the caller has AVX2, and keeps `end` at most 256.
    unsafe { _mm256_and_si256(bits, *BITS_BEFORE.get_unchecked(end as usize)) }
}

// SAFETY, for each block below: the CPU has the instructions, and each load lies within the data
// and its margins.
impl<const DEPOSIT: bool> Operations for Avx2<DEPOSIT> {
    #[inline(always)]
    unsafe fn find_symbol(alphabet: *const u8, size: usize, symbol: u8) -> usize {
        unsafe {
            let (wanted, mut done) = (_mm256_set1_epi8(symbol as i8), 0);
            if size <= ALPHABET_LOAD {
                let equal = _mm_cmpeq_epi8(
                    _mm_loadu_si128(alphabet.cast()),
                    _mm256_castsi256_si128(wanted),
                );
                return _mm_movemask_epi8(equal).trailing_zeros() as usize;
            }
            // The ranks follow, so the header is longer than these loads.
            loop {
                let equal =
                    _mm256_cmpeq_epi8(_mm256_loadu_si256(alphabet.add(done).cast()), wanted);
                let index = done + _mm256_movemask_epi8(equal).trailing_zeros() as usize;
                done += 32;
                if done >= size || index < done {
                    return index;
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn match_planes(planes: Planes, code: u32) -> [u64; 4] {
        unsafe {
            let (bits, mut matches) = (&CODE_BITS[code as usize & 255], _mm256_set1_epi8(-1));
            for (plane, &bit) in bits.iter().enumerate() {
                if plane >= planes.count {
                    break;
                }
                let words = _mm256_loadu_si256(planes.first.add(plane * planes.stride).cast());
                matches =
                    _mm256_andnot_si256(_mm256_xor_si256(words, _mm256_set1_epi32(bit)), matches);
            }
            std::mem::transmute(matches)
        }
    }

    #[inline(always)]
    unsafe fn windows(bits: [u64; 4], offsets: &[u8; 4]) -> [u64; 4] {
        unsafe {
            let bits = std::mem::transmute::<[u64; 4], __m256i>(bits);
            let offsets = _mm256_cvtepu8_epi64(_mm_cvtsi32_si128(i32::from_le_bytes(*offsets)));
            let (halves, shifts) = (
                _mm256_srli_epi64::<5>(offsets),
                _mm256_and_si256(offsets, _mm256_set1_epi64x(31)),
            );
            // The three 32-bit lanes that a window can touch, as two overlapping pairs.
            let first =
                _mm256_add_epi32(_mm256_shuffle_epi32::<0xA0>(halves), _mm256_set1_epi64x(1 << 32));
            let low = _mm256_permutevar8x32_epi32(bits, first);
            let high =
                _mm256_permutevar8x32_epi32(bits, _mm256_add_epi32(first, _mm256_set1_epi32(1)));
            let high = _mm256_sllv_epi64(high, _mm256_sub_epi64(_mm256_set1_epi64x(32), shifts));
            std::mem::transmute(_mm256_or_si256(_mm256_srlv_epi64(low, shifts), high))
        }
    }

    #[inline(always)]
    unsafe fn count_bits(words: &[u64; 4], ends: [u32; 2]) -> u32 {
        unsafe {
            let words = _mm256_loadu_si256(words.as_ptr().cast());
            let nibble_counts = _mm256_broadcastsi128_si256(_mm_setr_epi8(
                0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4,
            ));
            let mut counts = [words; 2];
            for (counts, end) in counts.iter_mut().zip(ends) {
                let (bits, nibble) = (bits_before(words, end), _mm256_set1_epi8(15));
                let low = _mm256_shuffle_epi8(nibble_counts, _mm256_and_si256(bits, nibble));
                let high = _mm256_shuffle_epi8(
                    nibble_counts,
                    _mm256_and_si256(_mm256_srli_epi16::<4>(bits), nibble),
                );
                *counts = _mm256_sad_epu8(_mm256_add_epi8(low, high), _mm256_setzero_si256());
            }
            sum_words(counts[0], counts[1])
        }
    }

    #[inline(always)]
    unsafe fn deposit(words: &mut [u64; 4], masks: *const u64) {
        unsafe {
            if !DEPOSIT {
                let words = words.as_mut_ptr().cast();
                return _mm256_storeu_si256(
                    words,
                    spread(_mm256_loadu_si256(words), _mm256_loadu_si256(masks.cast())),
                );
            }
            for (index, word) in words.iter_mut().enumerate() {
                // Volatile keeps the compiler from gathering four scalars into a vector, which
                // costs more than storing them.
                std::ptr::write_volatile(word, _pdep_u64(*word, masks.add(index).read_unaligned()));
            }
        }
    }

    #[inline(always)]
    unsafe fn find_run(list: RunList, key: u16) -> usize {
        unsafe {
            let (key, mut done) = (_mm256_set1_epi16(key as i16), 0);
            loop {
                let entries = _mm256_loadu_si256(list.entries.add(done).cast());
                let reached = _mm256_movemask_epi8(_mm256_cmpeq_epi16(
                    _mm256_max_epu16(entries, key),
                    entries,
                ));
                let index = done + reached.trailing_zeros() as usize / 2;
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
            let lanes = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            let shift = _mm_cvtsi32_si128(code_bits as i32);
            let (code, code_mask) =
                (_mm256_set1_epi16(code as i16), _mm256_set1_epi16((1 << code_bits) - 1));
            let lasts =
                [_mm256_set1_epi16(ends[0] as i16 - 1), _mm256_set1_epi16(ends[1] as i16 - 1)];
            // The run before the first ends at -1.
            let mut before_first = _mm256_cmpeq_epi16(lanes, _mm256_setzero_si256());
            let (mut sums, mut done) = ([_mm256_setzero_si256(); 2], 0);
            loop {
                let entries = _mm256_loadu_si256(list.entries.add(done).cast());
                let earlier = _mm256_srl_epi16(
                    _mm256_loadu_si256(list.entries.add(done).sub(1).cast()),
                    shift,
                );
                let (earlier, own) =
                    (_mm256_or_si256(earlier, before_first), _mm256_srl_epi16(entries, shift));
                let exists = _mm256_cmpgt_epi16(_mm256_set1_epi16((list.len - done) as i16), lanes);
                let wanted = _mm256_and_si256(
                    exists,
                    _mm256_cmpeq_epi16(_mm256_and_si256(entries, code_mask), code),
                );
                for (sum, last) in sums.iter_mut().zip(lasts) {
                    let lengths = _mm256_sub_epi16(
                        _mm256_min_epi16(own, last),
                        _mm256_min_epi16(earlier, last),
                    );
                    *sum = _mm256_add_epi16(*sum, _mm256_and_si256(lengths, wanted));
                }
                (before_first, done) = (_mm256_setzero_si256(), done + 16);
                if done >= list.len {
                    return sum_lanes(sums[0], sums[1]);
                }
            }
        }
    }
}
