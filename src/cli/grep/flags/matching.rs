//! The flags that say what matches.

use std::path::PathBuf;

use crate::cli::exit::Failure;
use crate::input::{PatternBatch, PatternFile};
use crate::search::grep::MAX_REGEX_BYTES;

#[derive(clap::Args)]
#[command(next_help_heading = "What matches")]
pub struct MatchFlags {
    /// A regex, which may start with a dash; a line may match any of several
    #[arg(short = 'e', long, value_name = "REGEX", allow_hyphen_values = true)]
    regexp: Vec<String>,

    /// Read regexes from a file, one a line; - is stdin
    #[arg(short, long)]
    file: Vec<PathBuf>,

    /// Take the regexes as plain strings
    #[arg(short = 'F', long)]
    pub fixed_strings: bool,

    /// Ignore case
    #[arg(short, long, overrides_with_all = ["smart_case", "case_sensitive"])]
    pub ignore_case: bool,

    /// Ignore case unless the regex has an upper-case letter
    #[arg(short = 'S', long, overrides_with = "case_sensitive")]
    pub smart_case: bool,

    /// Undo -i and -S
    #[arg(short = 's', long)]
    case_sensitive: bool,

    /// Match only whole words
    #[arg(short, long, overrides_with = "line_regexp")]
    pub word_regexp: bool,

    /// Match only whole lines
    #[arg(short = 'x', long)]
    pub line_regexp: bool,

    /// Select the lines that do not match; this decodes all the text
    #[arg(short = 'v', long)]
    pub invert_match: bool,

    /// Stop after N matching lines in each document
    #[arg(short, long, value_name = "N")]
    pub max_count: Option<u64>,

    /// Let a match span lines; documents that may match are decoded whole
    #[arg(short = 'U', long)]
    pub multiline: bool,

    /// With -U, let . match a line's end
    #[arg(long)]
    pub multiline_dotall: bool,

    /// End lines with LF alone, so that a CR before it can match
    #[arg(long, overrides_with = "crlf")]
    pub no_crlf: bool,

    /// Both values mean the one engine that there is
    #[arg(long, hide = true, value_parser = engine)]
    engine: Option<String>,
}

fn engine(name: &str) -> Result<String, &'static str> {
    match name {
        "default" | "auto" => Ok(name.to_owned()),
        _ => Err("of ripgrep's engines, `lastfirst grep` has only default and auto"),
    }
}

impl MatchFlags {
    pub fn gives_regexes(&self) -> bool {
        !self.regexp.is_empty() || !self.file.is_empty()
    }

    /// Those of `-e` and `-f`.
    pub fn regexes(&self) -> Result<Vec<String>, Failure> {
        let mut regexes = self.regexp.clone();
        let mut batch = PatternBatch::default();
        let mut bytes = 0;
        for path in &self.file {
            let mut file = PatternFile::open(path, false)?;
            let mut line_number = 0;
            // What is past the limit is refused by the search.
            while bytes <= MAX_REGEX_BYTES && file.next_batch(&mut batch)? {
                for regex in batch.patterns() {
                    line_number += 1;
                    bytes += regex.len() + 1;
                    let regex = str::from_utf8(regex)
                        .map_err(|_| not_utf8(&format!("{}:{line_number}", path.display())))?;
                    regexes.push(regex.to_owned());
                }
            }
        }
        Ok(regexes)
    }
}

pub fn not_utf8(place: &str) -> Failure {
    Failure::new(format!("{place}: a regex is UTF-8; write other bytes as in (?-u:\\xE4)"))
}
