//! Runs a build: one thread reads documents into shards while the pool sorts and writes the ones
//! before.

use std::sync::mpsc::{self, Receiver, Sender};
use std::{panic, thread};

use rayon::prelude::*;

use super::cutter::{Cutter, ShardText};
use super::encode::Encoder;
use super::events::{BuildEvent, Phase, REPORT_BYTES, Reporter};
use super::job::Job;
use super::plan::Plan;
use crate::format::ShardImage;
use crate::input::{DocumentHead, DocumentSink};
use crate::simd::Kernel;
use crate::stop::Stop;
use crate::{Error, Result, memory};

/// What was read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    pub(crate) documents: u64,
    pub(crate) text_bytes: u64,
}

/// Gives `write` the sorted parts, in order, of the documents that `read` puts into its sink. It
/// also hears whether a part is the last.
pub(super) fn run(
    job: &Job,
    plan: &Plan,
    read: impl FnOnce(&mut dyn DocumentSink) -> Result<()> + Send,
    write: impl FnMut(&ShardImage, bool) -> Result<()>,
) -> Result<Totals> {
    let (reporter, stop) = (&Reporter::new(&*job.listener, plan.expected_bytes), &job.stop);
    let encoder = Encoder { plan, kernel: Kernel::choose()?, reporter, stop };
    reporter.send(plan.event());

    // The reader needs a permit for each shard after its first, and gets one back for each that is
    // written.
    let (permit_sender, permits) = mpsc::channel();
    for _ in 1..plan.side_by_side + usize::from(plan.reads_ahead) {
        let _ = permit_sender.send(());
    }
    let (text_sender, texts) = mpsc::channel();
    thread::scope(|scope| {
        let reader = thread::Builder::new()
            .spawn_scoped(scope, move || fill(plan, reporter, stop, read, &text_sender, &permits));
        let reader = reader
            .map_err(|error| Error::InvalidArgument(format!("cannot start a thread: {error}")))?;
        let written = drain(&encoder, texts, permit_sender, write);
        let totals = reader.join().unwrap_or_else(|panic| panic::resume_unwind(panic));
        written.and(totals)
    })
}

/// `None` on the channel says that reading failed, so that nothing more is sorted.
fn fill(
    plan: &Plan,
    reporter: &Reporter,
    stop: &Stop,
    read: impl FnOnce(&mut dyn DocumentSink) -> Result<()>,
    texts: &Sender<Option<ShardText>>,
    permits: &Receiver<()>,
) -> Result<Totals> {
    let seal = |text| match texts.send(Some(text)).ok().and_then(|()| permits.recv().ok()) {
        Some(()) => Ok(()),
        // The error that stopped the other side takes this one's place.
        None => Err(Error::Stopped),
    };
    let expected_bytes = if plan.parts.is_some() {
        plan.planned_bytes() + plan.planned_bytes() / 16
    } else {
        1 << 20
    };
    let cutter = Cutter::new(*plan, expected_bytes, seal);
    let mut sink = Sink { cutter, reporter, stop, totals: Totals::default(), unreported: 0 };
    read(&mut sink).and_then(|()| stop.check()).inspect_err(|_| drop(texts.send(None)))?;
    reporter.finish_reading(sink.unreported);
    if let Some(last) = sink.cutter.finish() {
        let _ = texts.send(Some(last));
    }
    Ok(sink.totals)
}

fn drain(
    encoder: &Encoder,
    texts: Receiver<Option<ShardText>>,
    permits: Sender<()>,
    mut write: impl FnMut(&ShardImage, bool) -> Result<()>,
) -> Result<()> {
    loop {
        let round: Option<Vec<ShardText>> = texts.iter().take(encoder.plan.side_by_side).collect();
        let Some(round) = round.filter(|round| !round.is_empty()) else { return Ok(()) };
        let (shards, bytes) = (round.len(), round.iter().map(ShardText::document_bytes).sum());
        let has_last = round.iter().any(|text| text.is_last);
        let images: Vec<_> =
            round.into_par_iter().map(|text| encoder.encode(text)).collect::<Result<_>>()?;
        let mut images = images.into_iter().flatten().peekable();
        while let Some(image) = images.next() {
            write(&image, has_last && images.peek().is_none())?;
        }
        encoder.reporter.advance(Phase::Writing, bytes);
        memory::release_freed();
        for _ in 0..shards {
            let _ = permits.send(());
        }
    }
}

struct Sink<'a, F> {
    cutter: Cutter<F>,
    reporter: &'a Reporter<'a>,
    stop: &'a Stop,
    totals: Totals,
    unreported: u64,
}

impl<F: FnMut(ShardText) -> Result<()>> DocumentSink for Sink<'_, F> {
    fn start(&mut self, head: DocumentHead<'_>) -> Result<()> {
        self.stop.check()?;
        self.totals.documents += 1;
        self.cutter.start(head)
    }

    fn append(&mut self, text: &[u8]) -> Result<()> {
        self.stop.check()?;
        self.totals.text_bytes += text.len() as u64;
        self.unreported += text.len() as u64;
        if self.unreported >= REPORT_BYTES {
            self.reporter.advance(Phase::Reading, std::mem::take(&mut self.unreported));
        }
        self.cutter.append(text)
    }

    fn notice(&mut self, message: &str) {
        self.reporter.send(BuildEvent::Notice(message));
    }
}
