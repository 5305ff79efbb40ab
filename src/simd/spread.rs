//! `pdep` on four words at once, in AVX2, for the CPUs whose own is slow.
//!
//! A deposit moves each bit up by the number of zeros below its place in the mask:
//!
//! ```text
//! bits    . . . . d c b a
//! mask    1 0 1 1 0 0 1 0
//! result  d 0 c b 0 0 a 0
//! ```
//!
//! Here a bit makes that move in stages: to its half of the word, to its quarter, to its nibble,
//! and within the nibble. After each stage, every part starts with the bits that it will keep.

use std::arch::x86_64::*;

use super::vectors::{look_up_nibbles, sum_bytes_by_word};

/// Each table has an entry for each nibble of a mask.
struct Tables {
    zeros: [u8; 16],
    two_to_the_zeros: [u8; 16],
    /// A move within a nibble is by two places or none, and then by one or none. These are the
    /// places where a bit lands in the first of those steps.
    arrivals_by_two: [u8; 16],
    /// And in the second.
    arrivals_by_one: [u8; 16],
}

const TABLES: Tables = {
    let mut tables = Tables {
        zeros: [0; 16],
        two_to_the_zeros: [0; 16],
        arrivals_by_two: [0; 16],
        arrivals_by_one: [0; 16],
    };
    let mut mask = 0;
    while mask < 16 {
        let mut zeros = 0;
        let mut place = 0;
        while place < 4 {
            if mask >> place & 1 == 0 {
                zeros += 1;
            } else {
                let moves_by_two = zeros / 2;
                let moves_by_one = zeros % 2;
                tables.arrivals_by_two[mask] |= moves_by_two << (place - moves_by_one);
                tables.arrivals_by_one[mask] |= moves_by_one << place;
            }
            place += 1;
        }
        tables.zeros[mask] = zeros;
        tables.two_to_the_zeros[mask] = 1 << zeros;
        mask += 1;
    }
    tables
};

/// A blend that takes the odd lanes from its second argument.
const ODD_LANES: i32 = 0b1010_1010;

/// Spreads the low bits of each word over the set bits of its mask.
///
/// # Safety
/// The CPU has AVX2.
#[inline(always)]
pub(super) unsafe fn spread(bits: __m256i, masks: __m256i) -> __m256i {
    // SAFETY: the CPU has AVX2.
    unsafe {
        let in_quarters = move_to_quarters(bits, masks);
        let in_nibbles = move_to_nibbles(in_quarters, masks);
        let in_place = move_within_nibbles(in_nibbles, masks);
        _mm256_and_si256(in_place, masks)
    }
}

/// Shifts the high half of each word by the zeros of the low half. Then does the same within each
/// half.
///
/// # Safety
/// The CPU has AVX2.
#[inline(always)]
unsafe fn move_to_quarters(bits: __m256i, masks: __m256i) -> __m256i {
    /// Weights for the four bytes of a half, which add up the low two.
    const LOW_TWO_BYTES: i32 = i32::from_le_bytes([1, 1, 0, 0]);
    // SAFETY: the CPU has AVX2.
    unsafe {
        let (low, high) = look_up_nibbles(&TABLES.zeros, masks);
        let byte_zeros = _mm256_add_epi8(low, high);
        let low_half_zeros = sum_bytes_by_word(_mm256_slli_epi64::<32>(byte_zeros));
        let halves = _mm256_blend_epi32::<ODD_LANES>(bits, _mm256_sllv_epi64(bits, low_half_zeros));
        let low_quarter_zeros = _mm256_maddubs_epi16(byte_zeros, _mm256_set1_epi32(LOW_TWO_BYTES));
        _mm256_blend_epi16::<ODD_LANES>(halves, _mm256_sllv_epi32(halves, low_quarter_zeros))
    }
}

/// Shifts each quarter by the zeros of one nibble after another, and keeps the next nibble each
/// time. AVX2 cannot shift 16-bit lanes by different amounts, but it can multiply them.
///
/// # Safety
/// The CPU has AVX2.
#[inline(always)]
unsafe fn move_to_nibbles(quarters: __m256i, masks: __m256i) -> __m256i {
    // SAFETY: the CPU has AVX2.
    unsafe {
        let (low, high) = look_up_nibbles(&TABLES.two_to_the_zeros, masks);
        let low_byte = _mm256_set1_epi16(0xFF);
        // For the first three nibbles of each quarter.
        let factors = [
            _mm256_and_si256(low, low_byte),
            _mm256_and_si256(high, low_byte),
            _mm256_srli_epi16::<8>(low),
        ];
        let mut shifted = quarters;
        let mut nibbles = _mm256_and_si256(quarters, _mm256_set1_epi16(0xF));
        for (factor, next_nibble) in factors.into_iter().zip([0xF << 4, 0xF << 8, 0xF << 12]) {
            shifted = _mm256_mullo_epi16(shifted, factor);
            let kept = _mm256_and_si256(shifted, _mm256_set1_epi16(next_nibble));
            nibbles = _mm256_or_si256(nibbles, kept);
        }
        nibbles
    }
}

/// # Safety
/// The CPU has AVX2.
#[inline(always)]
unsafe fn move_within_nibbles(nibbles: __m256i, masks: __m256i) -> __m256i {
    // SAFETY: the CPU has AVX2.
    unsafe {
        let up_two = _mm256_slli_epi16::<2>(nibbles);
        let halfway = select(nibbles, up_two, map_nibbles(&TABLES.arrivals_by_two, masks));
        let up_one = _mm256_add_epi16(halfway, halfway);
        select(halfway, up_one, map_nibbles(&TABLES.arrivals_by_one, masks))
    }
}

/// `moved` in the bits of `places`, and `bits` elsewhere.
///
/// # Safety
/// The CPU has AVX2.
#[inline(always)]
unsafe fn select(bits: __m256i, moved: __m256i, places: __m256i) -> __m256i {
    // SAFETY: the CPU has AVX2.
    unsafe { _mm256_xor_si256(bits, _mm256_and_si256(_mm256_xor_si256(bits, moved), places)) }
}

/// Replaces each nibble of `masks` by its entry in `table`.
///
/// # Safety
/// The CPU has AVX2.
#[inline(always)]
unsafe fn map_nibbles(table: &[u8; 16], masks: __m256i) -> __m256i {
    // SAFETY: the CPU has AVX2.
    unsafe {
        let (low, high) = look_up_nibbles(table, masks);
        _mm256_or_si256(low, _mm256_slli_epi16::<4>(high))
    }
}
