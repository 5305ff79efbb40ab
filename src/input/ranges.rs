//! Range files, in one of two layouts. Both count from 0.
//!
//! ```text
//! [NAME <tab>] OFFSET <space or tab> LENGTH
//! NAME <tab> START <tab> END [<tab> LABEL <tab> SCORE <tab> STRAND ...]      BED
//! ```
//!
//! Three columns look the same in both, so the layout is never guessed from them. Blank lines,
//! comments and a header row are skipped.

use std::path::Path;

use bstr::ByteSlice;

use super::options::has_extension;
use super::source::QueryText;
use crate::Result;

/// Above the longest name with every byte escaped.
const MAX_LINE_MIB: usize = 1;
/// How much of a bad number an error quotes.
const MAX_QUOTED_BYTES: usize = 40;
/// Counted from 0.
const BED_STRAND_COLUMN: usize = 5;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RangeLine {
    /// Unescaped.
    pub name: Option<Vec<u8>>,
    pub offset: u64,
    pub length: u64,
    /// BED's sixth column: `+`, `-`, or `.` for anything else.
    pub strand_sign: Option<char>,
    /// From 1.
    pub line: u64,
}

/// Gives the ranges of a file, and ends after its first error.
pub(crate) struct RangeFile {
    text: QueryText,
    is_bed: bool,
    /// Whether neither a range nor a header row has come yet.
    is_at_top: bool,
    failed: bool,
}

impl RangeFile {
    /// Of offsets and lengths. `-` is standard input.
    pub(crate) fn open(path: impl AsRef<Path>) -> Result<Self> {
        QueryText::open(path.as_ref()).map(Self::new)
    }

    pub(crate) fn open_bed(path: &Path) -> Result<Self> {
        QueryText::open(path).map(Self::new_bed)
    }

    /// Whether the extension, before that of any compression, is `.bed`.
    pub(crate) fn is_named_bed(path: &Path) -> bool {
        has_extension(path, &["bed"])
    }

    pub(super) fn new(text: QueryText) -> Self {
        Self { text, is_bed: false, is_at_top: true, failed: false }
    }

    pub(super) fn new_bed(text: QueryText) -> Self {
        Self { is_bed: true, ..Self::new(text) }
    }

    /// As errors name it.
    pub(crate) fn path(&self) -> &Path {
        self.text.scanner.path()
    }

    fn next_range(&mut self) -> Result<Option<RangeLine>> {
        while self.text.scanner.peek_byte()?.is_some() {
            let end = self.text.scanner.peek_line(0, MAX_LINE_MIB << 20)?;
            self.text.check_decoding()?;
            let scanner = &mut self.text.scanner;
            let too_long = || format!("the line is longer than the limit of {MAX_LINE_MIB} MiB");
            let end = end.ok_or_else(|| scanner.error(too_long()))?;
            let line = Line { text: &scanner.window()[..end], number: scanner.line };
            let content = line.read(self.is_bed, self.is_at_top);
            let content = content.map_err(|cause| scanner.error(cause))?;
            scanner.advance(end);
            scanner.skip_line()?;
            self.is_at_top &= matches!(content, Content::Nothing);
            if let Content::Range(range) = content {
                return Ok(Some(range));
            }
        }
        Ok(None)
    }
}

impl Iterator for RangeFile {
    type Item = Result<RangeLine>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        self.next_range().inspect_err(|_| self.failed = true).transpose()
    }
}

enum Content {
    /// The line is blank, or a comment.
    Nothing,
    Header,
    Range(RangeLine),
}

/// Its errors are the cause alone.
#[derive(Clone, Copy)]
struct Line<'a> {
    text: &'a [u8],
    number: u64,
}

impl<'a> Line<'a> {
    fn read(self, is_bed: bool, is_at_top: bool) -> Result<Content, String> {
        let range = if is_bed { self.as_bed() } else { self.as_offset_and_length() };
        let first_word = self.text.fields().next().unwrap_or_default();
        let has_hash = first_word.starts_with(b"#");
        let is_browser_setting = is_bed && matches!(first_word, b"track" | b"browser");
        match range {
            // Outside BED, a document's name may start with a hash.
            Ok(_) if has_hash && is_bed => Ok(Content::Nothing),
            Ok(range) => Ok(Content::Range(range)),
            Err(_) if first_word.is_empty() || is_browser_setting => Ok(Content::Nothing),
            Err(_) if has_hash => {
                if is_at_top && self.text.contains(&b'\t') {
                    self.check_header(is_bed)?;
                }
                Ok(Content::Nothing)
            }
            Err(_) if is_at_top && self.is_header() => {
                self.check_header(is_bed).map(|()| Content::Header)
            }
            Err(cause) => Err(cause),
        }
    }

