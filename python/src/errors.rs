//! The library's errors and panics as Python's exceptions.

use std::any::Any;
use std::io::{self, ErrorKind};
use std::path::PathBuf;

use lastfirst::{Control, ControlKind, Error, Mention};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(lastfirst._results, BadIndexError);

/// An error's or a notice's text, with the library's settings spelled as keyword arguments.
pub fn spell_keywords(message: &str) -> String {
    Mention::spell_all(message, |mention| format!("`{}`", keyword(mention)))
}

fn keyword(mention: Mention<'_>) -> String {
    let name = match mention.control {
        Control::Output => "path",
        Control::List => return "Index.documents".to_owned(),
        control => control.name(),
    };
    match (mention.control.kind(), mention.value) {
        (ControlKind::Operation, _) => format!("{name}()"),
        (ControlKind::Switch, _) => format!("{name}=True"),
        (ControlKind::Setting, None) => name.to_owned(),
        (ControlKind::Setting, Some(value)) => match value.parse::<u64>() {
            Ok(number) => format!("{name}={number}"),
            Err(_) => format!("{name}={value:?}"),
        },
    }
}

pub fn exception(py: Python<'_>, error: Error) -> PyErr {
    match error {
        Error::Io { path, source, .. } => system(py, &source, path),
        Error::OutputExists { path, .. } => system(
            py,
            &io::Error::new(ErrorKind::AlreadyExists, "already exists; pass ⟨force⟩ to replace it"),
            path,
        ),
        Error::NotAnIndex { .. } | Error::NewerFormat { .. } | Error::Damaged { .. } => {
            BadIndexError::new_err(spell_keywords(&error.to_string()))
        }
        _ => PyValueError::new_err(spell_keywords(&error.to_string())),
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
    PyOSError::new_err((number, spell_keywords(cause), path.into_os_string()))
}

pub fn panicked(payload: &(dyn Any + Send)) -> PyErr {
    let message = payload
        .downcast_ref::<&str>()
        .copied()
        .or(payload.downcast_ref::<String>().map(String::as_str));
    PyRuntimeError::new_err(format!("a bug in lastfirst: {}", message.unwrap_or("no message")))
}
