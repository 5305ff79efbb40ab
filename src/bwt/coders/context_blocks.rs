//! The order-0 arithmetic coder, started afresh on each block of a column. The output is the
//! column's length and alphabet, then each block's length (in Elias's gamma code) and bytes.

use super::arithmetic::{self, Encoder};
use crate::bwt::push_varint;
#[cfg(test)]
use crate::bwt::take_varint;
use crate::sais::histogram;

/// `starts` rises from 0, and lists where each block begins.
pub(in crate::bwt) fn encode(column: &[u8], starts: &[usize]) -> Vec<u8> {
    let mut out = Vec::new();
    push_varint(&mut out, column.len());
    let mut encoder = Encoder::after(out);
    // The bytes that occur are numbered in order, and those numbers are the symbols.
    let mut alphabet = 0;
    let symbols = histogram(column).map(|count| {
        encoder.uniform(usize::from(count > 0), 2);
        alphabet += usize::from(count > 0);
        alphabet.saturating_sub(1)
    });
    let column_end = column.len();
    let ends = starts.iter().skip(1).chain([&column_end]);
    for (&start, &end) in starts.iter().zip(ends) {
        let block = &column[start..end];
        let low_bits = block.len().ilog2();
        (0..=low_bits).for_each(|bit| encoder.uniform(usize::from(bit == low_bits), 2));
        encoder.uniform(block.len() - (1 << low_bits), 1 << low_bits);
        encoder.symbols(block.iter().map(|&byte| symbols[usize::from(byte)]), alphabet);
    }
    encoder.finish()
}

/// The bits that `encode` spends on a block with these counts, none of which is 0.
pub(in crate::bwt) fn cost(counts: impl Iterator<Item = usize> + Clone, alphabet: usize) -> f64 {
    let length: usize = counts.clone().sum();
    let gamma_bits = 2 * length.ilog2() + 1;
    f64::from(gamma_bits) + arithmetic::cost(counts, alphabet)
}

#[cfg(test)]
pub(super) fn decode(mut input: &[u8]) -> Option<Vec<u8>> {
    let length = take_varint(&mut input)?;
    let mut decoder = arithmetic::Decoder::new(input);
    let alphabet: Vec<u8> = (0..=u8::MAX).filter(|_| decoder.uniform(2) == 1).collect();
    let mut column = Vec::new();
    while column.len() < length {
        let low_bits = (0..32).find(|_| decoder.uniform(2) == 1)?;
        let count = (1 << low_bits) + decoder.uniform(1 << low_bits);
        let symbols = decoder.symbols(count, alphabet.len());
        column.extend(symbols.into_iter().map(|symbol| alphabet[symbol]));
    }
    Some(column)
}
