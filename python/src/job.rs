//! Runs a build or a change on a pool of its own, and serves it from the calling thread.
//!
//! Only that thread touches Python: it draws the documents, which a database cursor insists on, and
//! calls the listeners. The pool is not shared, so that the documents' iterator is free to query
//! another index.

use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};
use std::{iter, vec};

use lastfirst::{BuildEvent, Error, InputOptions, Preset};
use pyo3::prelude::*;
use pyo3::types::PyIterator;

use crate::errors::{exception, spell_keywords};
use crate::strings::Bytes;
use crate::work::{self, Outcome};

const BATCH_BYTES: usize = 1 << 20;
const BATCH_DOCUMENTS: usize = 4096;
/// How long an exception waits for the work to delete its temporary file. A read from a pipe may
/// never return.
const PATIENCE: Duration = Duration::from_secs(5);

type Document = (Vec<u8>, Vec<u8>);

/// `Job` of `_jobs.py`.
#[derive(FromPyObject)]
pub struct Job {
    pub path: PathBuf,
    threads: usize,
    pub memory: Option<u64>,
    pub shard_size: Option<u64>,
    #[pyo3(from_py_with = input_options)]
    pub options: InputOptions,
    #[pyo3(from_py_with = optional_preset)]
    pub preset: Option<Preset>,
    report: Py<PyAny>,
    notify: Py<PyAny>,
}

fn optional_preset(given: &Bound<'_, PyAny>) -> PyResult<Option<Preset>> {
    if given.is_none() { Ok(None) } else { parsed(given).map(Some) }
}

pub fn parsed<T: FromStr<Err = Error>>(given: &Bound<'_, PyAny>) -> PyResult<T> {
    given.extract::<String>()?.parse().map_err(|error| exception(given.py(), error))
}

/// From `InputOptions` of `_inputs.py`, with every key there.
pub fn input_options(given: &Bound<'_, PyAny>) -> PyResult<InputOptions> {
    let mut options = InputOptions::default();
    options.hidden = given.get_item("hidden")?.is_truthy()?;
    options.no_ignore = given.get_item("no_ignore")?.is_truthy()?;
    options.follow = given.get_item("follow")?.is_truthy()?;
    options.globs = given.get_item("globs")?.extract()?;
    options.format = parsed(&given.get_item("format")?)?;
    options.encoding = given.get_item("encoding")?.extract()?;
    let mut text_fields = given.get_item("text_field")?.extract::<Vec<String>>()?.into_iter();
    options.text_field = text_fields.next();
    options.more_text_fields = text_fields.collect();
    options.name_field = given.get_item("name_field")?.extract()?;
    options.meta = given.get_item("meta")?.extract()?;
    options.keep_case = given.get_item("keep_case")?.is_truthy()?;
    options.keep_going = given.get_item("keep_going")?.is_truthy()?;
    options.skip_bad_records = given.get_item("skip_bad_records")?.is_truthy()?;
    options.archives = given.get_item("archives")?.is_truthy()?;
    Ok(options)
}

enum Message<T> {
    Progress(String, u64, Option<u64>),
    Notice(String),
    WantsDocuments,
    Done(Outcome<T>),
}

/// The work's end of the line to the calling thread.
pub struct Link<T> {
    pub stop: Arc<AtomicBool>,
    messages: Sender<Message<T>>,
    /// An empty batch is the end.
    batches: Receiver<Vec<Document>>,
}

impl<T: Send + 'static> Link<T> {
    pub fn listener(&self) -> impl Fn(BuildEvent<'_>) + Send + Sync + use<T> {
        let messages = self.messages.clone();
        move |event| {
            let _ = messages.send(match event {
                BuildEvent::Progress { phase, done, total, .. } => {
                    Message::Progress(phase.to_string(), done, total)
                }
                BuildEvent::Notice(notice) => Message::Notice(spell_keywords(notice)),
                _ => return,
            });
        }
    }

    /// They end in an error, never early, if Python fails to give them all.
    pub fn documents(self) -> impl Iterator<Item = Result<Document, Error>> + Send {
        let mut batch = vec::IntoIter::default();
        let _ = self.messages.send(Message::WantsDocuments);
        let next = move || {
            if batch.len() == 0 {
                let Ok(received) = self.batches.recv() else { return Some(Err(Error::Stopped)) };
                batch = received.into_iter();
                if batch.len() > 0 {
                    // Python draws the next batch while this one is read.
                    let _ = self.messages.send(Message::WantsDocuments);
                }
            }
            batch.next().map(Ok)
        };
        iter::from_fn(next).fuse()
    }
}

impl Job {
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        documents: Option<Bound<'_, PyIterator>>,
        work: impl FnOnce(Link<T>) -> lastfirst::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (sender, mut messages) = mpsc::channel();
        let (batch_sender, batches) = mpsc::channel();
        let stop = Arc::new(AtomicBool::new(false));
        let link = Link { stop: Arc::clone(&stop), messages: sender.clone(), batches };
        work::new_pool(self.threads)?
            .spawn(move || drop(sender.send(Message::Done(work::attempt(|| work(link))))));

        let outcome = self.serve(py, &mut messages, documents, batch_sender).inspect_err(|_| {
            stop.store(true, Ordering::Relaxed);
            let deadline = Instant::now() + PATIENCE;
            py.detach(move || {
                let next =
                    || messages.recv_timeout(deadline.checked_duration_since(Instant::now())?).ok();
                iter::from_fn(next).any(|message| matches!(message, Message::Done(_)))
            });
        })?;
        work::conclude(py, outcome)
    }

    fn serve<T: Send>(
        &self,
        py: Python<'_>,
        messages: &mut Receiver<Message<T>>,
        mut documents: Option<Bound<'_, PyIterator>>,
        batches: Sender<Vec<Document>>,
    ) -> PyResult<Outcome<T>> {
        loop {
            match work::receive(py, messages)? {
                Message::Progress(phase, done, total) => {
                    drop(self.report.call1(py, (phase, done, total))?)
                }
                Message::Notice(notice) => drop(self.notify.call1(py, (notice,))?),
                Message::WantsDocuments => {
                    drop(batches.send(next_batch(documents.iter_mut().flatten())?))
                }
                Message::Done(outcome) => return Ok(outcome),
            }
        }
    }
}

fn next_batch<'py>(
    documents: impl Iterator<Item = PyResult<Bound<'py, PyAny>>>,
) -> PyResult<Vec<Document>> {
    let mut batch = Vec::new();
    let mut bytes = 0;
    for document in documents.take(BATCH_DOCUMENTS) {
        let (Bytes(name), Bytes(text)) = document?.extract()?;
        bytes += name.len() + text.len();
        batch.push((name, text));
        if bytes >= BATCH_BYTES {
            break;
        }
    }
    Ok(batch)
}
