//! The iterator that gives the matching lines of each batch, with their context, up to each
//! document's limit.

use std::collections::VecDeque;
use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

use bstr::ByteSlice;

use super::GrepOptions;
use super::excerpts::{Batch, newlines};
use super::pattern::Pattern;
use super::route::Route;
use crate::{Hit, Index, Result};

/// A line that [`Index::grep`] found, or one of its neighbours.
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
    /// Where the regex matches within `text`.
    pub matches: Vec<Range<usize>>,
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
    pub(crate) matches: bool,
    /// Every matching line of a binary document, to be counted.
    pub(crate) binary_lines: bool,
}

/// The lines that [`Index::grep`] finds. It ends after an error.
pub struct Lines {
    index: Index,
    pattern: Pattern,
    /// `None` at the end.
    route: Option<Route>,
    before_context: usize,
    after_context: usize,
    max_count: u64,
    invert: bool,
    detail: Detail,
    first_place: Hit,
    batch: Batch,
    /// Where the matching lines start in the batch's text, in reverse order.
    selected: Vec<usize>,
    next_excerpt: usize,
    /// The rest of the current excerpt.
    unread: Range<usize>,
    /// The match, or the excerpt's end, up to whose context the text was last skipped.
    approached: Option<usize>,
    place: Place,
    /// Lines that are given if a match follows in time.
    before: VecDeque<Line>,
    ready: VecDeque<Line>,
}

/// The state at the start of the unread text.
#[derive(Default)]
struct Place {
    document: Option<u64>,
    is_binary: bool,
    offset: u64,
    newlines: u64,
    matches_left: u64,
    after_left: usize,
}

impl Lines {
    pub(super) fn new(index: Index, pattern: Pattern, route: Route, options: &GrepOptions) -> Self {
        Self {
            index,
            pattern,
            route: Some(route),
            before_context: options.before_context,
            after_context: options.after_context,
            max_count: options.max_count.unwrap_or(u64::MAX),
            invert: options.invert,
            detail: Detail { matches: true, binary_lines: false },
            first_place: Hit { document: 0, offset: 0 },
            batch: Batch::default(),
            selected: Vec::new(),
            next_excerpt: 0,
            unread: 0..0,
            approached: None,
            place: Place::default(),
            before: VecDeque::new(),
            ready: VecDeque::new(),
        }
    }

    pub(crate) fn with_detail(self, detail: Detail) -> Self {
        Self { detail, ..self }
    }

    /// Leaves out the lines that start before this place, with no work for them. Call it before the
    /// first line.
    pub(crate) fn starting_at(mut self, document: u64, offset: u64) -> Self {
        self.first_place = Hit { document, offset };
        self.route.iter_mut().for_each(|route| route.skip_to(&self.index, self.first_place));
        self
    }

    /// Searches the next batch, once `next_ready` has given all of the last. False at the end.
    /// `wake` is called before work that is worth other threads.
    pub(crate) fn fetch(&mut self, wake: &dyn Fn()) -> Result<bool> {
        let Some(mut route) = self.route.take() else { return Ok(false) };
        (self.batch, self.next_excerpt) = (Batch::default(), 0);
        let finished = self.place.document.filter(|_| self.place.is_finished());
        let Some(batch) = route.advance(&self.index, finished, wake)? else { return Ok(false) };
        self.selected = self.pattern.select(&batch, &self.index.stop)?;
        self.selected.reverse();
        (self.batch, self.route) = (batch, Some(route));
        Ok(true)
    }

    /// The next line that needs no further batch.
    pub(crate) fn next_ready(&mut self) -> Result<Option<Line>> {
        while self.ready.is_empty() {
            if !self.unread.is_empty() {
                self.read_line();
            } else if !self.enter_excerpt() {
                return Ok(None);
            }
        }
        let Some(mut line) = self.ready.pop_front() else { return Ok(None) };
        if self.detail.matches
            && line.is_context == self.invert
            && (!line.is_binary || self.detail.binary_lines)
        {
            line.matches =
                self.pattern.matches(&line.text, !line.ending.is_empty(), &self.index.stop)?;
        }
        Ok(Some(line))
    }

