//! Drives the parsers from bytes in memory, for the fuzz targets and the tests.
//!
//! `step` is the most that one read gives. No result may depend on it.

use std::io::{self, Cursor, Read};
use std::path::Path;

use super::parser::{Input, Parser};
use super::scanner::{Scanner, Stream};
use super::source::{QueryText, Trust};
use super::{DocumentHead, DocumentSink, InputOptions, PatternBatch, PatternFile, RangeFile};
use crate::{Error, Result};

const DECODER_MEMORY: u64 = 16 << 20;

/// A few compressed bytes can stand for gigabytes, which the functions here would hold.
const MAX_OUTPUT_BYTES: usize = 16 << 20;

/// A document, held whole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Document {
    /// Its name.
    pub name: Vec<u8>,
    /// A JSON object, or empty.
    pub meta: Vec<u8>,
    /// Whether it is an upper-cased sequence.
    pub upper_cased: bool,
    /// Its text.
    pub text: Vec<u8>,
}

/// All that a read gave.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Collected {
    /// In the order of the file.
    pub documents: Vec<Document>,
    /// For the user.
    pub notices: Vec<String>,
    bytes: usize,
}

impl DocumentSink for Collected {
    fn start(&mut self, head: DocumentHead<'_>) -> Result<()> {
        spend(&mut self.bytes, size_of::<Document>() + head.name.len() + head.meta.len())?;
        let name = head.name.to_vec();
        let meta = head.meta.to_vec();
        self.documents.push(Document {
            name,
            meta,
            upper_cased: head.upper_cased,
            text: Vec::new(),
        });
        Ok(())
    }

    fn append(&mut self, text: &[u8]) -> Result<()> {
        spend(&mut self.bytes, text.len())?;
        self.documents.last_mut().expect("text follows a start").text.extend_from_slice(text);
        Ok(())
    }

    fn notice(&mut self, message: &str) {
        self.notices.push(message.to_owned());
    }
}

/// The documents of a file called `path` that holds `bytes`.
///
/// # Errors
///
/// If the bytes cannot be parsed.
pub fn records(path: &str, bytes: &[u8], step: usize, options: &InputOptions) -> Result<Collected> {
    let mut parser = Parser::new(options, &std::env::temp_dir(), DECODER_MEMORY)?;
    let mut collected = Collected::default();
    let path = Path::new(path);
    let trust = if options.has_text_field() { Trust::Demanded } else { Trust::Named };
    let scanner = Scanner::new(trickle(bytes, step), path, Vec::new());
    parser.parse(scanner, Input::new(path, trust, None), &mut collected)?;
    parser.notices.sum_up();
    collected.notices.extend(parser.notices.drain());
    Ok(collected)
}

/// Each pattern's name and bytes, from a file called `path` that holds `bytes`.
///
/// # Errors
///
/// If the bytes cannot be parsed.
pub fn patterns(
    path: &str,
    bytes: &[u8],
    step: usize,
    hex: bool,
) -> Result<Vec<(Vec<u8>, Vec<u8>)>> {
    let mut file = PatternFile::new(query_text(path, bytes, step)?, hex)?;
    let mut batch = PatternBatch::default();
    let mut patterns = Vec::new();
    let mut spent = 0;
    while file.next_batch(&mut batch)? {
        for (number, pattern) in batch.patterns().into_iter().enumerate() {
            spend(&mut spent, 48 + batch.name(number).len() + pattern.len())?;
            patterns.push((batch.name(number).to_vec(), pattern.to_vec()));
        }
    }
    Ok(patterns)
}

/// A range's name, offset and length.
pub type Range = (Option<Vec<u8>>, u64, u64);

/// The ranges of a file that holds `bytes`.
///
/// # Errors
///
/// If the bytes cannot be parsed.
pub fn ranges(bytes: &[u8], step: usize) -> Result<Vec<Range>> {
    let mut spent = 0;
    RangeFile::new(query_text("ranges.tsv", bytes, step)?)
        .map(|range| {
            let range = range?;
            spend(&mut spent, size_of::<Range>() + range.name.as_ref().map_or(0, Vec::len))?;
            Ok((range.name, range.offset, range.length))
        })
        .collect()
}

fn query_text(path: &str, bytes: &[u8], step: usize) -> Result<QueryText> {
    QueryText::new(trickle(bytes, step), Path::new(path), step < bytes.len(), DECODER_MEMORY)
}

fn spend(spent: &mut usize, bytes: usize) -> Result<()> {
    *spent += bytes;
    if *spent > MAX_OUTPUT_BYTES {
        Err(Error::InvalidArgument("too much to collect".to_owned()))
    } else {
        Ok(())
    }
}

fn trickle(bytes: &[u8], step: usize) -> Stream {
    Box::new(Trickle { bytes: Cursor::new(bytes.to_vec()), step: step.max(1) })
}

struct Trickle {
    bytes: Cursor<Vec<u8>>,
    step: usize,
}

impl Read for Trickle {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let room = output.len().min(self.step);
        self.bytes.read(&mut output[..room])
    }
}
