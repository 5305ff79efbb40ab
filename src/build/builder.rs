//! The public face of a build.

use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::catalog::{
    Entry, EntryList, Folder, Head, RecordFiles, Scan, every_file_failed, folder_of_index,
    read_source, wait_out_the_tick,
};
use super::events::BuildEvent;
use super::job::{Job, feed, forecast};
use super::pipeline::Totals;
use super::plan::{Forecast, Plan};
use crate::format::{IndexWriter, scratch_folder, starts_with_magic};
use crate::input::{Base, DocumentSink, Excerpt, InputOptions, Source, SourceReader, list_sources};
use crate::stop::Stop;
use crate::{Error, Normalization, Preset, Result};

/// Builds an index file, on the current [rayon] pool.
///
/// The file appears whole or not at all: an error, a kill or a full disk leaves what was there
/// before.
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
    base: PathBuf,
    input: InputOptions,
    job: Job,
    is_preset_chosen: bool,
    /// The inputs of the larger build that this is a part of.
    whole_inputs: Option<HashSet<PathBuf>>,
    /// For each file of such a part, the records to read, if not all.
    excerpts: Vec<Option<Excerpt>>,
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
        Self {
            output: output.as_ref().to_owned(),
            force: false,
            base: ".".into(),
            input: InputOptions::default(),
            job: Job { is_text_new: true, output: output.as_ref().to_owned(), ..Job::default() },
            is_preset_chosen: false,
            whole_inputs: None,
            excerpts: Vec::new(),
        }
    }

    /// Whether to replace an existing file. An input is never replaced.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// How the index trades size for speed.
    pub fn preset(mut self, preset: Preset) -> Self {
        self.job.limits.settings.preset = preset;
        Self { is_preset_chosen: true, ..self }
    }

    /// Which differences to remove from the text. The index holds the changed text, and changes
    /// patterns and added text in the same way.
    pub fn normalize(mut self, normalization: Normalization) -> Self {
        self.job.limits.settings.normalization = normalization.flags();
        self
    }

    /// Stores the 64-bit numbers that otherwise only a huge shard would need.
    #[cfg(any(test, feature = "internals"))]
    #[doc(hidden)]
    pub fn wide(mut self) -> Self {
        self.job.limits.width = crate::bits::Width::Wide;
        self
    }

    /// Sorts at most `bytes` at once, as if memory were short.
    #[cfg(test)]
    pub(crate) fn part_size(mut self, bytes: u64) -> Self {
        self.job.limits.part_size = Some(bytes);
        self
    }

    /// Keeps a checkpoint every `rate` bytes, from 1 to 4,096. A lower rate locates faster from a
    /// larger index. The default follows from how repetitive each shard is.
    pub fn sample_rate(mut self, rate: u32) -> Self {
        self.job.limits.sample_rate = Some(rate);
        self
    }

    /// Keeps the peak resident memory of the whole process under `bytes`, by sorting the text in
    /// parts and merging those. The default is what the machine and its control groups have
    /// available.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.job.limits.memory = Some(bytes);
        self
    }

    /// Puts at most `bytes` of text in a shard, however much memory there is.
    pub fn shard_size(mut self, bytes: u64) -> Self {
        self.job.limits.shard_size = Some(bytes);
        self
    }

    /// How [`build_paths`](Self::build_paths) finds and reads files.
    pub fn input_options(self, input: InputOptions) -> Self {
        Self { input, ..self }
    }

    /// Resolves relative inputs against `base` instead of the working directory, and still names
    /// them as given.
    #[doc(hidden)]
    pub fn relative_to(self, base: impl AsRef<Path>) -> Self {
        Self { base: base.as_ref().to_owned(), ..self }
    }

    /// Makes this one part of a build of `inputs`, whose files it is given one by one. Each is read
    /// as the whole build would read it, and it is no error if none gives a document.
    #[doc(hidden)]
    pub fn part_of(self, inputs: impl IntoIterator<Item = PathBuf>) -> Self {
        Self { whole_inputs: Some(inputs.into_iter().collect()), ..self }
    }

    /// Reads only these records of a part's files, which they are paired with in order.
    #[doc(hidden)]
    pub fn excerpts(self, excerpts: Vec<Option<Excerpt>>) -> Self {
        Self { excerpts, ..self }
    }

    /// Calls `listener` with the plan, progress and notices.
    pub fn on_event(mut self, listener: impl Fn(BuildEvent<'_>) + Send + Sync + 'static) -> Self {
        self.job.listener = Arc::new(listener);
        self
    }

    /// Ends the build with [`Error::Stopped`], and no file, soon after `flag` is set.
    pub fn stop_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.job.stop = Stop::on(flag);
        self
    }

    /// Indexes files, folders, and standard input as `-`. The index records their paths and the
    /// working directory, so that it can be updated.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] or [`Error::Input`] if an input cannot be read or parsed, and
    /// [`Error::InvalidArgument`] if the input options make no sense, an input is the output, or
    /// every file or record was left out as bad.
    /// Otherwise as [`build_documents`](Self::build_documents).
    pub fn build_paths(self, inputs: impl IntoIterator<Item: AsRef<Path>>) -> Result<BuildSummary> {
        let inputs: Vec<PathBuf> =
            inputs.into_iter().map(|input| input.as_ref().to_owned()).collect();
        let base = std::path::absolute(&self.base).map_err(Error::io(&self.base))?;
        let mut listing = list_sources(&base, &inputs, &self.input, Some(&self.output))?;
        if let Some(whole_inputs) = &self.whole_inputs {
            listing.sources.iter_mut().for_each(|source| source.read_as_part_of(whole_inputs));
            for (source, &excerpt) in listing.sources.iter_mut().zip(&self.excerpts) {
                source.excerpt = excerpt;
            }
        }
        self.refuse_to_replace_an_input(&inputs)?;
        let plan = Plan::new(
            self.job.limits,
            forecast(listing.sources.iter().map(|source| (source, &self.input))),
        )?;
        let mut reader =
            SourceReader::new(&self.input, scratch_folder(&self.output), plan.decoder_memory)?;
        let mut writer = IndexWriter::create(&self.output, self.force, self.job.limits.settings)?;
        let mut entries = EntryList::default();
        let mut skipped_files = 0;
        let mut record_files = RecordFiles::default();
        wait_out_the_tick(&listing.sources);
        let totals = self.job.run(
            &plan,
            |sink| {
                listing.notices.iter().for_each(|notice| sink.notice(notice));
                for source in &listing.sources {
                    let entry = read_source(&mut reader, source, 0, sink)?;
                    skipped_files += u64::from(entry.is_none());
                    if let Some(entry) = entry.or_else(|| Entry::awaiting(source, 0)) {
                        entry.file.iter().for_each(|file| record_files.note(file, &self.input));
                        entries.push(None, &entry);
                    }
                }
                record_files.notice().inspect(|notice| sink.notice(notice));
                Ok(())
            },
            |image| writer.add(image),
        )?;
        if self.whole_inputs.is_none() {
            if skipped_files > 0 && skipped_files == listing.sources.len() as u64 {
                return Err(every_file_failed());
            }
            reader.check_whole(totals.documents)?;
        }
        let mut head = self.head(base);
        if listing.sources.iter().any(Source::is_file) || !listing.folders.is_empty() {
            head.index_folder = Some(folder_of_index(&self.output));
        }
        if !listing.folders.is_empty() {
            head.scans[0].left_out = Some(listing.left_out);
        }
        head.folders = listing.folders.into_iter().map(|path| Folder { scan: 0, path }).collect();
        let summary = self.finish(writer, totals, &entries.encode(&head))?;
        Ok(BuildSummary { skipped_files, ignored: listing.ignored, ..summary })
    }

    /// Indexes `(name, text)` pairs. They are streamed, from another thread.
    ///
    /// # Errors
    ///
    /// - [`Error::OutputExists`] if the file is there and [`force`](Self::force) is off.
    /// - [`Error::Io`] if it cannot be written, or another writer is at work on it.
    /// - [`Error::InvalidArgument`] if a setting is out of range or the memory is too little.
    /// - [`Error::Stopped`] if the flag of [`stop_on`](Self::stop_on) was set.
    pub fn build_documents(
        self,
        documents: impl IntoIterator<Item = (impl AsRef<[u8]>, impl AsRef<[u8]>)> + Send,
    ) -> Result<BuildSummary> {
        self.build_from(|sink| feed(documents.into_iter().map(Ok), sink, &mut None::<Error>))
    }

    /// As [`build_documents`](Self::build_documents), for documents that may fail.
    ///
    /// # Errors
    ///
    /// The first error among the documents, which ends the build and writes no index. Otherwise as
    /// [`build_documents`](Self::build_documents).
    pub fn try_build_documents<E: From<Error> + Send>(
        self,
        documents: impl IntoIterator<Item = Result<(impl AsRef<[u8]>, impl AsRef<[u8]>), E>> + Send,
    ) -> Result<BuildSummary, E> {
        let mut failure = None;
        let built = self.build_from(|sink| feed(documents, sink, &mut failure));
        built.map_err(|error| failure.unwrap_or_else(|| error.into()))
    }

    fn build_from(
        &self,
        read: impl FnOnce(&mut dyn DocumentSink) -> Result<()> + Send,
    ) -> Result<BuildSummary> {
        let plan = Plan::new(self.job.limits, Forecast::default())?;
        let mut writer = IndexWriter::create(&self.output, self.force, self.job.limits.settings)?;
        let totals = self.job.run(&plan, read, |image| writer.add(image))?;
        let mut entries = EntryList::default();
        entries.push(None, &Entry { documents: totals.documents, file: None });
        self.finish(writer, totals, &entries.encode(&self.head(PathBuf::new())))
    }

    pub(crate) fn job_and_chosen_preset(&self) -> (Job, Option<Preset>) {
        (self.job.clone(), self.is_preset_chosen.then_some(self.job.limits.settings.preset))
    }

    pub(crate) fn output_and_force(&self) -> (&Path, bool) {
        (&self.output, self.force)
    }

    /// Where an input lies.
    pub(crate) fn locate(&self, input: &Path) -> PathBuf {
        if self.base == Path::new(".") { input.to_owned() } else { self.base.join(input) }
    }

    fn head(&self, directory: PathBuf) -> Head {
        let scan = Scan { base: Base::new(directory), options: self.input.clone(), left_out: None };
        Head {
            sample_rate: self.job.limits.sample_rate,
            shard_size: self.job.limits.shard_size,
            scans: vec![scan],
            ..Head::default()
        }
    }

    fn finish(&self, writer: IndexWriter, totals: Totals, catalog: &[u8]) -> Result<BuildSummary> {
        self.job.stop.check()?;
        Ok(BuildSummary {
            documents: totals.documents,
            text_bytes: totals.text_bytes,
            shards: writer.shards() as u64,
            index_bytes: writer.finish(catalog)?,
            ..Default::default()
        })
    }

    /// An older index inside an input folder is no input, but any other file there is.
    fn refuse_to_replace_an_input(&self, inputs: &[PathBuf]) -> Result<()> {
        let Ok(output) = self.output.canonicalize() else { return Ok(()) };
        let is_inside = |input: &PathBuf| {
            self.base.join(input).canonicalize().is_ok_and(|input| output.starts_with(input))
        };
        if output.is_file() && !starts_with_magic(&output) && inputs.iter().any(is_inside) {
            return Err(Error::InvalidArgument(format!(
                "{}: is both an input and the output; write the index elsewhere with ⟨output⟩",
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
