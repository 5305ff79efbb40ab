//! Extracted text on stdout: bare bytes, or escaped for a terminal, or as JSON.

use super::pieces::{self, Request};
use crate::characters::{REACH, split_by};
use crate::cli::documents::by_id;
use crate::cli::escape;
use crate::cli::exit::Failure;
use crate::cli::json::Object;
use crate::cli::output::Output;
use crate::cli::settings::Settings;
use crate::cli::threads::QueryPool;
use crate::{Index, Result};

pub(super) fn print(
    index: &Index,
    pool: &QueryPool,
    requests: impl Iterator<Item = Result<Request>> + Send,
    settings: &Settings,
) -> Result<(), Failure> {
    let mut output = Output::stdout()?;
    // The end of the piece before, which may be half of a character.
    let mut held = Vec::new();
    let mut escaped = Vec::new();
    pieces::for_each(index, pool, requests, |piece| {
        if !settings.json && !output.is_terminal() {
            return output.write(piece.text);
        }
        let offset = piece.offset - held.len() as u64;
        held.extend_from_slice(piece.text);
        let ready = if piece.ends_request { held.len() } else { last_safe_cut(&held) };
        let text = held.drain(..ready);
        if settings.json {
            Object::open(output.buffer())
                .document(&by_id(index, piece.document)?)
                .number("offset", offset)
                .number("length", ready as u64)
                .bytes("text", text.as_slice())
                .close();
            output.end_row()
        } else {
            escaped.clear();
            escape::text(&mut escaped, text.as_slice());
            output.write(&escaped)
        }
    })?;
    output.flush()
}

/// An offset near the end that splits neither a character nor a CRLF, whatever bytes come next.
fn last_safe_cut(text: &[u8]) -> usize {
    let cut = text.len().saturating_sub(REACH);
    let cut = split_by(text, cut).map_or(cut, |character| character.start);
    cut - usize::from(text[..cut].ends_with(b"\r"))
}
