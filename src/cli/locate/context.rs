//! The text around hits, for `--context`.

use std::ops::Range;

use crate::characters::{REACH, snippet_ranges};
use crate::{Index, Match, Result};

/// A match with the text on each side of it.
pub(super) struct Snippet {
    text: Vec<u8>,
    parts: [Range<usize>; 3],
}

impl Snippet {
    /// The text before the match, the match, and the text after it.
    pub(super) fn parts(&self) -> [&[u8]; 3] {
        self.parts.clone().map(|part| &self.text[part])
    }
}

/// A snippet for each hit, with up to `width` bytes on each side of the match.
pub(super) fn snippets<'a>(
    index: &Index,
    hits: impl Iterator<Item = &'a Match> + Clone,
    width: u64,
) -> Result<Vec<Snippet>> {
    let margin = width + REACH as u64;
    let surroundings = |hit: &Match| {
        let end = hit.offset.saturating_add(hit.length).saturating_add(margin);
        (hit.document, hit.offset.saturating_sub(margin)..end)
    };
    let ranges: Vec<_> = hits.clone().map(surroundings).collect();
    let snippet = |(text, hit): (Vec<u8>, &Match)| {
        let start = hit.offset.min(margin) as usize;
        let parts = snippet_ranges(&text, start..start + hit.length as usize, width as usize);
        Snippet { text, parts }
    };
    Ok(index.extract_many(&ranges)?.into_iter().zip(hits).map(snippet).collect())
}
