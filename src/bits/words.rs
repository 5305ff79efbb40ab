//! Small operations on the bits of a word.

/// A word whose lowest `count` bits are set. From 64 on, all are.
#[inline(always)]
pub(crate) fn low_bits(count: u64) -> u64 {
    if count < 64 { !(u64::MAX << count) } else { u64::MAX }
}

/// The numbers of a word's set bits, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut word: u64) -> impl Iterator<Item = u64> {
    std::iter::from_fn(move || {
        let lowest = (word != 0).then(|| word.trailing_zeros().into());
        // Subtracting one clears the lowest set bit and sets only bits below it.
        word &= word.wrapping_sub(1);
        lowest
    })
}

/// The number of the set bit that has `rank` of them below it. There is one.
#[inline(always)]
pub(crate) fn nth_set_bit(word: u64, mut rank: u32) -> u32 {
    let mut bit = 0;
    for width in [32, 16, 8, 4, 2, 1] {
        let below = (word >> bit & low_bits(width.into())).count_ones();
        let is_above = u32::from(below <= rank);
        rank -= is_above * below;
        bit += is_above * width;
    }
    bit
}

/// Gathers the low bit of each of eight bytes: that of byte `i` becomes bit `i`.
///
/// The multiplier has a bit at `56 - 7 * i` for each `i`, which moves bit `8 * i` to `56 + i`. No
/// two of the partial products share a bit, so nothing carries.
#[inline(always)]
pub(crate) const fn pack_low_bits(bytes: u64) -> u8 {
    const LOW_BITS: u64 = 0x0101_0101_0101_0101;
    const GATHER: u64 = 0x0102_0408_1020_4080;
    ((bytes & LOW_BITS).wrapping_mul(GATHER) >> 56) as u8
}

/// The reverse of `pack_low_bits`: eight bytes, each 0 or 1.
#[inline(always)]
pub(crate) fn spread_bits(bits: u8) -> u64 {
    static SPREAD: [u64; 256] = {
        let mut table = [0; 256];
        let mut bits = 1;
        while bits < 256 {
            table[bits] = table[bits / 2] << 8 | bits as u64 & 1;
            bits += 1;
        }
        table
    };
    SPREAD[usize::from(bits)]
}

/// Bit number `bit` of each of 64 bytes, the first byte's lowest.
#[inline(always)]
pub(crate) fn bit_plane(bytes: &[u8; 64], bit: usize) -> u64 {
    let eights = bytes.as_chunks::<8>().0;
    let packed = |eight: usize| pack_low_bits(u64::from_le_bytes(eights[eight]) >> bit);
    u64::from_le_bytes(std::array::from_fn(packed))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nth_set_bit_is_the_nth_of_the_list() {
        let mut dice = fastrand::Rng::with_seed(1);
        for word in (0..300).map(|_| dice.u64(..) & dice.u64(..)).chain([1, 1 << 63, u64::MAX]) {
            for (bit, rank) in set_bits(word).zip(0..) {
                assert_eq!(u64::from(nth_set_bit(word, rank)), bit);
            }
        }
    }

    #[test]
    fn low_bits_are_packed_in_order() {
        let mut dice = fastrand::Rng::with_seed(1);
        for packed in 0..=255 {
            let bytes = std::array::from_fn(|bit| dice.u8(..) << 1 | packed >> bit & 1);
            assert_eq!(pack_low_bits(u64::from_le_bytes(bytes)), packed);
            assert_eq!(spread_bits(packed).to_le_bytes(), bytes.map(|byte| byte & 1));
        }
    }
}
