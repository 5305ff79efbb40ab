//! Where text may be cut without splitting a UTF-8 character.

use std::ops::Range;

/// How far a character can reach to either side of a cut inside it.
pub(crate) const REACH: usize = 3;

/// The character that a cut at this offset would split. What is not UTF-8 can be cut anywhere.
pub(crate) fn split_by(text: &[u8], cut: usize) -> Option<Range<usize>> {
    (cut.saturating_sub(REACH)..cut).find_map(|start| {
        let (character, length) = bstr::decode_utf8(&text[start..]);
        (character.is_some() && start + length > cut).then_some(start..start + length)
    })
}

/// The ranges of `text` before a match, of the match, and after it. Each side has up to `width`
/// bytes, and its outer end splits no character. To tell that, `text` has to go on for [`REACH`]
/// bytes past each side, where its document does.
pub(crate) fn snippet_ranges(text: &[u8], found: Range<usize>, width: usize) -> [Range<usize>; 3] {
    // A damaged index can give a match that its document has no room for.
    let found = found.start.min(text.len())..found.end.min(text.len());
    let start = found.start.saturating_sub(width);
    let start = split_by(text, start).map_or(start, |character| character.end.min(found.start));
    let end = (found.end + width).min(text.len());
    let end = split_by(text, end).map_or(end, |character| character.start.max(found.end));
    [start..found.start, found.clone(), found.end..end]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_standard_library_on_utf8() {
        let text = "aé€😀😀€éa";
        for cut in 0..=text.len() {
            let around = text.floor_char_boundary(cut)..text.ceil_char_boundary(cut);
            assert_eq!(split_by(text.as_bytes(), cut), (!around.is_empty()).then_some(around));
        }
    }

    #[test]
    fn other_bytes_are_never_a_character() {
        let text = b"\xe4\xb0n\x80\x80\xf0\x9f";
        assert!((0..=text.len()).all(|cut| split_by(text, cut).is_none()));
    }
}
