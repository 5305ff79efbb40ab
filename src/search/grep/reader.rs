//! Gives the matching lines of each batch, with their context, up to each document's limit.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use bstr::ByteSlice;

use super::batches::{Search, Selection};
use super::excerpts::{Batch, newlines};
use super::line::{Detail, Line};
use super::options::GrepOptions;
use super::pattern::{Pattern, Submatch};
use crate::stop::Stop;
use crate::{Hit, Result};

/// It borrows nothing from its search, which can so work on the next batch meanwhile.
pub(crate) struct LineReader {
    pattern: Arc<Pattern>,
    stop: Stop,
    options: GrepOptions,
    pub(crate) detail: Detail,
    /// Lines that start before this are left out.
    pub(super) first_start: Hit,
    batch: Batch,
    /// Where the matching lines start in the batch's text, in reverse order.
    selected: Vec<usize>,
    next_excerpt: usize,
    /// The rest of the current excerpt.
    unread: Range<usize>,
    /// The match, or the excerpt's end, up to whose context the text was last skipped.
    approached: Option<usize>,
    progress: Progress,
    /// In a multiline search, the current document's matches, by their offsets in it.
    spanning: VecDeque<Submatch>,
    /// Lines that are given if a match follows in time.
    before: VecDeque<Line>,
    ready: VecDeque<Line>,
    /// Room for the next line's text, from one that the caller has given back.
    spare_text: Vec<u8>,
}

/// How far the current document has been read.
#[derive(Default)]
struct Progress {
    document: Option<u64>,
    is_binary: bool,
    offset: u64,
    newlines: u64,
    matches_left: u64,
    /// Lines that are still to be given as context after the last match.
    after_left: usize,
}

impl Progress {
    fn is_finished(&self) -> bool {
        self.matches_left == 0 && self.after_left == 0
    }
}

impl LineReader {
    pub(crate) fn new(search: &Search, options: &GrepOptions) -> Self {
        let mut options = options.clone();
        if options.passthru {
            options.after_context = usize::MAX;
        }
        Self {
            pattern: search.pattern.clone(),
            stop: search.index.stop.clone(),
            options,
            detail: Detail { matches: true, binary_lines: false },
            first_start: Hit { document: 0, offset: 0 },
            batch: Batch::default(),
            selected: Vec::new(),
            next_excerpt: 0,
            unread: 0..0,
            approached: None,
            progress: Progress::default(),
            spanning: VecDeque::new(),
            before: VecDeque::new(),
            ready: VecDeque::new(),
            spare_text: Vec::new(),
        }
    }

    /// The document of which no more is wanted, if the current one is such.
    pub(crate) fn finished_document(&self) -> Option<u64> {
        self.progress.document.filter(|_| self.progress.is_finished())
    }

    /// Goes on to another batch, and drops what is left of this one.
    pub(crate) fn load(&mut self, selection: Selection) {
        self.batch = selection.batch;
        self.selected = selection.line_starts;
        self.selected.reverse();
        self.next_excerpt = 0;
        self.unread = 0..0;
        self.ready.clear();
    }

    /// The next line that needs no further batch.
    pub(crate) fn next_ready(&mut self) -> Result<Option<Line>> {
        loop {
            if let Some(mut line) = self.ready.pop_front() {
                self.add_matches(&mut line)?;
                return Ok(Some(line));
            } else if !self.unread.is_empty() {
                if let Some(mut line) = self.read_line() {
                    self.add_matches(&mut line)?;
                    return Ok(Some(line));
                }
            } else if !self.enter_excerpt()? {
                return Ok(None);
            }
        }
    }

    /// Takes back a line that is no longer needed, which spares the next one an allocation.
    #[inline]
    pub(crate) fn recycle(&mut self, line: Line) {
        self.spare_text = line.text;
    }

    /// Counts the further matching lines near the one just given, in the same document, and leaves
    /// them out. The search has no context.
    pub(crate) fn skip_matches(&mut self) -> u64 {
        // They are in reverse order.
        let after = self.selected.partition_point(|&start| start >= self.unread.end);
        let unread = self.selected.partition_point(|&start| start >= self.unread.start);
        let skipped = self.progress.matches_left.min((unread - after) as u64);
        self.progress.matches_left -= skipped;
        self.selected.truncate(after);
        self.unread.start = self.unread.end;
        skipped
    }

    fn add_matches(&mut self, line: &mut Line) -> Result<()> {
        let regex_matches = line.is_context == self.options.invert;
        let has_text = !line.is_binary || self.detail.binary_lines;
        if !(self.detail.matches && regex_matches && has_text) {
            return Ok(());
        }
        let submatches = match self.options.multiline {
            true => parts_in_line(&mut self.spanning, line),
            false => self.pattern.submatches(&line.text, !line.ending.is_empty(), &self.stop)?,
        };
        for Submatch { bytes, replacement } in submatches {
            line.matches.push(bytes);
            line.replacements.extend(replacement);
        }
        Ok(())
    }

