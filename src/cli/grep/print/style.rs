//! What the flags and the terminal decide about the look of the output.

use std::ops::Range;

use grep_printer::{ColorSpecs, default_color_specs};
use termcolor::ColorSpec;

use super::screen::{Paint, Screen};
use crate::cli::escape;
use crate::cli::exit::Failure;
use crate::cli::grep::flags::OutputFlags;
use crate::cli::grep::scope::Target;

pub struct Style {
    pub(super) colors: ColorSpecs,
    pub(super) path: Paint,
    pub(super) line: Paint,
    pub(super) column: Paint,
    pub(super) matched: Paint,
    /// For the rest of a matching line.
    highlight: Paint,
    pub(super) has_headings: bool,
    pub(super) has_line_numbers: bool,
    pub(super) has_columns: bool,
    pub(super) crlf: bool,
    /// `None` leaves it to the PATH arguments.
    shows_names: Option<bool>,
    ends_names_with_nul: bool,
    path_separator: Option<u8>,
    is_terminal: bool,
}

impl Style {
    pub fn new(flags: &OutputFlags, screen: &Screen) -> Self {
        let colors = ColorSpecs::new(&[&default_color_specs()[..], &flags.colors].concat());
        let paint = |spec| if screen.has_colors { Paint::of(spec) } else { Paint::default() };
        let paint_if_set =
            |spec| if ColorSpec::is_none(spec) { Paint::default() } else { paint(spec) };
        let wants_headings = (flags.heading || screen.is_terminal()) && !flags.no_heading;
        let implies_numbers = flags.column || flags.vimgrep || screen.is_terminal();
        let wants_numbers = (flags.line_number || implies_numbers) && !flags.no_line_number;
        let wants_names = flags.with_filename || flags.vimgrep;
        Self {
            path: paint(colors.path()),
            line: paint(colors.line()),
            column: paint(colors.column()),
            matched: paint_if_set(colors.matched()),
            highlight: paint_if_set(colors.highlight()),
            colors,
            has_headings: (wants_headings || flags.pretty.headings) && !flags.vimgrep,
            has_line_numbers: wants_numbers || flags.pretty.line_numbers,
            has_columns: (flags.column || flags.vimgrep) && !flags.no_column,
            crlf: flags.crlf,
            shows_names: if flags.no_filename { Some(false) } else { wants_names.then_some(true) },
            ends_names_with_nul: flags.null,
            path_separator: flags.path_separator,
            is_terminal: screen.is_terminal(),
        }
    }

    /// Whether the name goes with the document's lines and counts.
    pub(super) fn shows_name(&self, target: &Target<'_>) -> bool {
        self.shows_names.unwrap_or(!target.is_only_path)
    }

    /// The name as it is printed, without colour.
    pub(super) fn name(&self, target: &Target<'_>) -> Vec<u8> {
        let mut name = target.name.to_vec();
        if let Some(separator) = self.path_separator {
            name.iter_mut().filter(|byte| **byte == b'/').for_each(|byte| *byte = separator);
        }
        if !self.is_terminal {
            return name;
        }
        let mut escaped = Vec::new();
        escape::message(&mut escaped, &name);
        escaped
    }

    /// Prints the name, and then `usual_end` or the NUL that was asked for.
    pub fn print_name(
        &self,
        screen: &mut Screen,
        target: &Target<'_>,
        usual_end: &[u8],
    ) -> Result<(), Failure> {
        screen.push_painted(&self.path, &self.name(target));
        screen.write(self.after_name(usual_end))
    }

    pub(super) fn after_name<'a>(&self, usual_end: &'a [u8]) -> &'a [u8] {
        if self.ends_names_with_nul { b"\0" } else { usual_end }
    }

    pub(super) fn line_end(&self) -> &'static [u8] {
        if self.crlf { b"\r\n" } else { b"\n" }
    }

    /// Prints the part `shown` of a text, with its matches in colour. Matches that touch get one
    /// stretch of colour.
    pub(super) fn print_marked(
        &self,
        screen: &mut Screen,
        text: &[u8],
        shown: Range<usize>,
        matches: &[Range<usize>],
        is_context: bool,
    ) -> Result<(), Failure> {
        if !self.matched.is_some() || matches.is_empty() {
            return screen.text(&text[shown]);
        }
        let plain = Paint::default();
        let background = if is_context { &plain } else { &self.highlight };
        let mut done = shown.start;
        screen.start(background);
        for touching in matches.chunk_by(|first, second| first.end == second.start) {
            let start = touching[0].start.max(shown.start);
            let end = touching[touching.len() - 1].end.min(shown.end);
            if start < end {
                screen.text(&text[done..start])?;
                screen.start(&self.matched);
                screen.text(&text[start..end])?;
                if background.is_some() {
                    screen.start(background);
                } else {
                    screen.end(&self.matched);
                }
                done = end;
            }
        }
        screen.text(&text[done..shown.end])?;
        screen.end(background);
        Ok(())
    }
}
