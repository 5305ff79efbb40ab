//! Range files: lines of `[NAME <tab>] OFFSET <space or tab> LENGTH`.

use std::path::Path;

use bstr::ByteSlice;

use super::source::QueryText;
use crate::Result;

/// Above the longest name with every byte escaped.
const MAX_LINE_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RangeLine {
    /// Unescaped.
    pub name: Option<Vec<u8>>,
    pub offset: u64,
    pub length: u64,
    /// From 1.
    pub line: u64,
}

/// Gives the ranges of a file, skipping blank lines, and ends after its first error.
pub(crate) struct RangeFile {
    text: QueryText,
    failed: bool,
}

impl RangeFile {
    /// `-` is standard input.
    pub(crate) fn open(path: impl AsRef<Path>) -> Result<Self> {
        QueryText::open(path.as_ref()).map(Self::new)
    }

    pub(super) fn new(text: QueryText) -> Self {
        Self { text, failed: false }
    }

    fn next_range(&mut self) -> Result<Option<RangeLine>> {
        while self.text.scanner.peek_byte()?.is_some() {
            let end = self.text.scanner.peek_line(0, MAX_LINE_BYTES)?;
            self.text.check_decoding()?;
            let scanner = &mut self.text.scanner;
            let Some(end) = end else {
                return Err(scanner.error(format!(
                    "the line is longer than the limit of {} MiB",
                    MAX_LINE_BYTES >> 20
                )));
            };
            let range = parse(&scanner.window()[..end], scanner.line)
                .map_err(|cause| scanner.error(cause))?;
            scanner.advance(end);
            scanner.skip_line()?;
            if range.is_some() {
                return Ok(range);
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

/// Reads from the right, because a name may hold spaces and digits. `None` for a blank line.
fn parse(text: &[u8], line: u64) -> Result<Option<RangeLine>, String> {
    const EXPECTED: &str = "expected [NAME <tab>] OFFSET <space or tab> LENGTH";
    let (rest, length) = split_last_word(text);
    if length.is_empty() {
        return Ok(None);
    }
    let (rest, offset) = split_last_word(rest);
    let name = match rest.iter().position(|&byte| byte == b'\t') {
        _ if offset.is_empty() => return Err(EXPECTED.to_owned()),
        None | Some(0) if rest.trim_ascii().is_empty() => None,
        Some(tab) if rest[tab..].trim_ascii().is_empty() => {
            Some(match (unquote(&rest[..tab]), unquote(offset)) {
                // Quotes may be part of a name, unless a spreadsheet has put them around every
                // cell.
                (Some(cell), Some(_)) => unescape(&cell.replace("\"\"", "\"")),
                _ => unescape(&rest[..tab]),
            })
        }
        _ => return Err(EXPECTED.to_owned()),
    };
    Ok(Some(RangeLine {
        name,
        offset: number(offset, "offset")?,
        length: number(length, "length")?,
        line,
    }))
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
            let shown = word[..word.len().min(40)].escape_ascii();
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
