//! Lines as ripgrep prints them: whole, once for each match, or only the matches.

use std::ops::Range;
use std::slice;

use super::Printer;
use super::arguments::OutputFlags;
use super::style::Style;
use crate::cli::exit::Failure;
use crate::cli::output::Output;
use crate::search::grep::Detail;
use crate::{Document, GrepOptions, Line};

pub(super) struct Standard {
    style: Style,
    heading: bool,
    line_numbers: bool,
    columns: bool,
    offsets: bool,
    only_matching: bool,
    per_match: bool,
    longest: usize,
    has_context: bool,
    /// The current document's, as it is printed.
    name: Vec<u8>,
    first_nul: u64,
    /// The number of the line before in this document.
    last_number: Option<u64>,
    has_printed: bool,
}

impl Standard {
    pub(super) fn new(style: Style, flags: &OutputFlags, options: &GrepOptions) -> Self {
        let columns = flags.column || flags.vimgrep;
        Self {
            heading: (flags.heading || style.is_terminal) && !flags.no_heading && !flags.vimgrep,
            line_numbers: (flags.line_number || columns || style.is_terminal)
                && !flags.no_line_number,
            style,
            columns,
            offsets: flags.byte_offset,
            only_matching: flags.only_matching,
            per_match: flags.vimgrep,
            longest: flags.max_columns.filter(|&bytes| bytes > 0).unwrap_or(usize::MAX),
            has_context: options.before_context > 0 || options.after_context > 0,
            name: Vec::new(),
            first_nul: 0,
            last_number: None,
            has_printed: false,
        }
    }

    /// What stands between two documents, or between lines that are not neighbours.
    fn separate(&mut self, out: &mut Vec<u8>, number: u64) {
        let separator: Option<&[u8]> = match self.last_number {
            None if !self.has_printed => None,
            None if self.heading => Some(b""),
            Some(last) if last + 1 == number => None,
            _ => self.has_context.then_some(b"--"),
        };
        if let Some(separator) = separator {
            out.extend_from_slice(separator);
            out.extend_from_slice(self.style.line_end());
        }
        if self.last_number.is_none() && self.heading && self.style.shows_names {
            out.extend_from_slice(&self.name);
            out.extend_from_slice(self.style.after_name(self.style.line_end()));
        }
        (self.last_number, self.has_printed) = (Some(number), true);
    }

    fn prefix(&self, out: &mut Vec<u8>, line: &Line, column: Option<usize>, skipped: usize) {
        let (style, separator) = (&self.style, if line.is_context { b"-" } else { b":" });
        if style.shows_names && !self.heading {
            out.extend_from_slice(&self.name);
            out.extend_from_slice(style.after_name(separator));
        }
        let numbers = [
            (&style.line, self.line_numbers.then_some(line.number)),
            (&style.column, column.filter(|_| self.columns).map(|before| before as u64 + 1)),
            (&style.column, self.offsets.then_some(line.offset + skipped as u64)),
        ];
        for (paint, number) in numbers {
            if let Some(number) = number {
                paint.number(out, number);
                out.extend_from_slice(separator);
            }
        }
    }

    /// `ending` is the text's own line end, if it has one.
    fn body(
        &self,
        out: &mut Output,
        line: &Line,
        (text, ending): (&[u8], &[u8]),
        matches: &[Range<usize>],
    ) -> Result<(), Failure> {
        if text.len() + ending.len() > self.longest {
            let note = match line.matches.len() {
                count @ 1.. if !self.only_matching => {
                    format!("[Omitted long line with {count} matches]")
                }
                _ => format!(
                    "[Omitted long {} line]",
                    if line.is_context { "context" } else { "matching" }
                ),
            };
            out.write(note.as_bytes())?;
            return out.write(self.style.line_end());
        }
        self.style.marked_text(out, text, matches, line.is_context)?;
        let is_replaced = ending.is_empty()
            || self.style.crlf && self.style.matched.is_some() && !matches.is_empty();
        out.write(if is_replaced { self.style.line_end() } else { ending })
    }
}

impl Printer for Standard {
    fn detail(&self) -> Detail {
        Detail {
            matches: self.columns || self.only_matching || self.style.matched.is_some(),
            binary_lines: false,
        }
    }

    fn begin(&mut self, _: &mut Output, document: &Document<'_>) -> Result<(), Failure> {
        self.name.clear();
        self.style.name(&mut self.name, document.name());
        (self.first_nul, self.last_number) = (document.first_nul().unwrap_or(0), None);
        Ok(())
    }

    fn line(&mut self, out: &mut Output, line: &Line) -> Result<(), Failure> {
        if line.is_binary {
            if self.style.shows_names {
                out.write(&[&self.name[..], b": "].concat())?;
            }
            self.has_printed = true;
            let note = format!(
                "binary file matches (found \"\\0\" byte around offset {})\n",
                self.first_nul
            );
            return out.write(note.as_bytes());
        }
        self.separate(out.buffer(), line.number);
        let whole = (&line.text[..], line.ending);
        if line.matches.is_empty() || !self.only_matching && !self.per_match {
            self.prefix(out.buffer(), line, line.matches.first().map(|found| found.start), 0);
            return self.body(out, line, whole, &line.matches);
        }
        line.matches.iter().try_for_each(|found| {
            self.prefix(out.buffer(), line, Some(found.start), found.start);
            match self.only_matching {
                true => self.body(
                    out,
                    line,
                    (&line.text[found.clone()], b""),
                    slice::from_ref(&(0..found.len())),
                ),
                false => self.body(out, line, whole, slice::from_ref(found)),
            }
        })
    }
}
