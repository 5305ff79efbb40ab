//! The choices of what matches and which lines are given.

/// How [`Index::grep`](crate::Index::grep) searches. Each field is one of ripgrep's flags.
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
    /// The most matching lines in each document.
    pub max_count: Option<u64>,
    /// Lines to give before each match.
    pub before_context: usize,
    /// Lines to give after each match.
    pub after_context: usize,
    /// Search documents that hold a NUL byte as any other.
    pub binary_as_text: bool,
}