    fn enter_excerpt(&mut self) -> bool {
        let Some(excerpt) = self.batch.excerpts.get(self.next_excerpt) else { return false };
        let document = Some(excerpt.document);
        if (self.place.document, self.place.offset) != (document, excerpt.start.offset) {
            self.before.clear();
        }
        if self.place.document != document {
            let is_named_only = excerpt.is_binary && !self.detail.binary_lines;
            let matches_left = if is_named_only { 1 } else { self.max_count };
            self.place =
                Place { document, is_binary: excerpt.is_binary, matches_left, ..Place::default() };
        }
        (self.place.offset, self.place.newlines) = (excerpt.start.offset, excerpt.start.newlines);
        (self.unread, self.next_excerpt, self.approached) =
            (excerpt.bytes.clone(), self.next_excerpt + 1, None);
        true
    }

    /// Takes the next line that may be given, if the excerpt has one.
    fn read_line(&mut self) {
        while self.selected.pop_if(|start| *start < self.unread.start).is_some() {}
        let next_match =
            self.selected.last().map_or(self.unread.end, |&start| start.min(self.unread.end));
        let (before_context, after_context) =
            if self.place.is_binary { (0, 0) } else { (self.before_context, self.after_context) };
        if self.place.is_finished() {
            return self.unread.start = self.unread.end;
        } else if self.place.after_left == 0
            && self.approached.replace(next_match) != Some(next_match)
        {
            let skipped = &self.batch.text[self.unread.start..next_match];
            match before_context {
                0 => self.pass(skipped.len()),
                lines => self.pass(
                    memchr::memrchr_iter(b'\n', skipped)
                        .nth(lines)
                        .map_or(0, |newline| newline + 1),
                ),
            }
        }
        if self.unread.is_empty() {
            return;
        }
        let is_match = self.unread.start == next_match;
        let Some(line) = self.take_line(is_match) else { return };
        if is_match && self.place.matches_left > 0 {
            (self.place.matches_left, self.place.after_left) =
                (self.place.matches_left - 1, after_context);
            self.ready.append(&mut self.before);
            self.ready.push_back(line);
        } else if self.place.after_left > 0 {
            // As in ripgrep, a match past the limit is given if it falls in the context, and adds
            // no more of it.
            self.place.after_left -= 1;
            self.ready.push_back(line);
        } else {
            self.before.push_back(line);
            if self.before.len() > before_context {
                self.before.pop_front();
            }
        }
    }

    /// `None` for one before the first place.
    fn take_line(&mut self, is_match: bool) -> Option<Line> {
        let Place { document, is_binary, offset, newlines, .. } = self.place;
        let rest = &self.batch.text[self.unread.clone()];
        let end = if is_binary { memchr::memchr2(b'\n', 0, rest) } else { rest.find_byte(b'\n') };
        let (text, ending): (_, &[u8]) = match end.map(|end| &rest[..end]) {
            Some([text @ .., b'\r']) => (text, b"\r\n"),
            Some(text) => (text, b"\n"),
            None => (rest, b""),
        };
        let bytes = text.len() + ending.len();
        let line = document.filter(|&document| Hit { document, offset } >= self.first_place).map(
            |document| Line {
                document,
                number: newlines + 1,
                offset,
                text: if is_binary && !self.detail.binary_lines {
                    Vec::new()
                } else {
                    text.to_vec()
                },
                matches: Vec::new(),
                is_context: !is_match,
                is_binary,
                ending,
            },
        );
        self.pass(bytes);
        line
    }

    fn pass(&mut self, bytes: usize) {
        self.place.newlines += newlines(&self.batch.text[self.unread.start..][..bytes]);
        self.place.offset += bytes as u64;
        self.unread.start += bytes;
    }
}

impl Place {
    fn is_finished(&self) -> bool {
        self.matches_left == 0 && self.after_left == 0
    }
}

impl Iterator for Lines {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Result<Line>> {
        let mut next = || loop {
            match self.next_ready()? {
                None if self.fetch(&|| ())? => {}
                line => return Ok(line),
            }
        };
        let line = next().transpose();
        if matches!(line, Some(Err(_))) {
            (self.route, self.batch, self.unread) = (None, Batch::default(), 0..0);
            self.ready.clear();
        }
        line
    }
}

impl FusedIterator for Lines {}

impl fmt::Debug for Lines {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Lines").field("index", &self.index).finish_non_exhaustive()
    }
}
