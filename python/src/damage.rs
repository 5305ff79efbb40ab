//! What is wrong with a damaged index, and what is left of it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Mutex, PoisonError};

use lastfirst::bindings::{self, Remnant};
use lastfirst::{DamagedPart, Error, Index};
use pyo3::prelude::*;

use crate::errors::spell_keywords;
use crate::work::{self, Outcome};

/// How many documents may wait for Python to take them. Each is held whole.
const DOCUMENTS_AHEAD: usize = 2;

/// The file, the cause, what it affects, and the range of its documents.
type PartFields = (OsString, String, &'static str, Option<(u64, u64)>);

#[pyfunction]
pub fn damaged_parts(py: Python<'_>, path: PathBuf) -> PyResult<Vec<PartFields>> {
    let fields = |part: DamagedPart| {
        let documents = part.documents.map(|range| (range.start, range.end));
        (part.path.into_os_string(), spell_keywords(&part.cause), part.affects, documents)
    };
    let parts = work::on_pool(py, 0, move |_| Index::damaged_parts(path))?;
    Ok(parts.into_iter().map(fields).collect())
}

/// A document's name and text, or else the error of a file that is lost.
type RemnantFields = (Option<Vec<u8>>, Option<Vec<u8>>, Option<String>);

/// Reads a damaged index on a pool of its own, which stops when this is dropped.
#[pyclass(module = "lastfirst._native")]
pub struct Salvage(Mutex<Receiver<Outcome<Option<Remnant>>>>);

#[pymethods]
impl Salvage {
    #[new]
    fn new(path: PathBuf, threads: usize) -> PyResult<Self> {
        let (sender, receiver) = mpsc::sync_channel(DOCUMENTS_AHEAD);
        work::new_pool(threads)?.spawn(move || {
            let send = |remnant| sender.send(Ok(Ok(Some(remnant)))).map_err(|_| Error::Stopped);
            let end = work::attempt(|| bindings::salvage(&path, send).map(|()| None));
            drop(sender.send(end));
        });
        Ok(Self(Mutex::new(receiver)))
    }

    /// `None` at the end.
    fn next_remnant(&mut self, py: Python<'_>) -> PyResult<Option<RemnantFields>> {
        let receiver = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        let remnant = work::conclude(py, work::receive(py, receiver)?)?;
        Ok(remnant.map(|remnant| match remnant {
            Remnant::Document { name, text } => (name, text, None),
            Remnant::LostFile(error) => (None, None, Some(spell_keywords(&error.to_string()))),
        }))
    }
}
