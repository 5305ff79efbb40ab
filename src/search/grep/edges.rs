//! Where the line that holds some place of a text starts and ends.

use bstr::ByteSlice;

pub(super) fn line_start(text: &[u8], place: usize) -> usize {
    text[..place].rfind_byte(b'\n').map_or(0, |newline| newline + 1)
}

/// Just past the line's newline.
pub(super) fn line_end(text: &[u8], place: usize) -> usize {
    text[place..].find_byte(b'\n').map_or(text.len(), |newline| place + newline + 1)
}
