//! CSV and TSV: a document for each row below the header.
//!
//! The header is the first row that has a text field among its cells. Looking for it settles the
//! delimiter too, and passes over a title or comments above it.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use super::{Fields, Records, json_values, no_such_column};
use crate::Result;
use crate::input::notices::Topic;
use crate::input::scanner::{Scanner, UTF8_MARK};

const DELIMITERS: [u8; 4] = *b",;\t|";

/// For a table of one column, where a comma is text. ASCII has this byte for dividing fields.
const UNIT_SEPARATOR: u8 = 0x1F;

/// The header must lie within this many lines that are not empty, and this many bytes.
const MAX_HEADER_LINES: usize = 30;
const MAX_HEADER_BYTES: usize = 1 << 20;

const MAX_COLUMNS: usize = 1 << 16;

const BAD_QUOTES: &str = "a quoted cell is not closed, or has a quote in it that is not doubled";

/// A table's header row.
pub(in crate::input) struct Header {
    delimiter: u8,
    columns: Vec<String>,
    /// Where its line starts and ends, from the start of the file.
    start: usize,
    end: usize,
    /// Whether a line with text comes before it.
    has_title: bool,
    /// Whether a space follows each delimiter, as when a person types the table.
    is_spaced: bool,
}

impl Header {
    /// Finds the header, or says why there is none. Consumes nothing.
    pub(in crate::input) fn find(
        scanner: &mut Scanner,
        fields: &Fields,
    ) -> Result<Result<Self, String>> {
        let head = scanner.peek(MAX_HEADER_BYTES)?;
        let mut splitters: Vec<_> = DELIMITERS.into_iter().map(Splitter::new).collect();
        let mut widest: Vec<String> = Vec::new();
        let mut has_title = false;
        for (start, line) in lines(head).take(MAX_HEADER_LINES) {
            if let Some(delimiter) = declared_delimiter(line) {
                splitters = vec![Splitter::new(delimiter)];
                continue;
            }
            let candidates: Vec<_> = splitters
                .iter_mut()
                .filter_map(|splitter| splitter.header(head, start, has_title))
                .collect();
            let matches = |header: &Self| {
                fields.texts().iter().filter(|field| header.position(field).is_some()).count()
            };
            for header in &candidates {
                if header.columns.len() > widest.len() {
                    widest.clone_from(&header.columns);
                }
            }
            let rank = |header: &Self| (matches(header), header.columns.len());
            // In reverse, so that the first delimiter wins a tie.
            match candidates.into_iter().rev().max_by_key(rank) {
                // Below other lines, the word by itself is more likely text than a header.
                Some(header) if has_title && header.columns.len() == 1 => {}
                Some(header) if matches(&header) > 0 => return Ok(Ok(header)),
                _ => {}
            }
            has_title |= line.iter().any(u8::is_ascii_alphanumeric);
        }
        Ok(Err(no_such_column(&fields.texts()[0], &widest)))
    }

    /// The column of that very name, or else of that name in another case.
    fn position(&self, field: &str) -> Option<usize> {
        let lower = field.trim().to_lowercase();
        let exact = self.columns.iter().position(|column| column == field);
        exact.or_else(|| self.columns.iter().position(|column| column.to_lowercase() == lower))
    }
}

