//! Pattern files, streamed in bounded batches.
//!
//! A file has a pattern on each line, or in each FASTA or FASTQ record. Any line is a legal
//! pattern, so `>p` or `# note` gets another meaning only where it cannot be meant as one.

use std::ops::Range;
use std::path::Path;

use super::sequences::Sequences;
use super::source::QueryText;
use super::{InputFormat, encoding, sniff};
use crate::{Error, Result};

pub(crate) const MAX_PATTERN_BYTES: usize = 64 << 20;

const BATCH_PATTERNS: usize = 1 << 16;
const BATCH_BYTES: usize = 4 << 20;
/// Bytes that are searched for line ends at once: one for each bit of a word.
const BLOCK_BYTES: usize = 64;

/// Patterns and their names, in one buffer that is reused.
#[derive(Debug, Default)]
pub(crate) struct PatternBatch {
    bytes: Vec<u8>,
    patterns: Vec<Range<u32>>,
    /// Empty unless the patterns are records.
    names: Vec<Range<u32>>,
}

impl PatternBatch {
    pub(crate) fn patterns(&self) -> Vec<&[u8]> {
        self.patterns.iter().map(|span| self.slice(span)).collect()
    }

    /// Empty unless the file has names.
    pub(crate) fn name(&self, pattern: usize) -> &[u8] {
        self.names.get(pattern).map_or(&[], |span| self.slice(span))
    }

    pub(crate) fn len(&self) -> usize {
        self.patterns.len()
    }

    fn slice(&self, span: &Range<u32>) -> &[u8] {
        &self.bytes[span.start as usize..span.end as usize]
    }

    fn is_full(&self) -> bool {
        self.len() >= BATCH_PATTERNS || self.bytes.len() >= BATCH_BYTES
    }

    fn span_from(&self, start: usize) -> Range<u32> {
        start as u32..self.bytes.len() as u32
    }
}

pub(crate) struct PatternFile {
    text: QueryText,
    hex: bool,
    /// Whether a line that starts with `#` is a comment.
    has_comments: bool,
    /// Whether the user is still to be told that comments are skipped.
    announces_comments: bool,
    records: Option<Sequences>,
    /// Held back until the patterns before it have been given, so that output never depends on
    /// where batches end.
    failure: Option<Error>,
    /// Whether all patterns so far were UTF-8 text.
    all_utf8: bool,
    notices: Vec<String>,
}

impl PatternFile {
    /// Only its extension tells whether it holds records. `-` is standard input.
    pub(crate) fn open(path: impl AsRef<Path>, hex: bool) -> Result<Self> {
        Self::new(QueryText::open(path.as_ref())?, hex)
    }

    /// In a `format`, where `Text` means lines, and `Auto` goes by the extension and then the first
    /// bytes. `for_sequences` says that the index holds nothing else.
    pub(crate) fn open_as(
        path: &Path,
        hex: bool,
        format: InputFormat,
        for_sequences: bool,
    ) -> Result<Self> {
        Self::new_as(QueryText::open(path)?, hex, format, for_sequences)
    }

    pub(super) fn new(text: QueryText, hex: bool) -> Result<Self> {
        let format = InputFormat::of_path(text.scanner.path());
        Self::new_as(text, hex, format, false)
    }

    pub(super) fn new_as(
        text: QueryText,
        hex: bool,
        format: InputFormat,
        for_sequences: bool,
    ) -> Result<Self> {
        let guesses = format == InputFormat::Auto;
        let path = text.scanner.path();
        let records = Sequences::new(if guesses { InputFormat::of_path(path) } else { format });
        if hex && records.is_some() {
            return Err(Error::InvalidArgument(format!(
                "{}: holds sequences, not hexadecimal; drop ⟨hex⟩",
                path.display()
            )));
        }
        let has_lines = !hex && records.is_none();
        let mut file = Self {
            text,
            hex,
            has_comments: !has_lines || (guesses && for_sequences),
            announces_comments: has_lines,
            records,
            failure: None,
            all_utf8: has_lines,
            notices: Vec::new(),
        };
        if guesses && has_lines {
            file.guess_records(for_sequences)?;
        }
        Ok(file)
    }

    /// Waits for no more than the first byte of a pattern, since a writer may wait for its answer.
    fn guess_records(&mut self, for_sequences: bool) -> Result<()> {
        self.skip_comments()?;
        let scanner = &mut self.text.scanner;
        scanner.peek_byte()?;
        let start = scanner.window().trim_ascii_start();
        let (format, name) = match start.first() {
            Some(b'>') => (InputFormat::Fasta, "FASTA"),
            Some(b'@') => (InputFormat::Fastq, "FASTQ"),
            _ => return Ok(()),
        };
        let head = &start[..start.len().min(encoding::HEAD_BYTES)];
        if for_sequences || sniff::sequences(head) == Some(format) {
            let path = scanner.path().display();
            self.notices.push(format!(
                "{path}: read as {name}; ⟨pattern_format = lines⟩ takes each line as a pattern"
            ));
            self.records = Sequences::new(format);
            self.all_utf8 = false;
        }
        Ok(())
    }

