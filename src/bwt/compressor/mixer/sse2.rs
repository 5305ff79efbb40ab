//! The arithmetic of `portable` in SSE2, which every x86-64 CPU has.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Counters, INPUT_SHIFT, Lanes, Weights};

pub(super) struct Mix<'a> {
    counters: [&'a mut Counters; 4],
    weights: [&'a mut Weights; 2],
    probabilities: __m128i,
    inputs: __m128i,
}

impl<'a> Mix<'a> {
    #[inline(always)]
    pub(super) fn new(counters: [&'a mut Counters; 4], weights: [&'a mut Weights; 2]) -> Self {
        let [first, second, third, fourth] = [0, 1, 2, 3].map(|context| counters[context].0 as i32);
        // SAFETY: SSE2 is part of x86-64, and these instructions touch only registers.
        unsafe {
            let probabilities = _mm_set_epi32(fourth, third, second, first);
            let complements = _mm_xor_si128(probabilities, _mm_set1_epi16(-1));
            let zero = _mm_setzero_si128();
            let log2 = |values| _mm_castps_si128(_mm_cvtepi32_ps(values));
            let log_odds =
                |ones, zeros| _mm_srai_epi32::<INPUT_SHIFT>(_mm_sub_epi32(log2(ones), log2(zeros)));
            let low_inputs = log_odds(
                _mm_unpacklo_epi16(probabilities, zero),
                _mm_unpacklo_epi16(complements, zero),
            );
            let high_inputs = log_odds(
                _mm_unpackhi_epi16(probabilities, zero),
                _mm_unpackhi_epi16(complements, zero),
            );
            let inputs = _mm_packs_epi32(low_inputs, high_inputs);
            Self { counters, weights, probabilities, inputs }
        }
    }

    #[inline(always)]
    pub(super) fn weighted_sum(&self) -> i32 {
        const SWAP_HALVES: i32 = 0b01_00_11_10;
        const SWAP_NEIGHBOURS: i32 = 0b10_11_00_01;
        // SAFETY: SSE2 is part of x86-64, and these instructions touch only registers.
        unsafe {
            let weights = _mm_adds_epi16(cast(self.weights[0].0), cast(self.weights[1].0));
            let four_sums = _mm_madd_epi16(self.inputs, weights);
            let two_sums = _mm_add_epi32(four_sums, _mm_shuffle_epi32::<SWAP_HALVES>(four_sums));
            let sum = _mm_add_epi32(two_sums, _mm_shuffle_epi32::<SWAP_NEIGHBOURS>(two_sums));
            _mm_cvtsi128_si32(sum)
        }
    }

    #[inline(always)]
    pub(super) fn learn(self, bit: bool, error: i16, rates: Lanes<u16>) {
        // SAFETY: SSE2 is part of x86-64, and these instructions touch only registers.
        unsafe {
            let doubled_steps = _mm_mulhi_epi16(self.inputs, _mm_set1_epi16(error));
            let steps = _mm_srai_epi16::<1>(_mm_add_epi16(doubled_steps, _mm_set1_epi16(1)));
            for weights in self.weights {
                weights.0 = cast(_mm_adds_epi16(cast(weights.0), steps));
            }
            let flip = _mm_set1_epi32(-i32::from(bit));
            let of_other_bit = _mm_xor_si128(self.probabilities, flip);
            let losses = _mm_mulhi_epu16(of_other_bit, cast(rates.0));
            let moved = _mm_xor_si128(_mm_sub_epi16(of_other_bit, losses), flip);
            for (counters, pair) in self.counters.into_iter().zip(cast::<_, [u32; 4]>(moved)) {
                counters.0 = pair;
            }
        }
    }
}
