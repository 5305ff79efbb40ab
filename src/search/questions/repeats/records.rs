//! Writes what is left of each document as a line of JSON, a bounded amount at a time.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serializer as _;
use serde_json::ser::{Formatter, Serializer};
use serde_json::value::RawValue;

use super::output::OutputFile;
use super::text::Text;
use super::{Deduplicator, Repeats};
use crate::characters::{REACH, split_by};
use crate::{Document, Phase, Result};

/// The text that is encoded at once.
const BLOCK_BYTES: u64 = if cfg!(any(test, fuzzing)) { 16 } else { 1 << 18 };
/// Base64 turns this many bytes into whole digits.
const BASE64_GROUP: usize = 3;
/// The members that a record has of its own. A kept field cannot have their names.
const OWN_KEYS: [&str; 4] = ["id", "id_base64", "text", "text_base64"];

const NOT_UTF8: &str = "some documents or names are not UTF-8, which JSON cannot hold; U+FFFD \
                        stands for such bytes, and text_base64 or id_base64 has the exact ones";
const SHADOWED: &str = "a kept field called id or text is left out, since the record's own name \
                        and text have those keys";

/// What [`Deduplicator::write`] read and dropped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DedupSummary {
    /// The documents of the index.
    pub documents: u64,
    /// Those that had nothing left, empty ones included.
    pub dropped_documents: u64,
    /// The bytes of all documents.
    pub bytes: u64,
    /// Those that were not written.
    pub dropped_bytes: u64,
}

pub(super) fn write(
    job: &Deduplicator,
    text: &Text,
    repeats: Repeats,
    file: &mut OutputFile,
) -> Result<DedupSummary> {
    let mut writer =
        RecordWriter { job, text, file, buffer: Vec::new(), notices: Vec::new(), reported: 0 };
    let mut summary = DedupSummary { bytes: text.len(), ..DedupSummary::default() };
    let mut repeats = repeats.peekable();
    let mut kept = Vec::new();
    for (document, bounds) in job.index.documents().zip(text.bounds().documents()) {
        kept.clear();
        let mut position = bounds.start;
        while let Some(repeat) = repeats.next_if(|repeat| repeat.document == document.id()) {
            let repeat_start = bounds.start + repeat.offset;
            let start = writer.character_at(repeat_start, &bounds)?.end;
            let end = writer.character_at(repeat_start + repeat.length, &bounds)?.start;
            if start < end {
                kept.push(position..start);
                summary.dropped_bytes += end - start;
                position = end;
            }
        }
        kept.push(position..bounds.end);
        summary.documents += 1;
        if kept.iter().all(Range::is_empty) {
            summary.dropped_documents += 1;
        } else {
            writer.write_record(&document, &kept)?;
        }
    }
    job.report(Phase::Writing, text.len(), text.len());
    Ok(summary)
}

struct RecordWriter<'a> {
    job: &'a Deduplicator,
    text: &'a Text,
    file: &'a mut OutputFile,
    buffer: Vec<u8>,
    /// Those that have been given.
    notices: Vec<&'static str>,
    /// The position up to which progress has been reported.
    reported: u64,
}

