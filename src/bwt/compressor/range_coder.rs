//! A binary arithmetic coder on a 64-bit interval, which never carries and moves 32 bits at a time.
//!
//! Each bit splits the interval in proportion to its probability, and keeps its own part. The code
//! is a number inside the final interval. Once both ends agree on their top 32 bits, those are part
//! of that number, and are shifted out.

use std::hint::select_unpredictable;

/// A probability is that of a 1, with this many bits after the point.
pub(super) const PROBABILITY_BITS: u32 = 16;
pub(super) const CERTAINTY: u32 = 1 << PROBABILITY_BITS;
pub(super) const EVEN_ODDS: u32 = CERTAINTY / 2;

/// Lets one model drive both directions, so that they cannot drift apart.
pub(super) trait BitCoder {
    /// An encoder writes `bit` and returns it. A decoder ignores `bit` and returns what it reads.
    fn code(&mut self, bit: bool, probability: u32) -> bool;
}

/// Both ends are included, and `low < high` between bits.
struct Interval {
    low: u64,
    high: u64,
}

impl Interval {
    const WHOLE: Self = Self { low: 0, high: u64::MAX };

    /// The greatest value that means 1.
    #[inline(always)]
    fn split(&self, probability: u32) -> u64 {
        self.low + ((self.high - self.low) >> PROBABILITY_BITS) * u64::from(probability)
    }

    /// Keeps the part that means `bit`, and gives the top word once both ends agree on it.
    #[inline(always)]
    fn narrow(&mut self, split: u64, bit: bool) -> Option<u32> {
        self.high = select_unpredictable(bit, split, self.high);
        self.low = select_unpredictable(bit, self.low, split + 1);
        if (self.low ^ self.high) >> 32 != 0 {
            return None;
        }
        let settled = (self.low >> 32) as u32;
        self.low <<= 32;
        self.high = self.high << 32 | u64::from(u32::MAX);
        Some(settled)
    }

    /// The value that ends the code, and how many of its bytes are written. The others are zero.
    /// It is the value inside the interval that needs the fewest, but one at least.
    fn ending(&self) -> (u64, usize) {
        let cut = |bytes: usize| (self.high & u64::MAX << (64 - 8 * bytes), bytes);
        (1..8).map(cut).find(|&(value, _)| value >= self.low).unwrap_or(cut(8))
    }
}

pub(super) struct Encoder {
    interval: Interval,
    out: Vec<u8>,
}

impl Encoder {
    pub(super) fn new() -> Self {
        Self { interval: Interval::WHOLE, out: Vec::new() }
    }

    pub(super) fn finish(mut self) -> Vec<u8> {
        let (value, bytes) = self.interval.ending();
        self.out.extend(&value.to_be_bytes()[..bytes]);
        self.out
    }
}

impl BitCoder for Encoder {
    #[inline(always)]
    fn code(&mut self, bit: bool, probability: u32) -> bool {
        let split = self.interval.split(probability);
        if let Some(word) = self.interval.narrow(split, bit) {
            self.out.extend(word.to_be_bytes());
        }
        bit
    }
}

pub(super) struct Decoder<'a> {
    interval: Interval,
    /// The 8 bytes of `input` from `position` on, with zeros past its end.
    value: u64,
    position: usize,
    input: &'a [u8],
}

impl<'a> Decoder<'a> {
    pub(super) fn new(input: &'a [u8]) -> Self {
        Self { interval: Interval::WHOLE, value: window(input, 0), position: 0, input }
    }

    pub(super) fn is_past_the_end(&self) -> bool {
        self.position >= self.input.len()
    }

    /// Whether the input ends just as an encoder would have ended it here.
    pub(super) fn is_finished(&self) -> bool {
        let (value, bytes) = self.interval.ending();
        self.value == value && self.position + bytes == self.input.len()
    }
}

impl BitCoder for Decoder<'_> {
    #[inline(always)]
    fn code(&mut self, _: bool, probability: u32) -> bool {
        let split = self.interval.split(probability);
        let bit = self.value <= split;
        if self.interval.narrow(split, bit).is_some() {
            self.position += size_of::<u32>();
            self.value = window(self.input, self.position);
        }
        bit
    }
}

/// The 8 bytes from `position` on, with zeros past the end.
fn window(input: &[u8], position: usize) -> u64 {
    let rest = input.get(position..).unwrap_or_default();
    let padded = || std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
    u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded))
}
