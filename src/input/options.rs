//! The choices of how inputs are found and read.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::compression::Compression;
use crate::Error;

/// Which files of a folder are taken, and how files become documents.
///
/// Start from [`InputOptions::default`] and set the fields that you need.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
// An index records these as JSON, so the names are part of its format.
#[serde(default)]
#[non_exhaustive]
pub struct InputOptions {
    /// Take hidden files and folders too.
    pub hidden: bool,
    /// Disregard `.gitignore`, `.ignore` and `.rgignore`.
    pub no_ignore: bool,
    /// Take only a folder's files that match these globs; one that starts with `!` leaves files
    /// out.
    pub globs: Vec<String>,
    /// The format of every input.
    pub format: InputFormat,
    /// The encoding of text that is not UTF-8, by its WHATWG label: `latin1`, `shift_jis`,
    /// `utf-16le`.
    pub encoding: Option<String>,
    /// The field or column that holds a record's text; `text` by default. A dot reaches into an
    /// object, and `[]` into each element of a list: `messages[].content`.
    pub text_field: Option<String>,
    /// The field or column that holds a record's name; `id` by default.
    pub name_field: Option<String>,
    /// The fields or columns to keep beside a record's document.
    pub meta: Vec<String>,
    /// Leave FASTA and FASTQ sequences in their own case.
    pub keep_case: bool,
    /// Leave out a file that cannot be read or parsed, with a notice, instead of failing.
    pub keep_going: bool,
    /// Follow the symbolic links in folders. One that leads nowhere, or back to a folder that
    /// holds it, is left out with a notice.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub follow: bool,
    /// Further fields, after [`text_field`](Self::text_field). A newline joins their texts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub more_text_fields: Vec<String>,
    /// Leave out a record that has no text or cannot be parsed, and keep the rest of its file. A
    /// notice counts them.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub skip_bad_records: bool,
    /// Read each member of a tar or zip archive as a file, named `ARCHIVE/MEMBER`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub archives: bool,
}

impl InputOptions {
    pub(crate) fn has_text_field(&self) -> bool {
        self.text_field.is_some() || !self.more_text_fields.is_empty()
    }
}

/// The extensions under which a file must be FASTA.
const FASTA_EXTENSIONS: [&str; 4] = ["fa", "fasta", "fna", "faa"];

/// Other programs use some of these too, so the file must also start as FASTA does.
pub(super) const LIKELY_FASTA_EXTENSIONS: [&str; 13] = [
    "fas", "ffn", "frn", "mfa", "fsa", "afa", "pep", "mpfa", "fst", "cds", "seq", "fsa_nt",
    "fsa_aa",
];

pub(super) const CSV_EXTENSIONS: [&str; 3] = ["csv", "tsv", "tab"];

/// Whether the file has one of the extensions, in any case and under a compression suffix.
pub(super) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let inner = match (Compression::of_suffix(path), path.file_stem()) {
        (Some(_), Some(stem)) => Path::new(stem),
        _ => path,
    };
    let extension = inner.extension().unwrap_or_default();
    extensions.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// Whether its extension is that of a format whose records have fields.
pub(super) fn is_named_as_table(path: &Path) -> bool {
    has_extension(path, &["jsonl", "ndjson", "json", "parquet", "arrow", "feather"])
        || has_extension(path, &CSV_EXTENSIONS)
}

/// How a file becomes documents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum InputFormat {
    /// Go by the file's extension and its first bytes.
    #[default]
    Auto,
    /// One document, decompressed and decoded.
    Text,
    /// A document for each FASTA record.
    Fasta,
    /// A document for each FASTQ record.
    Fastq,
    /// A document for each line, which holds a JSON object.
    Jsonl,
    /// One document of the file's very bytes.
    Raw,
    /// A document for each object of a JSON array.
    Json,
    /// A document for each row below the header, with commas, semicolons or tabs between cells.
    Csv,
    /// A document for each row of a Parquet file.
    Parquet,
    /// A document for each row of an Arrow IPC stream or file.
    Arrow,
}

impl InputFormat {
    const ALL: [Self; 10] = [
        Self::Auto,
        Self::Text,
        Self::Fasta,
        Self::Fastq,
        Self::Jsonl,
        Self::Json,
        Self::Csv,
        Self::Parquet,
        Self::Arrow,
        Self::Raw,
    ];

    /// The format that a file's extension stands for, looking under a compression suffix.
    pub(super) fn of_path(path: &Path) -> Self {
        if has_extension(path, &FASTA_EXTENSIONS) {
            Self::Fasta
        } else if has_extension(path, &["fq", "fastq"]) {
            Self::Fastq
        } else if has_extension(path, &["jsonl", "ndjson"]) {
            Self::Jsonl
        } else {
            Self::Text
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Text => "text",
            Self::Fasta => "fasta",
            Self::Fastq => "fastq",
            Self::Jsonl => "jsonl",
            Self::Raw => "raw",
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Parquet => "parquet",
            Self::Arrow => "arrow",
        }
    }
}

impl fmt::Display for InputFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for InputFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        // The header shows the delimiter, so the two are one format.
        let name = if name.eq_ignore_ascii_case("tsv") { "csv" } else { name };
        let known = Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(name));
        known.ok_or_else(|| {
            let names = Self::ALL.map(Self::name).join(", ");
            Error::InvalidArgument(format!("unknown format {name:?}; choose among {names}"))
        })
    }
}
