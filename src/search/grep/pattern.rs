//! Compiles regexes as `rg --crlf` does, and confirms decoded lines with ripgrep's searcher.

use std::convert::Infallible;
use std::fmt::Display;
use std::io;
use std::ops::Range;

use bstr::ByteSlice;
use grep_matcher::{LineTerminator, Matcher};
use grep_regex::{ErrorKind, RegexMatcher, RegexMatcherBuilder};
use grep_searcher::{Searcher, SearcherBuilder, Sink, SinkMatch};
use regex_syntax::ast::{self, Ast, ClassSetItem, Span};
use regex_syntax::hir::Hir;
use regex_syntax::hir::translate::TranslatorBuilder;

use super::GrepOptions;
use super::excerpts::Batch;
use super::needs::Needs;
use crate::index::map_tasks;
use crate::stop::Stop;
use crate::{Error, Result};

/// Of all regexes together. Parsing takes hundreds of times as much memory.
pub(crate) const MOST_REGEX_BYTES: usize = 4 << 20;
/// Each takes up to 8 KiB before the compiled size is known.
const MOST_UNICODE_CLASSES: usize = 1 << 14;
const MOST_COMPILED_BYTES: usize = 100 << 20;
/// For each thread.
const MOST_CACHE_BYTES: usize = 128 << 20;
/// Text for each parallel task.
const TASK_BYTES: usize = 64 << 10;

pub(super) struct Pattern {
    matcher: RegexMatcher,
    invert: bool,
}

impl Pattern {
    pub(super) fn compile(
        regexes: &[impl AsRef<str>],
        options: &GrepOptions,
        upper_cases: bool,
    ) -> Result<(Self, Needs)> {
        let regexes: Vec<&str> = regexes.iter().map(AsRef::as_ref).collect();
        if regexes.iter().map(|regex| regex.len() + 1).sum::<usize>() > MOST_REGEX_BYTES {
            return Err(too_large(format!("its text is over {} MiB", MOST_REGEX_BYTES >> 20)));
        }
        let mut letters = Letters::default();
        for regex in &regexes {
            let Ok(()) = ast::visit(&parse(regex, options)?, &mut letters);
        }
        if letters.unicode_classes > MOST_UNICODE_CLASSES {
            return Err(too_large(format!(
                "it has over {MOST_UNICODE_CLASSES} classes such as \\w"
            )));
        }
        let ignore_case = upper_cases
            || options.ignore_case
            || options.smart_case && letters.any && !letters.upper;
        let hirs: Vec<Hir> = regexes
            .iter()
            .map(|regex| translate(regex, options, ignore_case))
            .collect::<Result<_>>()?;
        let matcher = RegexMatcherBuilder::new()
            .multi_line(true)
            .crlf(true)
            .fixed_strings(options.fixed_strings)
            .case_insensitive(ignore_case)
            .word(options.word)
            .whole_line(options.whole_line)
            .ban_byte((!options.binary_as_text).then_some(0))
            .size_limit(MOST_COMPILED_BYTES)
            .dfa_size_limit(MOST_CACHE_BYTES)
            .build_many(&regexes)
            .map_err(refusal)?;
        Ok((Self { matcher, invert: options.invert }, Needs::of(&hirs)))
    }

