//! The kernel for x86-64 with AVX2 and BMI2. One vector holds 256 positions, or 16 runs.

use std::arch::x86_64::*;

use super::operations::{ALPHABET_LOAD, Operations, Planes, RunList, Task, deposit_each};
use super::spread::spread;
use super::vectors::{
    CODE_BITS, RUNS_A_VECTOR, bits_before, clipped_lengths, look_up_nibbles, sum_bytes_by_word,
    sum_lanes, sum_words, to_vector, to_words,
};

/// The number of set bits in each nibble.
const NIBBLE_ONES: [u8; 16] = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];

pub(super) fn is_supported() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

/// AMD, and Hygon after it, ran `pdep` in microcode before Zen 3.
pub(super) fn deposit_is_slow() -> bool {
    const ZEN_3_FAMILY: u32 = 0x19;
    // The first four letters of "AuthenticAMD" or "HygonGenuine".
    let vendor = __cpuid(0).ebx.to_le_bytes();
    let signature = __cpuid(1).eax;
    let base_family = signature >> 8 & 0xF;
    let extended_family = signature >> 20 & 0xFF;
    matches!(&vendor, b"Auth" | b"Hygo") && base_family + extended_family < ZEN_3_FAMILY
}

/// # Safety
/// `is_supported` holds.
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub(super) unsafe fn run<const USE_PDEP: bool>(task: impl Task) {
    debug_assert!(is_supported());
    // SAFETY: `is_supported` checks every feature that this kernel uses.
    unsafe { task.run::<Avx2<USE_PDEP>>() }
}

pub(super) struct Avx2<const USE_PDEP: bool>;

