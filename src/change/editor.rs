//! The public face of a change.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::catalog::Catalog;
use super::transaction::Transaction;
use super::{ChangeSummary, FileChange, add, compact, remove, rescan, update};
use crate::build::{Job, feed};
use crate::format::IndexFile;
use crate::stop::Stop;
use crate::{BuildEvent, Error, Index, InputOptions, Preset, Result, damage};

/// Changes an index file, at a cost that follows the size of the change. It works on the current
/// [rayon] pool.
///
/// Each call is all or nothing, under an error, a kill or a full disk. An [`Index`] that is open
/// keeps its view; open it again to see the change. While one call runs, any other writer of the
/// file fails with [`ResourceBusy`](std::io::ErrorKind::ResourceBusy).
///
/// Documents keep their order and stay numbered without gaps: new and replaced ones go to the end,
/// and a removal lowers the numbers after it.
///
/// ```
/// use lastfirst::{Builder, Editor, Index};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("notes.fmi");
/// Builder::new(&path).build_documents([("monday", "rain, then sun"), ("tuesday", "sun")])?;
///
/// let editor = Editor::new(&path);
/// editor.add_documents([("wednesday", "rain")])?;
/// editor.remove(["monday"])?;
///
/// let index = Index::open(&path)?;
/// assert_eq!(index.count_many(&["rain", "sun"]), [1, 1]);
/// assert_eq!(index.document(1).unwrap().name(), b"wednesday");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// Any change can fail in these ways, and then leaves the index as it was:
///
/// - [`Error::Io`] if the file cannot be read or written, or another writer is at work on it.
/// - [`Error::NotAnIndex`], [`Error::NewerFormat`] or [`Error::Damaged`] if it cannot be used.
/// - [`Error::InvalidArgument`] if it is a folder, or the memory is too little.
/// - [`Error::Stopped`] if the flag of [`stop_on`](Self::stop_on) was set.
#[must_use]
pub struct Editor {
    index: PathBuf,
    /// What relative inputs start from.
    directory: PathBuf,
    input: InputOptions,
    inherits_options: bool,
    replaces_names: bool,
    preset: Option<Preset>,
    job: Job,
}

impl Editor {
    /// An editor of the index file `index`. It holds no file and no lock between calls.
    pub fn new(index: impl AsRef<Path>) -> Self {
        Self {
            index: index.as_ref().to_owned(),
            directory: ".".into(),
            input: InputOptions::default(),
            inherits_options: true,
            replaces_names: false,
            preset: None,
            job: Job::default(),
        }
    }

