//! Stdout as the layouts see it: it counts what is printed, paints it, and keeps text from acting
//! as terminal commands.

use std::io::{self, Write};

use termcolor::{Ansi, ColorSpec, WriteColor};

use crate::cli::escape;
use crate::cli::exit::Failure;
use crate::cli::output::Output;

const RESET: &[u8] = b"\x1b[0m";

/// The sequence that starts a colour, or nothing where there is none.
#[derive(Default)]
pub(super) struct Paint(Vec<u8>);

impl Paint {
    pub(super) fn of(spec: &ColorSpec) -> Self {
        let mut sequence = Ansi::new(Vec::new());
        sequence.set_color(spec).expect("a vector takes any bytes");
        Self(sequence.into_inner())
    }

    pub(super) fn is_some(&self) -> bool {
        !self.0.is_empty()
    }
}

pub struct Screen {
    out: Output,
    pub(super) has_colors: bool,
    /// As ripgrep counts them: without the colours.
    pub bytes_printed: u64,
    /// What went wrong in a write for one of ripgrep's printers, which can only pass on I/O errors.
    pub(super) failure: Option<Failure>,
}

impl Screen {
    pub fn new(has_colors: bool) -> Result<Self, Failure> {
        Ok(Self { out: Output::stdout()?, has_colors, bytes_printed: 0, failure: None })
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.out.is_terminal()
    }

    /// Adds a few bytes of our own to the row. Some call to `write` must end it.
    #[inline]
    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.bytes_printed += bytes.len() as u64;
        self.out.buffer().extend_from_slice(bytes);
    }

    #[inline]
    pub(super) fn push_painted(&mut self, paint: &Paint, bytes: &[u8]) {
        self.start(paint);
        self.push(bytes);
        self.end(paint);
    }

    #[inline]
    pub(super) fn start(&mut self, paint: &Paint) {
        self.out.buffer().extend_from_slice(&paint.0);
    }

    #[inline]
    pub(super) fn end(&mut self, paint: &Paint) {
        if paint.is_some() {
            self.out.buffer().extend_from_slice(RESET);
        }
    }

    /// Writes bytes as they are.
    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        self.bytes_printed += bytes.len() as u64;
        self.out.write(bytes)
    }

    /// Writes text that came from the index.
    #[inline]
    pub fn text(&mut self, text: &[u8]) -> Result<(), Failure> {
        if !self.is_terminal() {
            return self.write(text);
        }
        self.bytes_printed += text.len() as u64;
        escape::text(self.out.buffer(), text);
        self.out.write(b"")
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        self.out.flush()
    }
}

/// A screen for ripgrep's printers. They do not tell text from their own bytes, so it takes all for
/// text, unless `is_json`.
pub(super) struct ScreenWriter<'a> {
    pub(super) screen: &'a mut Screen,
    pub(super) is_json: bool,
    /// Bytes that come first, if anything is written at all.
    pub(super) preamble: Option<Vec<u8>>,
}

impl ScreenWriter<'_> {
    fn start(&mut self) {
        if let Some(preamble) = self.preamble.take() {
            self.screen.push(&preamble);
        }
    }
}

impl Write for ScreenWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.start();
        let written = if self.is_json { self.screen.write(bytes) } else { self.screen.text(bytes) };
        written.map(|()| bytes.len()).map_err(|failure| {
            self.screen.failure = Some(failure);
            io::ErrorKind::Other.into()
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl WriteColor for ScreenWriter<'_> {
    fn supports_color(&self) -> bool {
        self.screen.has_colors
    }

    fn set_color(&mut self, spec: &ColorSpec) -> io::Result<()> {
        self.start();
        if self.screen.has_colors {
            Ansi::new(self.screen.out.buffer()).set_color(spec)?;
        }
        Ok(())
    }

    fn reset(&mut self) -> io::Result<()> {
        if self.screen.has_colors {
            self.screen.out.buffer().extend_from_slice(RESET);
        }
        Ok(())
    }
}
