//! The flags of ripgrep that `--help` does not list: those that undo another, those that change
//! nothing for an index, and those that we lack.

use clap::{Arg, ArgAction};

/// Each flag that undoes another, and that other's id.
const NEGATIONS: [(&str, &str); 22] = [
    ("ignore", "no_ignore"),
    ("ignore-dot", "no_ignore_dot"),
    ("ignore-exclude", "no_ignore_exclude"),
    ("ignore-global", "no_ignore_global"),
    ("ignore-vcs", "no_ignore_vcs"),
    ("no-binary", "binary"),
    ("no-byte-offset", "byte_offset"),
    ("no-fixed-strings", "fixed_strings"),
    ("no-follow", "follow"),
    ("no-glob-case-insensitive", "glob_case_insensitive"),
    ("no-hidden", "hidden"),
    ("no-include-zero", "include_zero"),
    ("no-invert-match", "invert_match"),
    ("no-json", "json"),
    ("no-max-columns-preview", "max_columns_preview"),
    ("no-multiline", "multiline"),
    ("no-multiline-dotall", "multiline_dotall"),
    ("no-search-zip", "search_zip"),
    ("no-sort-files", "sort_files"),
    ("no-stats", "stats"),
    ("no-text", "text"),
    ("no-trim", "trim"),
];

/// They choose how ripgrep reads files, buffers its output or finds its settings, or they name a
/// default.
const WITHOUT_EFFECT: [&str; 28] = [
    "auto-hybrid-regex",
    "block-buffered",
    "ignore-file-case-insensitive",
    "ignore-files",
    "ignore-messages",
    "ignore-parent",
    "line-buffered",
    "messages",
    "mmap",
    "no-auto-hybrid-regex",
    "no-block-buffered",
    "no-config",
    "no-encoding",
    "no-ignore-file-case-insensitive",
    "no-ignore-files",
    "no-ignore-messages",
    "no-ignore-parent",
    "no-line-buffered",
    "no-messages",
    "no-mmap",
    "no-one-file-system",
    "no-pcre2",
    "no-pre",
    "no-require-git",
    "one-file-system",
    "pcre2-unicode",
    "require-git",
    "unicode",
];

/// The spellings of each flag that we lack, and what to do instead.
const LACKING: [(&[&str], &str); 10] = [
    (&["-P", "--pcre2", "--pcre2-version"], "regexes have no look-around or backreferences here"),
    (&["-E", "--encoding"], "pass --encoding to `lastfirst build`"),
    (&["--no-unicode", "--no-pcre2-unicode"], "start the regex with (?-u)"),
    (&["--ignore-file"], "leave the files out with -g '!GLOB'"),
    (&["--pre", "--pre-glob"], "convert the files before `lastfirst build`"),
    (&["--null-data"], "a line ends with LF here"),
    (&["--dfa-size-limit", "--regex-size-limit"], "the limits are fixed"),
    (&["--generate"], "see `lastfirst completions`"),
    (&["--hyperlink-format", "--hostname-bin"], "names are printed without links"),
    (&["--stop-on-nonmatch", "--debug", "--trace"], "leave it out"),
];

/// The flags that are accepted, though no field holds them.
pub(super) fn unlisted_flags() -> impl Iterator<Item = Arg> {
    let flag = |name: &'static str| Arg::new(name).long(name).action(ArgAction::SetTrue).hide(true);
    let negations =
        NEGATIONS.into_iter().map(move |(name, other)| flag(name).overrides_with(other));
    negations.chain(WITHOUT_EFFECT.into_iter().map(flag))
}

/// The error message for a flag of ripgrep that we lack, or `None` if this is no such flag.
pub(in crate::cli) fn explain_lacking_flag(flag: &str) -> Option<String> {
    let (_, remedy) = LACKING.iter().find(|(spellings, _)| spellings.contains(&flag))?;
    Some(format!("{flag} is a flag of ripgrep that `lastfirst grep` lacks; {remedy}"))
}
