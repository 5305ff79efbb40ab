//! Dividing a large file among the parts of a distributed build.

use std::path::PathBuf;

use lastfirst::InputOptions;
use lastfirst::bindings::{self, Divider};
use pyo3::prelude::*;

use crate::job::input_options;
use crate::work;

/// `Excerpt` of `_jobs.py`.
#[derive(FromPyObject)]
pub struct Excerpt {
    start: u64,
    end: u64,
    first_line: u64,
}

impl From<Excerpt> for bindings::Excerpt {
    fn from(Excerpt { start, end, first_line }: Excerpt) -> Self {
        Self { start, end, first_line }
    }
}

/// `LargeFile` of `distributed/_divide.py`.
#[derive(FromPyObject)]
pub struct LargeFile {
    base: PathBuf,
    path: PathBuf,
    is_named: bool,
    #[pyo3(from_py_with = input_options)]
    options: InputOptions,
    max_record_bytes: u64,
}

impl LargeFile {
    fn open(self) -> lastfirst::Result<Divider> {
        Divider::new(&self.base, self.path, self.is_named, &self.options, self.max_record_bytes)
    }
}

#[pyfunction]
pub fn find_cuts(py: Python<'_>, file: LargeFile, offsets: Vec<u64>) -> PyResult<Option<Vec<u64>>> {
    work::on_pool(py, 0, move |_| file.open()?.cuts(&offsets))
}

#[pyfunction]
pub fn count_lines(py: Python<'_>, file: LargeFile, excerpt: Excerpt) -> PyResult<u64> {
    work::on_pool(py, 0, move |_| file.open()?.count_lines(excerpt.into()))
}
