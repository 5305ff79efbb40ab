//! The public face of a build.

use std::fmt;
use std::path::{Path, PathBuf};

use super::events::{BuildEvent, Listener, Reporter};
use super::pipeline;
use super::plan::{Forecast, Limits, Plan};
use crate::format::{IndexWriter, starts_with_magic};
use crate::input::{DocumentHead, DocumentSink, InputOptions, Source, SourceReader, list_sources};
use crate::shard::{MAX_SAMPLE_RATE, PieceTable};
use crate::{Error, Result};

/// Builds an index file, on the current [rayon] pool.
///
/// The file appears whole or not at all: an error, a kill or a full disk leaves what was there before.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("notes.fmi");
/// let summary = lastfirst::Builder::new(&path)
///     .sample_rate(32)
///     .build_documents([("monday", "rain, then sun"), ("tuesday", "sun")])?;
/// assert_eq!((summary.documents, summary.text_bytes), (2, 17));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Builder {
    output: PathBuf,
    force: bool,
    limits: Limits,
    input: InputOptions,
    listener: Box<Listener>,
}

/// What a build did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BuildSummary {
    /// Documents indexed.
    pub documents: u64,
    /// Their bytes, after decompression and decoding.
    pub text_bytes: u64,
    /// The size of the index file.
    pub index_bytes: u64,
    /// Shards written.
    pub shards: u64,
    /// Files that failed and were left out under [`InputOptions::keep_going`].
    pub skipped_files: u64,
    /// Hidden and ignored files and folders that were left out.
    pub ignored: u64,
}

impl Builder {
    /// A builder of the index file `output`.
    pub fn new(output: impl AsRef<Path>) -> Self {
        let (limits, input) = Default::default();
        Self { output: output.as_ref().to_owned(), force: false, limits, input, listener: Box::new(|_| {}) }
    }

    /// Whether to replace an existing file. An input is never replaced.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Keeps a checkpoint every `rate` bytes, from 1 to 4,096. A lower rate locates faster from a larger index. The
    /// default follows from how repetitive each shard is.
    pub fn sample_rate(mut self, rate: u32) -> Self {
        self.limits.sample_rate = Some(rate);
        self
    }

    /// Keeps the peak resident memory of the whole process under `bytes`, by cutting the text into shards. The default
    /// is what the machine and its control groups have available.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.limits.memory = Some(bytes);
        self
    }

    /// Puts at most `bytes` of text in a shard, however much memory there is.
    pub fn shard_size(mut self, bytes: u64) -> Self {
        self.limits.shard_size = Some(bytes);
        self
    }

    /// How [`build_paths`](Self::build_paths) finds and reads files.
    pub fn input_options(self, input: InputOptions) -> Self {
        Self { input, ..self }
    }

    /// Calls `listener` with the plan, progress and notices.
    pub fn on_event(self, listener: impl Fn(BuildEvent<'_>) + Send + Sync + 'static) -> Self {
        Self { listener: Box::new(listener), ..self }
    }

    /// Indexes files, folders, and standard input as `-`.
    pub fn build_paths(self, inputs: impl IntoIterator<Item: AsRef<Path>>) -> Result<BuildSummary> {
        let inputs: Vec<PathBuf> = inputs.into_iter().map(|input| input.as_ref().to_owned()).collect();
        let listing = list_sources(Path::new("."), &inputs, &self.input, Some(&self.output))?;
        self.refuse_to_replace_an_input(&inputs)?;
        let plan = self.plan(forecast(&listing.sources, &self.input))?;
        let scratch = self.output.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let (mut reader, mut skipped_files) = (SourceReader::new(&self.input, scratch, plan.decoder_memory)?, 0);
        let summary = self.build(&plan, |sink| {
            listing.notices.iter().for_each(|notice| sink.notice(notice));
            listing
                .sources
                .iter()
                .try_for_each(|source| reader.read(source, sink).map(|read| skipped_files += u64::from(!read)))
        })?;
        Ok(BuildSummary { skipped_files, ignored: listing.ignored, ..summary })
    }

    /// Indexes `(name, text)` pairs. They are streamed, from another thread.
    pub fn build_documents(
        self,
        documents: impl IntoIterator<Item = (impl AsRef<[u8]>, impl AsRef<[u8]>)> + Send,
    ) -> Result<BuildSummary> {
        self.build(&self.plan(Forecast::default())?, |sink| {
            documents.into_iter().try_for_each(|(name, text)| {
                sink.start(DocumentHead { name: name.as_ref(), meta: &[], upper_cased: false })?;
                sink.append(text.as_ref())
            })
        })
    }

    fn plan(&self, forecast: Forecast) -> Result<Plan> {
        if self.limits.sample_rate.is_some_and(|rate| !(1..=MAX_SAMPLE_RATE).contains(&rate)) {
            return Err(Error::InvalidArgument(format!("--sample-rate must be from 1 to {MAX_SAMPLE_RATE}")));
        }
        if self.limits.shard_size == Some(0) {
            return Err(Error::InvalidArgument("--shard-size must be at least 1".to_owned()));
        }
        Plan::new(self.limits, forecast)
    }

    fn build(
        &self,
        plan: &Plan,
        read: impl FnOnce(&mut dyn DocumentSink) -> Result<()> + Send,
    ) -> Result<BuildSummary> {
        let mut writer = IndexWriter::create(&self.output, self.force)?;
        let reporter = Reporter::new(&*self.listener, plan.expected_bytes);
        let totals = pipeline::run(plan, &reporter, read, |image| writer.add(image))?;
        let (documents, text_bytes, shards) = (totals.documents, totals.text_bytes, writer.shards() as u64);
        Ok(BuildSummary { documents, text_bytes, shards, index_bytes: writer.finish()?, ..Default::default() })
    }

    /// An older index inside an input folder is no input, but any other file there is.
    fn refuse_to_replace_an_input(&self, inputs: &[PathBuf]) -> Result<()> {
        let Ok(output) = self.output.canonicalize() else { return Ok(()) };
        let is_inside = |input: &PathBuf| input.canonicalize().is_ok_and(|input| output.starts_with(input));
        if output.is_file() && !starts_with_magic(&output) && inputs.iter().any(is_inside) {
            return Err(Error::InvalidArgument(format!(
                "{}: is both an input and the output; write the index elsewhere with -o",
                self.output.display()
            )));
        }
        Ok(())
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Builder").field("output", &self.output).finish_non_exhaustive()
    }
}

fn forecast(sources: &[Source], options: &InputOptions) -> Forecast {
    let with_separator = |source: &Source| Some(source.expected_text_bytes()?.saturating_add(1));
    let text_bytes = sources.iter().try_fold(0u64, |total, source| Some(total.saturating_add(with_separator(source)?)));
    let records = sources.iter().filter(|source| source.holds_records_whole(options));
    Forecast {
        text_bytes: text_bytes.map(|bytes| bytes.saturating_sub(1)),
        table_bytes: sources
            .iter()
            .map(|source| (PieceTable::BYTES_A_PIECE + source.path.as_os_str().len()) as u64)
            .sum(),
        decompresses: text_bytes.is_none(),
        record_bytes: records.map(|source| source.expected_text_bytes().unwrap_or(u64::MAX)).max().unwrap_or(0),
    }
}
