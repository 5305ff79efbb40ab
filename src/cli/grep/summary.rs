//! A row for each document: its name, and perhaps a count.

use super::Printer;
use super::style::Style;
use crate::cli::documents::by_id;
use crate::cli::exit::Failure;
use crate::cli::output::{Output, push_number};
use crate::search::grep::{Detail, NameFilter};
use crate::{Document, GrepOptions, Index, Line};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Names,
    /// The names of the documents with no match.
    Unmatched,
    Lines,
    Matches,
}

pub(super) struct Summary<'a> {
    index: &'a Index,
    kind: Kind,
    style: Style,
    names: Option<NameFilter>,
    is_quiet: bool,
    count: u64,
    /// The documents before this one are dealt with.
    next_document: u64,
    any_unmatched: bool,
}

impl<'a> Summary<'a> {
    pub(super) fn new(
        index: &'a Index,
        kind: Kind,
        style: Style,
        options: &GrepOptions,
        is_quiet: bool,
    ) -> Result<Self, Failure> {
        let names = if kind == Kind::Unmatched { NameFilter::new(&options.globs)? } else { None };
        Ok(Self {
            index,
            kind,
            style,
            names,
            is_quiet,
            count: 0,
            next_document: 0,
            any_unmatched: false,
        })
    }

    fn print_name(&self, out: &mut Output, document: &Document<'_>) -> Result<(), Failure> {
        self.style.name(out.buffer(), document.name());
        out.write(self.style.after_name(self.style.line_end()))
    }

    fn print_unmatched_before(&mut self, out: &mut Output, end: u64) -> Result<(), Failure> {
        for id in std::mem::replace(&mut self.next_document, end + 1)..end {
            let document = by_id(self.index, id)?;
            if self.names.as_mut().is_none_or(|names| names.accepts(document.name())) {
                self.any_unmatched = true;
                if !self.is_quiet {
                    self.print_name(out, &document)?;
                }
            }
        }
        Ok(())
    }
}

impl Printer for Summary<'_> {
    fn detail(&self) -> Detail {
        Detail {
            matches: self.kind == Kind::Matches,
            binary_lines: matches!(self.kind, Kind::Lines | Kind::Matches),
        }
    }

    fn begin(&mut self, out: &mut Output, document: &Document<'_>) -> Result<(), Failure> {
        self.count = 0;
        match self.kind {
            Kind::Names => self.print_name(out, document),
            Kind::Unmatched => self.print_unmatched_before(out, document.id()),
            Kind::Lines | Kind::Matches => Ok(()),
        }
    }

    fn line(&mut self, _: &mut Output, line: &Line) -> Result<(), Failure> {
        self.count += line.matches.len().max(1) as u64;
        Ok(())
    }

    fn end(&mut self, out: &mut Output, document: &Document<'_>) -> Result<(), Failure> {
        if matches!(self.kind, Kind::Names | Kind::Unmatched) {
            return Ok(());
        }
        if self.style.shows_names {
            self.style.name(out.buffer(), document.name());
            out.write(self.style.after_name(b":"))?;
        }
        push_number(out.buffer(), self.count);
        out.write(self.style.line_end())
    }

    fn finish(&mut self, out: &mut Output, any_line: bool) -> Result<bool, Failure> {
        if self.kind != Kind::Unmatched {
            return Ok(any_line);
        }
        self.print_unmatched_before(out, self.index.documents().len() as u64)?;
        Ok(self.any_unmatched)
    }
}
