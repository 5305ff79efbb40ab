//! Takes a source through its layers to the parser of its format.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use encoding_rs::{Encoding, UTF_8};

use super::encoding::{self, HEAD_BYTES};
use super::jsonl::JsonlReader;
use super::notices::{Notices, Topic};
use super::scanner::{Scanner, UTF8_MARK};
use super::sequences::{self, Sequences};
use super::source::Witness;
use super::spool::Spool;
use super::{DocumentSink, InputFormat, InputOptions, Source, compression, plain};
use crate::{Error, Result};

/// Reads sources one after another, reusing its buffers and giving each kind of notice once.
pub(crate) struct SourceReader {
    parser: Parser,
    /// Only under `keep_going`.
    spool: Option<Spool>,
}

impl SourceReader {
    /// `scratch` is a folder for anonymous spool files. `decoder_memory` is the most that a
    /// decompressor's window, or one record, may take.
    pub(crate) fn new(options: &InputOptions, scratch: &Path, decoder_memory: u64) -> Result<Self> {
        Ok(Self {
            parser: Parser::new(options, decoder_memory)?,
            spool: options.keep_going.then(|| Spool::new(scratch)),
        })
    }

    /// `Ok(false)` if the source failed under `keep_going`: a notice named it, and the sink saw
    /// none of its documents. An error of the sink always ends the read.
    pub(crate) fn read(&mut self, source: &Source, sink: &mut dyn DocumentSink) -> Result<bool> {
        let outcome = self
            .parser
            .read(source, if let Some(spool) = &mut self.spool { spool } else { &mut *sink });
        self.parser.notices.drain().for_each(|notice| sink.notice(&notice));
        let Some(spool) = &mut self.spool else {
            return outcome.map(|()| true);
        };
        let outcome = match outcome {
            Ok(()) => spool.replay(sink).map(|()| true),
            Err(error) if spool.has_failed() => Err(error),
            Err(error) => {
                sink.notice(&format!("left out {error}"));
                Ok(false)
            }
        };
        spool.clear();
        outcome
    }

    /// The CRC-32 of the own bytes of the file that was read last.
    pub(crate) fn checksum(&self) -> u32 {
        self.parser.witness.checksum.load(Ordering::Relaxed)
    }
}

/// Decompresses, decodes and parses one stream at a time.
pub(super) struct Parser {
    format: InputFormat,
    encoding: Option<&'static Encoding>,
    keep_case: bool,
    keep_going: bool,
    decoder_memory: u64,
    jsonl: JsonlReader,
    buffer: Vec<u8>,
    witness: Arc<Witness>,
    pub(super) notices: Notices,
}

impl Parser {
    pub(super) fn new(options: &InputOptions, decoder_memory: u64) -> Result<Self> {
        if options.format == InputFormat::Raw && options.encoding.is_some() {
            return Err(Error::InvalidArgument(
                "⟨format = raw⟩ decodes nothing; drop it or ⟨encoding⟩".to_owned(),
            ));
        }
        Ok(Self {
            format: options.format,
            encoding: options.encoding.as_deref().map(encoding::for_label).transpose()?,
            keep_case: options.keep_case,
            keep_going: options.keep_going,
            decoder_memory,
            jsonl: JsonlReader::new(options, decoder_memory),
            buffer: Vec::new(),
            witness: Arc::default(),
            notices: Notices::default(),
        })
    }

    fn read(&mut self, source: &Source, sink: &mut dyn DocumentSink) -> Result<()> {
        let scanner = source.open(std::mem::take(&mut self.buffer), &self.witness)?;
        let mut outcome = self.parse(scanner, &source.path, sink);
        if let Err(Error::Input { cause, .. }) = &mut outcome {
            cause.push_str(&self.advice(source));
        }
        if self.witness.changed.swap(false, Ordering::Relaxed) {
            self.notices.once(Topic::Changed, || {
                format!(
                    "{}: changed while it was read; the index holds what was read",
                    source.path.display()
                )
            });
        }
        outcome
    }

