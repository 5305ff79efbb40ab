//! A line as the search gives it.

use std::ops::Range;

/// A line that [`Index::grep`](crate::Index::grep) found, or one of its neighbours.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// The document's number.
    pub document: u64,
    /// The line's number, from 1.
    pub number: u64,
    /// Where `text` starts in the document. A byte-order mark is no part of the first line.
    pub offset: u64,
    /// Its bytes, without the `\n` or `\r\n` that ends it.
    pub text: Vec<u8>,
    /// Where the regex matches within `text`. Of a match that spans lines, this line's part.
    pub matches: Vec<Range<usize>>,
    /// If the options have a `replacement`: the text that takes the place of each of `matches`.
    /// A match that spans lines has all of it on its first line.
    pub replacements: Vec<Vec<u8>>,
    /// Whether it is only given as context.
    pub is_context: bool,
    /// Whether its document holds a NUL byte and is not searched as text. Such a document gives
    /// only its first matching line, with no `text`.
    pub is_binary: bool,
    /// What `text` lacks.
    pub(crate) ending: &'static [u8],
}

/// What the command may do without, or wants besides.
#[derive(Clone, Copy)]
pub(crate) struct Detail {
    /// Whether to fill `Line::matches`.
    pub(crate) matches: bool,
    /// Whether to give every matching line of a binary document, to be counted.
    pub(crate) binary_lines: bool,
}