    /// Keeps the peak resident memory under `bytes`, as [`Builder::memory`](crate::Builder::memory)
    /// does. Pages of the index that are read to mask replaced text come on top.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.job.limits.memory = Some(bytes);
        self
    }

    /// Puts at most `bytes` of text in a shard. The default is the build's, except that
    /// [`compact`](Self::compact) has none.
    pub fn shard_size(mut self, bytes: u64) -> Self {
        self.job.limits.shard_size = Some(bytes);
        self
    }

    /// The preset that [`compact`](Self::compact) converts the index to. By default it keeps its
    /// own, as every other change does.
    pub fn preset(self, preset: Preset) -> Self {
        Self { preset: Some(preset), ..self }
    }

    /// How [`add_paths`](Self::add_paths) finds and reads files. A field that is left at its
    /// default takes the value that the index was built with.
    pub fn input_options(self, input: InputOptions) -> Self {
        Self { input, ..self }
    }

    /// With `false`, the [`input_options`](Self::input_options) hold as they are, and take nothing
    /// from the build.
    pub fn inherit_options(self, inherits_options: bool) -> Self {
        Self { inherits_options, ..self }
    }

    /// Whether [`add_documents`](Self::add_documents) removes the older documents of the same
    /// names. By default it does not, since names need not be unique.
    pub fn replace_names(self, replaces_names: bool) -> Self {
        Self { replaces_names, ..self }
    }

    /// Acts as if `directory` were the working directory, which tests share with each other.
    #[cfg(test)]
    pub(super) fn relative_to(self, directory: PathBuf) -> Self {
        Self { directory, ..self }
    }

    /// Calls `listener` with notices, and with a plan and progress each time that text is sorted.
    pub fn on_event(mut self, listener: impl Fn(BuildEvent<'_>) + Send + Sync + 'static) -> Self {
        self.job.listener = Arc::new(listener);
        self
    }

    /// Ends a change with [`Error::Stopped`], and the index as it was, soon after `flag` is set.
    pub fn stop_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.job.stop = Stop::on(flag);
        self
    }

    /// Adds files, folders, and standard input as `-`, and records them for
    /// [`update`](Self::update). A file that is already there, by whatever path, is replaced with
    /// all its records and keeps its name.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] or [`Error::Input`] if an input cannot be read or parsed, and
    /// the errors of [any change](Self#errors).
    pub fn add_paths(&self, inputs: impl IntoIterator<Item: AsRef<Path>>) -> Result<ChangeSummary> {
        let inputs: Vec<PathBuf> =
            inputs.into_iter().map(|input| input.as_ref().to_owned()).collect();
        self.change(|change| {
            add::paths(change, &self.directory, &inputs, &self.input, self.inherits_options)
        })
    }

    /// Adds `(name, text)` pairs. They are streamed, from another thread.
    ///
    /// # Errors
    ///
    /// Those of [any change](Self#errors).
    pub fn add_documents(
        &self,
        documents: impl IntoIterator<Item = (impl AsRef<[u8]>, impl AsRef<[u8]>)> + Send,
    ) -> Result<ChangeSummary> {
        self.change(|change| {
            add::documents(change, self.replaces_names, |sink| {
                feed(documents.into_iter().map(Ok), sink, &mut None::<Error>)
            })
        })
    }

    /// As [`add_documents`](Self::add_documents), for documents that may fail.
    ///
    /// # Errors
    ///
    /// The first error among the documents, which leaves the index as it was, and
    /// the errors of [any change](Self#errors).
    pub fn try_add_documents<E: From<Error> + Send>(
        &self,
        documents: impl IntoIterator<Item = Result<(impl AsRef<[u8]>, impl AsRef<[u8]>), E>> + Send,
    ) -> Result<ChangeSummary, E> {
        let mut failure = None;
        let added = self.change(|change| {
            add::documents(change, self.replaces_names, |sink| feed(documents, sink, &mut failure))
        });
        added.map_err(|error| failure.unwrap_or_else(|| error.into()))
    }

    /// Removes every document that has one of the `names`. Their bytes stay in the file until
    /// [`compact`](Self::compact).
    ///
    /// A name that no document has may be any path to a file of the index, or to a folder that was
    /// an input.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if a name matches nothing, and
    /// the errors of [any change](Self#errors).
    pub fn remove(&self, names: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<ChangeSummary> {
        self.remove_matching(names, [""; 0])
    }

    /// As [`remove`](Self::remove), and also the documents whose names match `globs`, which are as
    /// ripgrep's `-g`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if a glob is malformed or matches nothing. Otherwise as
    /// [`remove`](Self::remove).
    pub fn remove_matching(
        &self,
        names: impl IntoIterator<Item: AsRef<[u8]>>,
        globs: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<ChangeSummary> {
        let names: Vec<Vec<u8>> = names.into_iter().map(|name| name.as_ref().to_owned()).collect();
        let globs: Vec<String> = globs.into_iter().map(|glob| glob.as_ref().to_owned()).collect();
        self.change(|change| remove::run(change, &self.directory, &names, &globs))
    }

    /// Scans the recorded inputs again with their recorded options, and applies what is new,
    /// changed or gone. If the index was copied or moved together with its inputs, they are read
    /// in their new place.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] if the index records no files, or a recorded folder is missing or
    /// has become empty. Otherwise as [`add_paths`](Self::add_paths).
    pub fn update(&self) -> Result<ChangeSummary> {
        self.change(update::run)
    }

    /// What [`update`](Self::update) would apply, in path order. It writes nothing and takes no
    /// lock.
    ///
    /// # Errors
    ///
    /// As [`update`](Self::update), except that no file is parsed and other writers do not matter.
    pub fn check(&self) -> Result<Vec<FileChange>> {
        self.refuse_a_folder()?;
        damage::attempt(|| {
            let catalog = Catalog::load(&Index::from_file(IndexFile::open(&self.index)?)?)?;
            self.tell_of_relocation(&catalog);
            Ok(rescan::run(&catalog, &self.index, &self.job)?.changes(&catalog))
        })
    }

    /// Writes the index anew, in as few shards as memory allows and with no trace of what was
    /// removed. It needs none of the original files, and changes no document's number.
    ///
    /// # Errors
    ///
    /// Those of [any change](Self#errors).
    pub fn compact(&self) -> Result<ChangeSummary> {
        self.change(|change| compact::run(change, self.job.limits.shard_size, self.preset))
    }

    /// Damage unwinds through `work`, and dropping the transaction leaves the index as it was.
    fn change(
        &self,
        work: impl FnOnce(Transaction) -> Result<ChangeSummary>,
    ) -> Result<ChangeSummary> {
        self.refuse_a_folder()?;
        damage::attempt(|| {
            let change = Transaction::begin(&self.index, &self.job)?;
            self.tell_of_relocation(&change.catalog);
            work(change)
        })
    }

    fn tell_of_relocation(&self, catalog: &Catalog) {
        if let Some(notice) = catalog.relocation.notice(&self.index) {
            (self.job.listener)(BuildEvent::Notice(&notice));
        }
    }

    fn refuse_a_folder(&self) -> Result<()> {
        if self.index.is_dir() {
            return Err(Error::InvalidArgument(format!(
                "{}: is a folder, which can be searched as one index but not changed as one; \
                 name an index file in it",
                self.index.display()
            )));
        }
        Ok(())
    }
}

impl fmt::Debug for Editor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Editor").field("index", &self.index).finish_non_exhaustive()
    }
}
