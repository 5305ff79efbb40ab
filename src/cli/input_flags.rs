//! The flags that say how files become documents.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::{InputFormat, InputOptions};

const FORMATS: [&str; 6] = ["auto", "text", "fasta", "fastq", "jsonl", "raw"];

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

    /// The field of a JSONL record that holds its text [default: text]
    #[arg(long, value_name = "FIELD")]
    text_field: Option<String>,

    /// The field of a JSONL record that names it [default: id, else PATH:LINE]
    #[arg(long, value_name = "FIELD")]
    name_field: Option<String>,

    /// Fields of a JSONL record to keep and show in --json, separated by commas
    #[arg(long, value_name = "FIELDS", value_delimiter = ',')]
    meta: Vec<String>,

    /// Do not upper-case FASTA and FASTQ sequences
    #[arg(long)]
    keep_case: bool,

    /// Name and leave out a file that cannot be read or parsed, instead of failing
    #[arg(long)]
    keep_going: bool,
}

impl From<InputFlags> for InputOptions {
    fn from(flags: InputFlags) -> Self {
        Self {
            hidden: flags.hidden,
            no_ignore: flags.no_ignore,
            follow: flags.follow,
            globs: flags.globs,
            format: flags.format,
            encoding: flags.encoding,
            text_field: flags.text_field,
            name_field: flags.name_field,
            meta: flags.meta,
            keep_case: flags.keep_case,
            keep_going: flags.keep_going,
        }
    }
}
