//! Fingerprints of a sliding window (Karp and Rabin, "Efficient randomized pattern-matching
//! algorithms", 1987).
//!
//! A window's bytes are the digits of a number, taken modulo a prime. The base is random, so no
//! text makes many windows collide. A collision costs only time, since the bytes are compared too.

use std::hash::{BuildHasher, RandomState};

const PRIME_BITS: u32 = 61;
/// Modulo this prime, bit 61 is worth 1. So a number is reduced by adding its high bits to its low.
const PRIME: u64 = (1 << PRIME_BITS) - 1;
/// With a base of this size, `times_base` takes 63 bits to 62.
const BASE_BITS: u32 = 59;
/// 2^64 divided by the golden ratio. It is odd, so multiplying by it loses nothing.
const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;

/// The number of a window. It is below 2^63, and not fully reduced, which keeps each step short.
#[derive(Clone, Copy, Default)]
pub(super) struct Sum(u64);

pub(super) struct Fingerprints {
    base: u64,
    /// For each byte, what cancels it when it leaves the window.
    cancellations: [u64; 256],
}

impl Fingerprints {
    pub(super) fn new(window_length: u64) -> Self {
        let base = RandomState::new().hash_one(window_length) >> (u64::BITS - BASE_BITS);
        let multiply = |left: u64, right: u64| {
            (u128::from(left) * u128::from(right) % u128::from(PRIME)) as u64
        };
        // The base to the power of the length, by repeated squaring.
        let weight = (0..u64::BITS).rev().fold(1, |power, bit| {
            multiply(multiply(power, power), if window_length >> bit & 1 == 1 { base } else { 1 })
        });
        let cancellations = std::array::from_fn(|byte| PRIME - multiply(byte as u64, weight));
        Self { base, cancellations }
    }

    /// For a window that is not full yet.
    #[inline(always)]
    pub(super) fn push(&self, sum: Sum, entering: u8) -> Sum {
        Sum(self.times_base(sum) + u64::from(entering))
    }

    /// Moves a full window on by one byte.
    #[inline(always)]
    pub(super) fn slide(&self, sum: Sum, leaving: u8, entering: u8) -> Sum {
        Sum(self.times_base(sum) + (self.cancellations[usize::from(leaving)] + u64::from(entering)))
    }

    /// The base is shifted so that the product splits at bit 61 where its two words meet.
    #[inline(always)]
    fn times_base(&self, sum: Sum) -> u64 {
        const SHIFT: u32 = u64::BITS - PRIME_BITS;
        let product = u128::from(sum.0) * u128::from(self.base << SHIFT);
        (product >> u64::BITS) as u64 + (product as u64 >> SHIFT)
    }
}

impl Sum {
    /// The same for equal windows, and spread evenly over all 64 bits.
    #[inline(always)]
    pub(super) fn fingerprint(self) -> u64 {
        let folded = (self.0 & PRIME) + (self.0 >> PRIME_BITS);
        folded.min(folded.wrapping_sub(PRIME)).wrapping_mul(SCATTER)
    }
}

/// Spreads fingerprints again that were picked for their high bits.
#[inline(always)]
pub(super) fn scatter(fingerprint: u64) -> u64 {
    (fingerprint ^ fingerprint >> (u64::BITS / 2)).wrapping_mul(SCATTER)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sliding_agrees_with_the_plain_remainder() {
        let mut dice = fastrand::Rng::with_seed(1);
        let text: Vec<u8> = (0..2000).map(|_| dice.u8(..)).collect();
        for length in [1, 2, 100, 777] {
            let fingerprints = Fingerprints::new(length as u64);
            let digit = |sum: u128, &byte: &u8| {
                (sum * u128::from(fingerprints.base) + u128::from(byte)) % u128::from(PRIME)
            };
            let push = |sum, &byte| fingerprints.push(sum, byte);
            let mut sum = text[..length].iter().fold(Sum::default(), push);
            for (window, &entering) in text.windows(length).zip(&text[length..]) {
                let plain = window.iter().fold(0, digit) as u64;
                assert_eq!(sum.fingerprint(), plain.wrapping_mul(SCATTER));
                sum = fingerprints.slide(sum, window[0], entering);
            }
        }
    }
}
