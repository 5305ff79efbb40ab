//! Canonical Huffman coding: the number of symbols, the code lengths, then the codes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::push_table;
use crate::bwt::push_varint;
#[cfg(test)]
use crate::bwt::take_varint;

pub(in crate::bwt) fn encode<Symbol: Copy + Into<usize>>(
    symbols: &[Symbol],
    alphabet: usize,
) -> Vec<u8> {
    let mut counts = vec![0; alphabet];
    symbols.iter().for_each(|&symbol| counts[symbol.into()] += 1);
    let lengths = code_lengths(&counts);
    let codes = canonical_codes(&lengths);
    let mut out = Vec::new();
    push_varint(&mut out, symbols.len());
    push_table(&mut out, &lengths);
    // Fewer than 2^31 symbols give no code longer than 45 bits, so one always fits beside a partial
    // byte.
    let mut pending = 0u64;
    let mut pending_bits = 0;
    for &symbol in symbols {
        pending = pending << lengths[symbol.into()] | codes[symbol.into()];
        pending_bits += lengths[symbol.into()];
        while pending_bits >= 8 {
            pending_bits -= 8;
            out.push((pending >> pending_bits) as u8);
        }
    }
    if pending_bits > 0 {
        out.push((pending << (8 - pending_bits)) as u8);
    }
    out
}

/// Joins the two lightest trees until one is left. A tree is its weight and its symbols.
fn code_lengths(counts: &[usize]) -> Vec<usize> {
    let present = (0..counts.len()).filter(|&symbol| counts[symbol] > 0);
    let mut trees: BinaryHeap<_> =
        present.map(|symbol| Reverse((counts[symbol], vec![symbol]))).collect();
    if trees.len() == 1 {
        return counts.iter().map(|&count| count.min(1)).collect();
    }
    let mut lengths = vec![0; counts.len()];
    while let (Some(Reverse(lightest)), Some(Reverse(next))) = (trees.pop(), trees.pop()) {
        let leaves = [lightest.1, next.1].concat();
        leaves.iter().for_each(|&symbol| lengths[symbol] += 1);
        trees.push(Reverse((lightest.0 + next.0, leaves)));
    }
    lengths
}

/// In order of length, each code is the one before plus 1, with zeros appended.
fn canonical_codes(lengths: &[usize]) -> Vec<u64> {
    let mut symbols: Vec<usize> =
        (0..lengths.len()).filter(|&symbol| lengths[symbol] > 0).collect();
    symbols.sort_by_key(|&symbol| lengths[symbol]);
    let mut codes = vec![0; lengths.len()];
    for pair in symbols.windows(2) {
        codes[pair[1]] = (codes[pair[0]] + 1) << (lengths[pair[1]] - lengths[pair[0]]);
    }
    codes
}

#[cfg(test)]
pub(super) fn decode(mut input: &[u8]) -> Option<Vec<u16>> {
    let count = take_varint(&mut input)?;
    let lengths = super::take_table(&mut input)?;
    let symbols: std::collections::HashMap<_, _> =
        canonical_codes(&lengths).into_iter().zip(lengths).zip(0..).collect();
    let mut bits =
        input.iter().flat_map(|&byte| (0..8).rev().map(move |place| u64::from(byte >> place & 1)));
    let next_symbol = |_| {
        let mut code = 0;
        let mut length = 0;
        loop {
            code = code << 1 | bits.next()?;
            length += 1;
            if let Some(&symbol) = symbols.get(&(code, length)) {
                return Some(symbol);
            }
        }
    };
    (0..count).map(next_symbol).collect()
}