    /// False if the batch has no more.
    fn enter_excerpt(&mut self) -> Result<bool> {
        let Some(excerpt) = self.batch.excerpts.get(self.next_excerpt) else { return Ok(false) };
        let document = Some(excerpt.document);
        if self.progress.document != document || self.progress.offset != excerpt.start.offset {
            self.before.clear();
        }
        if self.progress.document != document {
            let is_binary = excerpt.is_binary;
            let is_named_only = is_binary && !self.detail.binary_lines;
            let max_count = self.options.max_count.unwrap_or(u64::MAX);
            self.progress = Progress {
                document,
                is_binary,
                matches_left: if is_named_only { 1 } else { max_count },
                after_left: if self.options.passthru && !is_binary { usize::MAX } else { 0 },
                ..Progress::default()
            };
        }
        self.progress.offset = excerpt.start.offset;
        self.progress.newlines = excerpt.start.newlines;
        self.unread = excerpt.bytes.clone();
        self.next_excerpt += 1;
        self.approached = None;

        if self.options.multiline && self.detail.matches {
            let text = &self.batch.text[excerpt.bytes.clone()];
            self.spanning = self.pattern.submatches(text, false, &self.stop)?.into();
            let skipped = excerpt.start.offset as usize;
            for Submatch { bytes, .. } in &mut self.spanning {
                *bytes = bytes.start + skipped..bytes.end + skipped;
            }
        }
        Ok(true)
    }

    /// Takes the next line that may be given, if the excerpt has one. A match that no context goes
    /// before is returned, since a search may have millions; any other line is queued.
    #[inline]
    fn read_line(&mut self) -> Option<Line> {
        if self.progress.is_finished() {
            self.unread.start = self.unread.end;
            return None;
        }
        while self.selected.pop_if(|start| *start < self.unread.start).is_some() {}
        let next_match =
            self.selected.last().map_or(self.unread.end, |&start| start.min(self.unread.end));
        let context = |lines: usize| if self.progress.is_binary { 0 } else { lines };
        let before_context = context(self.options.before_context);
        let after_context = context(self.options.after_context);

        let is_far = self.unread.start < next_match && self.approached != Some(next_match);
        if self.progress.after_left == 0 && is_far {
            self.approach(next_match, before_context);
        }
        if self.unread.is_empty() {
            return None;
        }
        let is_match = self.unread.start == next_match;
        let mut line = self.take_line(is_match)?;
        if is_match && self.progress.matches_left > 0 {
            self.progress.matches_left -= 1;
            self.progress.after_left = after_context;
            if self.before.is_empty() {
                return Some(line);
            }
            self.ready.append(&mut self.before);
            self.ready.push_back(line);
        } else if self.progress.after_left > 0 {
            // As in ripgrep, a match past the limit is given if it falls in the context, and adds
            // no more of it.
            line.is_context |= self.options.passthru;
            self.progress.after_left -= 1;
            self.ready.push_back(line);
        } else {
            self.before.push_back(line);
            if self.before.len() > before_context {
                self.before.pop_front();
            }
        }
        None
    }

    /// Skips the unread text up to the last `context` lines before `next_match`.
    fn approach(&mut self, next_match: usize, context: usize) {
        self.approached = Some(next_match);
        if next_match == self.unread.end && context == 0 {
            // Nothing more is given of this excerpt, and the next one has its own line number.
            self.unread.start = self.unread.end;
            return;
        }
        let between = &self.batch.text[self.unread.start..next_match];
        let skipped = match context {
            0 => between.len(),
            lines => memchr::memrchr_iter(b'\n', between).nth(lines).map_or(0, |end| end + 1),
        };
        self.advance(skipped, newlines(&between[..skipped]));
    }

    /// `None` for a line before `first_start`.
    fn take_line(&mut self, is_match: bool) -> Option<Line> {
        let Progress { document, is_binary, offset, newlines, .. } = self.progress;
        let rest = &self.batch.text[self.unread.clone()];
        let end = if is_binary { memchr::memchr2(b'\n', 0, rest) } else { rest.find_byte(b'\n') };
        let (text, ending): (_, &[u8]) = match end.map(|end| &rest[..end]) {
            Some([text @ .., b'\r']) if !self.options.no_crlf => (text, b"\r\n"),
            Some(text) => (text, b"\n"),
            None => (rest, b""),
        };
        let has_text = !is_binary || self.detail.binary_lines;
        let document = document.filter(|&document| Hit { document, offset } >= self.first_start);
        let mut own_text = std::mem::take(&mut self.spare_text);
        own_text.clear();
        own_text.extend_from_slice(if has_text { text } else { &[] });
        let line = document.map(|document| Line {
            document,
            number: newlines + 1,
            offset,
            text: own_text,
            matches: Vec::new(),
            replacements: Vec::new(),
            is_context: !is_match,
            is_binary,
            ending,
        });
        let length = text.len() + ending.len();
        let is_newline = end.is_some_and(|end| rest[end] == b'\n');
        self.advance(length, is_newline.into());
        line
    }

    #[inline]
    fn advance(&mut self, bytes: usize, newlines: u64) {
        self.progress.newlines += newlines;
        self.progress.offset += bytes as u64;
        self.unread.start += bytes;
    }
}

/// Cuts a document's matches down to one line. Those that lie before it are dropped for good.
fn parts_in_line(matches: &mut VecDeque<Submatch>, line: &Line) -> Vec<Submatch> {
    let start = line.offset as usize;
    let end = start + line.text.len() + line.ending.len();
    let is_past = |found: &mut Submatch| found.bytes.start < start && found.bytes.end <= start;
    while matches.pop_front_if(is_past).is_some() {}
    let in_text = |offset: usize| offset.saturating_sub(start).min(line.text.len());
    let part = |found: &mut Submatch| Submatch {
        bytes: in_text(found.bytes.start)..in_text(found.bytes.end),
        replacement: found.replacement.as_mut().map(std::mem::take),
    };
    matches.iter_mut().take_while(|found| found.bytes.start < end).map(part).collect()
}
