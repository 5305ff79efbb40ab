//! What a build shares with the changes that sort text.

use std::path::PathBuf;
use std::sync::Arc;

use super::catalog::EntryList;
use super::events::Listener;
use super::merge::PartList;
use super::pipeline::{self, Totals};
use super::plan::{Forecast, Limits, Plan};
use crate::format::ShardImage;
use crate::input::{DocumentHead, DocumentSink, InputOptions, Source, normalized};
use crate::shard::PieceTable;
use crate::stop::Stop;
use crate::{Error, Normalization, Result};

/// The caller's limits, listener and flag.
#[derive(Clone)]
pub(crate) struct Job {
    pub(crate) limits: Limits,
    pub(crate) listener: Arc<Listener>,
    pub(crate) stop: Stop,
    /// Whether the text is new to the index. Text that is sorted again was normalized already.
    pub(crate) is_text_new: bool,
    /// The index that is being written. Parts wait beside it for their merge.
    pub(crate) output: PathBuf,
}

impl Default for Job {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            listener: Arc::new(|_| {}),
            stop: Stop::default(),
            is_text_new: false,
            output: std::env::temp_dir().join("index"),
        }
    }
}

impl Job {
    /// Gives `write` the shards, in order, of the documents that `read` puts into its sink.
    pub(crate) fn run(
        &self,
        plan: &Plan,
        read: impl FnOnce(&mut dyn DocumentSink) -> Result<()> + Send,
        mut write: impl FnMut(&ShardImage) -> Result<()>,
    ) -> Result<Totals> {
        let flags = if self.is_text_new { self.limits.settings.normalization } else { 0 };
        let rules = Normalization::from_flags(flags);
        let mut parts = PartList::new(&self.output);
        let take = |image: &ShardImage, is_last: bool| {
            let is_only = is_last && parts.is_empty();
            if is_only || !plan.merges { write(image) } else { parts.add(image) }
        };
        let totals = pipeline::run(self, plan, |sink| normalized(rules, sink, read), take)?;
        self.merge(plan, parts, write)?;
        Ok(totals)
    }
}

/// Puts `(name, text)` pairs into `sink`. An error among them stops the work, and is left in
/// `failure`.
pub(crate) fn feed<E>(
    documents: impl IntoIterator<Item = Result<(impl AsRef<[u8]>, impl AsRef<[u8]>), E>>,
    sink: &mut dyn DocumentSink,
    failure: &mut Option<E>,
) -> Result<()> {
    for document in documents {
        let (name, text) =
            document.map_err(|error| *failure = Some(error)).map_err(|()| Error::Stopped)?;
        sink.start(DocumentHead { name: name.as_ref(), meta: &[], upper_cased: false })?;
        // In steps, so that a stop is noticed within a large text.
        text.as_ref().chunks(16 << 20).try_for_each(|text| sink.append(text))?;
    }
    Ok(())
}

pub(crate) fn forecast<'a>(
    sources: impl IntoIterator<Item = (&'a Source, &'a InputOptions)>,
) -> Forecast {
    let mut forecast = Forecast { text_bytes: Some(0), ..Forecast::default() };
    for (source, options) in sources {
        let text = source.expected_text_bytes();
        let path_bytes = source.path.as_os_str().len();
        let with_separator =
            |(total, text): (u64, u64)| total.saturating_add(text).saturating_add(1);
        forecast.text_bytes = forecast.text_bytes.zip(text).map(with_separator);
        forecast.table_bytes += (PieceTable::BYTES_A_PIECE + path_bytes) as u64;
        forecast.held_bytes += EntryList::BYTES_AN_ENTRY;
        if source.holds_records_whole(options) {
            forecast.record_bytes = forecast.record_bytes.max(text.unwrap_or(u64::MAX));
        }
    }
    let text_bytes = forecast.text_bytes.map(|bytes| bytes.saturating_sub(1));
    Forecast { text_bytes, decompresses: text_bytes.is_none(), ..forecast }
}