    /// Where each line that is asked for starts in the batch's text. In a binary document, NUL ends
    /// a line too.
    pub(super) fn select(&self, batch: &Batch, stop: &Stop) -> Result<Vec<usize>> {
        let (mut tasks, mut room) = (Vec::<Vec<(Range<usize>, bool)>>::new(), 0);
        for excerpt in &batch.excerpts {
            let Range { mut start, end } = excerpt.bytes;
            while start < end {
                if room == 0 {
                    tasks.push(Vec::new());
                    room = TASK_BYTES;
                }
                let least = end.min(start + room);
                let cut = batch.text[least..end]
                    .find_byte(b'\n')
                    .map_or(end, |newline| least + newline + 1);
                tasks.last_mut().expect("just added").push((start..cut, excerpt.is_binary));
                (room, start) = (room.saturating_sub(cut - start), cut);
            }
        }
        // A byte takes a fraction of the time of a step.
        let selected = map_tasks(tasks, batch.text.len() as u64 / 64, |parts| {
            let mut searcher = self.searcher();
            let mut starts = Starts { found: Vec::new(), base: 0 };
            for (bytes, is_binary) in parts {
                stop.check()?;
                starts.base = bytes.start;
                let split = is_binary.then(|| batch.text[bytes.clone()].replace(b"\0", b"\n"));
                let text = split.as_deref().unwrap_or(&batch.text[bytes]);
                searcher
                    .search_slice(&self.matcher, text, &mut starts)
                    .expect("nothing is read or written");
            }
            Ok(starts.found)
        });
        Ok(selected.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    fn searcher(&self) -> Searcher {
        let mut builder = SearcherBuilder::new();
        builder.line_terminator(LineTerminator::crlf()).invert_match(self.invert);
        // The limit only spares a buffer that slices never use.
        builder.line_number(false).bom_sniffing(false).heap_limit(Some(1)).build()
    }

    /// The matches in a line's text. As in ripgrep, none starts at the end of a line that has no
    /// newline.
    pub(super) fn matches(
        &self,
        text: &[u8],
        is_ended: bool,
        stop: &Stop,
    ) -> Result<Vec<Range<usize>>> {
        let mut matches = Vec::new();
        let _ = self.matcher.find_iter(text, |found| {
            matches.extend(
                (is_ended || found.start() < text.len()).then(|| found.start()..found.end()),
            );
            stop.check().is_ok()
        });
        stop.check().map(|()| matches)
    }
}

struct Starts {
    found: Vec<usize>,
    base: usize,
}

impl Sink for Starts {
    type Error = io::Error;

    fn matched(&mut self, _: &Searcher, line: &SinkMatch<'_>) -> io::Result<bool> {
        self.found.push(self.base + line.absolute_byte_offset() as usize);
        Ok(true)
    }
}

fn parse(regex: &str, options: &GrepOptions) -> Result<Ast> {
    let escaped = options.fixed_strings.then(|| regex_syntax::escape(regex));
    let parsed = ast::parse::Parser::new().parse(escaped.as_deref().unwrap_or(regex));
    parsed.map_err(|error| mistake(error.pattern(), error.span(), error.kind()))
}

/// Parses again, since the trees of all regexes together would take hundreds of times their size.
fn translate(regex: &str, options: &GrepOptions, ignore_case: bool) -> Result<Hir> {
    let mut builder = TranslatorBuilder::new();
    let mut translator =
        builder.utf8(false).multi_line(true).crlf(true).case_insensitive(ignore_case).build();
    translator
        .translate(regex, &parse(regex, options)?)
        .map_err(|error| mistake(regex, error.span(), error.kind()))
}

fn mistake(regex: &str, span: &Span, cause: impl Display) -> Error {
    const SHOWN_CHARACTERS: usize = 80;
    let mut shown: String = regex.chars().take(SHOWN_CHARACTERS).collect();
    if shown.len() < regex.len() {
        shown.push_str("...");
    }
    let place =
        regex.char_indices().take_while(|&(offset, _)| offset < span.start.offset).count() + 1;
    Error::InvalidArgument(format!(
        "bad regex '{shown}' at character {place}: {cause}; -F takes it as a plain string"
    ))
}

fn too_large(cause: String) -> Error {
    Error::InvalidArgument(format!("the regex is too large: {cause}; split it, or repeat less"))
}

fn refusal(error: grep_regex::Error) -> Error {
    Error::InvalidArgument(match error.kind() {
        ErrorKind::NotAllowed(_) => {
            format!("bad regex: {error}, since a match lies within one line")
        }
        ErrorKind::Banned(_) => {
            "bad regex: a NUL byte matches only where binary documents are text; pass -a".to_owned()
        }
        ErrorKind::Regex(cause) if cause.contains("size limit") => {
            return too_large(format!("it compiles to over {} MiB", MOST_COMPILED_BYTES >> 20));
        }
        // A syntax error is drawn over several lines, and the last has its cause.
        _ => {
            format!(
                "bad regex: {}",
                error.to_string().lines().last().unwrap_or_default().trim_start_matches("error: ")
            )
        }
    })
}

/// What smart case goes by, and the classes that take far more memory than their text.
#[derive(Default)]
struct Letters {
    any: bool,
    upper: bool,
    unicode_classes: usize,
}

impl Letters {
    fn note(&mut self, literal: &ast::Literal) {
        (self.any, self.upper) = (true, self.upper || literal.c.is_uppercase());
    }
}

impl ast::Visitor for &mut Letters {
    type Output = ();
    type Err = Infallible;

    fn finish(self) -> Result<(), Infallible> {
        Ok(())
    }

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
        match ast {
            Ast::Literal(literal) => self.note(literal),
            Ast::ClassUnicode(_) | Ast::ClassPerl(_) => self.unicode_classes += 1,
            _ => {}
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Infallible> {
        match item {
            ClassSetItem::Literal(literal) => self.note(literal),
            ClassSetItem::Range(range) => {
                [&range.start, &range.end].into_iter().for_each(|end| self.note(end))
            }
            ClassSetItem::Unicode(_) | ClassSetItem::Perl(_) => self.unicode_classes += 1,
            _ => {}
        }
        Ok(())
    }
}
