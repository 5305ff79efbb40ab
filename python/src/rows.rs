//! Results as the named tuples of `_results.py`.

use lastfirst::bindings::catch_damage;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString, PyTuple};

use crate::errors::exception;
use crate::strings::decoded;

const ROWS_BETWEEN_SIGNALS: usize = 1 << 14;

/// Makes the rows of one class.
pub struct Rows<'a, 'py> {
    class: Bound<'py, PyAny>,
    /// `tuple.__new__`, which skips the class's own constructor, written in Python.
    construct: Bound<'py, PyAny>,
    index: &'a lastfirst::Index,
    first_document: u64,
    /// Rows come by document, and those of one share its name.
    last_named: Option<(u64, Bound<'py, PyString>)>,
    made: usize,
}

impl<'a, 'py> Rows<'a, 'py> {
    pub fn new(
        py: Python<'py>,
        class: &str,
        index: &'a lastfirst::Index,
        first_document: u64,
    ) -> PyResult<Self> {
        let class = py.import("lastfirst._results")?.getattr(class)?;
        let construct = py.get_type::<PyTuple>().getattr("__new__")?;
        Ok(Self { class, construct, index, first_document, last_named: None, made: 0 })
    }

    /// A row for each item. `fields` gets the item with the number and the name of its `document`.
    pub fn list<T, Fields: IntoPyObject<'py>>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        document: impl Fn(&T) -> u64,
        fields: impl Fn(T, u64, Bound<'py, PyString>) -> PyResult<Fields>,
    ) -> PyResult<Bound<'py, PyList>> {
        let list = PyList::empty(self.class.py());
        for item in items {
            let document = document(&item);
            let fields = fields(item, self.first_document + document, self.name(document)?)?;
            list.append(self.construct.call1((&self.class, fields))?)?;
            self.made += 1;
            if self.made.is_multiple_of(ROWS_BETWEEN_SIGNALS) {
                // Other Python threads get their turn, a Dask worker's heartbeat among them.
                list.py().detach(|| ());
                list.py().check_signals()?;
            }
        }
        Ok(list)
    }

    fn name(&mut self, document: u64) -> PyResult<Bound<'py, PyString>> {
        if let Some((_, name)) = self.last_named.as_ref().filter(|(last, _)| *last == document) {
            return Ok(name.clone());
        }
        let py = self.class.py();
        let name = catch_damage(|| self.index.document(document).map(|document| document.name()));
        let name = decoded(py, name.map_err(|error| exception(py, error))?.unwrap_or_default())?;
        self.last_named = Some((document, name.clone()));
        Ok(name)
    }
}
