//! The choices of what matches and which lines are given.

/// How [`Index::grep`](crate::Index::grep) searches. Each field but `documents` is one of
/// ripgrep's flags.
///
/// Start from [`GrepOptions::default`] and set the fields that you need.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct GrepOptions {
    /// Take the regex as a literal string.
    pub fixed_strings: bool,
    /// Match with Unicode simple case folding.
    pub ignore_case: bool,
    /// Ignore case if the regex has a literal character and no upper-case one.
    pub smart_case: bool,
    /// Match only where no word character stands on either side.
    pub word: bool,
    /// Match only whole lines. It overrides `word`.
    pub whole_line: bool,
    /// Give the lines that do not match.
    pub invert: bool,
    /// Search only the documents whose names match these globs; one that starts with `!` leaves
    /// documents out.
    pub globs: Vec<String>,
    /// Search only the documents with these numbers, and give their lines in this order. None may
    /// be listed twice. The time follows the smaller of their size and the regex's hits.
    pub documents: Option<Vec<u64>>,
    /// The most matching lines in each document.
    pub max_count: Option<u64>,
    /// Lines to give before each match.
    pub before_context: usize,
    /// Lines to give after each match.
    pub after_context: usize,
    /// Search documents that hold a NUL byte as any other.
    pub binary_as_text: bool,
    /// End lines with `\n` alone, so that a `\r` before it is part of the line and can match.
    pub no_crlf: bool,
    /// Let a match span lines. Each line that it touches is a matching line. Documents that may
    /// match are then decoded whole.
    pub multiline: bool,
    /// With `multiline`, let `.` match a line's end too.
    pub multiline_dotall: bool,
    /// Give every line of every document, and those that do not match as context.
    pub passthru: bool,
    /// Fill [`Line::replacements`](crate::Line::replacements) from this text, in which `$1` or
    /// `$name` stands for a group of the match, and `$$` for a dollar sign.
    pub replacement: Option<Vec<u8>>,
}
