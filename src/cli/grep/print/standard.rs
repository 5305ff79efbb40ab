//! Lines as ripgrep prints them: whole, once for each match, or only the matches.

use std::ops::Range;
use std::slice;

use bstr::ByteSlice;

use super::printer::Printer;
use super::screen::Screen;
use super::style::Style;
use crate::cli::exit::Failure;
use crate::cli::grep::flags::OutputFlags;
use crate::cli::grep::scope::Target;
use crate::search::grep::Detail;
use crate::{GrepOptions, Line};

pub(super) struct Standard<'a> {
    style: &'a Style,
    flags: &'a OutputFlags,
    max_columns: usize,
    /// `None` without context.
    context_separator: Option<&'a [u8]>,
    /// The current document's, if it is shown.
    name: Option<Vec<u8>>,
    first_nul: u64,
    /// The number of the line before in this document.
    last_number: Option<u64>,
    has_printed: bool,
}

/// What follows the name and the numbers in one row of output.
struct Body<'a> {
    text: &'a [u8],
    /// The text's own line end, if it has one.
    ending: &'a [u8],
    /// The matches to paint.
    marks: &'a [Range<usize>],
}

impl<'a> Standard<'a> {
    pub(super) fn new(style: &'a Style, flags: &'a OutputFlags, options: &GrepOptions) -> Self {
        let has_context = options.before_context > 0 || options.after_context > 0;
        Self {
            style,
            flags,
            max_columns: flags.max_columns.filter(|&bytes| bytes > 0).unwrap_or(usize::MAX),
            context_separator: flags.context_separator().filter(|_| has_context),
            name: None,
            first_nul: 0,
            last_number: None,
            has_printed: false,
        }
    }

    /// Prints what stands between two documents, or between lines that are not neighbours.
    fn separate(&mut self, screen: &mut Screen, number: u64) {
        let style = self.style;
        let separator: Option<&[u8]> = match self.last_number {
            None if !self.has_printed => None,
            None if style.has_headings => Some(b""),
            Some(last) if last + 1 == number => None,
            _ => self.context_separator,
        };
        if let Some(separator) = separator {
            screen.push(separator);
            screen.push(style.line_end());
        }
        if let Some(name) = &self.name
            && self.last_number.is_none()
            && style.has_headings
        {
            screen.push_painted(&style.path, name);
            screen.push(style.after_name(style.line_end()));
        }
        self.last_number = Some(number);
        self.has_printed = true;
    }

    /// Prints the name and the numbers. `column` and `skipped` count bytes from the line's start.
    fn prefix(&self, screen: &mut Screen, line: &Line, column: Option<usize>, skipped: usize) {
        let Self { style, flags, .. } = self;
        let separator = match line.is_context {
            true => &flags.field_context_separator.0,
            false => &flags.field_match_separator.0,
        };
        if let Some(name) = self.name.as_ref().filter(|_| !style.has_headings) {
            screen.push_painted(&style.path, name);
            screen.push(style.after_name(separator));
        }
        let numbers = [
            (&style.line, style.has_line_numbers.then_some(line.number)),
            (&style.column, column.filter(|_| style.has_columns).map(|before| before as u64 + 1)),
            (&style.column, flags.byte_offset.then_some(line.offset + skipped as u64)),
        ];
        for (paint, number) in numbers {
            if let Some(number) = number {
                screen.push_painted(paint, itoa::Buffer::new().format(number).as_bytes());
                screen.push(separator);
            }
        }
    }

