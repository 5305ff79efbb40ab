//! Adaptive order-0 arithmetic coding.
//!
//! The model starts empty and spells each symbol out the first time, after an escape (method D of
//! PPM). So the output includes the cost of the model, and its length depends on the symbols'
//! counts alone, not on their order.

use crate::bwt::push_varint;
#[cfg(test)]
use crate::bwt::take_varint;

/// The interval's size lies between these two, so it moves a byte at a time.
const MAX_SIZE: u64 = 1 << 56;
const MIN_SIZE: u64 = 1 << 48;

pub(in crate::bwt) fn encode<Symbol: Copy + Into<usize>>(
    symbols: &[Symbol],
    alphabet: usize,
) -> Vec<u8> {
    let mut out = Vec::new();
    push_varint(&mut out, symbols.len());
    let mut encoder = Encoder::after(out);
    encoder.symbols(symbols.iter().map(|&symbol| symbol.into()), alphabet);
    encoder.finish()
}

#[cfg(test)]
pub(super) fn decode(mut input: &[u8], alphabet: usize) -> Option<Vec<u16>> {
    let count = take_varint(&mut input)?;
    let symbols = Decoder::new(input).symbols(count, alphabet);
    Some(symbols.into_iter().map(|symbol| symbol as u16).collect())
}

/// The bits that `Encoder::symbols` spends on symbols with these counts, none of which is 0.
pub(super) fn cost(counts: impl Iterator<Item = usize>, alphabet: usize) -> f64 {
    // A symbol costs the logarithm of the total weight, less that of its own weight.
    let mut bits = 0.0;
    let mut total = 0;
    let mut distinct = 0;
    for count in counts {
        // The weights 1, 3, 5... of the repeats multiply to (2r)! / (2^r r!).
        let repeats = count - 1;
        bits -= log2_factorial(2 * repeats) - repeats as f64 - log2_factorial(repeats);
        total += count;
        distinct += 1;
    }
    if total == 0 {
        return 0.0;
    }
    // Each new symbol is one of those not yet seen.
    bits += log2_factorial(alphabet) - log2_factorial(alphabet - distinct);
    // The escape's weights are 1, 2, 3...
    bits -= log2_factorial(distinct - 1);
    // The total weights are 2, 4, 6...
    bits + (total - 1) as f64 + log2_factorial(total - 1)
}

/// By Stirling's series, which from 2 up is within a ten-thousandth of a bit.
fn log2_factorial(number: usize) -> f64 {
    use std::f64::consts::{LOG2_E, TAU};
    if number < 2 {
        return 0.0;
    }
    let n = number as f64;
    (n + 0.5) * n.log2()
        + 0.5 * TAU.log2()
        + (1.0 / (12.0 * n) - 1.0 / (360.0 * n * n * n) - n) * LOG2_E
}

pub(super) struct Encoder {
    out: Vec<u8>,
    low: u64,
    size: u64,
}

impl Encoder {
    /// A carry never reaches `header`, since the whole code is a fraction below 1.
    pub(super) fn after(header: Vec<u8>) -> Self {
        Self { out: header, low: 0, size: MAX_SIZE }
    }

    /// Codes a sequence with a fresh model. Each repeat of a symbol adds 2 to its weight; each new
    /// symbol starts at 1, and adds 1 to the escape's.
    pub(super) fn symbols(&mut self, symbols: impl Iterator<Item = usize>, alphabet: usize) {
        let mut seen: Vec<(usize, u64)> = Vec::new();
        for (symbol, total) in symbols.zip((0..).step_by(2)) {
            let mut start = 0;
            let found = seen.iter_mut().find(|(other, weight)| {
                start += if *other == symbol { 0 } else { *weight };
                *other == symbol
            });
            if let Some((_, weight)) = found {
                self.share(start, *weight, total);
                *weight += 2;
                continue;
            }
            if total > 0 {
                self.share(start, total - start, total);
            }
            let among_unseen = symbol - seen.iter().filter(|&&(other, _)| other < symbol).count();
            self.uniform(among_unseen, alphabet - seen.len());
            seen.push((symbol, 1));
        }
    }

    /// Codes one of `choices` equally likely values.
    pub(super) fn uniform(&mut self, value: usize, choices: usize) {
        self.share(value as u64, 1, choices as u64);
    }

    /// Narrows the interval to `weight` of its `total` parts, from part `start` on.
    fn share(&mut self, start: u64, weight: u64, total: u64) {
        let unit = self.size / total;
        self.low += unit * start;
        self.size = unit * weight;
        while self.size < MIN_SIZE {
            self.shift();
        }
    }

    /// Writes the top byte of `low`, after any carry into the bytes before it.
    fn shift(&mut self) {
        if self.low >= MAX_SIZE {
            for byte in self.out.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
        self.out.push((self.low / MIN_SIZE) as u8);
        self.low = (self.low % MIN_SIZE) << 8;
        self.size <<= 8;
    }

    pub(super) fn finish(mut self) -> Vec<u8> {
        self.low = self.low.next_multiple_of(MIN_SIZE);
        self.shift();
        self.out
    }
}

#[cfg(test)]
pub(super) struct Decoder<'a> {
    input: &'a [u8],
    /// How far into the interval the code lies.
    offset: u64,
    size: u64,
}

#[cfg(test)]
impl<'a> Decoder<'a> {
    pub(super) fn new(input: &'a [u8]) -> Self {
        let mut decoder = Self { input, offset: 0, size: 1 };
        (0..MAX_SIZE.ilog(256)).for_each(|_| decoder.shift());
        decoder
    }

    pub(super) fn symbols(&mut self, count: usize, alphabet: usize) -> Vec<usize> {
        let mut seen: Vec<(usize, u64)> = Vec::new();
        let next_symbol = |total: u64| {
            if let Some(unit) = self.size.checked_div(total) {
                let point = self.offset / unit;
                let mut start = 0;
                for (symbol, weight) in &mut seen {
                    if point < start + *weight {
                        self.share(start, *weight, total);
                        *weight += 2;
                        return *symbol;
                    }
                    start += *weight;
                }
                self.share(start, total - start, total);
            }
            let mut unseen =
                (0..alphabet).filter(|&symbol| seen.iter().all(|&(other, _)| other != symbol));
            let symbol = unseen.nth(self.uniform(alphabet - seen.len())).unwrap();
            seen.push((symbol, 1));
            symbol
        };
        (0..).step_by(2).take(count).map(next_symbol).collect()
    }

    pub(super) fn uniform(&mut self, choices: usize) -> usize {
        let value = self.offset / (self.size / choices as u64);
        self.share(value, 1, choices as u64);
        value as usize
    }

    fn share(&mut self, start: u64, weight: u64, total: u64) {
        let unit = self.size / total;
        self.offset -= unit * start;
        self.size = unit * weight;
        while self.size < MIN_SIZE {
            self.shift();
        }
    }

    fn shift(&mut self) {
        let byte = self.input.split_off_first().copied().unwrap_or(0);
        self.offset = self.offset << 8 | u64::from(byte);
        self.size <<= 8;
    }
}
