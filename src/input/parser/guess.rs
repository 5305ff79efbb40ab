//! Chooses the reader of a text: by the option, the extension, the text field or the first bytes.

use super::{Input, Parser, file_error};
use crate::Result;
use crate::input::encoding::{self, HEAD_BYTES};
use crate::input::notices::Topic;
use crate::input::options::{CSV_EXTENSIONS, LIKELY_FASTA_EXTENSIONS, has_extension};
use crate::input::records::csv::Header;
use crate::input::records::json::{self, Verdict};
use crate::input::records::record_limit;
use crate::input::scanner::Scanner;
use crate::input::sequences::Sequences;
use crate::input::source::Trust;
use crate::input::{InputFormat, sniff};

pub(super) enum Reader {
    Plain,
    Sequences(Sequences),
    JsonLines,
    JsonValues,
    Csv(Header),
}

impl Reader {
    /// For a blank file, in which this reader finds nothing.
    const NO_RECORDS: Self = Self::JsonLines;

    /// For a format whose reader needs no header.
    fn of(format: InputFormat) -> Self {
        match format {
            InputFormat::Jsonl => Self::JsonLines,
            InputFormat::Json => Self::JsonValues,
            _ => Sequences::new(format).map_or(Self::Plain, Self::Sequences),
        }
    }
}

impl Parser {
    /// `format` is the option's, or else the extension's. Consumes nothing.
    pub(super) fn choose_reader(
        &mut self,
        scanner: &mut Scanner,
        format: InputFormat,
        input: &Input<'_>,
    ) -> Result<Reader> {
        let is_open = self.options.format == InputFormat::Auto && format == InputFormat::Text;
        if format != InputFormat::Text || input.trust == Trust::Demanded {
            encoding::refuse_wide_text(scanner, |label| format!("pass ⟨encoding = {label}⟩"))?;
        }
        match format {
            _ if is_open && self.fields.is_text_chosen => self.guess_by_text_field(scanner, input),
            _ if is_open => self.guess_by_content(scanner, input),
            InputFormat::Jsonl => self.check_json_lines(scanner, input),
            InputFormat::Json => Ok(Reader::JsonValues),
            InputFormat::Csv if is_blank(scanner)? => Ok(Reader::NO_RECORDS),
            InputFormat::Csv => match Header::find(scanner, &self.fields)? {
                Ok(header) => Ok(Reader::Csv(header)),
                Err(cause) => Err(file_error(scanner, cause)),
            },
            _ => {
                let cause = format!("is read as ⟨format = {format}⟩, which has no fields");
                self.forgo_text_field(scanner, input, &cause)?;
                Ok(Reader::of(format))
            }
        }
    }

    /// A file that is called JSON Lines may be an array, or a log that has no text field.
    fn check_json_lines(&mut self, scanner: &mut Scanner, input: &Input<'_>) -> Result<Reader> {
        let limit = record_limit(self.memory_for(input));
        if self.fields.is_any_chosen() {
            let is_array = json::trim(scanner.peek(HEAD_BYTES)?).starts_with(b"[")
                && sniff::json(scanner, &self.fields, limit)?.is_some();
            return Ok(if is_array { Reader::JsonValues } else { Reader::JsonLines });
        }
        let mut start = 0;
        // A line that is too long or not JSON is left for the reader to report, with its number.
        while let Some(end) = scanner.peek_line(start, limit)? {
            let line = &scanner.window()[start..end];
            if !json::trim(line).is_empty() {
                let has_text = json::judge(line, &self.fields) != Verdict::LacksText;
                // Where bad records are expected, the first may be one of them.
                let is_rescued = self.options.skip_bad_records
                    && sniff::json_lines(scanner.peek(HEAD_BYTES)?, &self.fields)
                        .contains(&Verdict::HasText);
                return Ok(if has_text || is_rescued {
                    Reader::JsonLines
                } else {
                    self.keep_json_as_text(scanner, "its first record has no \"text\"")
                });
            }
            if end == scanner.window().len() {
                break;
            }
            start = end + 1;
        }
        Ok(Reader::JsonLines)
    }

