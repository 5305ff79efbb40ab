//! Formats whose records have named fields: JSON, CSV, Parquet and Arrow.
//!
//! Each reader finds the same fields in its own way, and hands their values to [`Records`], which
//! makes the document. So a table gives the same documents in whichever format it is saved.

#[cfg(feature = "parquet")]
pub(super) mod columns;
pub(super) mod csv;
pub(super) mod json;
mod json_values;

use std::path::Path;

use super::notices::{Notices, Topic};
use super::{DocumentHead, DocumentSink, InputOptions, MAX_NAME_BYTES};
use crate::{Error, Result};

const MAX_RECORD_BYTES: u64 = 1 << 30;

/// Kept fields are parsed again by whoever shows them, and serde_json stops at 128 levels.
const MAX_META_DEPTH: usize = 100;

/// An error lists no more of a table's columns than this, nor more of a column's name.
const MAX_LISTED_COLUMNS: usize = 50;
const MAX_LISTED_CHARACTERS: usize = 60;

/// In a field's name, stands for each element of a list.
const EACH: &str = "[]";

/// The fields that are wanted from each record.
pub(super) struct Fields {
    /// The text fields, the name field, and then the fields to keep.
    all: Vec<String>,
    /// Where the name field is in `all`.
    name: usize,
    /// `"key":` for each field to keep.
    meta_keys: Vec<String>,
    pub(super) is_text_chosen: bool,
    is_name_chosen: bool,
}

impl Fields {
    pub(super) fn new(options: &InputOptions) -> Self {
        let mut all: Vec<_> =
            options.text_field.iter().chain(&options.more_text_fields).cloned().collect();
        if all.is_empty() {
            all.push("text".to_owned());
        }
        let name = all.len();
        all.push(options.name_field.as_deref().unwrap_or("id").to_owned());
        let mut meta_keys = Vec::new();
        for field in &options.meta {
            if !all[name + 1..].contains(field) {
                all.push(field.clone());
                meta_keys.push(json_values::quoted(field) + ":");
            }
        }
        Self {
            all,
            name,
            meta_keys,
            is_text_chosen: options.has_text_field(),
            is_name_chosen: options.name_field.is_some(),
        }
    }

    /// Whether the user chose any field, and so expects records.
    pub(super) fn is_any_chosen(&self) -> bool {
        self.is_text_chosen || self.is_name_chosen || !self.meta_keys.is_empty()
    }

    fn texts(&self) -> &[String] {
        &self.all[..self.name]
    }

    /// The text fields, for a message.
    pub(super) fn quoted_texts(&self) -> String {
        let quoted: Vec<_> = self.texts().iter().map(|field| format!("{field:?}")).collect();
        quoted.join(" or ")
    }
}

/// Makes documents of one file's records.
///
/// For each record, call `set_name`, `keep` for each of its kept fields, and `start`. Then append
/// its text to `sink`. A fault that is found before `start` goes to `reject`.
pub(super) struct Records<'a> {
    fields: &'a Fields,
    /// What messages call the file.
    path: &'a Path,
    /// What the names of records that have none start with.
    file_name: &'a [u8],
    /// The most bytes that one record may have.
    limit: usize,
    notices: &'a mut Notices,
    sink: &'a mut dyn DocumentSink,
    name: Vec<u8>,
    meta: String,
}

impl<'a> Records<'a> {
    pub(super) fn new(
        fields: &'a Fields,
        path: &'a Path,
        file_name: &'a [u8],
        memory: u64,
        notices: &'a mut Notices,
        sink: &'a mut dyn DocumentSink,
    ) -> Self {
        let limit = record_limit(memory);
        Self { fields, path, file_name, limit, notices, sink, name: vec![], meta: String::new() }
    }

