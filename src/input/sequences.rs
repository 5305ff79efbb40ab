//! FASTA and FASTQ records, streamed so that no line or record is held whole.

use super::notices::{Notices, Topic};
use super::scanner::{BUFFER_BYTES, Scanner, UTF8_MARK};
use super::spool::Spool;
use super::{DocumentHead, DocumentSink, InputFormat, MAX_NAME_BYTES};
use crate::{Error, Result};

/// Position numbers are looked for in this much of a line's start, or in all of a line this short.
const MAX_NUMBERED_LINE_BYTES: usize = 256;

/// How far to look for the `+` line that shows a FASTQ header to be one.
const MAX_LOOKAHEAD_BYTES: usize = 4 << 20;

/// Makes documents of a file's sequences.
pub(super) struct SequenceReader<'a> {
    pub(super) records: Sequences,
    /// Goes into the names of records that have none.
    pub(super) file_name: &'a [u8],
    pub(super) upper_cased: bool,
    /// Holds each record until it has proved good, if bad ones are skipped.
    pub(super) spool: Option<Spool>,
}

impl SequenceReader<'_> {
    pub(super) fn read(
        mut self,
        scanner: &mut Scanner,
        notices: &mut Notices,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        let mut spool = self.spool.take();
        let mut letters = Vec::new();
        self.records.spares_next_record = spool.is_some();
        loop {
            let target = if let Some(spool) = &mut spool { spool } else { &mut *sink };
            match self.read_record(scanner, &mut letters, target) {
                Ok(false) => break,
                Ok(true) => spool.as_mut().map_or(Ok(()), |spool| spool.replay(sink))?,
                // Without any header, it is the format that is wrong.
                Err(fault) if spool.is_none() && self.records.header_line == 0 => {
                    return Err(fault);
                }
                Err(fault @ Error::Input { .. }) if !scanner.has_failed() => {
                    notices.bad_records.reject(fault)?;
                    self.records.skip_to_next_record(scanner)?;
                }
                Err(error) => return Err(error),
            }
            spool.iter_mut().for_each(Spool::clear);
        }
        if self.records.has_dropped_numbers {
            let path = scanner.path().display();
            notices.once(Topic::Numbering, || {
                format!("{path}: dropped the position numbers beside its sequences")
            });
        }
        Ok(())
    }

    /// False at the end of the file.
    fn read_record(
        &mut self,
        scanner: &mut Scanner,
        letters: &mut Vec<u8>,
        sink: &mut dyn DocumentSink,
    ) -> Result<bool> {
        let Some(name) = self.records.next_name(scanner, self.file_name)? else { return Ok(false) };
        sink.start(DocumentHead { name, meta: &[], upper_cased: self.upper_cased })?;
        loop {
            letters.clear();
            let more = self.records.read_letters(scanner, letters)?;
            if self.upper_cased {
                letters.make_ascii_uppercase();
            }
            sink.append(letters)?;
            if !more {
                return Ok(true);
            }
        }
    }
}

/// The parser's state. Call `next_name`, then `read_letters` until it returns false, and so on.
pub(super) struct Sequences {
    fastq: bool,
    name: Vec<u8>,
    header_line: u64,
    letters: u64,
    inside_line: bool,
    has_dropped_numbers: bool,
    /// Whether to look ahead, so that a record with too few qualities does not swallow the next.
    spares_next_record: bool,
}

impl Sequences {
    /// `None` for a format that holds no sequences.
    pub(super) fn new(format: InputFormat) -> Option<Self> {
        let fastq = format == InputFormat::Fastq;
        (fastq || format == InputFormat::Fasta).then(|| Self {
            fastq,
            name: Vec::new(),
            header_line: 0,
            letters: 0,
            inside_line: false,
            has_dropped_numbers: false,
            spares_next_record: false,
        })
    }

    pub(super) fn is_fasta(&self) -> bool {
        !self.fastq
    }

    pub(super) fn header_line(&self) -> u64 {
        self.header_line
    }

    /// Whether `window`, which starts at a record, seems to hold its end too.
    pub(super) fn has_whole_record(&self, window: &[u8]) -> bool {
        let (mark, others) = if self.fastq { (b'\n', 3) } else { (b'>', 1) };
        memchr::memchr_iter(mark, window).nth(others).is_some()
    }

