//! Recognises records by a file's first bytes.
//!
//! A wrong guess would drop text without a word, so each test passes only where the whole head of
//! the file leaves no doubt. A quotation in Markdown starts with `>` too.

use bstr::ByteSlice;

use super::InputFormat;
use super::encoding::HEAD_BYTES;
use super::records::Fields;
use super::records::json::{self, Extent, Verdict};
use super::scanner::{Scanner, UTF8_MARK};
use crate::Result;

/// Fewer capital letters than this could be a word, and not a protein.
const MIN_PROTEIN_LETTERS: usize = 20;

/// FASTA or FASTQ, if `head` can be nothing else. Its last line may be cut.
pub(super) fn sequences(head: &[u8]) -> Option<InputFormat> {
    let lines = content_lines(head);
    match lines.first()?[0] {
        b'>' | b';' => is_fasta(&lines).then_some(InputFormat::Fasta),
        b'@' => is_fastq(&lines, head.len() >= HEAD_BYTES).then_some(InputFormat::Fastq),
        _ => None,
    }
}

/// For a file whose extension speaks for FASTA, a header is proof enough.
pub(super) fn starts_like_fasta(head: &[u8]) -> bool {
    content_lines(head).iter().find(|line| line[0] != b';').is_some_and(|line| line[0] == b'>')
}

fn content_lines(head: &[u8]) -> Vec<&[u8]> {
    let lines = head.split(|byte| matches!(byte, b'\n' | b'\r')).map(json::trim);
    let mut lines = lines.filter(|line| !line.is_empty()).peekable();
    // Most files are turned down here, before they are split.
    match lines.peek() {
        Some([b'>' | b';' | b'@', ..]) => lines.collect(),
        _ => Vec::new(),
    }
}

fn is_fasta(lines: &[&[u8]]) -> bool {
    let mut lines = lines.iter().filter(|line| line[0] != b';');
    let has_header = lines.next().is_some_and(|line| line[0] == b'>');
    let letters = lines.filter(|line| line[0] != b'>').flat_map(|line| line.iter().copied());
    has_header && is_sequence(&letters.collect::<Vec<_>>())
}

/// Whether it is nearly all bases, or is all capital letters as a protein is.
fn is_sequence(text: &[u8]) -> bool {
    let count = |test: fn(&u8) -> bool| text.iter().filter(|byte| test(byte)).count();
    let letters = count(u8::is_ascii_alphabetic);
    let gaps = count(|byte| b"-.*".contains(byte));
    let numbering = count(|byte| byte.is_ascii_digit() || b" \t".contains(byte));
    let bases = count(|byte| b"ACGTUN".contains(&byte.to_ascii_uppercase()));
    let codes = count(|byte| b"RYSWKMBDHV".contains(&byte.to_ascii_uppercase()));
    let capitals = count(u8::is_ascii_uppercase);

    let is_nucleic =
        bases * 10 >= letters * 9 || (bases + codes == capitals && capitals == letters);
    let is_protein = capitals == letters && letters >= MIN_PROTEIN_LETTERS && numbering == 0;
    letters > numbering && letters + gaps + numbering == text.len() && (is_nucleic || is_protein)
}

/// Whether the first record has letters, a `+` line, and exactly as many qualities.
fn is_fastq(lines: &[&[u8]], is_cut: bool) -> bool {
    let body = &lines[1..];
    let Some(plus) = body.iter().position(|line| line[0] == b'+') else {
        return is_cut && is_sequence(&body.concat());
    };
    let letters = body[..plus].concat();
    let mut qualities = 0;
    for line in &body[plus + 1..] {
        if qualities >= letters.len() {
            break;
        }
        qualities += line.len();
    }
    let has_qualities = qualities == letters.len() || (is_cut && qualities < letters.len());
    has_qualities && is_sequence(&letters)
}

/// How a file that starts with a JSON object, or with an array of them, goes on.
pub(super) struct JsonStart {
    /// JSON Lines, or JSON.
    pub(super) format: InputFormat,
    /// What its first object is.
    pub(super) first: Verdict,
}

/// Looks at the first object, of at most `limit` bytes. Consumes nothing.
pub(super) fn json(
    scanner: &mut Scanner,
    fields: &Fields,
    limit: usize,
) -> Result<Option<JsonStart>> {
    let head = scanner.peek(HEAD_BYTES)?;
    let text = head.strip_prefix(UTF8_MARK).unwrap_or(head).trim_ascii_start();
    let array = text.strip_prefix(b"[").map(<[u8]>::trim_ascii_start);
    let object = array.unwrap_or(text);
    if array.is_some_and(|array| array.trim_ascii_end() == b"]") {
        return Ok(Some(JsonStart { format: InputFormat::Json, first: Verdict::LacksText }));
    }
    if !object.starts_with(b"{") {
        return Ok(None);
    }
    let is_array = array.is_some();
    let start = head.len() - object.len();
    // In JSON Lines whose first record is broken, the second line starts anew.
    let is_next_line_new = object.lines().nth(1).is_some_and(|line| line.starts_with(b"{"));
    let mut format = if is_array { InputFormat::Json } else { InputFormat::Jsonl };
    let mut first = Verdict::NotJson;
    if let Extent::EndsAt(end) = json::peek_value(scanner, start, limit)? {
        let object = &scanner.window()[start..end];
        first = json::judge(object, fields);
        if object.contains(&b'\n') && !is_next_line_new {
            format = InputFormat::Json;
        }
    }
    Ok(Some(JsonStart { format, first }))
}

/// What each whole line at the head of a file is, but for blank ones.
pub(super) fn json_lines(head: &[u8], fields: &Fields) -> Vec<Verdict> {
    let mut lines: Vec<_> = head.split(|byte| matches!(byte, b'\n' | b'\r')).collect();
    if head.len() >= HEAD_BYTES {
        lines.pop();
    }
    lines.retain(|line| !json::trim(line).is_empty());
    lines.into_iter().map(|line| json::judge(line, fields)).collect()
}
