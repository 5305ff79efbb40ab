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
    /// The field of a JSONL record that holds its text; `text` by default.
    pub text_field: Option<String>,
    /// The field of a JSONL record that holds its name; `id` by default.
    pub name_field: Option<String>,
    /// The fields of a JSONL record to keep beside its document.
    pub meta: Vec<String>,
    /// Leave FASTA and FASTQ sequences in their own case.
    pub keep_case: bool,
    /// Leave out a file that cannot be read or parsed, with a notice, instead of failing.
    pub keep_going: bool,
    /// Follow the symbolic links in folders. One that leads nowhere, or back to a folder that
    /// holds it, is left out with a notice.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub follow: bool,
}

/// How a file becomes documents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum InputFormat {
    /// Go by the file's extension.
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
}

impl InputFormat {
    const ALL: [Self; 6] =
        [Self::Auto, Self::Text, Self::Fasta, Self::Fastq, Self::Jsonl, Self::Raw];

    /// The format that a file's extension stands for, looking under a compression suffix.
    pub(super) fn of_path(path: &Path) -> Self {
        let inner = match (Compression::of_suffix(path), path.file_stem()) {
            (Some(_), Some(stem)) => Path::new(stem),
            _ => path,
        };
        let extension = inner.extension().unwrap_or_default();
        let is_any =
            |known: &[&str]| known.iter().any(|known| extension.eq_ignore_ascii_case(known));
        if is_any(&["fa", "fasta", "fna", "faa"]) {
            Self::Fasta
        } else if is_any(&["fq", "fastq"]) {
            Self::Fastq
        } else if is_any(&["jsonl", "ndjson"]) {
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
        Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(name)).ok_or_else(
            || {
                Error::InvalidArgument(format!(
                    "unknown format {name:?}; choose auto, text, fasta, fastq, jsonl or raw"
                ))
            },
        )
    }
}
