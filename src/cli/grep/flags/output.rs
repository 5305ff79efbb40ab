//! The flags that say what is printed.

use std::convert::Infallible;
use std::ffi::OsString;

use bstr::ByteVec;
use clap::ColorChoice;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use grep_printer::UserColorSpec;

use super::pretty::Pretty;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    // It comes first, since clap forgets the position of a flag once it has filled its field.
    #[command(flatten)]
    pub pretty: Pretty,

    /// Print line numbers [default on a terminal]
    #[arg(short = 'n', long, overrides_with = "no_line_number")]
    pub line_number: bool,

    /// Print no line numbers
    #[arg(short = 'N', long)]
    pub no_line_number: bool,

    /// Print the line number and column of the first match
    #[arg(long, overrides_with = "no_column")]
    pub column: bool,

    #[arg(long, hide = true)]
    pub no_column: bool,

    /// Print the offset of each line, or with -o of each match
    #[arg(short, long)]
    pub byte_offset: bool,

    /// Print the documents' names [default, unless the one PATH is a file]
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    pub with_filename: bool,

    /// Print no names
    #[arg(short = 'I', long)]
    pub no_filename: bool,

    /// Print each name once, above its lines [default on a terminal]
    #[arg(long, overrides_with = "no_heading")]
    pub heading: bool,

    /// Print the name on each line
    #[arg(long)]
    pub no_heading: bool,

    /// Print N lines after each match
    #[arg(short = 'A', long, value_name = "N")]
    pub after_context: Option<usize>,

    /// Print N lines before each match
    #[arg(short = 'B', long, value_name = "N")]
    pub before_context: Option<usize>,

    /// Print N lines on each side, where -A or -B does not say otherwise
    #[arg(short = 'C', long, value_name = "N")]
    pub context: Option<usize>,

    /// Print the lines that do not match too; this decodes all the text
    #[arg(long, alias = "passthrough")]
    #[arg(overrides_with_all = ["after_context", "before_context", "context"])]
    pub passthru: bool,

    /// Print TEXT in place of each match; $1 or $name stands for a group
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    pub replace: Option<OsString>,

    /// Drop the white space at the start of each line
    #[arg(long)]
    pub trim: bool,

    /// Print only the matches, each on a line
    #[arg(short, long)]
    pub only_matching: bool,

    /// Print NAME:LINE:COLUMN:TEXT for each match
    #[arg(long)]
    pub vimgrep: bool,

    /// Print only the names of the documents that match
    #[arg(short = 'l', long)]
    #[arg(overrides_with_all = ["files_without_match", "count", "count_matches"])]
    pub files_with_matches: bool,

    /// Print only the names of those that do not
    #[arg(long, overrides_with_all = ["count", "count_matches"])]
    pub files_without_match: bool,

    /// Print the number of matching lines in each document that has any
    #[arg(short, long, overrides_with = "count_matches")]
    pub count: bool,

    /// Print the number of matches instead
    #[arg(long)]
    pub count_matches: bool,

    /// With -c or --count-matches, print the counts that are 0 too
    #[arg(long)]
    pub include_zero: bool,

    /// Print the names of the documents that would be searched; takes no regex
    #[arg(long)]
    pub files: bool,

    /// End with the numbers of matches, files and bytes, and the time
    #[arg(long)]
    pub stats: bool,

    /// Print a note in place of a line longer than N bytes
    #[arg(short = 'M', long, value_name = "N")]
    pub max_columns: Option<usize>,

    /// With -M, print the start of a long line before the note
    #[arg(long)]
    pub max_columns_preview: bool,

    /// The line between lines that are not neighbours; escapes such as \t and \x7F work
    #[arg(long, value_name = "TEXT", default_value = "--", allow_hyphen_values = true)]
    #[arg(value_parser = Separator::parse, overrides_with = "no_context_separator")]
    context_separator: Separator,

    /// Print no such line
    #[arg(long)]
    no_context_separator: bool,

    /// What follows the name and each number of a matching line
    #[arg(long, value_name = "TEXT", default_value = ":", allow_hyphen_values = true)]
    #[arg(value_parser = Separator::parse)]
    pub field_match_separator: Separator,

    /// The same for a line of context
    #[arg(long, value_name = "TEXT", default_value = "-", allow_hyphen_values = true)]
    #[arg(value_parser = Separator::parse)]
    pub field_context_separator: Separator,

    /// Print this byte in place of each / in a name
    #[arg(long, value_name = "BYTE", allow_hyphen_values = true, value_parser = path_separator)]
    pub path_separator: Option<u8>,

    /// End each name with a NUL byte, for xargs -0
    #[arg(short = '0', long)]
    pub null: bool,

    /// End names, counts, separators and bare matches with CRLF
    #[arg(long)]
    pub crlf: bool,

    /// When to use colour; auto means on a terminal, unless NO_COLOR is set
    // It stands in for the flag of every command, to add `ansi`. Clap passes the value on.
    #[arg(long, value_name = "WHEN", default_value = "auto", value_parser = color_choice())]
    color: ColorChoice,

    /// Change a colour, as in match:fg:blue or path:style:bold
    #[arg(long, value_name = "SPEC")]
    pub colors: Vec<UserColorSpec>,
}

/// Bytes that were typed with ripgrep's escapes.
#[derive(Clone)]
pub struct Separator(pub Vec<u8>);

impl Separator {
    fn parse(text: &str) -> Result<Self, Infallible> {
        Ok(Self(Vec::unescape_bytes(text)))
    }
}

fn path_separator(text: &str) -> Result<u8, &'static str> {
    match Vec::unescape_bytes(text)[..] {
        [] => Ok(b'/'),
        [byte] => Ok(byte),
        _ => Err("it must be one byte"),
    }
}

fn color_choice() -> impl TypedValueParser<Value = ColorChoice> {
    let names = PossibleValuesParser::new(["auto", "always", "ansi", "never"]);
    names.map(|name| match name.as_str() {
        "auto" => ColorChoice::Auto,
        "never" => ColorChoice::Never,
        _ => ColorChoice::Always,
    })
}

impl OutputFlags {
    pub fn context_separator(&self) -> Option<&[u8]> {
        (!self.no_context_separator).then_some(&self.context_separator.0)
    }
}
