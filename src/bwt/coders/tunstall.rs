//! Tunstall coding: phrases of varying length become codes of 16 bits.
//! The output is the byte counts, from which the decoder grows the same dictionary, then the codes.

use std::collections::BinaryHeap;

use super::push_table;
use crate::sais::histogram;

const CODES: usize = 1 << 16;

/// A tree in which every inner node has a child for each byte of the alphabet. Its leaves are the
/// phrases.
struct Dictionary {
    alphabet: Vec<u8>,
    /// For each node, the first of its consecutive children, or 0 for a leaf. Node 0 is the root.
    first_child: Vec<usize>,
}

impl Dictionary {
    /// Splits the likeliest phrase for as long as there are codes to spare. At least two counts are
    /// not 0.
    fn grow(counts: &[usize]) -> Self {
        let alphabet: Vec<u8> =
            (0..counts.len()).filter(|&byte| counts[byte] > 0).map(|byte| byte as u8).collect();
        let total = counts.iter().sum::<usize>() as f64;
        let mut first_child = vec![0];
        // Positive floats order as their bits do.
        let mut leaves = BinaryHeap::from([(1f64.to_bits(), 0)]);
        while leaves.len() - 1 + alphabet.len() <= CODES
            && let Some((parent_bits, node)) = leaves.pop()
        {
            first_child[node] = first_child.len();
            for &byte in &alphabet {
                let probability =
                    f64::from_bits(parent_bits) * counts[usize::from(byte)] as f64 / total;
                leaves.push((probability.to_bits(), first_child.len()));
                first_child.push(0);
            }
        }
        Self { alphabet, first_child }
    }

    /// The node of each code.
    fn leaves(&self) -> impl Iterator<Item = usize> {
        (0..self.first_child.len()).filter(|&node| self.first_child[node] == 0)
    }
}

pub(in crate::bwt) fn encode(text: &[u8]) -> Vec<u8> {
    let counts = histogram(text).map(|count| count as usize);
    let mut out = Vec::new();
    push_table(&mut out, &counts);
    // With one kind of byte, its count is the whole text.
    if counts.contains(&text.len()) {
        return out;
    }
    let dictionary = Dictionary::grow(&counts);
    let mut codes = vec![0; dictionary.first_child.len()];
    dictionary.leaves().zip(0..=u16::MAX).for_each(|(node, code)| codes[node] = code);
    let mut branches = [0; 256];
    for (branch, &byte) in dictionary.alphabet.iter().enumerate() {
        branches[usize::from(byte)] = branch;
    }
    let mut bytes = text.iter();
    let mut node = 0;
    while bytes.len() > 0 || node != 0 {
        // The last phrase is padded, and the counts tell the decoder where to cut it.
        let branch = bytes.next().map_or(0, |&byte| branches[usize::from(byte)]);
        node = dictionary.first_child[node] + branch;
        if dictionary.first_child[node] == 0 {
            out.extend(codes[node].to_le_bytes());
            node = 0;
        }
    }
    out
}

#[cfg(test)]
pub(super) fn decode(mut input: &[u8]) -> Option<Vec<u8>> {
    let counts = super::take_table(&mut input)?;
    let length = counts.iter().sum();
    if input.is_empty() {
        return Some(vec![counts.len().saturating_sub(1) as u8; length]);
    }
    let dictionary = Dictionary::grow(&counts);
    let mut parents = vec![(0, 0); dictionary.first_child.len()];
    let inner_nodes = dictionary.first_child.iter().enumerate().filter(|&(_, &first)| first != 0);
    for (node, &first) in inner_nodes {
        for (&byte, child) in dictionary.alphabet.iter().zip(first..) {
            parents[child] = (node, byte);
        }
    }
    let leaves: Vec<usize> = dictionary.leaves().collect();
    let mut text = Vec::new();
    for &code in input.as_chunks().0 {
        let start = text.len();
        let mut node = leaves[usize::from(u16::from_le_bytes(code))];
        while node != 0 {
            text.push(parents[node].1);
            node = parents[node].0;
        }
        text[start..].reverse();
    }
    text.truncate(length);
    Some(text)
}