/// The lines that are not empty, each with its offset.
fn lines(head: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut next = if head.starts_with(UTF8_MARK) { UTF8_MARK.len() } else { 0 };
    head[next..].split(is_line_end).filter_map(move |line| {
        let start = next;
        next += line.len() + 1;
        (!line.is_empty()).then_some((start, line))
    })
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// What a line such as `sep=;` tells Excel.
fn declared_delimiter(line: &[u8]) -> Option<u8> {
    let (word, rest) = line.strip_prefix(b"\"").unwrap_or(line).split_at_checked(4)?;
    let (&delimiter, padding) = rest.split_first()?;
    let is_padding = |byte: &u8| [delimiter, b'"', b' '].contains(byte);
    (word.eq_ignore_ascii_case(b"sep=") && padding.iter().all(is_padding)).then_some(delimiter)
}

pub(in crate::input) fn read(
    scanner: &mut Scanner,
    header: &Header,
    mut records: Records<'_>,
) -> Result<()> {
    let fields = records.fields;
    let positions: Vec<_> = fields.all.iter().map(|field| header.position(field)).collect();
    if let Some(field) = positions[..fields.name].iter().position(Option::is_none) {
        return Err(records.error(None, no_such_column(&fields.all[field], &header.columns)));
    }
    records.notice_absent_fields(|field| positions[field].is_some());
    scanner.advance_over_lines(header.start);
    if header.has_title {
        let path = records.path.display();
        records.notices.once(Topic::Title, || {
            format!(
                "{path}:{}: took this line as the header, and left out those above",
                scanner.line
            )
        });
    }
    scanner.advance_over_lines(header.end - header.start);

    let has_one_column = header.columns.len() == 1;
    let mut splitter =
        Splitter::new(if has_one_column { UNIT_SEPARATOR } else { header.delimiter });
    // A row is held twice: as it is in the file, and without its quotes.
    let limit = records.limit / 2;
    while let Some(first) = scanner.peek_byte()? {
        if is_line_end(&first) {
            scanner.skip_line()?;
            continue;
        }
        let line = Some(scanner.line);
        let mut split = splitter.peek_row(scanner, limit)?;
        // Many programs write TSV without any quoting, so there a stray quote is text.
        if header.delimiter == b'\t'
            && !matches!(split, Split::Row(_))
            && let Some(end) = scanner.peek_line(0, limit)?
            && (split == Split::Misquoted || scanner.window()[..end].contains(&b'"'))
        {
            split = splitter.split_plainly(&scanner.window()[..end]);
        }
        match split {
            Split::Row(length) => {
                match take_row(&splitter, header, &positions, scanner.line, &mut records) {
                    Ok(texts) if texts.is_empty() => {}
                    Ok(texts) => records.write(&texts)?,
                    Err(cause) => records.reject(line, cause)?,
                }
                scanner.advance_over_lines(length);
            }
            Split::Unfinished => {
                let cause = records.too_long("the row, which may have an unclosed quote,", limit);
                return Err(scanner.error(cause));
            }
            Split::Misquoted => records.reject(line, BAD_QUOTES.to_owned())?,
            Split::TooWide => {
                records.reject(line, format!("the row has more than {MAX_COLUMNS} cells"))?;
            }
        }
        scanner.skip_line()?;
    }
    Ok(())
}

/// Takes the row's name and kept fields, and gives its texts. There are none in an empty row, or in
/// the header that joining files repeats.
fn take_row<'r>(
    row: &'r Splitter,
    header: &Header,
    positions: &[Option<usize>],
    line: u64,
    records: &mut Records<'_>,
) -> Result<Vec<&'r [u8]>, String> {
    let fields = records.fields;
    let width = header.columns.len();
    let is_blank = |cell: &[u8]| matches!(cell.trim_ascii(), b"" | b"\x1A");
    let names = header.columns.iter().map(String::as_bytes);
    if row.cells().all(is_blank) || (width > 1 && row.cells().map(column_name).eq(names)) {
        return Ok(Vec::new());
    }
    if header.is_spaced && row.cells().any(|cell| cell.starts_with(b" \"")) {
        return Err("a space comes before a cell's opening quote; remove it".to_owned());
    }
    if !row.cells().skip(width).all(is_blank) {
        return Err(format!(
            "the row has {} cells and the header {width}; a cell with {:?} in it needs quotes",
            row.count,
            char::from(header.delimiter)
        ));
    }
    let value = |field: usize| {
        let cell = positions[field].and_then(|column| row.cell(column));
        let unspaced = cell.filter(|_| header.is_spaced).and_then(|cell| cell.strip_prefix(b" "));
        let cell = unspaced.or(cell);
        cell.map(str::from_utf8).transpose().map_err(|_| {
            "the row is not UTF-8; pass ⟨encoding⟩ (latin1, say) to decode the file".to_owned()
        })
    };
    let mut texts = Vec::with_capacity(fields.name);
    for field in 0..fields.name {
        texts.extend(value(field)?.map(str::as_bytes));
    }
    if texts.is_empty() {
        return Err(format!("the row ends before its column {}", fields.quoted_texts()));
    }
    records.set_name(value(fields.name)?.map(str::trim).filter(|id| !id.is_empty()), line)?;
    for (position, field) in (fields.name + 1..positions.len()).enumerate() {
        if let Some(value) = value(field)? {
            records.keep(position, &json_values::quoted(value))?;
        }
    }
    Ok(texts)
}

fn column_name(cell: &[u8]) -> &[u8] {
    cell.strip_prefix(UTF8_MARK).unwrap_or(cell).trim_ascii()
}

