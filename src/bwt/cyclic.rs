//! The transform without a sentinel.
//!
//! The sorter sorts suffixes, not rotations. The two orders agree for a *Lyndon word*, which is
//! smaller than all its other rotations. The least rotation of any text is such a word, perhaps
//! repeated, so only that word is sorted.

use std::cmp::Ordering;
use std::iter;

use super::check_length;
use super::last_to_first::LastToFirst;
use crate::{Error, Result, sais};

/// The last column of the sorted rotations of `text`, and the row, from 0, that holds `text`
/// itself. Linear time.
///
/// A periodic text is in several rows, and the first of them is given.
///
/// # Errors
/// If `text` is longer than the limit, which is just under 2 GiB.
///
/// # Examples
/// ```
/// use lastfirst::bwt::forward_cyclic;
///
/// assert_eq!(forward_cyclic(b"bacabba")?, (b"bcbbaaa".to_vec(), 4));
/// assert_eq!(forward_cyclic(b"baba")?, (b"bbaa".to_vec(), 2));
/// # Ok::<(), lastfirst::Error>(())
/// ```
pub fn forward_cyclic(text: &[u8]) -> Result<(Vec<u8>, usize)> {
    check_length(text.len())?;
    if text.is_empty() {
        return Ok((Vec::new(), 0));
    }
    let (start, period) = least_rotation(text);
    let word: Vec<u8> = text.iter().cycle().skip(start).take(period).copied().collect();
    let copies = text.len() / period;
    let text_start = (text.len() - start) % period;
    let mut last = Vec::with_capacity(text.len());
    let mut row = 0;
    for &position in sais::suffix_array(&word).iter() {
        let position = position as usize;
        if position == text_start {
            row = last.len();
        }
        let before = position.checked_sub(1).unwrap_or(period - 1);
        last.extend(iter::repeat_n(word[before], copies));
    }
    Ok((last, row))
}

/// The rotation in `row` of the text whose cyclic transform is `last`.
///
/// # Errors
/// If `row` is past the last row, or `last` is the transform of no text. Or if it is longer than
/// the limit, which is just under 2 GiB.
///
/// # Examples
/// ```
/// assert_eq!(lastfirst::bwt::inverse_cyclic(b"OBRSDDB", 3)?, b"DRDOBBS");
/// # Ok::<(), lastfirst::Error>(())
/// ```
pub fn inverse_cyclic(last: &[u8], row: usize) -> Result<Vec<u8>> {
    check_length(last.len())?;
    let final_row = last.len().saturating_sub(1);
    if row > final_row {
        return Err(Error::InvalidArgument(format!(
            "⟨row = {row}⟩ is past the last row, which is {final_row}"
        )));
    }
    if last.is_empty() {
        return Ok(Vec::new());
    }
    let word = LastToFirst::new(last, None).cycle(row);
    // Only the transform of a periodic text has several cycles, and then each byte comes once for
    // each copy.
    let copies = last.len() / word.len();
    let repeated = |group: &[u8]| group.iter().all(|&byte| byte == group[0]);
    if copies * word.len() != last.len() || !last.chunks(copies).all(repeated) {
        return Err(Error::InvalidArgument(format!(
            "not the cyclic transform of any text: LF is not one cycle \
             (that of row {row} has {} of the {} rows)",
            word.len(),
            last.len()
        )));
    }
    Ok(word.repeat(copies))
}

/// Where the least rotation starts, and the length of the word that it repeats.
///
/// Duval's algorithm cuts two copies of `text` into Lyndon words. The answer is the last series of
/// equal words that starts in the first copy.
fn least_rotation(text: &[u8]) -> (usize, usize) {
    let doubled = |position: usize| text[position.checked_sub(text.len()).unwrap_or(position)];
    let mut start = 0;
    loop {
        // `start..end` repeats a Lyndon word, and `compared` is one period before `end`.
        let mut compared = start;
        let mut end = start + 1;
        while end < 2 * text.len() {
            match doubled(compared).cmp(&doubled(end)) {
                Ordering::Less => compared = start,
                Ordering::Equal => compared += 1,
                Ordering::Greater => break,
            }
            end += 1;
        }
        let period = end - compared;
        let next = start + (end - start) / period * period;
        if next >= text.len() {
            return (start, period);
        }
        start = next;
    }
}
