//! Codes one decision by logistic mixing of eight adaptive counters.
//!
//! Each counter estimates the probability of a 1. The estimates are turned into log-odds, summed
//! with weights, and turned back into one probability. Once the bit is known, each counter moves
//! toward it, and each weight moves so as to lessen the error.
//!
//! The arithmetic is exact and in integers, so every CPU writes the same stream. `portable` defines
//! it, and `sse2` does the same on all eight lanes at once.

#[cfg(any(test, not(target_arch = "x86_64")))]
mod portable;
#[cfg(target_arch = "x86_64")]
mod sse2;

#[cfg(not(target_arch = "x86_64"))]
use self::portable::Mix;
#[cfg(target_arch = "x86_64")]
use self::sse2::Mix;
use super::range_coder::{BitCoder, CERTAINTY, PROBABILITY_BITS};

/// One value for each counter of a decision.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(16))]
pub(super) struct Lanes<T>(pub(super) [T; 8]);

pub(super) type Weights = Lanes<i16>;

/// A context's two estimates of the probability of a 1, each from 1 to 65,534: the fast one in the
/// low half.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Counters(u32);

impl Counters {
    pub(super) const EVEN: Self = Self(0x8000_8000);
}

/// The low bits that are dropped from the weighted sum, and from the error times its learning rate.
const SUM_SHIFT: u32 = 16;
const LEARNING_SHIFT: u32 = 12;
/// The low bits that are dropped from a counter's log-odds, which have 23 after the point.
const INPUT_SHIFT: i32 = 14;

/// The mixed log-odds are in 192nds of a nat, up to this size.
const MAX_LOGIT: i32 = 2047;

/// The logistic function, from `-MAX_LOGIT` up.
static PROBABILITIES: [u16; 2 * MAX_LOGIT as usize + 1] = {
    // Odds have 32 bits after the point.
    const ONE: u64 = 1 << 32;
    // e^(-1/192).
    const DECAY: u64 = 4_272_655_828;
    let mut table = [0; _];
    let mut logit = 0;
    let mut odds_against = ONE;
    while logit <= MAX_LOGIT as usize {
        let probability = CERTAINTY as u64 * ONE / (ONE + odds_against);
        table[MAX_LOGIT as usize + logit] = probability as u16;
        table[MAX_LOGIT as usize - logit] = (CERTAINTY as u64 - probability) as u16;
        odds_against = odds_against * DECAY / ONE;
        logit += 1;
    }
    table
};

/// Predicts a bit from the counters under the sum of two sets of weights, codes it, and learns from
/// it.
#[inline(always)]
pub(super) fn code(
    coder: &mut impl BitCoder,
    bit: bool,
    counters: [&mut Counters; 4],
    weights: [&mut Weights; 2],
    rates: Lanes<u16>,
    learning_rate: i32,
) -> bool {
    let mix = Mix::new(counters, weights);
    let logit = (mix.weighted_sum() >> SUM_SHIFT).clamp(-MAX_LOGIT, MAX_LOGIT);
    let probability = PROBABILITIES[(logit + MAX_LOGIT) as usize];
    let bit = coder.code(bit, probability.into());
    let error = (i32::from(bit) << PROBABILITY_BITS) - i32::from(probability);
    mix.learn(bit, ((error * learning_rate) >> LEARNING_SHIFT) as i16, rates);
    bit
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;

    #[test]
    fn sse2_agrees_with_the_portable_definition() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let mut probability = || {
                let small = (random.u32(..65535) >> random.u32(..16)).max(1);
                if random.bool() { small } else { 65535 - small }
            };
            let mut counters = [(); 4].map(|()| Counters(probability() << 16 | probability()));
            let mut weights = [(); 2].map(|()| Lanes([(); 8].map(|()| random.i16(..))));
            let bit = random.bool();
            let error = random.i16(..);
            let rates = Lanes([(); 8].map(|()| random.u16(..)));
            let mut expected_counters = counters;
            let mut expected_weights = weights;
            let expected =
                portable::Mix::new(expected_counters.each_mut(), expected_weights.each_mut());
            let actual = sse2::Mix::new(counters.each_mut(), weights.each_mut());
            assert_eq!(actual.weighted_sum(), expected.weighted_sum());
            expected.learn(bit, error, rates);
            actual.learn(bit, error, rates);
            assert_eq!((counters, weights), (expected_counters, expected_weights));
        }
    }
}
