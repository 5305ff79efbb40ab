//! Codes one decision by logistic mixing of eight adaptive counters.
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
use super::range_coder::BitCoder;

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

/// Log-odds are in 192nds of a nat, up to this size.
const MAX_LOGIT: i32 = 2047;

/// The logistic function, from `-MAX_LOGIT` up.
static PROBABILITIES: [u16; 2 * MAX_LOGIT as usize + 1] = {
    // e^(-1/192), with 32 bits after the point.
    const DECAY: u64 = 4_272_655_828;
    let mut table = [0; _];
    let (mut logit, mut odds_against) = (0, 1 << 32);
    while logit <= MAX_LOGIT as usize {
        let probability = (1u64 << 48) / ((1 << 32) + odds_against);
        table[MAX_LOGIT as usize + logit] = probability as u16;
        table[MAX_LOGIT as usize - logit] = (65536 - probability) as u16;
        odds_against = (odds_against * DECAY) >> 32;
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
    let logit = (mix.weighted_sum() >> 16).clamp(-MAX_LOGIT, MAX_LOGIT);
    let probability = PROBABILITIES[(logit + MAX_LOGIT) as usize];
    let bit = coder.code(bit, probability.into());
    let error = (i32::from(bit) << 16) - i32::from(probability);
    mix.learn(bit, ((error * learning_rate) >> 12) as i16, rates);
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
            let (bit, error, rates) =
                (random.bool(), random.i16(..), Lanes([(); 8].map(|()| random.u16(..))));
            let (mut expected_counters, mut expected_weights) = (counters, weights);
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