    fn guess_by_text_field(&mut self, scanner: &mut Scanner, input: &Input<'_>) -> Result<Reader> {
        let is_demanded = input.trust == Trust::Demanded;
        let limit = record_limit(self.memory_for(input));
        let is_named_json = has_extension(input.path, &["json"]);
        let is_named_csv = has_extension(input.path, &CSV_EXTENSIONS);
        if is_blank(scanner)? && (is_demanded || is_named_json || is_named_csv) {
            return Ok(Reader::NO_RECORDS);
        }
        let texts = self.fields.quoted_texts();
        let mut cause = format!("is not JSON, CSV, Parquet or Arrow with a field {texts}");
        let start = sniff::json(scanner, &self.fields, limit)?;
        // The first line may be a bad record.
        let has_later_text = |scanner: &mut Scanner| -> Result<bool> {
            let lines = sniff::json_lines(scanner.peek(HEAD_BYTES)?, &self.fields);
            Ok(lines.contains(&Verdict::HasText))
        };
        if let Some(start) = start {
            let is_lines = start.format == InputFormat::Jsonl;
            if is_demanded
                || start.first == Verdict::HasText
                || (is_lines && has_later_text(scanner)?)
            {
                return Ok(Reader::of(start.format));
            }
        } else if is_demanded && !is_named_csv && has_later_text(scanner)? {
            return Ok(Reader::JsonLines);
        } else if is_demanded && is_named_json {
            return Ok(Reader::JsonValues);
        } else if is_named_csv || is_demanded || is_nameless(input) {
            match Header::find(scanner, &self.fields)? {
                Ok(header) => return Ok(Reader::Csv(header)),
                Err(missing) if is_named_csv => cause = missing,
                Err(missing) => cause = format!("{cause}; as CSV, it {missing}"),
            }
        }
        self.forgo_text_field(scanner, input, &cause)?;
        self.guess_sequences(scanner, input)
    }

    fn guess_by_content(&mut self, scanner: &mut Scanner, input: &Input<'_>) -> Result<Reader> {
        let is_named_json = has_extension(input.path, &["json"]);
        let is_corpus = is_named_json && input.is_compressed;
        let limit = record_limit(self.memory_for(input));
        if input.trust == Trust::Found && !is_corpus {
            return self.guess_sequences(scanner, input);
        }
        // An object that is laid out over many lines is no record, and may be the whole file.
        if let [b'{', b'\n' | b'\r', ..] = json::trim(scanner.peek(HEAD_BYTES)?) {
            return Ok(Reader::Plain);
        }
        let Some(start) = sniff::json(scanner, &self.fields, limit)? else {
            return self.guess_sequences(scanner, input);
        };
        if start.format == InputFormat::Json {
            let is_array = json::trim(scanner.window()).starts_with(b"[");
            return Ok(if is_array && start.first == Verdict::HasText {
                self.keep_json_as_text(scanner, "is a JSON array")
            } else {
                Reader::Plain
            });
        }
        let lines = sniff::json_lines(scanner.peek(HEAD_BYTES)?, &self.fields);
        let are_all_records = lines.iter().all(|&line| line == Verdict::HasText);
        let are_records = start.first == Verdict::HasText
            && (are_all_records || is_corpus || self.options.skip_bad_records);
        // One object in a `.json` file is as likely a program's settings.
        let is_one_object = lines.len() <= 1 && scanner.window().len() < HEAD_BYTES;
        Ok(if is_one_object && is_named_json && !is_corpus && !self.fields.is_any_chosen() {
            Reader::Plain
        } else if are_records {
            self.announce(scanner, InputFormat::Jsonl, input)
        } else if start.first == Verdict::NotJson || (is_one_object && !is_corpus) {
            Reader::Plain
        } else {
            self.keep_json_as_text(scanner, "not all of its records have \"text\"")
        })
    }

    fn guess_sequences(&mut self, scanner: &mut Scanner, input: &Input<'_>) -> Result<Reader> {
        let is_likely = has_extension(input.path, &LIKELY_FASTA_EXTENSIONS);
        if input.trust == Trust::Found && !is_likely {
            return Ok(Reader::Plain);
        }
        let head = scanner.peek(HEAD_BYTES)?;
        let by_extension = is_likely && sniff::starts_like_fasta(head);
        let format = by_extension.then_some(InputFormat::Fasta).or_else(|| sniff::sequences(head));
        Ok(format.map_or(Reader::Plain, |format| self.announce(scanner, format, input)))
    }

    /// Tells of a guess. Files in folders that are read as records are counted elsewhere.
    fn announce(&mut self, scanner: &Scanner, format: InputFormat, input: &Input<'_>) -> Reader {
        if input.trust > Trust::Found || input.depth > 0 {
            self.notices.once(Topic::Guessed, || {
                format!(
                    "{}: starts as {} does, so it and any others like it are read as records; \
                     ⟨format = text⟩ takes them whole",
                    scanner.path().display(),
                    format.to_string().to_uppercase()
                )
            });
        }
        Reader::of(format)
    }

    fn keep_json_as_text(&mut self, scanner: &Scanner, cause: &str) -> Reader {
        self.notices.once(Topic::NoTextField, || {
            format!(
                "{}: {cause}, so it and any others like it are indexed as plain text; \
                 pass ⟨text_field⟩ for a document a record",
                scanner.path().display()
            )
        });
        Reader::Plain
    }
}

/// Whether the user named it, and it has no extension to go by, as a pipe has none.
fn is_nameless(input: &Input<'_>) -> bool {
    input.trust > Trust::Found && input.path.extension().is_none()
}

fn is_blank(scanner: &mut Scanner) -> Result<bool> {
    let head = scanner.peek(HEAD_BYTES)?;
    Ok(head.len() < HEAD_BYTES && json::trim(head).is_empty())
}