    /// Begins a record. Without an `id`, it is named by the `number` of its line or row.
    fn set_name(&mut self, id: Option<&str>, number: u64) -> Result<(), String> {
        self.name.clear();
        self.meta.clear();
        match id {
            Some(id) if id.len() > MAX_NAME_BYTES => {
                let limit = MAX_NAME_BYTES >> 10;
                return Err(format!(
                    "the name is longer than the limit of {limit} KiB; \
                     ⟨name_field⟩ names another field"
                ));
            }
            Some(id) => self.name.extend_from_slice(id.as_bytes()),
            None => {
                self.name.extend_from_slice(self.file_name);
                self.name.extend_from_slice(format!(":{number}").as_bytes());
            }
        }
        Ok(())
    }

    /// Keeps a valid JSON value for the kept field at `position`.
    fn keep(&mut self, position: usize, value: &str) -> Result<(), String> {
        self.meta.push(if self.meta.is_empty() { '{' } else { ',' });
        self.meta.push_str(&self.fields.meta_keys[position]);
        if json_values::append_compact(value, &mut self.meta) > MAX_META_DEPTH {
            return Err(format!(
                "a field kept by ⟨meta⟩ nests deeper than the limit of {MAX_META_DEPTH}"
            ));
        }
        Ok(())
    }

    fn start(&mut self) -> Result<()> {
        if !self.meta.is_empty() {
            self.meta.push('}');
        }
        let meta = self.meta.as_bytes();
        self.sink.start(DocumentHead { name: &self.name, meta, upper_cased: false })
    }

    /// Makes the document, of `texts` with a newline between them.
    fn write(&mut self, texts: &[&[u8]]) -> Result<()> {
        self.start()?;
        for (position, text) in texts.iter().enumerate() {
            if position > 0 {
                self.sink.append(b"\n")?;
            }
            self.sink.append(text)?;
        }
        Ok(())
    }

    /// Leaves the record out if that is allowed, and otherwise fails.
    fn reject(&mut self, line: Option<u64>, cause: String) -> Result<()> {
        let error = self.error(line, cause);
        self.notices.bad_records.reject(error)
    }

    fn error(&self, line: Option<u64>, cause: String) -> Error {
        Error::Input { path: self.path.to_owned(), line, cause }
    }

    /// Says that `what` has more than `limit` bytes, which is a share of the record's limit.
    fn too_long(&self, what: &str, limit: usize) -> String {
        let mebibytes = limit >> 20;
        if self.limit as u64 == MAX_RECORD_BYTES {
            format!("{what} is longer than the limit of {mebibytes} MiB")
        } else {
            format!("{what} is longer than the {mebibytes} MiB allowed for one; raise ⟨memory⟩")
        }
    }

    /// A field that no record has is most likely misspelt.
    fn notice_absent_fields(&mut self, is_present: impl Fn(usize) -> bool) {
        let fields = self.fields;
        let path = self.path.display();
        for field in (0..fields.all.len()).filter(|&field| !is_present(field)) {
            let (topic, option) = match field {
                _ if field < fields.name => (Topic::AbsentTextField, "(⟨text_field⟩)"),
                _ if field > fields.name => (Topic::AbsentMetaField, "(⟨meta⟩)"),
                _ if !fields.is_name_chosen => continue,
                _ => (Topic::AbsentNameField, "(⟨name_field⟩), so records are named by number"),
            };
            let field = &fields.all[field];
            self.notices.once(topic, || format!("{path}: no record has {field:?} {option}"));
        }
    }
}

/// The most bytes that one record may have, given the reader's memory.
pub(super) fn record_limit(memory: u64) -> usize {
    memory.min(MAX_RECORD_BYTES) as usize
}

/// Says that a table lacks a text field, and lists what it has.
fn no_such_column(field: &str, columns: &[String]) -> String {
    let quote = |column: &String| {
        format!("{:?}", column.chars().take(MAX_LISTED_CHARACTERS).collect::<String>())
    };
    let mut listed: Vec<_> = columns.iter().take(MAX_LISTED_COLUMNS).map(quote).collect();
    match columns.len() - listed.len() {
        0 if listed.is_empty() => return format!("has no column {field:?}, nor any other"),
        0 => {}
        more => listed.push(format!("and {more} more")),
    }
    format!("has no column {field:?}; ⟨text_field⟩ chooses among {}", listed.join(", "))
}
