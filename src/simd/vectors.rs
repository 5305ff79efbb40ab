//! The helpers and tables that the x86-64 kernels share.

use std::arch::x86_64::*;

/// The entries of a run list that one vector holds.
pub(super) const RUNS_A_VECTOR: usize = 16;

/// For each code, a word for each plane: all ones if the code's bit in that plane is set.
pub(super) static CODE_BITS: [[i32; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut index = 0;
    while index < 256 * 8 {
        let code = index / 8;
        let plane = index % 8;
        table[code][plane] = if code >> plane & 1 == 1 { -1 } else { 0 };
        index += 1;
    }
    table
};

/// For each position up to 256, a mask of the bits before it.
static BITS_BEFORE: [__m256i; 257] = {
    let mut table = [[0u64; 4]; 257];
    let mut bit = 0;
    while bit < 256 {
        table[bit + 1] = table[bit];
        table[bit + 1][bit / 64] |= 1 << (bit % 64);
        bit += 1;
    }
    // SAFETY: an entry of either type is 32 bytes, of any value.
    unsafe { std::mem::transmute(table) }
};

#[inline(always)]
pub(super) fn to_vector(words: [u64; 4]) -> __m256i {
    // SAFETY: either type is 32 bytes, of any value.
    unsafe { std::mem::transmute(words) }
}

#[inline(always)]
pub(super) fn to_words(vector: __m256i) -> [u64; 4] {
    // SAFETY: either type is 32 bytes, of any value.
    unsafe { std::mem::transmute(vector) }
}

/// Clears the bits from `end` on.
///
/// # Safety
/// The CPU has AVX2, and `end` is at most 256.
#[inline(always)]
pub(super) unsafe fn bits_before(bits: __m256i, end: u32) -> __m256i {
    debug_assert!(end <= 256);
    // SAFETY: the CPU has AVX2, and the table has an entry for each end up to 256.
    unsafe { _mm256_and_si256(bits, *BITS_BEFORE.get_unchecked(end as usize)) }
}

/// The entries of `table` for the low nibble of each byte, and those for the high nibble.
///
/// A byte shuffle is 32 look-ups in a table of 16 entries.
///
/// # Safety
/// The CPU has AVX2.
#[inline(always)]
pub(super) unsafe fn look_up_nibbles(table: &[u8; 16], bytes: __m256i) -> (__m256i, __m256i) {
    // SAFETY: the CPU has AVX2, and the load is of the table's 16 bytes.
    unsafe {
        let entries = _mm256_broadcastsi128_si256(_mm_loadu_si128(table.as_ptr().cast()));
        let nibble = _mm256_set1_epi8(0xF);
        let low = _mm256_and_si256(bytes, nibble);
        let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), nibble);
        (_mm256_shuffle_epi8(entries, low), _mm256_shuffle_epi8(entries, high))
    }
}

/// The sum of the eight bytes of each 64-bit lane, which is their total distance from zero.
///
/// # Safety
/// The CPU has AVX2.
#[inline(always)]
pub(super) unsafe fn sum_bytes_by_word(bytes: __m256i) -> __m256i {
    // SAFETY: the CPU has AVX2.
    unsafe { _mm256_sad_epu8(bytes, _mm256_setzero_si256()) }
}

/// The sums of the 16-bit lanes of two vectors, as a pair of counts.
///
/// # Safety
/// The CPU has AVX2.
#[inline(always)]
pub(super) unsafe fn sum_lanes(first: __m256i, second: __m256i) -> u32 {
    // SAFETY: the CPU has AVX2.
    unsafe {
        // Interleaving the vectors makes each 32-bit lane a pair of counts.
        let low_pairs = _mm256_unpacklo_epi16(first, second);
        let high_pairs = _mm256_unpackhi_epi16(first, second);
        let eight_pairs = _mm256_add_epi16(low_pairs, high_pairs);
        let four_pairs = _mm256_add_epi16(eight_pairs, _mm256_srli_epi64::<32>(eight_pairs));
        sum_pairs(four_pairs)
    }
}

/// The sums of the 64-bit lanes of two vectors, as a pair of counts. Each sum fits in 16 bits.
///
/// # Safety
/// The CPU has AVX2.
#[inline(always)]
pub(super) unsafe fn sum_words(first: __m256i, second: __m256i) -> u32 {
    // SAFETY: the CPU has AVX2.
    unsafe { sum_pairs(_mm256_or_si256(first, _mm256_slli_epi64::<16>(second))) }
}

/// Adds up the four pairs of counts that are in the low halves of the 64-bit lanes.
///
/// # Safety
/// The CPU has AVX2.
#[inline(always)]
unsafe fn sum_pairs(four: __m256i) -> u32 {
    // SAFETY: the CPU has AVX2.
    unsafe {
        let two = _mm_add_epi16(_mm256_castsi256_si128(four), _mm256_extracti128_si256::<1>(four));
        let one = _mm_add_epi16(two, _mm_unpackhi_epi64(two, two));
        _mm_cvtsi128_si32(one) as u32
    }
}

/// For each 16-bit lane, how many of the positions in `previous_lasts + 1..=lasts` are at most
/// `limit`.
///
/// # Safety
/// The CPU has AVX2.
#[inline(always)]
pub(super) unsafe fn clipped_lengths(
    previous_lasts: __m256i,
    lasts: __m256i,
    limit: __m256i,
) -> __m256i {
    // SAFETY: the CPU has AVX2.
    unsafe {
        _mm256_sub_epi16(_mm256_min_epi16(lasts, limit), _mm256_min_epi16(previous_lasts, limit))
    }
}
