//! The textbook coders that the analysis compares.
//!
//! Each output holds all that its decoder needs. The analysis takes only its length, so the
//! decoders, which prove that, are compiled for the tests alone.

pub(super) mod arithmetic;
pub(super) mod context_blocks;
pub(super) mod huffman;
pub(super) mod move_to_front;
pub(super) mod run_length;
#[cfg(test)]
mod tests;
pub(super) mod tunstall;
pub(super) mod zero_run;

use crate::bwt::push_varint;
#[cfg(test)]
use crate::bwt::take_varint;

/// Writes the symbols whose value is not 0: how many, then for each the gap before it and its
/// value.
fn push_table(out: &mut Vec<u8>, values: &[usize]) {
    push_varint(out, values.iter().filter(|&&value| value > 0).count());
    let mut next = 0;
    for (symbol, &value) in values.iter().enumerate().filter(|&(_, &value)| value > 0) {
        push_varint(out, symbol - next);
        push_varint(out, value);
        next = symbol + 1;
    }
}

#[cfg(test)]
fn take_table(input: &mut &[u8]) -> Option<Vec<usize>> {
    let mut values = Vec::new();
    for _ in 0..take_varint(input)? {
        values.resize(values.len() + take_varint(input)?, 0);
        values.push(take_varint(input)?);
    }
    Some(values)
}
