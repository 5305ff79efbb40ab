//! The library's errors and panics as Python's exceptions.

use std::any::Any;
use std::io::{self, ErrorKind};
use std::path::PathBuf;

use lastfirst::Error;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(lastfirst._results, BadIndexError);

/// The command's flags that messages name, and the arguments that stand for them here.
const ARGUMENTS: [(&str, &str); 19] = [
    ("-g", "globs"),
    ("-o", "path"),
    ("--both-strands", "both_strands=True"),
    ("--edits", "edits"),
    ("--encoding", "encoding"),
    ("--follow", "follow=True"),
    ("--force", "force=True"),
    ("--format", "format"),
    ("--hidden", "hidden=True"),
    ("--keep-case", "keep_case=True"),
    ("--keep-going", "keep_going=True"),
    ("--memory", "memory"),
    ("--meta", "meta"),
    ("--mismatches", "mismatches"),
    ("--name-field", "name_field"),
    ("--no-ignore", "no_ignore=True"),
    ("--sample-rate", "sample_rate"),
    ("--shard-size", "shard_size"),
    ("--text-field", "text_field"),
];

/// A message with each flag replaced by its argument.
pub fn reworded(message: &str) -> String {
    let reword = |piece: &str| {
        let word = piece.trim_end_matches([' ', '(', ')', ',', ';', ':']);
        match ARGUMENTS.iter().find(|(flag, _)| *flag == word) {
            Some((_, argument)) => format!("`{argument}`{}", &piece[word.len()..]),
            None => piece.to_owned(),
        }
    };
    message.split_inclusive([' ', '(']).map(reword).collect()
}

pub fn exception(py: Python<'_>, error: Error) -> PyErr {
    match error {
        Error::Io { path, source, .. } => system(py, &source, path),
        Error::OutputExists { path, .. } => system(
            py,
            &io::Error::new(ErrorKind::AlreadyExists, "already exists; pass --force to replace it"),
            path,
        ),
        Error::NotAnIndex { .. } | Error::NewerFormat { .. } | Error::Damaged { .. } => {
            BadIndexError::new_err(error.to_string())
        }
        _ => PyValueError::new_err(reworded(&error.to_string())),
    }
}

/// `OSError` picks its subclass by the number.
fn system(py: Python<'_>, error: &io::Error, path: PathBuf) -> PyErr {
    let name = match error.kind() {
        ErrorKind::NotFound => "ENOENT",
        ErrorKind::PermissionDenied => "EACCES",
        ErrorKind::AlreadyExists => "EEXIST",
        ErrorKind::IsADirectory => "EISDIR",
        ErrorKind::ResourceBusy => "EBUSY",
        _ => "EIO",
    };
    let named = || py.import("errno").and_then(|errno| errno.getattr(name)?.extract::<i32>()).ok();
    let number = error.raw_os_error().filter(|_| cfg!(unix)).or_else(named);
    let message = error.to_string();
    let cause = message.split(" (os error ").next().unwrap_or_default();
    PyOSError::new_err((number, reworded(cause), path.into_os_string()))
}

pub fn panicked(payload: &(dyn Any + Send)) -> PyErr {
    let message = payload
        .downcast_ref::<&str>()
        .copied()
        .or(payload.downcast_ref::<String>().map(String::as_str));
    PyRuntimeError::new_err(format!("a bug in lastfirst: {}", message.unwrap_or("no message")))
}
