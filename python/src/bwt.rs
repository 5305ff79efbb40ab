//! The transform, the compressor and the analysis.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lastfirst::bwt;
use pyo3::prelude::*;

use crate::strings::Bytes;
use crate::work::on_pool;

#[pyfunction]
pub fn forward(py: Python<'_>, text: Bytes, sentinel: u8) -> PyResult<Vec<u8>> {
    on_pool(py, 0, move |_| bwt::forward(&text.0, sentinel))
}

#[pyfunction]
pub fn inverse(py: Python<'_>, last: Bytes, sentinel: u8) -> PyResult<Vec<u8>> {
    on_pool(py, 0, move |_| bwt::inverse(&last.0, sentinel))
}

#[pyfunction]
pub fn forward_cyclic(py: Python<'_>, text: Bytes) -> PyResult<(Vec<u8>, usize)> {
    on_pool(py, 0, move |_| bwt::forward_cyclic(&text.0))
}

#[pyfunction]
pub fn inverse_cyclic(py: Python<'_>, last: Bytes, row: usize) -> PyResult<Vec<u8>> {
    on_pool(py, 0, move |_| bwt::inverse_cyclic(&last.0, row))
}

#[pyfunction]
pub fn compress(py: Python<'_>, data: Bytes, block_size: usize) -> PyResult<Vec<u8>> {
    on_pool(py, 0, move |stop| {
        let mut output = Vec::new();
        bwt::compress(Stoppable { rest: &data.0, stop }, &mut output, block_size).map(|()| output)
    })
}

#[pyfunction]
pub fn decompress(py: Python<'_>, data: Bytes) -> PyResult<Vec<u8>> {
    on_pool(py, 0, move |stop| {
        let mut output = Vec::new();
        bwt::decompress(Stoppable { rest: &data.0, stop }, &mut output).map(|()| output)
    })
}

/// The analysis as JSON.
#[pyfunction]
pub fn analyze(py: Python<'_>, text: Bytes) -> PyResult<String> {
    on_pool(py, 0, move |_| Ok(serde_json::json!(bwt::analyze(&text.0)?).to_string()))
}

struct Stoppable<'a> {
    rest: &'a [u8],
    stop: Arc<AtomicBool>,
}

impl Read for Stoppable<'_> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        if self.stop.load(Ordering::Relaxed) {
            Err(io::Error::other("stopped"))
        } else {
            self.rest.read(output)
        }
    }
}
