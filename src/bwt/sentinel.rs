//! The transform of a text that ends in a sentinel.

use super::check_length;
use super::last_to_first::LastToFirst;
use crate::{Error, Result, sais};

/// The last column of the sorted rotations of `text` followed by `sentinel`, in linear time.
///
/// The sentinel sorts before every byte, whatever its own value.
///
/// # Errors
/// If the sentinel occurs in `text`; [`forward_cyclic`](super::forward_cyclic) takes any bytes. Or
/// if `text` is longer than the limit, which is just under 2 GiB.
///
/// # Examples
/// ```
/// assert_eq!(lastfirst::bwt::forward(b"gattaca", b'$')?, b"actga$ta");
/// # Ok::<(), lastfirst::Error>(())
/// ```
pub fn forward(text: &[u8], sentinel: u8) -> Result<Vec<u8>> {
    check_length(text.len())?;
    if let Some(offset) = memchr::memchr(sentinel, text) {
        return Err(Error::InvalidArgument(format!(
            "the sentinel '{}' occurs in the input at offset {offset}; \
             choose another with ⟨sentinel⟩, or use ⟨cyclic⟩",
            sentinel.escape_ascii()
        )));
    }
    let sais::Transform { mut last, rows } = sais::transform(text, text.len());
    last.insert(rows[0] as usize, sentinel);
    Ok(last)
}

/// The text, without its sentinel, whose transform is `last`.
///
/// # Errors
/// If `last` does not hold the sentinel exactly once, or is the transform of no text. Or if it is
/// longer than the limit, which is just under 2 GiB.
///
/// # Examples
/// ```
/// use lastfirst::bwt::inverse;
///
/// assert_eq!(inverse(b"ELO$GOG", b'$')?, b"GOOGLE");
/// assert!(inverse(b"$ELOGOG", b'$').is_err());
/// # Ok::<(), lastfirst::Error>(())
/// ```
pub fn inverse(last: &[u8], sentinel: u8) -> Result<Vec<u8>> {
    check_length(last.len().saturating_sub(1))?;
    let sentinels = memchr::memchr_iter(sentinel, last).count();
    let Some(row) = memchr::memchr(sentinel, last).filter(|_| sentinels == 1) else {
        return Err(Error::InvalidArgument(format!(
            "a transform holds its sentinel once, and '{}' occurs {sentinels} times; \
             name the right one with ⟨sentinel⟩, or use ⟨cyclic⟩",
            sentinel.escape_ascii()
        )));
    };
    let mapping = LastToFirst::new(&[&last[..row], &last[row + 1..]].concat(), Some(row));
    let mut text = mapping.cycle(row);
    if text.len() < last.len() {
        return Err(Error::InvalidArgument(format!(
            "not the transform of any text: LF is not one cycle \
             (the sentinel's cycle has {} of the {} rows)",
            text.len(),
            last.len()
        )));
    }
    // The cycle ends with the sentinel.
    text.pop();
    Ok(text)
}
