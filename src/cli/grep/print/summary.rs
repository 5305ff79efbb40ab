//! A row for each document: its name, and perhaps a count.

use grep_printer::Stats;

use super::printer::Printer;
use super::screen::Screen;
use super::style::Style;
use crate::Line;
use crate::cli::exit::Failure;
use crate::cli::grep::flags::OutputFlags;
use crate::cli::grep::mode::Row;
use crate::cli::grep::scope::Target;
use crate::search::grep::Detail;

pub(super) struct Summary<'a> {
    row: Row,
    style: &'a Style,
    flags: &'a OutputFlags,
    /// Of the current document's lines or matches.
    count: u64,
}

impl<'a> Summary<'a> {
    pub(super) fn new(row: Row, style: &'a Style, flags: &'a OutputFlags) -> Self {
        Self { row, style, flags, count: 0 }
    }
}

impl Printer for Summary<'_> {
    fn detail(&self) -> Detail {
        Detail {
            matches: self.row == Row::MatchCount || self.flags.stats,
            binary_lines: matches!(self.row, Row::LineCount | Row::MatchCount) || self.flags.stats,
        }
    }

    fn begin(&mut self, _: &Target<'_>) {
        self.count = 0;
    }

    fn line(&mut self, _: &mut Screen, line: &Line) -> Result<(), Failure> {
        self.count +=
            if self.row == Row::MatchCount { line.matches.len().max(1) as u64 } else { 1 };
        Ok(())
    }

    fn counts_only(&self) -> bool {
        self.row == Row::LineCount && !self.flags.stats
    }

    fn add_lines(&mut self, count: u64) {
        self.count += count;
    }

    fn end(&mut self, screen: &mut Screen, target: &Target<'_>, _: &Stats) -> Result<(), Failure> {
        let style = self.style;
        let has_match = self.count > 0;
        match self.row {
            Row::MatchingName if has_match => style.print_name(screen, target, style.line_end()),
            Row::UnmatchedName if !has_match => style.print_name(screen, target, style.line_end()),
            Row::LineCount | Row::MatchCount if has_match || self.flags.include_zero => {
                if style.shows_name(target) {
                    style.print_name(screen, target, b":")?;
                }
                screen.push(itoa::Buffer::new().format(self.count).as_bytes());
                screen.write(style.line_end())
            }
            _ => Ok(()),
        }
    }
}

/// For `-q`: it asks as much of the search as the summary does, and prints nothing.
pub(super) struct Quiet(pub(super) Detail);

impl Printer for Quiet {
    fn detail(&self) -> Detail {
        self.0
    }
}