#[derive(PartialEq, Eq)]
enum Split {
    /// The row's length, without its line end.
    Row(usize),
    /// More text is needed.
    Unfinished,
    Misquoted,
    TooWide,
}

/// Splits rows into cells, and holds those of the last.
struct Splitter {
    delimiter: u8,
    reader: Reader,
    /// The cells end to end.
    text: Vec<u8>,
    /// Where each of the first `count` cells ends in `text`.
    ends: Vec<usize>,
    count: usize,
}

impl Splitter {
    fn new(delimiter: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(delimiter).build();
        Self { delimiter, reader, text: Vec::new(), ends: vec![0; MAX_COLUMNS], count: 0 }
    }

    fn cell(&self, column: usize) -> Option<&[u8]> {
        let end = *self.ends[..self.count].get(column)?;
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(&self.text[start..end])
    }

    fn cells(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.count).filter_map(|column| self.cell(column))
    }

    /// The row at `start`, taken as a header.
    fn header(&mut self, head: &[u8], start: usize, has_title: bool) -> Option<Header> {
        let Split::Row(length) = self.split(&head[start..], head.len() < MAX_HEADER_BYTES) else {
            return None;
        };
        let name = |cell| String::from_utf8_lossy(column_name(cell)).into_owned();
        let columns = self.cells().map(name).collect();
        let is_spaced = self.count > 1 && self.cells().skip(1).all(|cell| cell.starts_with(b" "));
        let end = start + length;
        Some(Header { delimiter: self.delimiter, columns, start, end, has_title, is_spaced })
    }

    /// Brings the next row into the window. It is unfinished if it is longer than `limit`.
    fn peek_row(&mut self, scanner: &mut Scanner, limit: usize) -> Result<Split> {
        let mut wanted = scanner.window().len().min(limit);
        loop {
            let text = scanner.peek(wanted)?;
            let split = self.split(text, text.len() < wanted);
            if split != Split::Unfinished || wanted == limit {
                return Ok(split);
            }
            wanted = (wanted * 2).min(limit);
        }
    }

    /// Splits the row that `text` starts with. `is_whole` says that the file ends with `text`.
    fn split(&mut self, text: &[u8], is_whole: bool) -> Split {
        if self.text.len() <= text.len() {
            self.text.resize(text.len() + 1, 0);
        }
        self.reader.reset();
        let (mut result, _, written, count) =
            self.reader.read_record(text, &mut self.text, &mut self.ends);
        self.count = count;
        if result == ReadRecordResult::InputEmpty && is_whole {
            let (last, _, _, more) =
                self.reader.read_record(&[], &mut self.text[written..], &mut self.ends[count..]);
            result = last;
            self.count += more;
        }
        match result {
            ReadRecordResult::InputEmpty => Split::Unfinished,
            ReadRecordResult::OutputEndsFull => Split::TooWide,
            _ => self.measure(text).map_or(Split::Misquoted, Split::Row),
        }
    }

    /// The row's length in `text`, if its quotes are in order. The library takes any quotes, so
    /// that one stray quote would silently join many rows. Quoting each cell again shows that.
    fn measure(&self, text: &[u8]) -> Option<usize> {
        // The library passes over a byte-order mark, and over line ends after it.
        let mut at = if text.starts_with(UTF8_MARK) { UTF8_MARK.len() } else { 0 };
        at += text[at..].iter().take_while(|byte| is_line_end(byte)).count();
        for (column, cell) in self.cells().enumerate() {
            at += usize::from(column > 0);
            if text.get(at) == Some(&b'"') {
                at += 1;
                for (position, piece) in cell.split(|&byte| byte == b'"').enumerate() {
                    let quotes: &[u8] = if position > 0 { b"\"\"" } else { b"" };
                    text[at..].strip_prefix(quotes)?.strip_prefix(piece)?;
                    at += quotes.len() + piece.len();
                }
                text[at..].strip_prefix(b"\"")?;
                at += 1;
            } else {
                at += cell.len();
            }
        }
        Some(at)
    }

    /// Splits a line at every delimiter, whatever quotes it has.
    fn split_plainly(&mut self, line: &[u8]) -> Split {
        self.text.clear();
        self.count = 0;
        for cell in line.split(|&byte| byte == self.delimiter) {
            self.text.extend_from_slice(cell);
            let Some(end) = self.ends.get_mut(self.count) else { return Split::TooWide };
            *end = self.text.len();
            self.count += 1;
        }
        Split::Row(line.len())
    }
}
