//! Reads one source after another, and decides what a failure costs.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::notices::Topic;
use super::parser::{Input, Parser};
use super::source::Witness;
use super::spool::Spool;
use super::{DocumentSink, InputFormat, InputOptions, Source};
use crate::{Error, Result};

/// Reads sources one after another, reusing its buffers and giving each kind of notice once.
pub(crate) struct SourceReader {
    parser: Parser,
    witness: Arc<Witness>,
    /// Only under `keep_going`.
    spool: Option<Spool>,
}

impl SourceReader {
    /// `scratch` is a folder for anonymous temporary files. `decoder_memory` is the most that a
    /// decompressor's window, or one record, may take.
    pub(crate) fn new(options: &InputOptions, scratch: &Path, decoder_memory: u64) -> Result<Self> {
        Ok(Self {
            parser: Parser::new(options, scratch, decoder_memory)?,
            witness: Arc::default(),
            spool: options.keep_going.then(|| Spool::new(scratch)),
        })
    }

    /// `Ok(false)` if the source failed under `keep_going`: a notice named it, and the sink saw
    /// none of its documents. An error of the sink always ends the read.
    pub(crate) fn read(&mut self, source: &Source, sink: &mut dyn DocumentSink) -> Result<bool> {
        let mut spool = self.spool.take();
        let outcome =
            self.parse(source, if let Some(spool) = &mut spool { spool } else { &mut *sink });
        if source.is_last {
            self.parser.notices.sum_up();
        }
        self.parser.notices.drain().for_each(|notice| sink.notice(&notice));
        self.spool = spool;
        let Some(spool) = &mut self.spool else {
            return outcome.map(|()| true);
        };
        let outcome = match outcome {
            Ok(()) => spool.replay(sink).map(|()| true),
            // To leave out an excerpt would keep the rest of its file.
            Err(error) if spool.has_failed() || source.excerpt.is_some() => Err(error),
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
        self.witness.checksum.load(Ordering::Relaxed)
    }

    /// Fails if all that was read, which came to so many `documents`, cannot be what was meant.
    pub(crate) fn check_whole(&self, documents: u64) -> Result<()> {
        let cause = if documents == 0 && self.parser.notices.bad_records.summary().is_some() {
            "every record is bad, so ⟨skip_bad_records⟩ leaves nothing to index"
        } else if documents > 0 && self.parser.has_unused_text_field() {
            "no input has records with that ⟨text_field⟩; drop it, or name a ⟨format⟩"
        } else {
            return Ok(());
        };
        Err(Error::InvalidArgument(cause.to_owned()))
    }

    fn parse(&mut self, source: &Source, sink: &mut dyn DocumentSink) -> Result<()> {
        let scanner = source.open(self.parser.take_buffer(), &self.witness)?;
        let input = Input::of(source);
        let mut outcome = match source.excerpt {
            Some(excerpt) => self.parser.parse_excerpt(scanner, &input, excerpt, sink).map(drop),
            None => self.parser.parse(scanner, input, sink),
        };
        if let Err(Error::Input { cause, .. }) = &mut outcome {
            cause.push_str(&self.advice(source));
        }
        if self.witness.changed.swap(false, Ordering::Relaxed) {
            let path = source.path.display();
            self.parser.notices.once(Topic::Changed, || {
                format!("{path}: changed while it was read; the index holds what was read")
            });
        }
        outcome
    }

    /// The ways around a file that cannot be parsed. A folder may hold any file, even one that is
    /// broken on purpose.
    fn advice(&self, source: &Source) -> String {
        let options = &self.parser.options;
        let mut ways = Vec::new();
        if options.format == InputFormat::Auto
            && InputFormat::of_path(&source.path) != InputFormat::Text
        {
            ways.push("⟨format = text⟩ reads such files as plain text");
        }
        if !source.is_named && !options.keep_going {
            ways.push("⟨format = raw⟩ takes every file's bytes as they are");
            ways.push("⟨keep_going⟩ leaves out the files that fail");
        }
        if ways.is_empty() { String::new() } else { format!(" ({})", ways.join("; ")) }
    }
}