    /// Skips those that come next, if the file has any.
    fn skip_comments(&mut self) -> Result<()> {
        while self.has_comments && self.text.scanner.peek_byte()? == Some(b'#') {
            self.skip_comment()?;
        }
        Ok(())
    }

    fn skip_comment(&mut self) -> Result<()> {
        if std::mem::take(&mut self.announces_comments) {
            let path = self.text.scanner.path().display();
            self.notices.push(format!(
                "{path}: skipped the lines that start with '#'; \
                 ⟨pattern_format = lines⟩ takes each line as a pattern"
            ));
        }
        self.text.scanner.skip_line()
    }

    /// Whether the patterns are FASTA or FASTQ records.
    pub(crate) fn has_names(&self) -> bool {
        self.records.is_some()
    }

    /// Refills `batch`; false at the end. From a pipe or terminal it gives what has arrived,
    /// without waiting for more.
    pub(crate) fn next_batch(&mut self, batch: &mut PatternBatch) -> Result<bool> {
        batch.bytes.clear();
        batch.patterns.clear();
        batch.names.clear();
        if self.failure.is_none() {
            self.failure = self.read(batch).err();
            self.text.check_decoding()?;
            self.notice_legacy_text(&batch.bytes);
        }
        if batch.len() > 0 {
            return Ok(true);
        }
        self.failure.take().map_or(Ok(false), Err)
    }

    fn read(&mut self, batch: &mut PatternBatch) -> Result<()> {
        if self.records.as_ref().is_some_and(|records| records.header_line() == 0) {
            self.skip_comments()?;
        }
        match &mut self.records {
            Some(records) => read_records(&mut self.text, records, batch),
            None => self.read_lines(batch),
        }
    }

    /// The next thing that the user should be told of the batches so far. Each is given once.
    pub(crate) fn take_notice(&mut self) -> Option<String> {
        (!self.notices.is_empty()).then(|| self.notices.remove(0))
    }

    /// Patterns saved in a Windows code page would miss UTF-8 text in silence.
    fn notice_legacy_text(&mut self, patterns: &[u8]) {
        if self.all_utf8 && encoding::valid_utf8(patterns).0 < patterns.len() {
            self.all_utf8 = false;
            let path = self.text.scanner.path().display();
            if !patterns.contains(&0) {
                self.notices.push(format!(
                    "{path}: is not UTF-8, so its patterns match only the same bytes; \
                     save it as UTF-8 to find UTF-8 text"
                ));
            }
        }
    }

    fn read_lines(&mut self, batch: &mut PatternBatch) -> Result<()> {
        // Room for a CR, and in hexadecimal for two digits and a space a byte.
        let line_limit = MAX_PATTERN_BYTES * if self.hex { 3 } else { 1 } + 1;
        let mut searched = 0;
        while !batch.is_full() {
            let scanner = &mut self.text.scanner;
            if memchr::memchr(b'\n', &scanner.window()[searched..]).is_some() {
                if self.hex || self.is_at_comment() {
                    self.take_line(batch)?
                } else {
                    self.take_whole_lines(batch)?
                }
                searched = 0;
                continue;
            }
            searched = scanner.window().len();
            if searched > line_limit {
                return Err(scanner.error(too_long()));
            }
            if self.text.may_wait && batch.len() > 0 {
                break;
            }
            if !scanner.extend()? {
                return self.take_last_line(batch);
            }
        }
        Ok(())
    }

    fn is_at_comment(&self) -> bool {
        self.has_comments && self.text.scanner.window().starts_with(b"#")
    }

