//! Where text may be cut without splitting a UTF-8 character.

use std::ops::Range;

/// How far a character can reach to either side of a cut inside it.
pub(crate) const REACH: usize = 3;

/// The character that a cut at `place` would split. Bytes that are not UTF-8 can be cut anywhere.
pub(crate) fn split_by(text: &[u8], place: usize) -> Option<Range<usize>> {
    (place.saturating_sub(REACH)..place).find_map(|start| {
        let (character, length) = bstr::decode_utf8(&text[start..]);
        (character.is_some() && start + length > place).then_some(start..start + length)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_standard_library_on_utf8() {
        let text = "aé€😀😀€éa";
        for place in 0..=text.len() {
            let around = text.floor_char_boundary(place)..text.ceil_char_boundary(place);
            assert_eq!(split_by(text.as_bytes(), place), (!around.is_empty()).then_some(around));
        }
    }

    #[test]
    fn other_bytes_are_never_a_character() {
        let text = b"\xe4\xb0n\x80\x80\xf0\x9f";
        assert!((0..=text.len()).all(|place| split_by(text, place).is_none()));
    }
}
