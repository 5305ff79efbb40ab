//! What the layouts for people share: colours, names, line ends, and text that is safe on a
//! terminal.

use std::io;
use std::ops::Range;

use grep_printer::{ColorSpecs, default_color_specs};
use termcolor::{Ansi, ColorSpec, WriteColor};

use super::arguments::OutputFlags;
use crate::cli::escape;
use crate::cli::exit::Failure;
use crate::cli::output::{Output, push_number};
use crate::cli::settings::Settings;

const RESET: &[u8] = b"\x1b[0m";

/// The sequence that starts a colour, or nothing where there is none.
#[derive(Default)]
pub(super) struct Paint(Vec<u8>);

impl Paint {
    fn of(spec: &ColorSpec) -> Self {
        let mut sequence = Ansi::new(Vec::new());
        sequence.set_color(spec).expect("a vector takes any bytes");
        Self(sequence.into_inner())
    }

    pub(super) fn is_some(&self) -> bool {
        !self.0.is_empty()
    }

    fn end(&self, out: &mut Vec<u8>) {
        if self.is_some() {
            out.extend_from_slice(RESET);
        }
    }

    pub(super) fn number(&self, out: &mut Vec<u8>, number: u64) {
        out.extend_from_slice(&self.0);
        push_number(out, number);
        self.end(out);
    }
}

#[derive(Default)]
pub(super) struct Style {
    path: Paint,
    pub(super) line: Paint,
    pub(super) column: Paint,
    pub(super) matched: Paint,
    highlight: Paint,
    pub(super) is_terminal: bool,
    pub(super) shows_names: bool,
    null: bool,
    pub(super) crlf: bool,
}

impl Style {
    pub(super) fn new(flags: &OutputFlags, settings: &Settings, out: &Output) -> Self {
        let (is_terminal, shows_names) = (out.is_terminal(), !flags.no_filename);
        let plain = Self {
            is_terminal,
            shows_names,
            null: flags.null,
            crlf: flags.crlf,
            ..Self::default()
        };
        if !settings.colors(&io::stdout()) {
            return plain;
        }
        let specs = ColorSpecs::new(&[&default_color_specs()[..], &flags.colors].concat());
        let optional =
            |spec: &ColorSpec| if spec.is_none() { Paint::default() } else { Paint::of(spec) };
        Self {
            path: Paint::of(specs.path()),
            line: Paint::of(specs.line()),
            column: Paint::of(specs.column()),
            matched: optional(specs.matched()),
            highlight: optional(specs.highlight()),
            ..plain
        }
    }

    pub(super) fn name(&self, out: &mut Vec<u8>, name: &[u8]) {
        out.extend_from_slice(&self.path.0);
        if self.is_terminal {
            escape::message(out, name)
        } else {
            out.extend_from_slice(name)
        }
        self.path.end(out);
    }

    /// What follows a name: `usual`, or NUL if that was asked for.
    pub(super) fn after_name<'a>(&self, usual: &'a [u8]) -> &'a [u8] {
        if self.null { b"\0" } else { usual }
    }

    pub(super) fn line_end(&self) -> &'static [u8] {
        if self.crlf { b"\r\n" } else { b"\n" }
    }

    /// A line may be long, so it does not have to pass through the buffer.
    fn text(&self, out: &mut Output, text: &[u8]) -> Result<(), Failure> {
        if !self.is_terminal {
            return out.write(text);
        }
        escape::text(out.buffer(), text);
        out.write(b"")
    }

    /// Matches that touch get one stretch of colour.
    pub(super) fn marked_text(
        &self,
        out: &mut Output,
        text: &[u8],
        matches: &[Range<usize>],
        is_context: bool,
    ) -> Result<(), Failure> {
        if !self.matched.is_some() || matches.is_empty() {
            return self.text(out, text);
        }
        let plain = Paint::default();
        let (background, mut done) = (if is_context { &plain } else { &self.highlight }, 0);
        out.write(&background.0)?;
        for touching in matches.chunk_by(|first, second| first.end == second.start) {
            let (start, end) = (touching[0].start, touching[touching.len() - 1].end);
            if start < end {
                self.text(out, &text[done..start])?;
                out.write(&self.matched.0)?;
                self.text(out, &text[start..end])?;
                out.write(if background.is_some() { &background.0 } else { RESET })?;
                done = end;
            }
        }
        self.text(out, &text[done..])?;
        background.end(out.buffer());
        Ok(())
    }
}
