//! The flags that say how files become documents.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::{InputFormat, InputOptions};

const FORMATS: [&str; 11] =
    ["auto", "text", "fasta", "fastq", "jsonl", "json", "csv", "tsv", "parquet", "arrow", "raw"];

fn format_parser() -> impl TypedValueParser<Value = InputFormat> {
    PossibleValuesParser::new(FORMATS).try_map(|name| name.parse())
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub(super) struct InputFlags {
    /// Take hidden files from folders too
    #[arg(long)]
    hidden: bool,

    /// Take files that .gitignore and .ignore exclude too
    #[arg(long)]
    no_ignore: bool,

    /// Follow symbolic links in folders
    #[arg(short = 'L', long)]
    follow: bool,

    /// Take only the files of a folder that match GLOB, or with !GLOB leave them out; may be
    /// repeated
    #[arg(short, long = "glob", value_name = "GLOB")]
    globs: Vec<String>,

    /// Read every file as this; raw also turns off decompression and decoding
    #[arg(long, default_value = "auto")]
    #[arg(value_parser = format_parser())]
    format: InputFormat,

    /// Decode text from this encoding, such as latin1 or shift_jis, to UTF-8
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,

    /// The field or column that holds a record's text; may be repeated [default: text]
    #[arg(long, value_name = "FIELD")]
    text_field: Vec<String>,

    /// The field or column that names a record [default: id, else PATH:LINE]
    #[arg(long, value_name = "FIELD")]
    name_field: Option<String>,

    /// Fields or columns to keep and show in --json, separated by commas
    #[arg(long, value_name = "FIELDS", value_delimiter = ',')]
    meta: Vec<String>,

    /// Do not upper-case FASTA and FASTQ sequences
    #[arg(long)]
    keep_case: bool,

    /// Name and leave out a file that cannot be read or parsed, instead of failing
    #[arg(long)]
    keep_going: bool,

    /// Count and leave out a record that has no text or cannot be parsed, instead of failing
    #[arg(long)]
    skip_bad_records: bool,

    /// Read each member of a tar or zip archive as a file
    #[arg(long)]
    archives: bool,
}

impl From<InputFlags> for InputOptions {
    fn from(flags: InputFlags) -> Self {
        let mut text_fields = flags.text_field.into_iter();
        Self {
            hidden: flags.hidden,
            no_ignore: flags.no_ignore,
            follow: flags.follow,
            globs: flags.globs,
            format: flags.format,
            encoding: flags.encoding,
            text_field: text_fields.next(),
            more_text_fields: text_fields.collect(),
            name_field: flags.name_field,
            meta: flags.meta,
            keep_case: flags.keep_case,
            keep_going: flags.keep_going,
            skip_bad_records: flags.skip_bad_records,
            archives: flags.archives,
        }
    }
}
