//! Runs a request's work off the async threads, and stops it when nobody waits for it any more.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use axum::Json;
use axum::http::{HeaderName, HeaderValue};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use tokio::sync::oneshot;

use super::counter::Counter;
use super::cursor::{Cursor, PageStart};
use super::job_queue::JobQueue;
use super::refusal::Refusal;
use super::snapshots::{Snapshot, Snapshots};
use crate::{Index, MatchOptions};

pub(super) type Answer = Result<Response, Refusal>;

/// How long a job can take. It waits only for others of its kind.
#[derive(Clone, Copy)]
pub(super) enum Cost {
    /// Bounded by the limits of a request, whatever the index.
    Bounded,
    /// Up to a scan of the whole index.
    Open,
}

impl Cost {
    pub(super) fn of(options: &MatchOptions) -> Self {
        if options.is_exact() { Self::Bounded } else { Self::Open }
    }
}

pub(super) struct Engine {
    snapshots: Arc<Snapshots>,
    /// For single short patterns, which take microseconds.
    pub(super) counter: Counter,
    bounded: JobQueue,
    open: JobQueue,
}

/// What a job works with.
pub(super) struct Job {
    /// Its searches end once the request is over.
    pub(super) index: Index,
    /// Where the page starts: all zeros for the first.
    pub(super) start: PageStart,
    snapshot: Arc<Snapshot>,
}

impl Job {
    /// The cursor of the page that begins at `start`.
    pub(super) fn cursor(&self, start: PageStart) -> String {
        self.snapshot.keep_for_paging();
        Cursor { version: self.snapshot.version, start }.to_string()
    }
}

struct StopOnDrop(Arc<AtomicBool>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Engine {
    /// Within a runtime.
    pub(super) fn start(
        snapshots: Arc<Snapshots>,
        searches: usize,
        threads: usize,
    ) -> io::Result<Self> {
        Ok(Self {
            counter: Counter::start(snapshots.clone(), threads.div_ceil(2))?,
            snapshots,
            bounded: JobQueue::start("read", threads.max(2), 1)?,
            open: JobQueue::start("search", searches, threads)?,
        })
    }

    pub(super) fn current(&self) -> Arc<Snapshot> {
        self.snapshots.current()
    }

    /// Answers with the JSON of what `work` gives, from the index that `cursor` came from or else
    /// the newest.
    pub(super) async fn answer<T: Serialize>(
        &self,
        cost: Cost,
        cursor: Option<Cursor>,
        work: impl FnOnce(&Job) -> Result<T, Refusal> + Send + 'static,
    ) -> Answer {
        let (snapshot, start) = match cursor {
            Some(cursor) => {
                (self.snapshots.find(cursor.version).ok_or_else(Cursor::expired)?, cursor.start)
            }
            None => (self.current(), PageStart::default()),
        };
        let stop = StopOnDrop(Arc::default());
        let job = Job { index: snapshot.index.stop_on(stop.0.clone()), start, snapshot };
        let (sender, receiver) = oneshot::channel();
        let job_queue = match cost {
            Cost::Bounded => &self.bounded,
            Cost::Open => &self.open,
        };
        job_queue.push(move || {
            if !sender.is_closed() {
                let start = Instant::now();
                let respond = || Ok(work(&job).map(|body| timed(body, start.elapsed())));
                let _ = sender
                    .send(job.index.answer(respond).unwrap_or_else(|error| Err(error.into())));
            }
        })?;
        receiver.await.map_err(|_| Refusal::panicked())?
    }
}

/// A success, with the time that its search took.
pub(super) fn timed(body: impl Serialize, took: Duration) -> Response {
    let micros = took.as_micros() as u64;
    let timing =
        HeaderValue::try_from(format!("search;dur={}.{:03}", micros / 1000, micros % 1000));
    let mut response = Json(body).into_response();
    response
        .headers_mut()
        .extend(timing.map(|timing| (HeaderName::from_static("server-timing"), timing)));
    response
}
