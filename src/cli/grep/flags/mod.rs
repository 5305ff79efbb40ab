//! The flags of `grep`, which are ripgrep's: where two contradict each other, the later one counts.

mod compatibility;
mod files;
mod matching;
mod output;
mod pretty;

use std::ffi::OsString;
use std::path::PathBuf;

pub(in crate::cli) use self::compatibility::explain_lacking_flag;
pub(super) use self::files::{FileFlags, Order};
pub(super) use self::matching::MatchFlags;
pub(super) use self::output::OutputFlags;
use crate::GrepOptions;
use crate::cli::escape;
use crate::cli::exit::Failure;

#[derive(clap::Args)]
#[command(args_override_self = true, version, args = compatibility::unlisted_flags())]
#[command(override_usage = "\
lastfirst grep [OPTIONS] <INDEX> <REGEX | -e REGEX... | -f FILE...> [PATH]...
       lastfirst grep [OPTIONS] <INDEX> --files [PATH]...")]
#[command(after_help = "\
The syntax, the flags and the output are ripgrep's. Its --no- forms work too, and its flags that \
change nothing for an index are accepted. With -q nothing is printed, and the search ends at the \
first match. The exit code is 1 when nothing is found.

Examples:
  lastfirst grep code.fmi -n 'fn \\w+_many' -g '*.rs'
  lastfirst grep code.fmi -iw -C 2 todo src docs
  lastfirst grep code.fmi --vimgrep -F 'unwrap()' .")]
pub(in crate::cli) struct Arguments {
    /// An index file, or a folder of them
    #[arg(required_unless_present = "type_list")]
    pub(super) index: Option<PathBuf>,

    /// What a line must match. With -e, -f or --files, this is the first PATH
    #[arg(required_unless_present_any = ["regexp", "file", "files", "type_list"])]
    regex: Option<OsString>,

    /// Search only these files and folders, and print names as ripgrep would for them
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    pub(super) matching: MatchFlags,

    #[command(flatten)]
    pub(super) choice: Box<FileFlags>,

    #[command(flatten)]
    pub(super) output: Box<OutputFlags>,

    /// Threads to use; the output does not depend on it [default: all cores]
    // It stands in for the flag of every command, to add ripgrep's -j. Clap passes the value on.
    #[arg(short = 'j', long, value_name = "N", value_parser = thread_count())]
    threads: Option<u16>,
}

fn thread_count() -> impl clap::builder::TypedValueParser<Value = u16> {
    const MAX_THREADS: i64 = 1024;
    clap::value_parser!(u16).range(..=MAX_THREADS)
}

impl Arguments {
    fn starts_with_path(&self) -> bool {
        self.matching.gives_regexes() || self.output.files
    }

    pub(super) fn paths(&self) -> Result<Vec<PathBuf>, Failure> {
        let first = self.regex.iter().filter(|_| self.starts_with_path()).map(PathBuf::from);
        let paths: Vec<PathBuf> = first.chain(self.paths.iter().cloned()).collect();
        if paths.iter().any(|path| path.as_os_str() == "-") {
            return Err(Failure::new(
                "`lastfirst grep` searches an index, and cannot search stdin",
            ));
        } else if paths.iter().any(|path| path.as_os_str().is_empty()) {
            return Err(Failure::new("a PATH is empty; . is the working directory"));
        }
        Ok(paths)
    }

    pub(super) fn regexes(&self) -> Result<Vec<String>, Failure> {
        let Some(regex) = self.regex.as_ref().filter(|_| !self.starts_with_path()) else {
            return self.matching.regexes();
        };
        match regex.to_str() {
            Some(regex) => Ok(vec![regex.to_owned()]),
            None => Err(matching::not_utf8(&escape::quoted(regex.as_encoded_bytes()))),
        }
    }

    /// All but the choice of documents.
    pub(super) fn options(&self) -> GrepOptions {
        let Self { matching, output, .. } = self;
        GrepOptions {
            fixed_strings: matching.fixed_strings,
            ignore_case: matching.ignore_case,
            smart_case: matching.smart_case,
            word: matching.word_regexp,
            whole_line: matching.line_regexp,
            invert: matching.invert_match,
            globs: Vec::new(),
            documents: None,
            max_count: matching.max_count,
            before_context: output.before_context.or(output.context).unwrap_or(0),
            after_context: output.after_context.or(output.context).unwrap_or(0),
            binary_as_text: self.choice.text,
            no_crlf: matching.no_crlf,
            multiline: matching.multiline,
            multiline_dotall: matching.multiline_dotall,
            passthru: output.passthru,
            replacement: output.replace.clone().map(OsString::into_encoded_bytes),
        }
    }
}
