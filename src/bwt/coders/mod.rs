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

use super::varint;

/// Writes the symbols whose value is not 0: how many, then for each the gap before it and its
/// value.
fn push_table(out: &mut Vec<u8>, values: &[usize]) {
    varint::push(out, values.iter().filter(|&&value| value > 0).count());
    let mut next = 0;
    for (symbol, &value) in values.iter().enumerate().filter(|&(_, &value)| value > 0) {
        varint::push(out, symbol - next);
        varint::push(out, value);
        next = symbol + 1;
    }
}

#[cfg(test)]
fn take_table(input: &mut &[u8]) -> Option<Vec<usize>> {
    let mut values = Vec::new();
    for _ in 0..varint::take(input)? {
        values.resize(values.len() + varint::take(input)?, 0);
        values.push(varint::take(input)?);
    }
    Some(values)
}