impl<const USE_PDEP: bool> Operations for Avx2<USE_PDEP> {
    #[inline(always)]
    unsafe fn find_symbol(alphabet: *const u8, size: usize, symbol: u8) -> usize {
        // SAFETY: the CPU has AVX2. Each load starts inside the alphabet, and is shorter than its
        // padding.
        unsafe {
            let wanted = _mm256_set1_epi8(symbol as i8);
            // A wider load could stray onto a cache line that was not fetched.
            if size <= ALPHABET_LOAD {
                let symbols = _mm_loadu_si128(alphabet.cast());
                let equal = _mm_cmpeq_epi8(symbols, _mm256_castsi256_si128(wanted));
                return _mm_movemask_epi8(equal).trailing_zeros() as usize;
            }
            // These loads stay inside the block's header, since its ranks follow the alphabet.
            let mut done = 0;
            loop {
                let symbols = _mm256_loadu_si256(alphabet.add(done).cast());
                let equal = _mm256_cmpeq_epi8(symbols, wanted);
                let index = done + _mm256_movemask_epi8(equal).trailing_zeros() as usize;
                done += size_of::<__m256i>();
                if done >= size || index < done {
                    return index;
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn match_planes(planes: Planes, code: u32) -> [u64; 4] {
        debug_assert!(planes.count <= 8);
        let code_bits = &CODE_BITS[code as usize & 0xFF];
        // SAFETY: the CPU has AVX2, and 32 bytes are readable from the start of each plane.
        unsafe {
            let mut matches = _mm256_set1_epi8(-1);
            // The fixed bound lets the compiler unroll the loop.
            for (plane, &code_bit) in code_bits.iter().enumerate() {
                if plane >= planes.count {
                    break;
                }
                let bits = _mm256_loadu_si256(planes.first.add(plane * planes.stride).cast());
                let differing = _mm256_xor_si256(bits, _mm256_set1_epi32(code_bit));
                matches = _mm256_andnot_si256(differing, matches);
            }
            to_words(matches)
        }
    }

    /// AVX2 moves 32-bit lanes freely, and a window touches three of them: `i`, `i + 1` and
    /// `i + 2`. They are fetched as two overlapping words, which are shifted into place and joined.
    #[inline(always)]
    unsafe fn windows(bits: [u64; 4], offsets: &[u8; 4]) -> [u64; 4] {
        /// A shuffle that copies the low half of each word to its high half.
        const REPEAT_LOW_HALF: i32 = 0b10_10_00_00;
        let source = to_vector(bits);
        // SAFETY: the CPU has AVX2.
        unsafe {
            let starts = _mm256_cvtepu8_epi64(_mm_cvtsi32_si128(i32::from_le_bytes(*offsets)));
            let first_lanes = _mm256_srli_epi64::<5>(starts);
            let shifts = _mm256_and_si256(starts, _mm256_set1_epi64x(31));
            let first_lanes_twice = _mm256_shuffle_epi32::<REPEAT_LOW_HALF>(first_lanes);
            let low_lanes = _mm256_add_epi32(first_lanes_twice, _mm256_set1_epi64x(1 << 32));
            let low = _mm256_permutevar8x32_epi32(source, low_lanes);
            let high_lanes = _mm256_add_epi32(low_lanes, _mm256_set1_epi32(1));
            let high = _mm256_permutevar8x32_epi32(source, high_lanes);
            let high_shifts = _mm256_sub_epi64(_mm256_set1_epi64x(32), shifts);
            let from_high = _mm256_sllv_epi64(high, high_shifts);
            let from_low = _mm256_srlv_epi64(low, shifts);
            to_words(_mm256_or_si256(from_low, from_high))
        }
    }

    #[inline(always)]
    unsafe fn count_bits(words: &[u64; 4], ends: [u32; 2]) -> u32 {
        // SAFETY: the CPU has AVX2, the load is of `words`, and both ends are at most 256.
        unsafe {
            let bits = _mm256_loadu_si256(words.as_ptr().cast());
            let mut counts = [_mm256_setzero_si256(); 2];
            for (word_counts, end) in counts.iter_mut().zip(ends) {
                let (low, high) = look_up_nibbles(&NIBBLE_ONES, bits_before(bits, end));
                *word_counts = sum_bytes_by_word(_mm256_add_epi8(low, high));
            }
            sum_words(counts[0], counts[1])
        }
    }

    #[inline(always)]
    unsafe fn deposit(words: &mut [u64; 4], masks: *const u64) {
        if USE_PDEP {
            // SAFETY: the CPU has BMI2, and the caller gives four masks.
            unsafe {
                deposit_each(
                    words,
                    masks,
                    #[inline(always)]
                    |word, mask| _pdep_u64(word, mask),
                );
            }
        } else {
            let vector = words.as_mut_ptr().cast();
            // SAFETY: the CPU has AVX2. The four words are one vector, and so are the four masks.
            unsafe {
                let bits = _mm256_loadu_si256(vector);
                _mm256_storeu_si256(vector, spread(bits, _mm256_loadu_si256(masks.cast())));
            }
        }
    }

    #[inline(always)]
    unsafe fn find_run(list: RunList, key: u16) -> usize {
        // SAFETY: the CPU has AVX2. Each load starts inside the list, and is shorter than its
        // padding.
        unsafe {
            let keys = _mm256_set1_epi16(key as i16);
            let mut done = 0;
            loop {
                let entries = _mm256_loadu_si256(list.entries.add(done).cast());
                // This is `entry >= key`, since AVX2 has no unsigned comparison.
                let reached = _mm256_cmpeq_epi16(_mm256_max_epu16(entries, keys), entries);
                let bytes_before = _mm256_movemask_epi8(reached).trailing_zeros() as usize;
                let index = done + bytes_before / size_of::<u16>();
                done += RUNS_A_VECTOR;
                if done >= list.len || index < done {
                    return index;
                }
            }
        }
    }

    /// A run's length is its last position minus that of the run before it. So the list is loaded
    /// twice, one entry apart.
    #[inline(always)]
    unsafe fn count_in_runs(list: RunList, code_bits: u32, code: u32, ends: [u32; 2]) -> u32 {
        // SAFETY: the CPU has AVX2. Each load starts inside the list or one entry before it, and is
        // shorter than its padding.
        unsafe {
            let lanes = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            let shift = _mm_cvtsi32_si128(code_bits as i32);
            let wanted_code = _mm256_set1_epi16(code as i16);
            let code_mask = _mm256_set1_epi16((1 << code_bits) - 1);
            let limits =
                [_mm256_set1_epi16(ends[0] as i16 - 1), _mm256_set1_epi16(ends[1] as i16 - 1)];
            // All ones in the lane of the first run, which makes the run before it end at -1.
            let mut first_run = _mm256_cmpeq_epi16(lanes, _mm256_setzero_si256());
            let mut sums = [_mm256_setzero_si256(); 2];
            let mut done = 0;
            loop {
                let entries = _mm256_loadu_si256(list.entries.add(done).cast());
                let previous = _mm256_loadu_si256(list.entries.add(done).sub(1).cast());
                let previous_lasts = _mm256_or_si256(_mm256_srl_epi16(previous, shift), first_run);
                let lasts = _mm256_srl_epi16(entries, shift);
                let exists = _mm256_cmpgt_epi16(_mm256_set1_epi16((list.len - done) as i16), lanes);
                let codes = _mm256_and_si256(entries, code_mask);
                let wanted = _mm256_and_si256(exists, _mm256_cmpeq_epi16(codes, wanted_code));
                for (sum, limit) in sums.iter_mut().zip(limits) {
                    let lengths = clipped_lengths(previous_lasts, lasts, limit);
                    *sum = _mm256_add_epi16(*sum, _mm256_and_si256(lengths, wanted));
                }
                first_run = _mm256_setzero_si256();
                done += RUNS_A_VECTOR;
                if done >= list.len {
                    return sum_lanes(sums[0], sums[1]);
                }
            }
        }
    }
}
