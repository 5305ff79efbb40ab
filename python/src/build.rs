//! Building and changing an index.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use lastfirst::{
    BuildSummary, Builder, ChangeSummary, Editor, FileChange, InputOptions, Normalization, bindings,
};
use pyo3::prelude::*;
use pyo3::types::PyIterator;

use crate::errors::spell_keywords;
use crate::excerpts::Excerpt;
use crate::job::{Job, Link, input_options, parsed};
use crate::strings::Strings;
use crate::work;

type Figures = HashMap<&'static str, u64>;
/// Each file's kind of change, and its path.
type Files = Vec<(String, OsString)>;

/// `NewIndex` of `_jobs.py`.
#[derive(FromPyObject)]
pub struct NewIndex {
    force: bool,
    sample_rate: Option<u32>,
    #[pyo3(from_py_with = parsed)]
    normalize: Normalization,
    base: PathBuf,
    whole_inputs: Option<Vec<PathBuf>>,
    excerpts: Vec<Option<Excerpt>>,
}

/// Of `paths` and `documents`, one is given.
#[pyfunction]
pub fn build(
    py: Python<'_>,
    job: Job,
    paths: Option<Vec<PathBuf>>,
    documents: Option<Bound<'_, PyIterator>>,
    new: NewIndex,
) -> PyResult<Figures> {
    let mut builder = builder(&job)
        .force(new.force)
        .normalize(new.normalize)
        .input_options(job.options.clone())
        .excerpts(new.excerpts.into_iter().map(|excerpt| excerpt.map(Into::into)).collect())
        .relative_to(new.base);
    builder = new.whole_inputs.into_iter().fold(builder, Builder::part_of);
    builder = new.sample_rate.into_iter().fold(builder, Builder::sample_rate);
    let summary = job.run(py, documents, move |link| {
        let builder = builder.on_event(link.listener()).stop_on(Arc::clone(&link.stop));
        match paths {
            Some(paths) => builder.build_paths(paths),
            None => builder.try_build_documents(link.documents()),
        }
    })?;
    Ok(build_figures(&summary))
}

#[pyfunction]
pub fn merge(py: Python<'_>, job: Job, inputs: Vec<PathBuf>, force: bool) -> PyResult<Figures> {
    let builder = builder(&job).force(force);
    let summary = job.run(py, None, move |link| {
        builder.on_event(link.listener()).stop_on(Arc::clone(&link.stop)).merge(inputs)
    })?;
    Ok(build_figures(&summary))
}

fn builder(job: &Job) -> Builder {
    let mut builder = Builder::new(&job.path);
    builder = job.preset.into_iter().fold(builder, Builder::preset);
    builder = job.memory.into_iter().fold(builder, Builder::memory);
    job.shard_size.into_iter().fold(builder, Builder::shard_size)
}

fn build_figures(summary: &BuildSummary) -> Figures {
    Figures::from([
        ("documents", summary.documents),
        ("text_bytes", summary.text_bytes),
        ("index_bytes", summary.index_bytes),
        ("shards", summary.shards),
        ("skipped_files", summary.skipped_files),
        ("ignored", summary.ignored),
    ])
}

#[pyfunction]
pub fn add(
    py: Python<'_>,
    job: Job,
    paths: Option<Vec<PathBuf>>,
    documents: Option<Bound<'_, PyIterator>>,
    replace: bool,
) -> PyResult<(Figures, Files)> {
    change(py, &job, documents, move |editor, link| match paths {
        Some(paths) => editor.add_paths(paths),
        None => editor.replace_names(replace).try_add_documents(link.documents()),
    })
}

#[pyfunction]
pub fn remove(
    py: Python<'_>,
    job: Job,
    names: Strings,
    globs: Vec<String>,
) -> PyResult<(Figures, Files)> {
    change(py, &job, None, move |editor, _| editor.remove_matching(names.slices(), globs))
}

#[pyfunction]
pub fn update(py: Python<'_>, job: Job) -> PyResult<(Figures, Files)> {
    change(py, &job, None, |editor, _| editor.update())
}

#[pyfunction]
pub fn compact(py: Python<'_>, job: Job) -> PyResult<(Figures, Files)> {
    change(py, &job, None, |editor, _| editor.compact())
}

#[pyfunction]
pub fn changed_files(py: Python<'_>, path: PathBuf) -> PyResult<Files> {
    work::on_pool(py, 0, move |stop| Editor::new(path).stop_on(stop).check().map(files))
}

/// Each file with a bound on its text, then the notices, then how many paths were left out.
type Listing = (Vec<(OsString, Option<u64>)>, Vec<String>, u64);

#[pyfunction]
pub fn list_inputs(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    #[pyo3(from_py_with = input_options)] options: InputOptions,
) -> PyResult<Listing> {
    let inputs = work::on_pool(py, 0, move |_| bindings::list_inputs(&paths, &options))?;
    let files = inputs
        .files
        .into_iter()
        .map(|(path, text_bytes)| (path.into_os_string(), text_bytes))
        .collect();
    Ok((
        files,
        inputs.notices.iter().map(|notice| spell_keywords(notice)).collect(),
        inputs.ignored,
    ))
}

fn change<Work>(
    py: Python<'_>,
    job: &Job,
    documents: Option<Bound<'_, PyIterator>>,
    work: Work,
) -> PyResult<(Figures, Files)>
where
    Work: FnOnce(Editor, Link<ChangeSummary>) -> lastfirst::Result<ChangeSummary> + Send + 'static,
{
    let mut editor = Editor::new(&job.path).input_options(job.options.clone());
    editor = job.preset.into_iter().fold(editor, Editor::preset);
    editor = job.memory.into_iter().fold(editor, Editor::memory);
    editor = job.shard_size.into_iter().fold(editor, Editor::shard_size);
    let summary = job.run(py, documents, move |link| {
        work(editor.on_event(link.listener()).stop_on(link.stop.clone()), link)
    })?;
    let figures = Figures::from([
        ("added_documents", summary.added_documents),
        ("added_bytes", summary.added_bytes),
        ("removed_documents", summary.removed_documents),
        ("removed_bytes", summary.removed_bytes),
        ("documents", summary.documents),
        ("index_bytes", summary.index_bytes),
        ("shards", summary.shards),
        ("skipped_files", summary.skipped_files),
        ("ignored", summary.ignored),
    ]);
    Ok((figures, files(summary.files)))
}

fn files(changes: Vec<FileChange>) -> Files {
    changes
        .into_iter()
        .map(|change| (change.kind.to_string(), change.path.into_os_string()))
        .collect()
}
