//! The crate's one error type.

mod control;

use std::io;
use std::path::{Path, PathBuf};

pub use self::control::{Control, ControlKind, Mention};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. The message names the file, the cause and, where there is one, the fix.
///
/// A message refers to a setting or an operation by a neutral name, as in `raise ⟨memory⟩`.
/// [`Error::controls`] gives those as values, and [`Mention::spell_all`] writes them in the words
/// of your own interface.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused to read or write a file.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// The system's error.
        source: io::Error,
    },
    /// An input file is not what its format requires.
    #[error("{}{}: {cause}", path.display(), line_suffix(*line))]
    #[non_exhaustive]
    Input {
        /// The input file.
        path: PathBuf,
        /// The line, from 1, where it is known.
        line: Option<u64>,
        /// What is wrong there.
        cause: String,
    },
    /// The file or folder holds no index.
    #[error("{}: not a lastfirst index; make one with ⟨build⟩", path.display())]
    #[non_exhaustive]
    NotAnIndex {
        /// The file or folder.
        path: PathBuf,
    },
    /// A later release wrote the file.
    #[error(
        "{}: format version {version} is newer than this lastfirst reads; upgrade lastfirst",
        path.display()
    )]
    #[non_exhaustive]
    NewerFormat {
        /// The file.
        path: PathBuf,
        /// Its format version.
        version: u32,
    },
    /// An index is cut short or its bytes have changed.
    #[error(
        "{}: damaged index: {cause}; restore it from a copy or build it again",
        path.display()
    )]
    #[non_exhaustive]
    Damaged {
        /// The index file.
        path: PathBuf,
        /// Which part, and how.
        cause: String,
    },
    /// The output is already there, and replacing it was not asked for.
    #[error("{}: already exists; pass ⟨force⟩ to replace it", path.display())]
    #[non_exhaustive]
    OutputExists {
        /// The output file.
        path: PathBuf,
    },
    /// An argument makes no sense, or lies past a stated limit.
    #[error("{0}")]
    InvalidArgument(String),
    /// The flag given to a `stop_on` was set before the work was done.
    #[error("stopped before it was done")]
    Stopped,
}

fn line_suffix(line: Option<u64>) -> String {
    line.map(|line| format!(":{line}")).unwrap_or_default()
}

impl Error {
    /// The settings and operations that are at fault or would help, in the message's order.
    pub fn controls(&self) -> Vec<Control> {
        Mention::all_in(&self.to_string()).map(|mention| mention.control).collect()
    }

    /// For `map_err`: attaches the path to a system error.
    pub(crate) fn io(path: &Path) -> impl FnOnce(io::Error) -> Self + '_ {
        move |source| Self::Io { path: path.to_owned(), source }
    }

    pub(crate) fn damaged(path: &Path, cause: impl Into<String>) -> Self {
        Self::Damaged { path: path.to_owned(), cause: cause.into() }
    }
}