    /// They lie between tabs, or between spaces in a line that has no tab.
    fn columns(self) -> Vec<&'a [u8]> {
        let text = self.text.trim_ascii_end();
        if text.contains(&b'\t') { text.split_str("\t").collect() } else { text.fields().collect() }
    }

    /// Whether it has several columns, and none starts as a number does.
    fn is_header(self) -> bool {
        let columns = self.columns();
        let is_numeric =
            |cell: &&[u8]| bare(cell).first().is_some_and(|byte| b"0123456789+-.".contains(byte));
        columns.len() > 1 && !columns.iter().any(is_numeric)
    }

    /// Ends that are read as lengths, or the reverse, would give the wrong text in silence.
    fn check_header(self, is_bed: bool) -> Result<(), String> {
        let columns = self.columns();
        let second_number = if is_bed { columns.get(2) } else { columns.last() };
        let title = second_number.map(|cell| bare(cell).to_ascii_lowercase()).unwrap_or_default();
        if is_bed && title.starts_with(b"len") {
            Err("the third column is headed as a length, but in BED it is the end; \
                 give ⟨ranges⟩ a file that is not named .bed"
                .to_owned())
        } else if !is_bed && (title.ends_with(b"end") || title.ends_with(b"stop")) {
            Err("the last column is headed as an end, not a length; ⟨bed⟩ reads ends".to_owned())
        } else if title.ends_with(b"offset") || title.ends_with(b"start") {
            Err("the header has the start last; the columns are NAME, OFFSET and then a length or \
                 an end"
                .to_owned())
        } else {
            Ok(())
        }
    }

    fn as_bed(self) -> Result<RangeLine, String> {
        let columns = self.columns();
        let [name, start, end, ..] = columns[..] else {
            return Err("expected BED: NAME <tab> START <tab> END".to_owned());
        };
        let offset = number(start.trim_ascii(), "start")?;
        let end = number(end.trim_ascii(), "end")?;
        let backward = || format!("the end, {end}, comes before the start, {offset}");
        let length = end.checked_sub(offset).ok_or_else(backward)?;
        let strand_sign = columns.get(BED_STRAND_COLUMN).map(|cell| match bare(cell) {
            b"+" => '+',
            b"-" => '-',
            _ => '.',
        });
        let name = Some(document_name(name, start));
        Ok(RangeLine { name, offset, length, strand_sign, line: self.number })
    }

    /// Reads from the right, because a name may hold spaces and digits.
    fn as_offset_and_length(self) -> Result<RangeLine, String> {
        let expected = || {
            "expected [NAME <tab>] OFFSET <space or tab> LENGTH; ⟨bed⟩ reads a BED file".to_owned()
        };
        let (rest, length) = split_last_word(self.text);
        let (rest, offset) = split_last_word(rest);
        let name = match rest.find_byte(b'\t') {
            _ if offset.is_empty() => return Err(expected()),
            None | Some(0) if rest.trim_ascii().is_empty() => None,
            Some(tab) if rest[tab..].trim_ascii().is_empty() => {
                Some(document_name(&rest[..tab], offset))
            }
            _ => return Err(expected()),
        };
        let offset = number(offset, "offset")?;
        let length = number(length, "length")?;
        Ok(RangeLine { name, offset, length, strand_sign: None, line: self.number })
    }
}

/// Quotes may be part of a name, unless a spreadsheet has put them around the next cell too.
fn document_name(cell: &[u8], next_cell: &[u8]) -> Vec<u8> {
    match (unquote(cell), unquote(next_cell)) {
        (Some(name), Some(_)) => unescape(&name.replace("\"\"", "\"")),
        _ => unescape(cell),
    }
}

/// Without the white space and quotes around it.
fn bare(cell: &[u8]) -> &[u8] {
    let cell = cell.trim_ascii();
    unquote(cell).unwrap_or(cell)
}

fn split_last_word(text: &[u8]) -> (&[u8], &[u8]) {
    let text = text.trim_ascii_end();
    text.split_at(text.iter().rposition(u8::is_ascii_whitespace).map_or(0, |space| space + 1))
}

fn unquote(cell: &[u8]) -> Option<&[u8]> {
    cell.strip_prefix(b"\"")?.strip_suffix(b"\"")
}

/// Takes the `.0` that data frames write. An exponent is refused, as spreadsheets round what they
/// write with one.
fn number(word: &[u8], what: &str) -> Result<u64, String> {
    let word = unquote(word).unwrap_or(word);
    str::from_utf8(word.strip_suffix(b".0").unwrap_or(word))
        .ok()
        .and_then(|word| word.parse().ok())
        .ok_or_else(|| {
            let shown = word[..word.len().min(MAX_QUOTED_BYTES)].escape_ascii();
            format!("the {what} '{shown}' is not a whole number in plain digits, below 2^64")
        })
}

/// Undoes the escapes that `list` prints. Any other backslash stands for itself.
fn unescape(mut text: &[u8]) -> Vec<u8> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let mut name = Vec::with_capacity(text.len());
    while let Some(&first) = text.first() {
        let (byte, length) = match text {
            [b'\\', b't', ..] => (b'\t', 2),
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b'r', ..] => (b'\r', 2),
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', b'x', high, low, ..] => digit(high)
                .zip(digit(low))
                .map_or((first, 1), |(high, low)| ((high << 4 | low) as u8, 4)),
            _ => (first, 1),
        };
        name.push(byte);
        text = &text[length..];
    }
    name
}
