//! FASTA and FASTQ records, streamed so that no line or record is held whole.

use super::scanner::{BUFFER_BYTES, Scanner, UTF8_MARK};
use super::{DocumentHead, DocumentSink, InputFormat, MAX_NAME_BYTES};
use crate::Result;

/// Makes a document of each record. `file_name` goes into the names of records that have none.
pub(super) fn read(
    scanner: &mut Scanner,
    mut records: Sequences,
    file_name: &[u8],
    upper_cased: bool,
    sink: &mut dyn DocumentSink,
) -> Result<()> {
    let mut letters = Vec::new();
    while let Some(name) = records.next_name(scanner, file_name)? {
        sink.start(DocumentHead { name, meta: &[], upper_cased })?;
        loop {
            letters.clear();
            let more = records.read_letters(scanner, &mut letters)?;
            if upper_cased {
                letters.make_ascii_uppercase();
            }
            sink.append(&letters)?;
            if !more {
                break;
            }
        }
    }
    Ok(())
}

/// The parser's state. Call `next_name`, then `read_letters` until it returns false, and so on.
pub(super) struct Sequences {
    fastq: bool,
    name: Vec<u8>,
    header_line: u64,
    letters: u64,
    inside_line: bool,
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
        })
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
                    "expected a FASTA header, which starts with '>'; ⟨format = text⟩ reads any file",
                ));
            }
            (Some(_), true) => {
                return Err(scanner.error(
                    "expected a FASTQ header, which starts with '@'; ⟨format = text⟩ reads any file",
                ));
            }
        }
        (self.header_line, self.letters) = (scanner.line, 0);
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
                    _ => {}
                }
            }
            let (length, ends_line) = line_piece(scanner)?;
            let piece = &scanner.window()[..length];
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

    /// A quality line may start with '@', so only the count of qualities tells where the record
    /// ends.
    fn skip_qualities(&self, scanner: &mut Scanner) -> Result<()> {
        scanner.skip_line()?;
        let mut qualities = 0;
        let mut inside_line = false;
        while (qualities < self.letters || inside_line)
            && qualities <= self.letters
            && scanner.peek_byte()?.is_some()
        {
            let (length, ends_line) = line_piece(scanner)?;
            let piece = &scanner.window()[..length];
            qualities += u64::from(piece.iter().map(|&byte| u32::from(byte > b' ')).sum::<u32>());
            scanner.advance(length);
            inside_line = !ends_line;
            if ends_line {
                scanner.skip_line()?;
            }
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
