//! Reads an excerpt of a file, with the reader that the file's first bytes choose.

use super::guess::Reader;
use super::{Input, Parser, file_error};
use crate::Result;
use crate::input::compression::Compression;
use crate::input::magic::{Binary, MAGIC_BYTES};
use crate::input::scanner::Scanner;
use crate::input::{DocumentSink, Excerpt};

impl Parser {
    /// A newline, and the bytes after it that show a record to start there. `None` if the file,
    /// whose start `head` reads, cannot be divided.
    pub(in crate::input) fn record_mark(
        &mut self,
        mut head: Scanner,
        input: &Input<'_>,
    ) -> Result<Option<&'static [u8]>> {
        Ok(self.divisible_reader(&mut head, input)?.map(|reader| match reader {
            Reader::Sequences(_) => &b"\n>"[..],
            _ => b"\n",
        }))
    }

    /// Makes documents of an excerpt, and gives the number of line ends in it.
    pub(in crate::input) fn parse_excerpt(
        &mut self,
        mut head: Scanner,
        input: &Input<'_>,
        excerpt: Excerpt,
        sink: &mut dyn DocumentSink,
    ) -> Result<u64> {
        let reader = self.divisible_reader(&mut head, input)?;
        let (Some(reader), Some(location)) = (reader, &input.location) else {
            let cause = "was divided among parts, but no longer reads as JSON Lines or FASTA";
            return Err(file_error(&head, cause.to_owned()));
        };
        let mut scanner = excerpt.open(location, input.path)?;
        self.read_with(reader, &mut scanner, input, sink)?;
        Ok(scanner.line - excerpt.first_line)
    }

    fn divisible_reader(
        &mut self,
        head: &mut Scanner,
        input: &Input<'_>,
    ) -> Result<Option<Reader>> {
        let format = self.format_of(input);
        if Compression::of_stream(head)?.is_some()
            || Binary::of(head.peek(MAGIC_BYTES)?, input.path).is_some()
            || self.choose_encoding(head, format)?.is_some()
        {
            return Ok(None);
        }
        Ok(match self.choose_reader(head, format, input)? {
            Reader::JsonLines => Some(Reader::JsonLines),
            Reader::Sequences(records) if records.is_fasta() => Some(Reader::Sequences(records)),
            _ => None,
        })
    }
}
