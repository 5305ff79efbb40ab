//! The flags of `grep`, which are ripgrep's: where two contradict each other, the later one counts.

use std::path::PathBuf;

use grep_printer::UserColorSpec;
use ignore::types::TypesBuilder;

use crate::GrepOptions;
use crate::cli::escape;
use crate::cli::exit::Failure;
use crate::input::{PatternBatch, PatternFile};
use crate::search::grep::MOST_REGEX_BYTES;

#[derive(clap::Args)]
#[command(args_override_self = true)]
#[command(override_usage = "lastfirst grep [OPTIONS] <INDEX> <REGEX | -e REGEX... | -f FILE...>")]
#[command(after_help = "\
The syntax, the flags and the output are ripgrep's. With -q nothing is printed, and the search ends at the first \
match. The exit code is 1 when nothing is found.

Examples:
  lastfirst grep code.fmi -n 'fn \\w+_many' -g '*.rs'
  lastfirst grep code.fmi -iw -C 2 todo
  lastfirst grep code.fmi --vimgrep -F 'unwrap()'")]
pub(in crate::cli) struct Arguments {
    /// An index file, or a folder of them
    pub(super) index: PathBuf,

    #[command(flatten)]
    pub(super) search: SearchFlags,

    #[command(flatten)]
    pub(super) output: OutputFlags,
}

#[derive(clap::Args)]
pub(super) struct SearchFlags {
    /// What a line must match
    #[arg(required_unless_present_any = ["regexp", "file"], conflicts_with_all = ["regexp", "file"])]
    regex: Option<String>,

    /// A regex, which may start with a dash; a line may match any of several
    #[arg(short = 'e', long, value_name = "REGEX", allow_hyphen_values = true)]
    regexp: Vec<String>,

    /// Read regexes from a file, one a line; - is stdin
    #[arg(short, long)]
    file: Vec<PathBuf>,

    /// Take the regexes as plain strings
    #[arg(short = 'F', long)]
    fixed_strings: bool,

    /// Ignore case
    #[arg(short, long, overrides_with_all = ["smart_case", "case_sensitive"])]
    ignore_case: bool,

    /// Ignore case unless the regex has an upper-case letter
    #[arg(short = 'S', long, overrides_with = "case_sensitive")]
    smart_case: bool,

    /// Undo -i and -S
    #[arg(short = 's', long)]
    case_sensitive: bool,

    /// Match only whole words
    #[arg(short, long, overrides_with = "line_regexp")]
    word_regexp: bool,

    /// Match only whole lines
    #[arg(short = 'x', long)]
    line_regexp: bool,

    /// Select the lines that do not match; this decodes all the text
    #[arg(short = 'v', long)]
    invert_match: bool,

    /// Stop after N matching lines in each document
    #[arg(short, long, value_name = "N")]
    max_count: Option<u64>,

    /// Print N lines after each match
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<usize>,

    /// Print N lines before each match
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<usize>,

    /// Print N lines on each side, where -A or -B does not say otherwise
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<usize>,

    /// Search only the documents whose names match; !GLOB leaves them out
    #[arg(short, long, allow_hyphen_values = true)]
    glob: Vec<String>,

    /// Search only files of one of ripgrep's types, such as rust, py or c
    #[arg(short = 't', long = "type", value_name = "TYPE")]
    types: Vec<String>,

    /// Leave out the files of a type
    #[arg(short = 'T', long, value_name = "TYPE")]
    type_not: Vec<String>,

