//! `pdep` on four words at once, in AVX2, for the CPUs whose own is slow.
//!
//! A bit moves up by the number of zeros below its place in the mask. It does so in stages: to its
//! half of the word, to its quarter, to its nibble, and within that.

use std::arch::x86_64::*;

/// For each nibble of a mask.
struct Tables {
    zeros: [u8; 16],
    two_to_the_zeros: [u8; 16],
    /// The bits that arrive from two places below, and those that then arrive from one below.
    arrivals: [[u8; 16]; 2],
}

const TABLES: Tables = {
    let mut tables = Tables { zeros: [0; 16], two_to_the_zeros: [0; 16], arrivals: [[0; 16]; 2] };
    let mut mask = 0;
    while mask < 16 {
        let (mut place, mut zeros) = (0, 0);
        while place < 4 {
            if mask >> place & 1 == 0 {
                zeros += 1;
            } else {
                tables.arrivals[0][mask] |= zeros >> 1 << (place - zeros % 2);
                tables.arrivals[1][mask] |= (zeros % 2) << place;
            }
            place += 1;
        }
        (tables.zeros[mask], tables.two_to_the_zeros[mask]) = (zeros, 1 << zeros);
        mask += 1;
    }
    tables
};

// SAFETY, for each block below: the caller has AVX2.

/// The table's entries for the low and for the high nibble of each byte.
#[inline(always)]
unsafe fn look_up(table: &[u8; 16], masks: __m256i) -> (__m256i, __m256i) {
    unsafe {
        let (table, nibble) = (
            _mm256_broadcastsi128_si256(_mm_loadu_si128(table.as_ptr().cast())),
            _mm256_set1_epi8(15),
        );
        let (low, high) = (
            _mm256_and_si256(masks, nibble),
            _mm256_and_si256(_mm256_srli_epi16::<4>(masks), nibble),
        );
        (_mm256_shuffle_epi8(table, low), _mm256_shuffle_epi8(table, high))
    }
}

/// `moved` in the bits of `places`, and `bits` elsewhere.
#[inline(always)]
unsafe fn select(bits: __m256i, moved: __m256i, places: __m256i) -> __m256i {
    unsafe { _mm256_xor_si256(bits, _mm256_and_si256(_mm256_xor_si256(bits, moved), places)) }
}

#[inline(always)]
unsafe fn arrivals(table: &[u8; 16], masks: __m256i) -> __m256i {
    unsafe {
        let (low, high) = look_up(table, masks);
        _mm256_or_si256(low, _mm256_slli_epi16::<4>(high))
    }
}

#[inline(always)]
pub(super) unsafe fn spread(mut bits: __m256i, masks: __m256i) -> __m256i {
    unsafe {
        let (low, high) = look_up(&TABLES.zeros, masks);
        let zeros = _mm256_add_epi8(low, high);
        let in_low_half = _mm256_sad_epu8(_mm256_slli_epi64::<32>(zeros), _mm256_setzero_si256());
        bits = _mm256_blend_epi32::<0xAA>(bits, _mm256_sllv_epi64(bits, in_low_half));
        let in_low_quarters = _mm256_maddubs_epi16(zeros, _mm256_set1_epi32(0x0101));
        bits = _mm256_blend_epi16::<0xAA>(bits, _mm256_sllv_epi32(bits, in_low_quarters));

        // AVX2 cannot shift 16-bit lanes by different amounts, but it can multiply them.
        let ((low, high), byte) =
            (look_up(&TABLES.two_to_the_zeros, masks), _mm256_set1_epi16(255));
        let factors = [
            _mm256_and_si256(low, byte),
            _mm256_and_si256(high, byte),
            _mm256_srli_epi16::<8>(low),
        ];
        let mut moved = bits;
        bits = _mm256_and_si256(bits, _mm256_set1_epi16(15));
        for (factor, nibble) in factors.into_iter().zip([15 << 4, 15 << 8, 15 << 12]) {
            moved = _mm256_mullo_epi16(moved, factor);
            bits = _mm256_or_si256(bits, _mm256_and_si256(moved, _mm256_set1_epi16(nibble)));
        }

        bits = select(bits, _mm256_slli_epi16::<2>(bits), arrivals(&TABLES.arrivals[0], masks));
        bits = select(bits, _mm256_add_epi16(bits, bits), arrivals(&TABLES.arrivals[1], masks));
        _mm256_and_si256(bits, masks)
    }
}