    /// The ways around a file that cannot be parsed. A folder may hold any file, even one that is
    /// broken on purpose.
    fn advice(&self, source: &Source) -> String {
        let mut ways = Vec::new();
        if self.format == InputFormat::Auto
            && InputFormat::of_path(&source.path) != InputFormat::Text
        {
            ways.push("⟨format = text⟩ reads such files as plain text");
        }
        if !source.is_named && !self.keep_going {
            ways.push("⟨format = raw⟩ takes every file's bytes as they are");
            ways.push("⟨keep_going⟩ leaves out the files that fail");
        }
        if ways.is_empty() { String::new() } else { format!(" ({})", ways.join("; ")) }
    }

    /// Makes documents of a stream, whose format and names come from `path`.
    pub(super) fn parse(
        &mut self,
        mut scanner: Scanner,
        path: &Path,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        let name = path.as_os_str().as_encoded_bytes();
        let format =
            if self.format == InputFormat::Auto { InputFormat::of_path(path) } else { self.format };
        if format == InputFormat::Raw {
            plain::read(&mut scanner, name, None, sink)?;
        } else {
            scanner = compression::decompress(scanner, self.decoder_memory)?;
            if let Some(encoding) = self.choose_encoding(&mut scanner, format)? {
                let replacements;
                (scanner, replacements) = encoding::decode(scanner, encoding);
                self.parse_text(&mut scanner, format, name, sink)?;
                if replacements.any() {
                    let path = scanner.path().display();
                    let encoding = encoding.name();
                    self.notices.once(Topic::Undecodable, || {
                        format!(
                            "{path}: bytes that are not {encoding} became U+FFFD; \
                             ⟨format = raw⟩ keeps every byte"
                        )
                    });
                }
            } else {
                self.parse_text(&mut scanner, format, name, sink)?;
            }
        }
        self.buffer = scanner.into_buffer();
        Ok(())
    }

    /// What to decode the stream from, if anything. A byte-order mark outranks the option.
    fn choose_encoding(
        &mut self,
        scanner: &mut Scanner,
        format: InputFormat,
    ) -> Result<Option<&'static Encoding>> {
        let guessing = self.format == InputFormat::Auto;
        let may_be_binary = guessing && format == InputFormat::Text;
        let marked = encoding::marked_utf16(scanner)?;
        let head = scanner.peek(HEAD_BYTES)?;
        if encoding::is_utf32(head) || head.starts_with(UTF8_MARK) {
            return Ok(None);
        }
        let Some(encoding) = marked.or(self.encoding) else {
            return Ok(None);
        };
        let has_zero = head.contains(&0);
        if encoding::is_utf16(encoding) {
            if may_be_binary && !encoding::is_utf16_text(head, encoding) {
                return Ok(None);
            }
        } else if may_be_binary && has_zero {
            return Ok(None);
        }
        // One folder often holds both UTF-8 and older files, and other text is hardly ever valid
        // UTF-8 by chance.
        let (valid, is_utf8) = encoding::valid_utf8(head);
        let is_evident =
            !head[..valid].is_ascii() || (encoding::is_utf16(encoding) && head.contains(&b'\n'));
        if guessing && encoding != UTF_8 && is_utf8 && is_evident && !has_zero {
            self.notices.once(Topic::AlreadyUtf8, || {
                let path = scanner.path().display();
                format!(
                    "{path}: is UTF-8 already, so ⟨encoding⟩ skips it and any others like it; \
                     ⟨format = {format}⟩ forces it"
                )
            });
            return Ok(None);
        }
        Ok(Some(encoding))
    }

    fn parse_text(
        &mut self,
        scanner: &mut Scanner,
        format: InputFormat,
        name: &[u8],
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        if format == InputFormat::Text {
            return plain::read(scanner, name, Some(&mut self.notices), sink);
        }
        encoding::refuse_wide_text(scanner, |label| format!("pass ⟨encoding = {label}⟩"))?;
        if let Some(records) = Sequences::new(format) {
            return sequences::read(scanner, records, name, !self.keep_case, sink);
        }
        if !self.jsonl.is_plain_text(scanner)? {
            return self.jsonl.read(scanner, name, &mut self.notices, sink);
        }
        self.notices.once(Topic::NoTextField, || {
            format!(
                "{}: its first record has no \"text\", so it and any others like it are indexed \
                 as plain text; pass ⟨text_field⟩ for a document a record",
                scanner.path().display()
            )
        });
        plain::read(scanner, name, Some(&mut self.notices), sink)
    }
}
