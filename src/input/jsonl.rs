//! JSON Lines: a document for each record.

use super::notices::{Notices, Topic};
use super::scanner::{BUFFER_BYTES, Scanner, UTF8_MARK};
use super::{DocumentHead, DocumentSink, InputOptions, MAX_NAME_BYTES, json};
use crate::{Error, Result};

const MAX_RECORD_BYTES: usize = 1 << 30;

/// Kept fields are parsed again by whoever shows them, and serde_json stops at 128 levels.
const MAX_META_DEPTH: usize = 100;

const TEXT: usize = 0;
const NAME: usize = 1;
const FIRST_META: usize = 2;

pub(super) struct JsonlReader {
    /// The text field, the name field, then the fields to keep.
    fields: Vec<String>,
    /// `"key":` for each field to keep.
    meta_keys: Vec<String>,
    any_field_named: bool,
    name_field_named: bool,
    record_limit: usize,
    name: Vec<u8>,
    decoded_name: String,
    meta: String,
    text: Vec<u8>,
}

impl JsonlReader {
    pub(super) fn new(options: &InputOptions, memory: u64) -> Self {
        let mut fields = vec![
            options.text_field.as_deref().unwrap_or("text").to_owned(),
            options.name_field.as_deref().unwrap_or("id").to_owned(),
        ];
        for field in &options.meta {
            if !fields[FIRST_META..].contains(field) {
                fields.push(field.clone());
            }
        }
        Self {
            meta_keys: fields[FIRST_META..].iter().map(|field| json::quoted(field) + ":").collect(),
            fields,
            any_field_named: options.text_field.is_some()
                || options.name_field.is_some()
                || !options.meta.is_empty(),
            name_field_named: options.name_field.is_some(),
            record_limit: memory.min(MAX_RECORD_BYTES as u64) as usize,
            name: Vec::new(),
            decoded_name: String::new(),
            meta: String::new(),
            text: Vec::new(),
        }
    }

    /// Whether no field was named and the first record has no `text`. Consumes nothing.
    pub(super) fn is_plain_text(&self, scanner: &mut Scanner) -> Result<bool> {
        if self.any_field_named {
            return Ok(false);
        }
        let mut start = 0;
        // A line that is too long or not JSON is left for `read` to report, with its number.
        while let Some(end) = scanner.peek_line(start, self.record_limit)? {
            let record = trim(&scanner.window()[start..end]);
            if !record.is_empty() {
                let record = String::from_utf8_lossy(record);
                let mut repaired = String::new();
                let mut text = [None];
                return Ok(
                    match json::pick(&record, &mut repaired, &self.fields[..=TEXT], &mut text) {
                        Ok(()) => text[0].is_none(),
                        Err(_) => serde_json::from_str::<serde::de::IgnoredAny>(&record).is_ok(),
                    },
                );
            }
            if end == scanner.window().len() {
                break;
            }
            start = end + 1;
        }
        Ok(false)
    }

    pub(super) fn read(
        &mut self,
        scanner: &mut Scanner,
        file_name: &[u8],
        notices: &mut Notices,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        let mut ever_found = vec![false; self.fields.len()];
        while scanner.peek_byte()?.is_some() {
            let end =
                scanner.peek_line(0, self.record_limit)?.ok_or_else(|| self.too_long(scanner))?;
            let record = trim(&scanner.window()[..end]);
            if !record.is_empty() {
                let mut repaired = String::new();
                let values =
                    self.parse(record, &mut repaired).map_err(|cause| scanner.error(cause))?;
                let text = self.text_of(&values).map_err(|cause| scanner.error(cause))?;
                self.set_name(values[NAME], file_name, scanner.line)
                    .map_err(|cause| scanner.error(cause))?;
                self.set_meta(&values[FIRST_META..]).map_err(|cause| scanner.error(cause))?;
                sink.start(DocumentHead {
                    name: &self.name,
                    meta: self.meta.as_bytes(),
                    upper_cased: false,
                })?;
                self.pass_text(text, sink)?;
                ever_found
                    .iter_mut()
                    .zip(&values)
                    .for_each(|(found, value)| *found |= value.is_some());
            }
            scanner.advance(end);
            scanner.skip_line()?;
        }
        if ever_found[TEXT] {
            self.notice_absent_fields(&ever_found, scanner, notices);
        }
        Ok(())
    }

    /// A field that no record has is most likely misspelt.
    fn notice_absent_fields(&self, ever_found: &[bool], scanner: &Scanner, notices: &mut Notices) {
        let absent = |field: usize| {
            format!("{}: no record has {:?}", scanner.path().display(), self.fields[field])
        };
        if self.name_field_named && !ever_found[NAME] {
            notices.once(Topic::NoNameField, || {
                absent(NAME) + " (⟨name_field⟩), so records are named by their lines"
            });
        }
        if let Some(field) = (FIRST_META..self.fields.len()).find(|&field| !ever_found[field]) {
            notices.once(Topic::NoMetaField, || absent(field) + " (⟨meta⟩)");
        }
    }

