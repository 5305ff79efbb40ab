//! Pattern files, so that a cluster reads them just as the command does.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use lastfirst::bindings::Patterns;
use pyo3::prelude::*;

use crate::errors::spell_keywords;
use crate::work;

/// The patterns, their names if they are records, and a notice.
type Batch = (Vec<Vec<u8>>, Vec<Vec<u8>>, Option<String>);

#[pyclass(frozen, module = "lastfirst._native")]
pub struct PatternFile(Arc<Mutex<Patterns>>);

// On the pool, since a pipe may keep them waiting.
#[pymethods]
impl PatternFile {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, hex: bool) -> PyResult<Self> {
        work::on_pool(py, 1, move |_| Ok(Self(Arc::new(Mutex::new(Patterns::open(&path, hex)?)))))
    }

    fn next_batch(&self, py: Python<'_>) -> PyResult<Option<Batch>> {
        let patterns = Arc::clone(&self.0);
        let batch = work::on_pool(py, 1, move |_| {
            patterns.lock().unwrap_or_else(PoisonError::into_inner).next_batch()
        });
        Ok(batch?.map(|batch| {
            (batch.patterns, batch.names, batch.notice.as_deref().map(spell_keywords))
        }))
    }
}
