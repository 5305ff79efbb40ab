//! The text around hits, for `--context`.

use super::rows::Row;
use crate::characters::{REACH, split_by};
use crate::{Index, Result};

pub(super) struct Snippet {
    text: Vec<u8>,
    /// Where the snippet starts, where the match starts and ends, and where the snippet ends.
    cuts: [usize; 4],
}

impl Snippet {
    /// The text before the match, the match, and the text after it.
    pub(super) fn parts(&self) -> [&[u8]; 3] {
        [0, 1, 2].map(|part| &self.text[self.cuts[part]..self.cuts[part + 1]])
    }

    fn cut(text: Vec<u8>, lead: usize, length: usize, width: usize) -> Self {
        // A damaged index can give a hit that its document has no room for.
        let (match_start, match_end) = (lead.min(text.len()), (lead + length).min(text.len()));
        let (start, end) = (match_start.saturating_sub(width), (match_end + width).min(text.len()));
        let start =
            split_by(&text, start).map_or(start, |character| character.end.min(match_start));
        let end = split_by(&text, end).map_or(end, |character| character.start.max(match_end));
        Self { text, cuts: [start, match_start, match_end, end] }
    }
}

/// A snippet for each row, with up to `width` bytes on each side of the match.
pub(super) fn snippets(index: &Index, rows: &[Row], width: u64) -> Result<Vec<Snippet>> {
    // Only the bytes beyond a cut can tell whether it splits a character.
    let margin = width + REACH as u64;
    let ranges: Vec<_> = rows
        .iter()
        .map(|row| {
            (
                row.hit.document,
                row.hit.offset.saturating_sub(margin)..row.end().saturating_add(margin),
            )
        })
        .collect();
    let snippet = |(text, row): (Vec<u8>, &Row)| {
        Snippet::cut(
            text,
            row.hit.offset.min(margin) as usize,
            row.hit.length as usize,
            width as usize,
        )
    };
    Ok(index.extract_many(&ranges)?.into_iter().zip(rows).map(snippet).collect())
}