    fn too_long(&self, scanner: &Scanner) -> Error {
        let mebibytes = self.record_limit >> 20;
        scanner.error(match self.record_limit {
            MAX_RECORD_BYTES => format!("the record is longer than the limit of {mebibytes} MiB"),
            _ => format!(
                "the record is longer than the {mebibytes} MiB allowed for one; raise ⟨memory⟩"
            ),
        })
    }

    fn parse<'a>(
        &self,
        record: &'a [u8],
        repaired: &'a mut String,
    ) -> Result<Vec<Option<&'a str>>, String> {
        let record = str::from_utf8(record).map_err(
            |_| "the record is not UTF-8; pass ⟨encoding⟩ (latin1, say) to decode the file",
        )?;
        if record.starts_with('[') {
            return Err(
                "expected a JSON object, not an array; `jq -c '.[]'` makes lines of one".to_owned()
            );
        }
        if !record.starts_with('{') {
            return Err(
                "expected a JSON object, one to a line; ⟨format = text⟩ reads any file".to_owned()
            );
        }
        // Not `vec![None; n]`, which calls calloc, and glibc's has no quick path for small blocks.
        let mut values: Vec<_> = self.fields.iter().map(|_| None).collect();
        json::pick(record, repaired, &self.fields, &mut values).map_err(|error| {
            if error.is_eof() {
                return "the JSON record is cut short; each must be whole on one line".to_owned();
            }
            // serde_json sees one line only, and would call it line 1.
            format!(
                "invalid JSON: {}",
                error.to_string().replace(" at line 1 column ", " at column ")
            )
        })?;
        Ok(values)
    }

    fn text_of<'a>(&self, values: &[Option<&'a str>]) -> Result<&'a str, String> {
        let field = &self.fields[TEXT];
        let found = match values[TEXT].map(|value| (value, value.as_bytes()[0])) {
            Some((string, b'"')) => return Ok(string),
            None => {
                return Err(format!(
                    "the record has no {field:?}; name the field of its text with ⟨text_field⟩"
                ));
            }
            Some((_, b'n')) => "null",
            Some((_, b'[')) => "an array",
            Some((_, b'{')) => "an object",
            Some((_, b't' | b'f')) => "a boolean",
            Some(_) => "a number",
        };
        Err(format!(
            "the record's {field:?} is {found}, not a string; ⟨text_field⟩ names another field"
        ))
    }

    fn set_name(&mut self, value: Option<&str>, file_name: &[u8], line: u64) -> Result<(), String> {
        self.name.clear();
        self.decoded_name.clear();
        match value {
            None | Some("null") => {
                self.name.extend_from_slice(file_name);
                self.decoded_name = format!(":{line}");
            }
            Some(string) if string.starts_with('"') => {
                json::unescape_into(string, &mut self.decoded_name)
            }
            Some(other) => _ = json::append_compact(other, &mut self.decoded_name),
        }
        if self.decoded_name.len() > MAX_NAME_BYTES {
            let limit = MAX_NAME_BYTES >> 10;
            return Err(format!(
                "the name is longer than the limit of {limit} KiB; ⟨name_field⟩ names another field"
            ));
        }
        self.name.extend_from_slice(self.decoded_name.as_bytes());
        Ok(())
    }

    fn set_meta(&mut self, values: &[Option<&str>]) -> Result<(), String> {
        self.meta.clear();
        for (key, value) in self.meta_keys.iter().zip(values) {
            if let Some(value) = value {
                self.meta.push(if self.meta.is_empty() { '{' } else { ',' });
                self.meta.push_str(key);
                if json::append_compact(value, &mut self.meta) > MAX_META_DEPTH {
                    return Err(format!(
                        "a field kept by ⟨meta⟩ nests deeper than the limit of {MAX_META_DEPTH}"
                    ));
                }
            }
        }
        if !self.meta.is_empty() {
            self.meta.push('}');
        }
        Ok(())
    }

    /// Gathers the short pieces between escapes, since each call of the sink has a cost.
    fn pass_text(&mut self, string: &str, sink: &mut dyn DocumentSink) -> Result<()> {
        self.text.clear();
        json::unescape(string, |piece| {
            if self.text.len() + piece.len() <= BUFFER_BYTES {
                self.text.extend_from_slice(piece.as_bytes());
                return Ok(());
            }
            sink.append(&self.text)?;
            self.text.clear();
            sink.append(piece.as_bytes())
        })?;
        sink.append(&self.text)
    }
}

/// Any line may have a byte-order mark, as joining files leaves them; the last may have DOS's
/// Ctrl-Z.
fn trim(line: &[u8]) -> &[u8] {
    let line = line.strip_prefix(UTF8_MARK).unwrap_or(line);
    line.strip_suffix(b"\x1A").unwrap_or(line).trim_ascii()
}
