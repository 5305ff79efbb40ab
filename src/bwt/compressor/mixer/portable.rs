//! The mixer's arithmetic, a lane at a time.

use std::array;

use super::{Counters, INPUT_SHIFT, Lanes, Weights};

pub(super) struct Mix<'a> {
    counters: [&'a mut Counters; 4],
    weights: [&'a mut Weights; 2],
    probabilities: [u16; 8],
    /// The counters' log-odds, in 512ths of a bit.
    inputs: [i16; 8],
}

impl<'a> Mix<'a> {
    #[inline(always)]
    pub(super) fn new(counters: [&'a mut Counters; 4], weights: [&'a mut Weights; 2]) -> Self {
        let probabilities = array::from_fn(|lane| (counters[lane / 2].0 >> (lane % 2 * 16)) as u16);
        let inputs = probabilities
            .map(|probability| ((log2(probability) - log2(!probability)) >> INPUT_SHIFT) as i16);
        Self { counters, weights, probabilities, inputs }
    }

    #[inline(always)]
    pub(super) fn weighted_sum(&self) -> i32 {
        let weight = |lane: usize| {
            i32::from(self.weights[0].0[lane].saturating_add(self.weights[1].0[lane]))
        };
        (0..8).map(|lane| i32::from(self.inputs[lane]) * weight(lane)).sum()
    }

    #[inline(always)]
    pub(super) fn learn(self, bit: bool, error: i16, rates: Lanes<u16>) {
        let steps = self.inputs.map(|input| {
            let doubled_step = ((i32::from(input) * i32::from(error)) >> 16) as i16;
            (doubled_step + 1) >> 1
        });
        for weights in self.weights {
            weights.0 = array::from_fn(|lane| weights.0[lane].saturating_add(steps[lane]));
        }
        // Flipping all bits of a probability gives its complement. So for either bit, the
        // probability of the other one shrinks by the lane's rate.
        let flip = u16::from(bit).wrapping_neg();
        let moved: [u16; 8] = array::from_fn(|lane| {
            let of_other_bit = self.probabilities[lane] ^ flip;
            let loss = ((u32::from(of_other_bit) * u32::from(rates.0[lane])) >> 16) as u16;
            (of_other_bit - loss) ^ flip
        });
        for (counters, pair) in self.counters.into_iter().zip(moved.chunks(2)) {
            counters.0 = u32::from(pair[0]) | u32::from(pair[1]) << 16;
        }
    }
}

/// The bits of a float are its logarithm plus a constant: 23 bits after the point, straight between
/// powers of two. Every 16-bit number is exact as a float, so nothing is rounded.
#[inline(always)]
fn log2(value: u16) -> i32 {
    f32::from(value).to_bits() as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_is_straight_between_powers_of_two() {
        for value in 1..=u16::MAX {
            let whole = value.ilog2();
            let fraction = (i32::from(value) - (1 << whole)) << (23 - whole);
            assert_eq!(log2(value) - log2(1), (whole << 23) as i32 + fraction);
        }
    }
}
