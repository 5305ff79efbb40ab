//! The arithmetic of `portable` in SSE2, which every x86-64 CPU has.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Counters, Lanes, Weights};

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
            let (zero, complements) =
                (_mm_setzero_si128(), _mm_xor_si128(probabilities, _mm_set1_epi16(-1)));
            let log2 = |values| _mm_castps_si128(_mm_cvtepi32_ps(values));
            let log_odds =
                |ones, zeros| _mm_srai_epi32::<14>(_mm_sub_epi32(log2(ones), log2(zeros)));
            let inputs = _mm_packs_epi32(
                log_odds(
                    _mm_unpacklo_epi16(probabilities, zero),
                    _mm_unpacklo_epi16(complements, zero),
                ),
                log_odds(
                    _mm_unpackhi_epi16(probabilities, zero),
                    _mm_unpackhi_epi16(complements, zero),
                ),
            );
            Self { counters, weights, probabilities, inputs }
        }
    }

    #[inline(always)]
    pub(super) fn weighted_sum(&self) -> i32 {
        // SAFETY: as in `new`.
        unsafe {
            let fours = _mm_madd_epi16(
                self.inputs,
                _mm_adds_epi16(cast(self.weights[0].0), cast(self.weights[1].0)),
            );
            let twos = _mm_add_epi32(fours, _mm_shuffle_epi32::<0b01_00_11_10>(fours));
            _mm_cvtsi128_si32(_mm_add_epi32(twos, _mm_shuffle_epi32::<0b10_11_00_01>(twos)))
        }
    }

    #[inline(always)]
    pub(super) fn learn(self, bit: bool, error: i16, rates: Lanes<u16>) {
        // SAFETY: as in `new`.
        unsafe {
            let doubled_steps = _mm_mulhi_epi16(self.inputs, _mm_set1_epi16(error));
            let steps = _mm_srai_epi16::<1>(_mm_add_epi16(doubled_steps, _mm_set1_epi16(1)));
            for weights in self.weights {
                weights.0 = cast(_mm_adds_epi16(cast(weights.0), steps));
            }
            let flip = _mm_set1_epi32(-i32::from(bit));
            let of_other_bit = _mm_xor_si128(self.probabilities, flip);
            let moved = _mm_xor_si128(
                _mm_sub_epi16(of_other_bit, _mm_mulhi_epu16(of_other_bit, cast(rates.0))),
                flip,
            );
            for (counters, pair) in self.counters.into_iter().zip(cast::<_, [u32; 4]>(moved)) {
                counters.0 = pair;
            }
        }
    }
}