    /// The hot path: notes where the window's lines are, then copies them all at once.
    fn take_whole_lines(&mut self, batch: &mut PatternBatch) -> Result<()> {
        let scanner = &mut self.text.scanner;
        let window = scanner.window();
        let offset = batch.bytes.len();
        let before = batch.len();
        let mut start = 0;
        let (blocks, tail) = window.as_chunks();
        let mut padded_tail = [0; BLOCK_BYTES];
        padded_tail[..tail.len()].copy_from_slice(tail);
        'blocks: for (number, block) in blocks.iter().chain([&padded_tail]).enumerate() {
            let mut newlines = newline_bits(block);
            while newlines != 0 {
                let newline = number * BLOCK_BYTES + newlines.trailing_zeros() as usize;
                newlines &= newlines - 1;
                let end = newline - usize::from(newline > start && window[newline - 1] == b'\r');
                let is_comment = self.has_comments && window[start] == b'#';
                if is_comment || end - start > MAX_PATTERN_BYTES || batch.len() == BATCH_PATTERNS {
                    break 'blocks;
                }
                batch.patterns.push((offset + start) as u32..(offset + end) as u32);
                start = newline + 1;
            }
        }
        if start == 0 {
            return Err(scanner.error(too_long()));
        }
        batch.bytes.extend_from_slice(&window[..start]);
        scanner.advance(start);
        scanner.line += (batch.len() - before) as u64;
        Ok(())
    }

    fn take_last_line(&mut self, batch: &mut PatternBatch) -> Result<()> {
        let scanner = &self.text.scanner;
        match scanner.window().split_last() {
            None => Ok(()),
            Some((_, rest)) if scanner.line == 1 && rest.contains(&b'\r') => {
                Err(scanner.error("its lines end in CR alone; save it with LF or CRLF line ends"))
            }
            Some(_) => self.take_line(batch),
        }
    }

    fn take_line(&mut self, batch: &mut PatternBatch) -> Result<()> {
        if self.is_at_comment() {
            return self.skip_comment();
        }
        let scanner = &mut self.text.scanner;
        let window = scanner.window();
        let newline = memchr::memchr(b'\n', window);
        let line = &window[..newline.unwrap_or(window.len())];
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        let start = batch.bytes.len();
        if self.hex {
            append_hex(line, &mut batch.bytes).map_err(|cause| scanner.error(cause))?;
        } else {
            batch.bytes.extend_from_slice(line);
        }
        if batch.bytes.len() - start > MAX_PATTERN_BYTES {
            return Err(scanner.error(too_long()));
        }
        batch.patterns.push(batch.span_from(start));
        scanner.advance(newline.map_or(window.len(), |newline| newline + 1));
        scanner.line += 1;
        Ok(())
    }
}

/// A bit for each LF. On short lines this beats memchr, each call of which must wait for the one
/// before.
fn newline_bits(block: &[u8; BLOCK_BYTES]) -> u64 {
    // Multiplying by this gathers the low bits of a word's eight bytes in its top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [0; BLOCK_BYTES];
    flags.iter_mut().zip(block).for_each(|(flag, &byte)| *flag = u8::from(byte == b'\n'));
    flags
        .as_chunks()
        .0
        .iter()
        .rfold(0, |bits, &word| bits << 8 | u64::from_le_bytes(word).wrapping_mul(GATHER) >> 56)
}

fn read_records(
    text: &mut QueryText,
    records: &mut Sequences,
    batch: &mut PatternBatch,
) -> Result<()> {
    let scanner = &mut text.scanner;
    let file_name = scanner.path().as_os_str().to_owned();
    while !batch.is_full() {
        let Some(name) = records.next_name(scanner, file_name.as_encoded_bytes())? else { break };
        let name_start = batch.bytes.len();
        batch.bytes.extend_from_slice(name);
        batch.names.push(batch.span_from(name_start));
        let start = batch.bytes.len();
        while records.read_letters(scanner, &mut batch.bytes)?
            && batch.bytes.len() - start <= MAX_PATTERN_BYTES
        {}
        if batch.bytes.len() - start > MAX_PATTERN_BYTES {
            return Err(scanner.error_at(records.header_line(), too_long()));
        }
        batch.patterns.push(batch.span_from(start));
        if text.may_wait && !records.has_whole_record(scanner.window()) {
            break;
        }
    }
    Ok(())
}

fn too_long() -> String {
    format!("the pattern is longer than the limit of {} MiB", MAX_PATTERN_BYTES >> 20)
}

/// Reads pairs of hexadecimal digits, in words that may each start with `0x`. The error is the
/// cause alone.
pub(crate) fn decode_hex(text: &[u8]) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::with_capacity(text.len() / 2);
    append_hex(text, &mut bytes).map(|()| bytes)
}

fn append_hex(text: &[u8], bytes: &mut Vec<u8>) -> Result<(), String> {
    let digit = |byte: u8| {
        let value = char::from(byte).to_digit(16);
        value
            .map(|value| value as u8)
            .ok_or_else(|| format!("'{}' is not a hexadecimal digit", byte.escape_ascii()))
    };
    for word in text.split(u8::is_ascii_whitespace) {
        let digits = match word {
            [b'0', b'x' | b'X', digits @ ..] if !digits.is_empty() => digits,
            _ => word,
        };
        let (pairs, odd) = digits.as_chunks();
        for &[high, low] in pairs {
            bytes.push(digit(high)? << 4 | digit(low)?);
        }
        if let [last] = odd {
            digit(*last)?;
            return Err("an odd number of hexadecimal digits; each byte takes two".to_owned());
        }
    }
    Ok(())
}
