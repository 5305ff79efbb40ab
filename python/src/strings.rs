//! Python's `str` and `bytes` as the bytes that an index holds, and back.
//!
//! A `str` is UTF-8, with `surrogateescape` for other bytes, so every name survives the trip there
//! and back.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyList, PyMemoryView, PyString};

/// From this many characters, a `str` is spared the copy of its UTF-8 that Python would keep with
/// it.
const LONG_TEXT: usize = 256;

/// A copy, which other threads can read without the GIL.
pub struct Bytes(pub Vec<u8>);

impl FromPyObject<'_, '_> for Bytes {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let mut bytes = Vec::new();
        append(&mut bytes, &object)?;
        Ok(Self(bytes))
    }
}

/// Many strings in one allocation.
pub struct Strings {
    bytes: Vec<u8>,
    bounds: Vec<usize>,
}

impl Strings {
    /// The string, if there is just one.
    pub fn only(&self) -> Option<&[u8]> {
        (self.bounds.len() == 2).then_some(&self.bytes)
    }

    pub fn slices(&self) -> Vec<&[u8]> {
        self.bounds.windows(2).map(|bounds| &self.bytes[bounds[0]..bounds[1]]).collect()
    }
}

impl FromPyObject<'_, '_> for Strings {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let list = object.cast::<PyList>()?;
        let mut bytes = Vec::new();
        let mut bounds = Vec::with_capacity(list.len() + 1);
        bounds.push(0);
        for item in list.iter() {
            append(&mut bytes, &item)?;
            bounds.push(bytes.len());
        }
        Ok(Self { bytes, bounds })
    }
}

fn append(output: &mut Vec<u8>, object: &Bound<'_, PyAny>) -> PyResult<()> {
    if let Ok(text) = object.cast::<PyString>() {
        match (text.len()? < LONG_TEXT).then(|| text.to_str()) {
            Some(Ok(text)) => output.extend_from_slice(text.as_bytes()),
            _ => append(output, &text.call_method1("encode", ("utf-8", "surrogateescape"))?)?,
        }
    } else if let Ok(bytes) = object.cast::<PyBytes>() {
        output.extend_from_slice(bytes.as_bytes());
    } else if object.is_instance_of::<PyByteArray>() || object.is_instance_of::<PyMemoryView>() {
        append(output, &object.py().get_type::<PyBytes>().call1((object,))?)?;
    } else {
        return Err(PyTypeError::new_err(format!(
            "expected str or bytes, not {}",
            object.get_type().name()?
        )));
    }
    Ok(())
}

pub fn decoded<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyString>> {
    match str::from_utf8(bytes) {
        Ok(text) => Ok(PyString::new(py, text)),
        Err(_) => PyString::from_encoded_object(
            &PyBytes::new(py, bytes),
            Some(c"utf-8"),
            Some(c"surrogateescape"),
        ),
    }
}
