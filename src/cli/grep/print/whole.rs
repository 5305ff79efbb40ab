//! Searches and prints whole documents with ripgrep's own searcher and printers.

use std::io;

use bstr::ByteSlice;
use grep_matcher::LineTerminator;
use grep_printer::{JSONBuilder, StandardBuilder, Stats, SummaryBuilder, SummaryKind};
use grep_regex::RegexMatcher;
use grep_searcher::{BinaryDetection, Searcher, SearcherBuilder};

use super::screen::{Screen, ScreenWriter};
use super::style::Style;
use crate::GrepOptions;
use crate::cli::exit::Failure;
use crate::cli::grep::flags::OutputFlags;
use crate::cli::grep::mode::{Mode, Row};
use crate::cli::grep::scope::Target;

pub struct WholeDocuments<'a> {
    searcher: Searcher,
    layout: Layout,
    style: &'a Style,
    flags: &'a OutputFlags,
    /// What stands between the lines of two documents.
    document_separator: Option<Vec<u8>>,
}

enum Layout {
    Lines(StandardBuilder),
    Json(JSONBuilder),
    Summary(SummaryBuilder),
}

/// What a search of one document came to.
pub struct Searched {
    pub has_match: bool,
    /// Given for `--stats` and `--json`.
    pub stats: Option<Stats>,
}

impl<'a> WholeDocuments<'a> {
    pub fn new(
        mode: Mode,
        is_quiet: bool,
        style: &'a Style,
        flags: &'a OutputFlags,
        options: &GrepOptions,
    ) -> Self {
        let layout = match mode {
            Mode::Lines => Layout::Lines(standard(style, flags, options)),
            Mode::Json => {
                Layout::Json(JSONBuilder::new().replacement(options.replacement.clone()).clone())
            }
            Mode::Summary(row) => Layout::Summary(summary(row, is_quiet, style, flags)),
        };
        let has_context = options.before_context > 0 || options.after_context > 0;
        let document_separator = match style.has_headings {
            true => Some(Vec::new()),
            false => flags.context_separator().filter(|_| has_context).map(Vec::from),
        };
        let searcher = searcher(style, options, style.has_line_numbers || mode == Mode::Json);
        Self { searcher, layout, style, flags, document_separator }
    }

    pub fn search(
        &mut self,
        screen: &mut Screen,
        matcher: &RegexMatcher,
        target: &Target<'_>,
        text: &[u8],
    ) -> Result<Searched, Failure> {
        let searched = self.search_and_print(screen, matcher, target, text);
        searched.map_err(|error| screen.failure.take().unwrap_or_else(|| Failure::stdout(error)))
    }

    /// Each document gets a printer of its own, since only we know whether its name is shown.
    fn search_and_print(
        &mut self,
        screen: &mut Screen,
        matcher: &RegexMatcher,
        target: &Target<'_>,
        text: &[u8],
    ) -> io::Result<Searched> {
        let shows_name = self.style.shows_name(target);
        let name = self.style.name(target);
        let name = name.to_path_lossy();
        let separator = self.document_separator.as_ref().filter(|_| screen.bytes_printed > 0);
        let preamble = separator.map(|separator| [separator, self.style.line_end()].concat());
        match &mut self.layout {
            Layout::Lines(builder) => {
                let preamble_bytes = preamble.as_ref().map_or(0, Vec::len) as u64;
                let writer = ScreenWriter { screen, is_json: false, preamble };
                let mut printer = builder.path(shows_name).build(writer);
                let mut sink = printer.sink_with_path(matcher, &name);
                self.searcher.search_slice(matcher, text, &mut sink)?;
                let mut stats = sink.stats().cloned();
                if let Some(stats) = stats.as_mut().filter(|stats| stats.bytes_printed() > 0) {
                    stats.add_bytes_printed(preamble_bytes);
                }
                Ok(Searched { has_match: sink.has_match(), stats })
            }
            Layout::Json(builder) => {
                let name = target.name.to_path_lossy();
                let mut printer =
                    builder.build(ScreenWriter { screen, is_json: true, preamble: None });
                let mut sink = printer.sink_with_path(matcher, &name);
                self.searcher.search_slice(matcher, text, &mut sink)?;
                let stats = (sink.has_match() || self.flags.stats).then(|| sink.stats().clone());
                Ok(Searched { has_match: sink.has_match(), stats })
            }
            Layout::Summary(builder) => {
                let writer = ScreenWriter { screen, is_json: false, preamble: None };
                let mut printer = builder.path(shows_name).build(writer);
                let mut sink = printer.sink_with_path(matcher, &name);
                self.searcher.search_slice(matcher, text, &mut sink)?;
                // For --files-without-match, the sink reports whether it listed the file.
                let has_match = sink.has_match() != self.flags.files_without_match;
                Ok(Searched { has_match, stats: sink.stats().cloned() })
            }
        }
    }
}

fn searcher(style: &Style, options: &GrepOptions, has_line_numbers: bool) -> Searcher {
    let line_terminator =
        if style.crlf { LineTerminator::crlf() } else { LineTerminator::byte(b'\n') };
    let binary_detection =
        if options.binary_as_text { BinaryDetection::none() } else { BinaryDetection::convert(0) };
    SearcherBuilder::new()
        .multi_line(true)
        .line_terminator(line_terminator)
        .line_number(has_line_numbers)
        .invert_match(options.invert)
        .max_matches(options.max_count)
        .before_context(options.before_context)
        .after_context(options.after_context)
        .passthru(options.passthru)
        .binary_detection(binary_detection)
        .bom_sniffing(false)
        .build()
}

fn standard(style: &Style, flags: &OutputFlags, options: &GrepOptions) -> StandardBuilder {
    let mut builder = StandardBuilder::new();
    builder
        .color_specs(style.colors.clone())
        .stats(flags.stats)
        .heading(style.has_headings)
        .column(style.has_columns)
        .byte_offset(flags.byte_offset)
        .only_matching(flags.only_matching)
        .per_match(flags.vimgrep)
        .per_match_one_line(true)
        .replacement(options.replacement.clone())
        .max_columns(flags.max_columns.filter(|&bytes| bytes > 0).map(|bytes| bytes as u64))
        .max_columns_preview(flags.max_columns_preview)
        .trim_ascii(flags.trim)
        .separator_context(flags.context_separator().map(Vec::from))
        .separator_field_match(flags.field_match_separator.0.clone())
        .separator_field_context(flags.field_context_separator.0.clone())
        .path_terminator(flags.null.then_some(0));
    builder
}

fn summary(row: Row, is_quiet: bool, style: &Style, flags: &OutputFlags) -> SummaryBuilder {
    let kind = match row {
        Row::UnmatchedName if is_quiet => SummaryKind::QuietWithoutMatch,
        _ if is_quiet => SummaryKind::QuietWithMatch,
        Row::MatchingName => SummaryKind::PathWithMatch,
        Row::UnmatchedName => SummaryKind::PathWithoutMatch,
        Row::LineCount => SummaryKind::Count,
        Row::MatchCount => SummaryKind::CountMatches,
    };
    let mut builder = SummaryBuilder::new();
    builder
        .kind(kind)
        .color_specs(style.colors.clone())
        .stats(flags.stats)
        .exclude_zero(!flags.include_zero)
        .path_terminator(flags.null.then_some(0));
    builder
}