impl RecordWriter<'_> {
    /// The character that a cut would split, or else the empty range at the cut.
    fn character_at(&mut self, cut: u64, bounds: &Range<u64>) -> Result<Range<u64>> {
        let start = bounds.start.max(cut.saturating_sub(REACH as u64));
        let around = self.text.read(start..bounds.end.min(cut + REACH as u64), &mut self.buffer)?;
        let split = split_by(around, (cut - start) as usize);
        Ok(split.map_or(cut..cut, |split| start + split.start as u64..start + split.end as u64))
    }

    fn write_record(&mut self, document: &Document<'_>, kept: &[Range<u64>]) -> Result<()> {
        let mut json = b"{\"id\":\"".to_vec();
        if !push_escaped(&mut json, document.name()) {
            self.notice_once(NOT_UTF8);
            json.extend(b"\",\"id_base64\":\"");
            json.extend(BASE64_STANDARD.encode(document.name()).bytes());
        }
        json.extend(b"\",\"text\":\"");
        self.file.write(&json)?;

        let mut is_utf8 = true;
        self.write_blocks(kept, |block, json| is_utf8 &= push_escaped(json, block))?;
        if !is_utf8 {
            self.notice_once(NOT_UTF8);
            self.write_base64(kept)?;
        }
        self.file.write(b"\"")?;
        if let Some(meta) = document.meta() {
            self.write_fields(meta)?;
        }
        self.file.write(b"}\n")
    }

    /// Writes what `encode` makes of each block of the ranges. No block splits a character.
    fn write_blocks(
        &mut self,
        ranges: &[Range<u64>],
        mut encode: impl FnMut(&[u8], &mut Vec<u8>),
    ) -> Result<()> {
        let mut json = Vec::new();
        for mut rest in ranges.iter().cloned() {
            while !rest.is_empty() {
                self.job.index.stop.check()?;
                let end = match rest.start + BLOCK_BYTES {
                    cut if cut < rest.end => self.character_at(cut, &rest)?.end,
                    _ => rest.end,
                };
                json.clear();
                encode(self.text.read(rest.start..end, &mut self.buffer)?, &mut json);
                self.file.write(&json)?;
                rest.start = end;
                if end >= self.reported + BLOCK_BYTES {
                    self.reported = end;
                    self.job.report(Phase::Writing, end, self.text.len());
                }
            }
        }
        Ok(())
    }

    fn write_base64(&mut self, ranges: &[Range<u64>]) -> Result<()> {
        self.file.write(b"\",\"text_base64\":\"")?;
        let mut pending = Vec::new();
        self.write_blocks(ranges, |block, json| {
            pending.extend_from_slice(block);
            let whole_groups = ..pending.len() / BASE64_GROUP * BASE64_GROUP;
            json.extend_from_slice(BASE64_STANDARD.encode(&pending[whole_groups]).as_bytes());
            pending.drain(whole_groups);
        })?;
        self.file.write(BASE64_STANDARD.encode(pending).as_bytes())
    }

    /// The kept fields, by key. Their values stay as they were written.
    fn write_fields(&mut self, meta: &str) -> Result<()> {
        let fields: BTreeMap<String, &RawValue> = serde_json::from_str(meta).unwrap_or_default();
        let mut json = Vec::new();
        for (key, value) in fields {
            if OWN_KEYS.contains(&&*key) {
                self.notice_once(SHADOWED);
                continue;
            }
            json.extend(b",\"");
            push_escaped(&mut json, key.as_bytes());
            json.extend(b"\":");
            // Valid JSON has line ends only as white space between tokens.
            json.extend(value.get().bytes().filter(|byte| !matches!(byte, b'\n' | b'\r')));
        }
        self.file.write(&json)
    }

    fn notice_once(&mut self, notice: &'static str) {
        if !self.notices.contains(&notice) {
            self.notices.push(notice);
            self.job.notice(notice);
        }
    }
}

/// Appends bytes as the inside of a JSON string, and returns whether they are UTF-8.
fn push_escaped(json: &mut Vec<u8>, bytes: &[u8]) -> bool {
    let exact = str::from_utf8(bytes);
    let text = exact.map_or_else(|_| String::from_utf8_lossy(bytes), Into::into);
    let mut serializer = Serializer::with_formatter(json, WithoutQuotes);
    serializer.serialize_str(&text).expect("writing to a vector cannot fail");
    exact.is_ok()
}

/// Lets one string be written in several parts.
struct WithoutQuotes;

impl Formatter for WithoutQuotes {
    fn begin_string<W: Write + ?Sized>(&mut self, _: &mut W) -> io::Result<()> {
        Ok(())
    }

    fn end_string<W: Write + ?Sized>(&mut self, _: &mut W) -> io::Result<()> {
        Ok(())
    }
}
