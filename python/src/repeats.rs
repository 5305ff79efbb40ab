//! Finding repeated text, and writing the documents without it.

use std::collections::HashMap;

use lastfirst::{Deduplicator, Index, Repeat};
use pyo3::prelude::*;

use crate::job::Job;

/// A document's number, its repeated bytes, and all its bytes.
pub type Share = (u64, u64, u64);

pub fn ranges(py: Python<'_>, index: &Index, job: &Job, min_length: u64) -> PyResult<Vec<Repeat>> {
    run(py, index, job, min_length, |search| Ok(search.repeats()?.collect()))
}

/// One for every document.
pub fn shares(py: Python<'_>, index: &Index, job: &Job, min_length: u64) -> PyResult<Vec<Share>> {
    let own = index.clone();
    run(py, index, job, min_length, move |search| {
        let mut repeats = search.repeats()?.peekable();
        let share = |document: lastfirst::Document<'_>| {
            let inside = std::iter::from_fn(|| repeats.next_if(|it| it.document == document.id()));
            (document.id(), inside.map(|repeat| repeat.length).sum(), document.len())
        };
        Ok(own.documents().map(share).collect())
    })
}

/// Writes to the job's path.
pub fn dedup(
    py: Python<'_>,
    index: &Index,
    job: &Job,
    min_length: u64,
    force: bool,
) -> PyResult<HashMap<&'static str, u64>> {
    let path = job.path.clone();
    let summary = run(py, index, job, min_length, move |search| search.force(force).write(path))?;
    Ok(HashMap::from([
        ("documents", summary.documents),
        ("dropped_documents", summary.dropped_documents),
        ("text_bytes", summary.bytes),
        ("dropped_bytes", summary.dropped_bytes),
    ]))
}

fn run<T: Send + 'static>(
    py: Python<'_>,
    index: &Index,
    job: &Job,
    min_length: u64,
    work: impl FnOnce(Deduplicator) -> lastfirst::Result<T> + Send + 'static,
) -> PyResult<T> {
    let index = index.clone();
    let memory = job.memory;
    job.run(py, None, move |link| {
        let search = Deduplicator::new(&index.stop_on(link.stop.clone()))
            .min_length(min_length)
            .on_event(link.listener());
        work(memory.into_iter().fold(search, Deduplicator::memory))
    })
}
