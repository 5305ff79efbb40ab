//! The native half of the Python package. Signatures, defaults and docstrings are in the Python
//! half.

mod build;
mod bwt;
mod damage;
mod errors;
mod excerpts;
mod grep;
mod index;
mod job;
mod patterns;
mod questions;
mod repeats;
mod rows;
mod strings;
mod work;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Runs the command line, and returns its exit code.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> PyResult<u8> {
    work::here(py, || {
        let code = lastfirst::cli::run(arguments);
        // Only a Rust program's own exit would do this.
        let _ = io::stdout().flush();
        Ok(code)
    })
}

#[pyfunction]
fn parse_size(text: &str) -> PyResult<u64> {
    lastfirst::cli::parse_size(text)
        .map_err(|cause| PyValueError::new_err(format!("{text:?}: {cause}")))
}

#[pyfunction]
fn index_files(py: Python<'_>, folder: PathBuf) -> PyResult<Vec<PathBuf>> {
    work::here(py, || lastfirst::bindings::index_files(&folder))
}

// The GIL is what keeps a fork from copying the lock of the thread pools while it is held.
#[pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use super::{
        build::{add, build, changed_files, compact, list_inputs, merge, remove, update},
        bwt::{analyze, compress, decompress, forward, forward_cyclic, inverse, inverse_cyclic},
        damage::{Salvage, damaged_parts},
        excerpts::{count_lines, find_cuts},
        index::Index,
        index_files, parse_size,
        patterns::PatternFile,
        run_command,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const UNFINISHED_MARKER: &str = lastfirst::bindings::UNFINISHED_MARKER;
    #[pymodule_export]
    const DEFAULT_BLOCK_SIZE: usize = lastfirst::bwt::DEFAULT_BLOCK_SIZE;
}