    fn body(&self, screen: &mut Screen, line: &Line, body: Body<'_>) -> Result<(), Failure> {
        let Body { text, ending, marks } = body;
        let style = self.style;
        let is_painted = style.matched.is_some() && !marks.is_empty();
        let indent = if self.flags.trim { self.indent(text) } else { 0 };
        // ripgrep measures a line after trimming it, unless it paints it.
        let unmeasured = if is_painted { 0 } else { indent };
        if text.len() + ending.len() - unmeasured <= self.max_columns {
            style.print_marked(screen, text, indent..text.len(), marks, line.is_context)?;
            let gets_new_ending = ending.is_empty() || style.crlf && is_painted;
            return screen.write(if gets_new_ending { style.line_end() } else { ending });
        }

        let note = if self.flags.max_columns_preview {
            let rest = text[indent..].grapheme_indices().nth(self.max_columns);
            let cut = rest.map_or(text.len(), |(start, ..)| indent + start);
            style.print_marked(screen, text, indent..cut, marks, line.is_context)?;
            let omitted = cut - unmeasured..text.len() + ending.len() - unmeasured;
            preview_note(if is_painted { marks } else { &line.matches }, omitted)
        } else if !line.matches.is_empty() && !self.flags.only_matching {
            format!("[Omitted long line with {} matches]", line.matches.len())
        } else {
            format!("[Omitted long {} line]", if line.is_context { "context" } else { "matching" })
        };
        screen.push(note.as_bytes());
        screen.write(style.line_end())
    }

    /// The bytes that `--trim` drops.
    fn indent(&self, text: &[u8]) -> usize {
        let is_space = |byte: u8| match byte {
            b' ' | b'\t' | b'\x0B' | b'\x0C' => true,
            b'\r' => !self.style.crlf,
            _ => false,
        };
        text.iter().take_while(|&&byte| is_space(byte)).count()
    }

    fn binary_note(&mut self, screen: &mut Screen) -> Result<(), Failure> {
        if let Some(name) = &self.name {
            screen.push_painted(&self.style.path, name);
            screen.push(b": ");
        }
        self.has_printed = true;
        let offset = self.first_nul;
        let note = format!("binary file matches (found \"\\0\" byte around offset {offset})\n");
        screen.write(note.as_bytes())
    }

    fn rows(&self, screen: &mut Screen, line: &Line) -> Result<(), Failure> {
        let Line { text, ending, matches, .. } = line;
        if matches.is_empty() || !self.flags.only_matching && !self.flags.vimgrep {
            self.prefix(screen, line, matches.first().map(|found| found.start), 0);
            return self.body(screen, line, Body { text, ending, marks: matches });
        }
        for found in matches {
            self.prefix(screen, line, Some(found.start), found.start);
            let all_of_it = 0..found.len();
            let body = if self.flags.only_matching {
                Body { text: &text[found.clone()], ending: b"", marks: slice::from_ref(&all_of_it) }
            } else {
                Body { text, ending, marks: slice::from_ref(found) }
            };
            self.body(screen, line, body)?;
        }
        Ok(())
    }
}

impl Printer for Standard<'_> {
    fn detail(&self) -> Detail {
        let Self { style, flags, .. } = self;
        let shows_matches = flags.only_matching || flags.vimgrep || flags.replace.is_some();
        Detail {
            matches: shows_matches || style.has_columns || style.matched.is_some() || flags.stats,
            binary_lines: false,
        }
    }

    fn begin(&mut self, target: &Target<'_>) {
        self.name = self.style.shows_name(target).then(|| self.style.name(target));
        self.first_nul = target.document.first_nul().unwrap_or(0);
        self.last_number = None;
    }

    fn line(&mut self, screen: &mut Screen, line: &Line) -> Result<(), Failure> {
        if line.is_binary {
            return self.binary_note(screen);
        }
        self.separate(screen, line.number);
        if line.replacements.is_empty() {
            self.rows(screen, line)
        } else {
            self.rows(screen, &replaced(line))
        }
    }
}

fn preview_note(matches: &[Range<usize>], omitted: Range<usize>) -> String {
    if matches.is_empty() {
        return " [... omitted end of long line]".to_owned();
    }
    match matches.iter().filter(|found| omitted.contains(&found.start)).count() {
        1 => " [... 1 more match]".to_owned(),
        count => format!(" [... {count} more matches]"),
    }
}

/// The line with its replacements put in, which then count as its matches.
fn replaced(line: &Line) -> Line {
    let mut text = Vec::new();
    let mut matches = Vec::new();
    let mut done = 0;
    for (found, replacement) in line.matches.iter().zip(&line.replacements) {
        text.extend_from_slice(&line.text[done..found.start]);
        matches.push(text.len()..text.len() + replacement.len());
        text.extend_from_slice(replacement);
        done = found.end;
    }
    text.extend_from_slice(&line.text[done..]);
    Line { text, matches, replacements: Vec::new(), ..*line }
}