    /// Reads the next header, and gives its first word.
    pub(super) fn next_name(
        &mut self,
        scanner: &mut Scanner,
        file_name: &[u8],
    ) -> Result<Option<&[u8]>> {
        match (self.skip_to_content(scanner)?, self.fastq) {
            (None, _) => return Ok(None),
            (Some(b'>'), false) | (Some(b'@'), true) => scanner.advance(1),
            (Some(b'@'), false) => {
                return Err(
                    scanner.error("this is FASTQ, not FASTA; rename it, or pass ⟨format = fastq⟩")
                );
            }
            (Some(b'>'), true) => {
                return Err(
                    scanner.error("this is FASTA, not FASTQ; rename it, or pass ⟨format = fasta⟩")
                );
            }
            (Some(_), false) => {
                return Err(scanner.error(
                    "expected a FASTA header, which starts with '>'; \
                     ⟨format = text⟩ reads any file",
                ));
            }
            (Some(_), true) => {
                return Err(scanner.error(
                    "expected a FASTQ header, which starts with '@'; \
                     ⟨format = text⟩ reads any file",
                ));
            }
        }
        self.header_line = scanner.line;
        self.letters = 0;
        while let Some(b' ' | b'\t') = scanner.peek_byte()? {
            scanner.advance(1);
        }
        self.name.clear();
        while scanner.peek_byte()?.is_some_and(|byte| !is_space(byte)) {
            let word = scanner.window().iter().take_while(|&&byte| !is_space(byte)).count();
            if self.name.len() + word > MAX_NAME_BYTES {
                return Err(scanner.error(format!(
                    "the name is longer than the limit of {} KiB",
                    MAX_NAME_BYTES >> 10
                )));
            }
            self.name.extend_from_slice(&scanner.window()[..word]);
            scanner.advance(word);
        }
        if self.name.is_empty() {
            self.name.extend_from_slice(file_name);
            self.name.extend_from_slice(format!(":{}", scanner.line).as_bytes());
        }
        scanner.skip_line()?;
        Ok(Some(&self.name))
    }

    /// Appends some of the record's sequence, without white space. False when the record is at its
    /// end.
    pub(super) fn read_letters(
        &mut self,
        scanner: &mut Scanner,
        output: &mut Vec<u8>,
    ) -> Result<bool> {
        let enough = output.len() + BUFFER_BYTES / 4;
        while output.len() < enough {
            if !self.inside_line {
                match (self.skip_to_content(scanner)?, self.fastq) {
                    (None | Some(b'>'), false) => return Ok(false),
                    (Some(b'+'), true) => return self.skip_qualities(scanner).map(|()| false),
                    (None | Some(b'@'), true) => {
                        return Err(scanner.error_at(
                            self.header_line,
                            "the FASTQ record ends before its '+' line",
                        ));
                    }
                    (Some(b'0'..=b'9'), false) => self.skip_leading_number(scanner)?,
                    _ => {}
                }
                if !self.fastq && scanner.window().len() < MAX_NUMBERED_LINE_BYTES {
                    scanner.peek_line(0, MAX_NUMBERED_LINE_BYTES)?;
                }
            }
            let (length, ends_line) = line_piece(scanner)?;
            let mut piece = &scanner.window()[..length];
            if !self.fastq && !self.inside_line && length < MAX_NUMBERED_LINE_BYTES {
                piece = self.without_trailing_number(piece);
            }
            let before = output.len();
            // No early exit, so that the common case is one vectorised pass.
            if piece
                .iter()
                .fold(false, |odd, &byte| odd | (byte <= b' ') | (byte == b'>') | (byte >= 0x80))
            {
                if let Some(&byte) = piece.iter().find(|&&byte| byte == b'>' || !byte.is_ascii()) {
                    return Err(scanner.error(match byte {
                        b'>' => {
                            "a '>' inside a sequence; a header must start its own line".to_owned()
                        }
                        _ => format!(
                            "byte 0x{byte:02X} in a sequence is not ASCII; \
                             ⟨format = text⟩ reads any file"
                        ),
                    }));
                }
                output.extend(piece.iter().filter(|&&byte| !is_space(byte)));
            } else {
                output.extend_from_slice(piece);
            }
            self.letters += (output.len() - before) as u64;
            scanner.advance(length);
            self.inside_line = !ends_line;
            if ends_line {
                scanner.skip_line()?;
            }
        }
        Ok(true)
    }

    /// GenBank starts each line with its position. A number that a letter follows at once must be
    /// that very position, since digits can be part of a sequence.
    fn skip_leading_number(&mut self, scanner: &mut Scanner) -> Result<()> {
        let end = scanner.peek_line(0, MAX_NUMBERED_LINE_BYTES)?;
        let line = &scanner.window()[..end.unwrap_or(MAX_NUMBERED_LINE_BYTES)];
        let digits = line.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let (number, rest) = line.split_at(digits);
        let is_position = number == (self.letters + 1).to_string().as_bytes();
        let is_set_apart = rest.first().is_some_and(|&byte| is_space(byte));
        let has_letters =
            rest.trim_ascii_start().first().is_some_and(|next| !next.is_ascii_digit());
        if has_letters && (is_set_apart || is_position) {
            scanner.advance(digits);
            self.has_dropped_numbers = true;
        }
        Ok(())
    }

