//! Finds the suffixes of a part whose order depends on the text after it, and sorts them again.
//!
//! In the part `nana`, the suffix `na` sorts before `nana`, but only because the text ends there.
//! With `z` to follow, `naz` sorts after `nanaz`. Only a suffix that also occurs earlier in the
//! part can move like this. If one does not occur earlier, no longer one does.

use std::ops::Range;

use rayon::prelude::*;

use super::reader::{SEPARATOR, Symbol};
use crate::fm::{FmIndex, Interval, Stretch, TextPos};
use crate::ordinal::{Length, RangeLength};
use crate::stop::Stop;
use crate::{Result, sais};

/// The memory that sorting takes: the symbol, its rank, its key, and the key's two suffixes.
pub(super) const BYTES_A_SYMBOL: u64 = 24;
/// The first length that is tried.
const MIN_LENGTH: Length = if cfg!(any(test, fuzzing)) { 1 } else { 64 };
/// Bytes that one thread extracts at a time.
const TASK_BYTES: usize = if cfg!(any(test, fuzzing)) { 1 << 7 } else { 1 << 17 };

/// A position such that no suffix before it occurs twice in the part. The open end from there on
/// is at most twice as long as it has to be.
pub(super) fn start(part: &FmIndex, stop: &Stop) -> Result<TextPos> {
    let mut length = MIN_LENGTH;
    while length < part.text_end().0 && is_repeated(part, length, stop)? {
        length *= 2;
    }
    Ok(part.text_end().back(length))
}

/// Whether the suffix of this length may start the one in the next row. Taking a separator for the
/// escape byte errs on the safe side.
fn is_repeated(part: &FmIndex, length: Length, stop: &Stop) -> Result<bool> {
    let suffix = part.text_end().back(length);
    let next_row = part.rows_at(&[suffix])[0] + 1;
    let mut other = [TextPos(0)];
    let next_rows = part.lf.bounded(Interval::at(next_row, 1));
    if next_rows.is_empty() || part.locate(&[next_rows], |_| 0, &mut other).is_none() {
        return Ok(false);
    }
    if other[0] >= suffix {
        return Ok(false);
    }
    let offsets = (0..length as usize).into_par_iter().step_by(TASK_BYTES);
    let is_equal = offsets.all(|offset| {
        let [own, others] = [suffix, other[0]].map(|start| {
            let mut bytes = vec![0; TASK_BYTES.min(length as usize - offset)];
            part.extract([Stretch { start: start + offset as Length, output: &mut bytes }]);
            bytes
        });
        own == others && stop.check().is_ok()
    });
    stop.check().map(|()| is_equal)
}

/// Some of a part's text, with its separators told from its escape bytes.
pub(super) fn symbols(part: &FmIndex, range: Range<TextPos>) -> Vec<Symbol> {
    // With room for a separator after it.
    let mut symbols = Vec::with_capacity(range.length() as usize + 1);
    symbols.resize(range.length() as usize, 0);
    symbols.par_chunks_mut(TASK_BYTES).enumerate().for_each(|(task, symbols)| {
        let start = range.start + (task * TASK_BYTES) as Length;
        let mut bytes = vec![0; symbols.len()];
        part.extract([Stretch { start, output: &mut bytes }]);
        symbols.iter_mut().zip(&bytes).for_each(|(symbol, &byte)| *symbol = byte.into());
        let escaped = Vec::from_iter(memchr::memchr_iter(part.lf.escape_byte(), &bytes));
        let positions = Vec::from_iter(escaped.iter().map(|&offset| start + offset as Length));
        for (offset, row) in escaped.into_iter().zip(part.rows_at(&positions)) {
            if part.lf.starts_with_separator(row) {
                symbols[offset] = SEPARATOR;
            }
        }
    });
    symbols
}

/// The offsets of a block's suffixes, in the order that they have with the tail after them.
/// `follows_tail` tells whether the suffix at an offset sorts after the whole tail.
///
/// Each symbol's *key* also says how the suffix after it compares with the tail: less, equal or
/// greater. Only the last says equal, so no comparison runs past the block (Ferragina, Gagie and
/// Manzini, "Lightweight data indexing and compression in external memory", 2012). The keys are
/// sorted as a text of two bytes each.
pub(super) fn sort(
    symbols: &[Symbol],
    follows_tail: impl Fn(usize) -> bool,
) -> impl Iterator<Item = usize> {
    let key = |(offset, &symbol): (usize, &Symbol)| {
        let is_last = offset + 1 == symbols.len();
        let comparison = if is_last { 1 } else { 2 * u16::from(follows_tail(offset + 1)) };
        (3 * symbol + comparison).to_be_bytes()
    };
    let keys: Vec<[u8; 2]> = symbols.iter().enumerate().map(key).collect();
    let suffixes = sais::suffix_array(keys.as_flattened());
    let starts = (0..suffixes.len()).map(move |row| suffixes[row] as usize);
    starts.filter(|start| start % 2 == 0).map(|start| start / 2)
}
