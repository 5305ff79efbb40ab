//! Decodes a stream of text, and hands it to the reader of its format.

use encoding_rs::{Encoding, UTF_8};

use super::guess::Reader;
use super::{Input, Parser};
use crate::Result;
use crate::input::encoding::{self, HEAD_BYTES};
use crate::input::notices::Topic;
use crate::input::records::{csv, json};
use crate::input::scanner::{Scanner, UTF8_MARK};
use crate::input::sequences::SequenceReader;
use crate::input::spool::Spool;
use crate::input::{DocumentSink, InputFormat, plain};

impl Parser {
    pub(super) fn read_text(
        &mut self,
        mut scanner: Scanner,
        input: &Input<'_>,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        let format = self.format_of(input);
        if let Some(encoding) = self.choose_encoding(&mut scanner, format)? {
            let replacements;
            (scanner, replacements) = encoding::decode(scanner, encoding);
            self.read_decoded(&mut scanner, format, input, sink)?;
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
            self.read_decoded(&mut scanner, format, input, sink)?;
        }
        self.buffer = scanner.into_buffer();
        Ok(())
    }

    /// The option's, or else the extension's.
    pub(super) fn format_of(&self, input: &Input<'_>) -> InputFormat {
        match self.options.format {
            InputFormat::Auto => InputFormat::of_path(input.path),
            chosen => chosen,
        }
    }

    /// What to decode the stream from, if anything. A byte-order mark outranks the option.
    pub(super) fn choose_encoding(
        &mut self,
        scanner: &mut Scanner,
        format: InputFormat,
    ) -> Result<Option<&'static Encoding>> {
        let guessing = self.options.format == InputFormat::Auto;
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

    /// `format` is the option's, or else the extension's.
    fn read_decoded(
        &mut self,
        scanner: &mut Scanner,
        format: InputFormat,
        input: &Input<'_>,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        let reader = self.choose_reader(scanner, format, input)?;
        self.read_with(reader, scanner, input, sink)
    }

    pub(super) fn read_with(
        &mut self,
        reader: Reader,
        scanner: &mut Scanner,
        input: &Input<'_>,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        let label = scanner.path().to_owned();
        match reader {
            Reader::Plain => plain::read(scanner, input.name(), Some(&mut self.notices), sink),
            Reader::Sequences(records) => {
                let spool = self.options.skip_bad_records.then(|| Spool::new(&self.scratch));
                let upper_cased = !self.options.keep_case;
                let reader =
                    SequenceReader { records, file_name: input.name(), upper_cased, spool };
                reader.read(scanner, &mut self.notices, sink)
            }
            Reader::JsonLines => json::read_lines(scanner, self.records(&label, input, sink)),
            Reader::JsonValues => json::read_values(scanner, self.records(&label, input, sink)),
            Reader::Csv(header) => csv::read(scanner, &header, self.records(&label, input, sink)),
        }
    }
}