    /// EMBL ends each line with its position, after a space.
    fn without_trailing_number<'a>(&mut self, line: &'a [u8]) -> &'a [u8] {
        let trimmed = line.trim_ascii_end();
        let digits = trimmed.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        let rest = &trimmed[..trimmed.len() - digits];
        let is_set_apart = digits > 0 && rest.last().is_some_and(|&byte| is_space(byte));
        if is_set_apart && !rest.iter().any(u8::is_ascii_digit) {
            self.has_dropped_numbers = true;
            return rest;
        }
        line
    }

    /// After a fault, goes on to the next header.
    fn skip_to_next_record(&mut self, scanner: &mut Scanner) -> Result<()> {
        self.inside_line = false;
        // A fault is found inside its line, unless it is the end of a FASTQ record.
        if !self.fastq {
            scanner.skip_line()?;
        }
        loop {
            match self.skip_to_content(scanner)? {
                None => return Ok(()),
                Some(b'>') if !self.fastq => return Ok(()),
                Some(b'@') if self.fastq && is_at_fastq_header(scanner)? => return Ok(()),
                Some(_) => scanner.skip_line()?,
            }
        }
    }

    /// A quality line may start with '@', so only the count of qualities tells where the record
    /// ends.
    fn skip_qualities(&self, scanner: &mut Scanner) -> Result<()> {
        scanner.skip_line()?;
        let mut qualities = 0;
        let mut spaces = 0;
        let mut spaced_line = None;
        let mut inside_line = false;
        let first_line = scanner.line;
        while (qualities < self.letters || inside_line)
            && qualities <= self.letters
            && scanner.peek_byte()?.is_some()
        {
            if self.spares_next_record && !inside_line && is_at_fastq_header(scanner)? {
                break;
            }
            let (length, ends_line) = line_piece(scanner)?;
            let piece = &scanner.window()[..length];
            let visible = u64::from(piece.iter().map(|&byte| u32::from(byte > b' ')).sum::<u32>());
            if visible < length as u64 {
                spaces += memchr::memchr_iter(b' ', piece).count() as u64;
            }
            qualities += visible;
            scanner.advance(length);
            inside_line = !ends_line;
            if ends_line {
                let line = scanner.line;
                scanner.skip_line()?;
                if spaces > 0 && qualities + spaces == self.letters {
                    spaced_line = Some(line);
                    // The next header must not be taken for the missing qualities.
                    if line == first_line && scanner.peek_byte()? == Some(b'@') {
                        break;
                    }
                }
            }
        }
        if let Some(line) = spaced_line.filter(|_| qualities != self.letters) {
            let cause = "a space among the qualities; each must be a character from '!' to '~'";
            return Err(scanner.error_at(line, cause));
        }
        if qualities != self.letters {
            let cause =
                format!("the FASTQ record has {} letters but not as many qualities", self.letters);
            return Err(scanner.error_at(self.header_line, cause));
        }
        Ok(())
    }

    /// Skips blank lines, indentation, FASTA's comments, and the byte-order marks that joining
    /// files leaves behind.
    fn skip_to_content(&self, scanner: &mut Scanner) -> Result<Option<u8>> {
        loop {
            match scanner.peek_byte()? {
                Some(b'\n' | b'\r') => scanner.skip_line()?,
                Some(b';') if !self.fastq => scanner.skip_line()?,
                Some(byte) if is_space(byte) => scanner.advance(1),
                Some(0xEF) if scanner.starts_with(UTF8_MARK)? => scanner.advance(UTF8_MARK.len()),
                other => return Ok(other),
            }
        }
    }
}

/// Whether an `@` line comes next, then lines of letters, and then a `+` line.
fn is_at_fastq_header(scanner: &mut Scanner) -> Result<bool> {
    if scanner.peek_byte()? != Some(b'@') {
        return Ok(false);
    }
    let mut end = scanner.peek_line(0, MAX_LOOKAHEAD_BYTES)?;
    let mut has_letters = false;
    while let Some(start) = end.map(|end| end + 1) {
        if scanner.peek(start + 1)?.len() <= start {
            break;
        }
        end = scanner.peek_line(start, MAX_LOOKAHEAD_BYTES)?;
        match scanner.window()[start..end.unwrap_or(start)].trim_ascii() {
            [] => {}
            [b'+', ..] => return Ok(has_letters),
            line if line.iter().all(|byte| byte.is_ascii_alphabetic() || b".-".contains(byte)) => {
                has_letters = true;
            }
            _ => break,
        }
    }
    Ok(false)
}

/// How much of the current line is in the window, and whether the line ends there.
fn line_piece(scanner: &mut Scanner) -> Result<(usize, bool)> {
    let at_end = scanner.peek_byte()?.is_none();
    let window = scanner.window();
    Ok(match memchr::memchr2(b'\n', b'\r', window) {
        Some(end) => (end, true),
        None => (window.len(), at_end),
    })
}

/// White space, with the Ctrl-Z that DOS tools put at a file's end.
fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r' | 0x1A)
}
