//! Extracted text on stdout: as bare bytes, lines, FASTA or JSON. A terminal gets it escaped.

use super::pieces::{self, Piece, Request};
use crate::characters::{REACH, split_by};
use crate::cli::documents::by_id;
use crate::cli::escape;
use crate::cli::exit::Failure;
use crate::cli::json::Object;
use crate::cli::output::Output;
use crate::cli::threads::QueryPool;
use crate::index::Sweep;
use crate::{Index, Result, Strand};

/// As samtools writes it.
const FASTA_LINE_BYTES: usize = 60;

#[derive(Clone, Copy)]
pub(super) enum Layout {
    /// Nothing comes between two ranges.
    Bare,
    /// A newline follows each.
    Lines,
    Fasta {
        wraps: bool,
    },
    Json {
        shows_strand: bool,
    },
}

pub(super) fn print(
    index: &Index,
    pool: &QueryPool,
    requests: impl Iterator<Item = Result<Request>> + Send,
    layout: Layout,
) -> Result<(), Failure> {
    let mut printer = Printer { output: Output::stdout()?, held: Vec::new(), column: 0 };
    pieces::for_each(index, pool, Sweep::default(), requests, |piece| match layout {
        Layout::Bare => printer.text(piece.text, piece.role.ends_request),
        Layout::Lines => printer.line(&piece),
        Layout::Fasta { wraps } => printer.fasta(&piece, wraps),
        Layout::Json { shows_strand } => printer.json(index, &piece, shows_strand),
    })?;
    printer.output.flush()
}

struct Printer {
    output: Output,
    /// The end of the piece before, which may be half of a character.
    held: Vec<u8>,
    /// The bytes so far on a wrapped line.
    column: usize,
}

impl Printer {
    /// `is_last` says that no more of its range or line follows.
    fn text(&mut self, text: &[u8], is_last: bool) -> Result<(), Failure> {
        if !self.output.is_terminal() {
            return self.output.write(text);
        }
        let ready = self.hold(text, is_last);
        let mut escaped = Vec::new();
        escape::text(&mut escaped, self.held.drain(..ready).as_slice());
        self.output.write(&escaped)
    }

    /// Adds to `held`, and tells how much of that can be given now.
    fn hold(&mut self, text: &[u8], is_last: bool) -> usize {
        self.held.extend_from_slice(text);
        if is_last { self.held.len() } else { last_safe_cut(&self.held) }
    }

    fn line(&mut self, piece: &Piece<'_>) -> Result<(), Failure> {
        self.text(piece.text, piece.role.ends_request)?;
        if piece.role.ends_request { self.output.end_row() } else { Ok(()) }
    }

    fn fasta(&mut self, piece: &Piece<'_>, wraps: bool) -> Result<(), Failure> {
        if let Some(title) = &piece.role.title {
            let terminal = self.output.is_terminal();
            self.output.buffer().push(b'>');
            escape::column(self.output.buffer(), title, terminal);
            self.output.end_row()?;
        }
        if !wraps {
            return self.line(piece);
        }
        let mut rest = piece.text;
        while !rest.is_empty() {
            let (line, later) = rest.split_at(rest.len().min(FASTA_LINE_BYTES - self.column));
            rest = later;
            self.column += line.len();
            let ends_line =
                self.column == FASTA_LINE_BYTES || (rest.is_empty() && piece.role.ends_request);
            self.text(line, ends_line)?;
            if ends_line {
                self.column = 0;
                self.output.end_row()?;
            }
        }
        Ok(())
    }

    fn json(
        &mut self,
        index: &Index,
        piece: &Piece<'_>,
        shows_strand: bool,
    ) -> Result<(), Failure> {
        let strand = piece.role.strand;
        let offset = piece.offset - self.held.len() as u64;
        // The pieces of the reverse strand do not follow each other in the document.
        let ready = self.hold(piece.text, piece.role.ends_request || strand == Strand::Reverse);
        let mut object = Object::open(self.output.buffer());
        object.document(&by_id(index, piece.document)?);
        object.number("offset", offset).number("length", ready as u64);
        if shows_strand {
            object.bytes("strand", strand.as_str().as_bytes());
        }
        object.bytes("text", self.held.drain(..ready).as_slice()).close();
        self.output.end_row()
    }
}

/// An offset near the end that splits neither a character nor a CRLF, whatever bytes come next.
fn last_safe_cut(text: &[u8]) -> usize {
    let cut = text.len().saturating_sub(REACH);
    let cut = split_by(text, cut).map_or(cut, |character| character.start);
    cut - usize::from(text[..cut].ends_with(b"\r"))
}
