//! Runs the compiled regex over decoded text: which lines match, and where in them.

use std::io;
use std::ops::Range;
use std::sync::OnceLock;

use bstr::ByteSlice;
use grep_matcher::{Captures, LineTerminator, Matcher};
use grep_regex::RegexMatcher;
use grep_searcher::{Searcher, SearcherBuilder, Sink, SinkMatch};

use super::edges::line_end;
use super::excerpts::Batch;
use super::options::GrepOptions;
use super::sieve::Sieve;
use crate::Result;
use crate::index::map_tasks;
use crate::stop::Stop;

/// Text for each parallel task.
const TASK_BYTES: usize = 64 << 10;
/// The regex reads about this many bytes in the time of one LF step.
const BYTES_A_STEP: u64 = 64;
/// A search with only smaller batches is over before a sieve would have paid for its compiling.
const MIN_SIFTED_BATCH_BYTES: usize = if cfg!(any(test, fuzzing)) { 64 } else { 512 << 10 };

pub(super) struct Pattern {
    pub(super) matcher: RegexMatcher,
    /// A copy for each thread that selects lines. Threads that share one take a lock at each match.
    copies: OnceLock<Vec<OnceLock<RegexMatcher>>>,
    sieve: Option<Sieve>,
    line_terminator: LineTerminator,
    invert: bool,
    multiline: bool,
    replacement: Option<Vec<u8>>,
}

/// A match, and the text that takes its place if a replacement was asked for.
pub(super) struct Submatch {
    pub(super) bytes: Range<usize>,
    pub(super) replacement: Option<Vec<u8>>,
}

/// Whole lines of a batch's text, which are searched in one go.
struct Chunk {
    bytes: Range<usize>,
    is_binary: bool,
}

impl Pattern {
    pub(super) fn new(matcher: RegexMatcher, sieve: Option<Sieve>, options: &GrepOptions) -> Self {
        let line_terminator =
            if options.no_crlf { LineTerminator::byte(b'\n') } else { LineTerminator::crlf() };
        Self {
            matcher,
            copies: OnceLock::new(),
            sieve,
            line_terminator,
            invert: options.invert,
            multiline: options.multiline,
            replacement: options.replacement.clone(),
        }
    }

    /// Where each line that is asked for starts in the batch's text. In a binary document, NUL ends
    /// a line too.
    pub(super) fn select(&self, batch: &Batch, stop: &Stop) -> Result<Vec<usize>> {
        let steps = batch.text.len() as u64 / BYTES_A_STEP;
        let sieve = self.sieve.as_ref().filter(|_| batch.text.len() >= MIN_SIFTED_BATCH_BYTES);
        let selected = map_tasks(self.tasks(batch), steps, |chunks| {
            let mut searcher = self.searcher();
            let matcher = self.own_matcher();
            let mut starts = LineStarts { found: Vec::new(), base: 0, multiline: self.multiline };
            for Chunk { bytes, is_binary } in chunks {
                stop.check()?;
                let text = &batch.text[bytes.clone()];
                let split = is_binary.then(|| text.replace(b"\0", b"\n"));
                let text = split.as_deref().unwrap_or(text);
                let mut search = |lines: Range<usize>| {
                    starts.base = bytes.start + lines.start;
                    searcher
                        .search_slice(matcher, &text[lines], &mut starts)
                        .expect("nothing is read or written");
                };
                match sieve {
                    Some(sieve) => sieve.sift(text).into_iter().for_each(search),
                    None => search(0..text.len()),
                }
            }
            Ok(starts.found)
        });
        Ok(selected.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    /// The first thread of a pool keeps the original, which is all that a short search needs.
    fn own_matcher(&self) -> &RegexMatcher {
        let Some(thread @ 1..) = rayon::current_thread_index() else { return &self.matcher };
        let copies =
            self.copies.get_or_init(|| vec![OnceLock::new(); rayon::current_num_threads()]);
        copies.get(thread).map_or(&self.matcher, |copy| copy.get_or_init(|| self.matcher.clone()))
    }

    /// Deals the excerpts out to tasks of like size. They are cut between lines, unless a match may
    /// span lines.
    fn tasks(&self, batch: &Batch) -> Vec<Vec<Chunk>> {
        let mut tasks: Vec<Vec<Chunk>> = Vec::new();
        let mut room = 0;
        for excerpt in &batch.excerpts {
            let Range { mut start, end } = excerpt.bytes;
            while start < end {
                if room == 0 {
                    tasks.push(Vec::new());
                    room = TASK_BYTES;
                }
                let min_end = if self.multiline { end } else { end.min(start + room) };
                let cut = line_end(&batch.text[..end], min_end);
                let chunk = Chunk { bytes: start..cut, is_binary: excerpt.is_binary };
                tasks.last_mut().expect("just added").push(chunk);
                room = room.saturating_sub(cut - start);
                start = cut;
            }
        }
        tasks
    }

    fn searcher(&self) -> Searcher {
        SearcherBuilder::new()
            .line_terminator(self.line_terminator)
            .invert_match(self.invert)
            .multi_line(self.multiline)
            .line_number(false)
            .bom_sniffing(false)
            // The limit only spares a buffer that slices never use.
            .heap_limit(Some(1))
            .build()
    }

    /// The matches in a line without its end, or in a whole document. As in ripgrep, one may start
    /// at the text's very end only if a line end follows there.
    pub(super) fn submatches(
        &self,
        text: &[u8],
        has_line_end: bool,
        stop: &Stop,
    ) -> Result<Vec<Submatch>> {
        let mut submatches = Vec::new();
        let mut add = |found: grep_matcher::Match, replacement| {
            if has_line_end || found.start() < text.len() {
                submatches.push(Submatch { bytes: found.start()..found.end(), replacement });
            }
            stop.check().is_ok()
        };
        let searched = match &self.replacement {
            None => self.matcher.find_iter(text, |found| add(found, None)),
            Some(template) => self.matcher.new_captures().and_then(|mut captures| {
                self.matcher.captures_iter(text, &mut captures, |captures| {
                    let mut replacement = Vec::new();
                    let group_named = |name: &str| self.matcher.capture_index(name);
                    captures.interpolate(group_named, text, template, &mut replacement);
                    add(captures.get(0).expect("group 0 is the match"), Some(replacement))
                })
            }),
        };
        searched.expect("this matcher has no errors");
        stop.check()?;
        Ok(submatches)
    }
}

struct LineStarts {
    found: Vec<usize>,
    /// Where the searched lines start in the batch's text.
    base: usize,
    multiline: bool,
}

impl Sink for LineStarts {
    type Error = io::Error;

    fn matched(&mut self, _: &Searcher, matched: &SinkMatch<'_>) -> io::Result<bool> {
        let mut start = self.base + matched.absolute_byte_offset() as usize;
        if !self.multiline {
            self.found.push(start);
            return Ok(true);
        }
        for line in matched.lines() {
            self.found.push(start);
            start += line.len();
        }
        Ok(true)
    }
}
