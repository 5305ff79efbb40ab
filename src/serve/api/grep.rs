//! `/api/grep`.

use std::ops::Range;

use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::fields::{Source, Sources, lossless};
use super::{Shared, pattern};
use crate::GrepOptions;
use crate::characters::split_by;
use crate::search::grep::Detail;
use crate::serve::cursor::Cursor;
use crate::serve::engine::{Answer, Cost, Job};
use crate::serve::limits::{self, MAX_CONTEXT_LINES, MAX_LINE_BYTES, at_most};
use crate::serve::refusal::Refusal;
use crate::serve::request::Parameters;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct GrepRequest {
    /// A regex in ripgrep's syntax, of up to 16,384 bytes.
    #[param(min_length = 1, example = "ba(na)+")]
    q: String,
    /// Take `q` as literal text (`-F`).
    #[serde(default)]
    fixed_strings: bool,
    /// Unicode simple case folding (`-i`).
    #[serde(default)]
    ignore_case: bool,
    /// Ignore case unless `q` has a capital (`-S`).
    #[serde(default)]
    smart_case: bool,
    /// Match whole words (`-w`).
    #[serde(default)]
    word: bool,
    /// Match whole lines (`-x`).
    #[serde(default)]
    whole_line: bool,
    /// Give the lines that do not match (`-v`).
    #[serde(default)]
    invert: bool,
    /// Give the lines of binary documents too (`-a`).
    #[serde(default)]
    binary_as_text: bool,
    /// End lines with LF alone, so that a CR before it can match (`--no-crlf`).
    #[serde(default)]
    no_crlf: bool,
    /// Let a match span lines (`-U`). Each line that it touches is a matching line.
    #[serde(default)]
    multiline: bool,
    /// Search only the documents whose names match, or with a leading `!` only the others (`-g`).
    glob: Option<String>,
    /// The most matching lines of each document (`-m`).
    max_count: Option<u64>,
    /// Lines to add before each matching one (`-B`).
    #[serde(default)]
    #[param(maximum = 10)]
    before_context: u64,
    /// Lines to add after each matching one (`-A`).
    #[serde(default)]
    #[param(maximum = 10)]
    after_context: u64,
    /// Add `count`, which takes a search to the index's end.
    #[serde(default)]
    count: bool,
    /// The most lines in the page.
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u64>,
    /// The `next` of the page before.
    #[param(value_type = Option<String>)]
    cursor: Option<Cursor>,
}

impl GrepRequest {
    fn options(&self) -> Result<GrepOptions, Refusal> {
        let before_context = at_most("before_context", self.before_context, MAX_CONTEXT_LINES)?;
        let after_context = at_most("after_context", self.after_context, MAX_CONTEXT_LINES)?;
        Ok(GrepOptions {
            fixed_strings: self.fixed_strings,
            ignore_case: self.ignore_case,
            smart_case: self.smart_case,
            word: self.word,
            whole_line: self.whole_line,
            invert: self.invert,
            binary_as_text: self.binary_as_text,
            no_crlf: self.no_crlf,
            multiline: self.multiline,
            globs: self.glob.iter().cloned().collect(),
            max_count: self.max_count,
            before_context: before_context as usize,
            after_context: after_context as usize,
            ..GrepOptions::default()
        })
    }
}

#[derive(Serialize, ToSchema)]
struct Lines {
    /// With `count`: the rows of all pages, context left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    count: Option<u64>,
    /// By document, then line.
    lines: Vec<Line>,
    /// The cursor of the next page, if this one was cut.
    #[schema(required)]
    next: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Line {
    #[serde(flatten)]
    source: Source,
    /// The line's number, from 1.
    line: u64,
    /// Where `text` starts in the document.
    offset: u64,
    /// The line, without its end.
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    text_base64: Option<String>,
    matches: Vec<Span>,
    /// The line has more than 2,048 bytes, and `text` is the part around its first match.
    is_cut: bool,
    /// The line only stands beside a matching one.
    is_context: bool,
    /// The document is binary. This is its only row, and has no text.
    is_binary: bool,
}

/// Bytes of `text`.
#[derive(Serialize, ToSchema)]
struct Span {
    start: usize,
    length: usize,
}

/// Find the lines that match a regex
#[utoipa::path(
    get,
    path = "/api/grep",
    params(GrepRequest),
    responses((status = 200, description = "A page of lines", body = Lines))
)]
pub(super) async fn grep(
    State(engine): Shared,
    Parameters(request): Parameters<GrepRequest>,
) -> Answer {
    pattern::check_single(request.q.as_bytes())?;
    let rows = limits::page_rows(request.limit)?;
    let options = request.options()?;
    let answer = engine.answer(Cost::Open, request.cursor, move |job| {
        let page = page(job, &request.q, &options, rows)?;
        let count = request.count.then(|| count(job, &request.q, &options)).transpose()?;
        Ok(Lines { count, ..page })
    });
    answer.await
}

fn count(job: &Job, regex: &str, options: &GrepOptions) -> crate::Result<u64> {
    let options = GrepOptions { before_context: 0, after_context: 0, ..options.clone() };
    let mut lines = job
        .index
        .grep(regex, &options)?
        .with_detail(Detail { matches: false, binary_lines: false });
    lines.try_fold(0, |count, line| line.map(|_| count + 1))
}

fn page(job: &Job, regex: &str, options: &GrepOptions, rows: usize) -> Result<Lines, Refusal> {
    let mut sources = Sources::new(&job.index);
    let mut lines = Vec::new();
    // Whether these options give a line depends on the lines before it, so its document is searched
    // from the start.
    let looks_back = options.max_count.is_some() || options.after_context > 0 || options.multiline;
    let [document, offset] = job.start;
    let first_offset = if looks_back { 0 } else { offset };
    for line in job.index.grep(regex, options)?.starting_at(document, first_offset) {
        let line = line?;
        let place = [line.document, line.offset];
        if place < job.start {
            continue;
        }
        match sources.take(line.document)?.filter(|_| lines.len() < rows) {
            Some(source) => lines.push(Line::new(source, line)),
            None => return Ok(Lines { count: None, lines, next: Some(job.cursor(place)) }),
        }
    }
    Ok(Lines { count: None, lines, next: None })
}

impl Line {
    fn new(source: Source, line: crate::Line) -> Self {
        let shown = shown_part(&line.text, line.matches.first().map_or(0, |first| first.start));
        let is_cut = shown.len() < line.text.len();
        let starts_inside = |found: &&Range<usize>| !is_cut || found.start < shown.end;
        let span = |found: &Range<usize>| Span {
            start: found.start - shown.start,
            length: found.end.min(shown.end) - found.start,
        };
        let matches = line.matches.iter().take_while(starts_inside).map(span).collect();
        let offset = line.offset + shown.start as u64;
        let (text, text_base64) = lossless(&line.text[shown]);
        let crate::Line { number, is_context, is_binary, .. } = line;
        Self {
            source,
            line: number,
            offset,
            text,
            text_base64,
            matches,
            is_cut,
            is_context,
            is_binary,
        }
    }
}

/// All of a line if it is short, and otherwise whole characters from a little before `first_match`.
fn shown_part(text: &[u8], first_match: usize) -> Range<usize> {
    let start = first_match
        .saturating_sub(MAX_LINE_BYTES / 4)
        .min(text.len().saturating_sub(MAX_LINE_BYTES));
    let end = text.len().min(start + MAX_LINE_BYTES);
    let whole_start = split_by(text, start).map_or(start, |split| split.end);
    let whole_end = split_by(text, end).map_or(end, |split| split.start);
    whole_start..whole_end
}
