//! Files, folders, records and encodings into documents; also pattern and range files.
//!
//! A file passes through layers, each of which streams: its bytes, then decompression, then
//! decoding to UTF-8, then the parser of its format. Each member of an archive passes through them
//! again.

mod archive;
mod base;
mod compression;
mod decoders;
mod encoding;
mod excerpt;
#[cfg(any(test, feature = "internals"))]
pub mod fuzzing;
mod left_out;
mod listing;
mod magic;
mod normalized;
mod notices;
mod options;
mod output;
mod parser;
mod patterns;
mod plain;
mod ranges;
mod reader;
mod records;
mod scanner;
mod sequences;
mod sniff;
mod source;
mod spool;
#[cfg(test)]
mod tests;

pub(crate) use base::{Base, Move, resolve, without_dots};
pub use excerpt::{Divider, Excerpt};
pub(crate) use left_out::LeftOut;
pub(crate) use listing::{list_recorded_sources, list_sources};
pub(crate) use normalized::normalized;
pub use options::{InputFormat, InputOptions};
pub(crate) use patterns::{MAX_PATTERN_BYTES, PatternBatch, PatternFile, decode_hex};
pub(crate) use ranges::{RangeFile, RangeLine};
pub(crate) use reader::SourceReader;
pub(crate) use source::{Source, checksum_of};

use crate::Result;

/// The longest name that a record may give its document.
const MAX_NAME_BYTES: usize = 64 << 10;

/// What is known of a document before its text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DocumentHead<'a> {
    pub name: &'a [u8],
    /// A JSON object, or empty.
    pub meta: &'a [u8],
    /// Whether the text is a sequence that was upper-cased.
    pub upper_cased: bool,
}

/// Receives documents piece by piece, so that none is ever held whole.
pub(crate) trait DocumentSink {
    /// Begins a document, and ends the one before.
    fn start(&mut self, head: DocumentHead<'_>) -> Result<()>;
    /// Adds text to the current document.
    fn append(&mut self, text: &[u8]) -> Result<()>;
    /// Tells the user of something that is not an error.
    fn notice(&mut self, message: &str);
}