    /// Print the lines of binary documents too
    #[arg(short = 'a', long)]
    text: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputFlags {
    /// Print line numbers [default on a terminal]
    #[arg(short = 'n', long, overrides_with = "no_line_number")]
    pub(super) line_number: bool,

    /// Print no line numbers
    #[arg(short = 'N', long)]
    pub(super) no_line_number: bool,

    /// Print the line number and column of the first match
    #[arg(long)]
    pub(super) column: bool,

    /// Print the offset of each line, or with -o of each match
    #[arg(short, long)]
    pub(super) byte_offset: bool,

    /// Print the documents' names [default]
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    with_filename: bool,

    /// Print no names
    #[arg(short = 'I', long)]
    pub(super) no_filename: bool,

    /// Print each name once, above its lines [default on a terminal]
    #[arg(long, overrides_with = "no_heading")]
    pub(super) heading: bool,

    /// Print the name on each line
    #[arg(long)]
    pub(super) no_heading: bool,

    /// Print only the matches, each on a line
    #[arg(short, long)]
    pub(super) only_matching: bool,

    /// Print NAME:LINE:COLUMN:TEXT for each match
    #[arg(long)]
    pub(super) vimgrep: bool,

    /// Print only the names of the documents that match
    #[arg(short = 'l', long, overrides_with_all = ["files_without_match", "count", "count_matches"])]
    pub(super) files_with_matches: bool,

    /// Print only the names of those that do not
    #[arg(long, overrides_with_all = ["count", "count_matches"])]
    pub(super) files_without_match: bool,

    /// Print the number of matching lines in each document that has any
    #[arg(short, long, overrides_with = "count_matches")]
    pub(super) count: bool,

    /// Print the number of matches instead
    #[arg(long)]
    pub(super) count_matches: bool,

    /// Print a note in place of a line longer than N bytes
    #[arg(short = 'M', long, value_name = "N")]
    pub(super) max_columns: Option<usize>,

    /// End each name with a NUL byte, for xargs -0
    #[arg(short = '0', long)]
    pub(super) null: bool,

    /// End names, counts, separators and bare matches with CRLF; text may end its lines so in any
    /// case
    #[arg(long)]
    pub(super) crlf: bool,

    /// Change a colour, as in match:fg:blue or path:style:bold
    #[arg(long, value_name = "SPEC")]
    pub(super) colors: Vec<UserColorSpec>,
}

impl SearchFlags {
    pub(super) fn options(&self) -> Result<GrepOptions, Failure> {
        Ok(GrepOptions {
            fixed_strings: self.fixed_strings,
            ignore_case: self.ignore_case,
            smart_case: self.smart_case,
            word: self.word_regexp,
            whole_line: self.line_regexp,
            invert: self.invert_match,
            globs: self.globs()?,
            max_count: self.max_count,
            before_context: self.before_context.or(self.context).unwrap_or(0),
            after_context: self.after_context.or(self.context).unwrap_or(0),
            binary_as_text: self.text,
        })
    }

    fn globs(&self) -> Result<Vec<String>, Failure> {
        if self.types.is_empty() && self.type_not.is_empty() {
            return Ok(self.glob.clone());
        }
        let (known, mut globs) = (TypesBuilder::new().add_defaults().definitions(), Vec::new());
        for (names, sign) in [(&self.types, ""), (&self.type_not, "!")] {
            for name in names {
                let Some(kind) = known.iter().find(|kind| kind.name() == name) else {
                    let name = escape::quoted(name.as_bytes());
                    return Err(Failure::new(format!(
                        "unknown file type {name}; choose the files with -g instead"
                    )));
                };
                globs.extend(kind.globs().iter().map(|glob| format!("{sign}{glob}")));
            }
        }
        // As in ripgrep, a glob that takes files in decides alone.
        if self.glob.iter().any(|glob| !glob.starts_with('!')) {
            globs.clear();
        }
        globs.extend_from_slice(&self.glob);
        Ok(globs)
    }

    pub(super) fn regexes(self) -> Result<Vec<String>, Failure> {
        let mut regexes: Vec<String> = self.regex.into_iter().chain(self.regexp).collect();
        let (mut batch, mut bytes) = (PatternBatch::default(), 0);
        for path in self.file {
            let (mut file, mut number) = (PatternFile::open(&path, false)?, 0);
            // What is past the limit is refused by the search.
            while bytes <= MOST_REGEX_BYTES && file.next_batch(&mut batch)? {
                for regex in batch.patterns() {
                    (number, bytes) = (number + 1, bytes + regex.len() + 1);
                    let regex = str::from_utf8(regex).map_err(|_| {
                        let path = path.display();
                        Failure::new(format!(
                            "{path}:{number}: a regex is UTF-8; write other bytes as in (?-u:\\xE4)"
                        ))
                    })?;
                    regexes.push(regex.to_owned());
                }
            }
        }
        Ok(regexes)
    }
}
