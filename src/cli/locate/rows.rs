//! A hit as a row of columns, of BED or of JSON.

use std::io;

use super::context::Snippet;
use crate::cli::documents::by_id;
use crate::cli::escape;
use crate::cli::exit::Failure;
use crate::cli::json::Object;
use crate::cli::output::{Output, push_number};
use crate::cli::queries::Queries;
use crate::cli::settings::Settings;
use crate::cli::sources::Sources;
use crate::{Index, Match, MatchOptions, Tolerance};

const NAME_COLOR: &[u8] = b"\x1b[35m";
const OFFSET_COLOR: &[u8] = b"\x1b[32m";
const MATCH_COLOR: &[u8] = b"\x1b[1;31m";
const NO_COLOR: &[u8] = b"\x1b[0m";

/// A hit, and the pattern that it is a hit of.
pub(super) struct QueryHit {
    /// The pattern's index in its batch.
    pub(super) query: usize,
    pub(super) hit: Match,
}

impl QueryHit {
    fn end(&self) -> u64 {
        self.hit.offset.saturating_add(self.hit.length)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Layout {
    /// `labelled`: the first column says which pattern was found.
    Columns {
        labelled: bool,
    },
    Bed,
    Json,
}

pub(super) struct RowPrinter<'a> {
    index: &'a Index,
    output: Output,
    layout: Layout,
    shows_distance: bool,
    shows_strand: bool,
    colors: bool,
    sources: Sources,
    settings: Settings,
    /// Whether a name that BED readers would misread has been reported.
    has_noticed_name: bool,
    /// Rows come by document, so its name is escaped once for all of them.
    named_document: Option<u64>,
    escaped_name: Vec<u8>,
}

impl<'a> RowPrinter<'a> {
    pub(super) fn new(
        index: &'a Index,
        layout: Layout,
        options: &MatchOptions,
        sources: Sources,
        settings: &Settings,
    ) -> Result<Self, Failure> {
        Ok(Self {
            index,
            output: Output::stdout()?,
            layout,
            shows_distance: options.tolerance != Tolerance::Exact,
            shows_strand: options.both_strands,
            colors: settings.colors(&io::stdout()),
            sources,
            settings: *settings,
            has_noticed_name: false,
            named_document: None,
            escaped_name: Vec::new(),
        })
    }

    pub(super) fn print(
        &mut self,
        queries: &Queries<'_>,
        row: &QueryHit,
        snippet: Option<&Snippet>,
    ) -> Result<(), Failure> {
        match self.layout {
            Layout::Columns { labelled } => {
                self.columns(labelled.then_some(queries), row, snippet)?
            }
            Layout::Bed => self.bed(queries, row)?,
            Layout::Json => self.json(queries, row, snippet)?,
        }
        if !matches!(self.layout, Layout::Json) {
            let terminal = self.output.is_terminal();
            self.sources.push_column(self.output.buffer(), row.hit.document, terminal);
        }
        self.output.end_row()
    }

    pub(super) fn flush(&mut self) -> Result<(), Failure> {
        self.output.flush()
    }

    fn columns(
        &mut self,
        labels: Option<&Queries<'_>>,
        row: &QueryHit,
        snippet: Option<&Snippet>,
    ) -> Result<(), Failure> {
        self.escape_name(row.hit.document)?;
        let terminal = self.output.is_terminal();
        let colors = self.colors;
        let out = self.output.buffer();
        if let Some(queries) = labels {
            queries.push_label(out, row.query, terminal);
            out.push(b'\t');
        }
        paint(out, colors.then_some(NAME_COLOR), |out| out.extend_from_slice(&self.escaped_name));
        out.push(b'\t');
        paint(out, colors.then_some(OFFSET_COLOR), |out| push_number(out, row.hit.offset));
        if self.shows_distance {
            for number in [row.hit.length, row.hit.distance.into()] {
                out.push(b'\t');
                push_number(out, number);
            }
        }
        if let Some([before, matched, after]) = snippet.map(Snippet::parts) {
            out.push(b'\t');
            escape::column(out, before, terminal);
            paint(out, colors.then_some(MATCH_COLOR), |out| escape::column(out, matched, terminal));
            escape::column(out, after, terminal);
        }
        if self.shows_strand {
            out.push(b'\t');
            out.extend_from_slice(row.hit.strand.as_str().as_bytes());
        }
        Ok(())
    }

    fn bed(&mut self, queries: &Queries<'_>, row: &QueryHit) -> Result<(), Failure> {
        self.escape_name(row.hit.document)?;
        let terminal = self.output.is_terminal();
        let out = self.output.buffer();
        out.extend_from_slice(&self.escaped_name);
        for offset in [row.hit.offset, row.end()] {
            out.push(b'\t');
            push_number(out, offset);
        }
        out.push(b'\t');
        queries.push_label(out, row.query, terminal);
        // A distance has one digit.
        out.extend_from_slice(&[
            b'\t',
            b'0' + row.hit.distance as u8,
            b'\t',
            row.hit.strand.as_str().as_bytes()[0],
        ]);
        Ok(())
    }

    fn json(
        &mut self,
        queries: &Queries<'_>,
        row: &QueryHit,
        snippet: Option<&Snippet>,
    ) -> Result<(), Failure> {
        let document = by_id(self.index, row.hit.document)?;
        let mut object = Object::open(self.output.buffer());
        queries.describe(&mut object, row.query);
        object
            .document(&document)
            .number("offset", row.hit.offset)
            .number("length", row.hit.length);
        if self.shows_distance {
            object.number("distance", row.hit.distance.into());
        }
        if self.shows_strand {
            object.bytes("strand", row.hit.strand.as_str().as_bytes());
        }
        if let Some([before, matched, after]) = snippet.map(Snippet::parts) {
            object.bytes("before", before).bytes("match", matched).bytes("after", after);
        }
        self.sources.describe(&mut object, row.hit.document);
        object.close();
        Ok(())
    }

    fn escape_name(&mut self, document: u64) -> Result<(), Failure> {
        if self.named_document != Some(document) {
            let name = by_id(self.index, document)?.name();
            self.escaped_name.clear();
            escape::column(&mut self.escaped_name, name, self.output.is_terminal());
            self.named_document = Some(document);
            if matches!(self.layout, Layout::Bed)
                && !self.has_noticed_name
                && let Some(fault) = bed_name_fault(name)
            {
                self.has_noticed_name = true;
                let name = escape::quoted(name);
                self.settings.notice(&format!(
                    "the name {name} {fault}, so other programs may misread its rows of --bed; \
                     --json is safe for any name"
                ));
            }
        }
        Ok(())
    }
}

/// BED readers split at any white space, and skip comments and a genome browser's settings.
fn bed_name_fault(name: &[u8]) -> Option<&'static str> {
    match name {
        [] => Some("is empty"),
        [b'#', ..] => Some("starts with '#', as a comment does"),
        b"track" | b"browser" => Some("is the word that starts a header line"),
        _ => name.iter().any(u8::is_ascii_whitespace).then_some("holds a space or a tab"),
    }
}

fn paint(out: &mut Vec<u8>, color: Option<&[u8]>, write: impl FnOnce(&mut Vec<u8>)) {
    let Some(color) = color else { return write(out) };
    out.extend_from_slice(color);
    write(out);
    out.extend_from_slice(NO_COLOR);
}
