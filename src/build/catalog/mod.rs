//! What an index was made from: the options, the folders, and the file behind each run of
//! documents.
//!
//! The catalog is a *head* and a list of *entries*. The head has a *scan* for each way in which
//! inputs were read, and the inputs that are folders. An entry stands for the consecutive documents
//! that came from one file. A small change writes only *amendments*: a new head, and the entries
//! that differ.
//!
//! Opening an index does not read it. `docs/format.md` specifies its bytes.

mod codec;
mod identity;
mod origins;
mod recording;
mod relocation;
mod scan_json;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

pub(crate) use self::codec::EntryList;
pub(crate) use self::identity::Locator;
pub(crate) use self::origins::{FileOrigins, Freshness, InputFolder, Origin};
pub(crate) use self::recording::{
    RecordFiles, Stamp, every_file_failed, read_source, wait_out_the_tick,
};
pub(crate) use self::relocation::{Relocation, folder_of_index, relocate};
use crate::InputOptions;
use crate::input::{Base, LeftOut};

/// All but the entries.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Head {
    pub(crate) sample_rate: Option<u32>,
    pub(crate) shard_size: Option<u64>,
    /// The build's own comes first.
    pub(crate) scans: Vec<Scan>,
    pub(crate) folders: Vec<Folder>,
    /// Where the index lay when this was written. `None` if it records no files, or if the first
    /// release wrote it.
    pub(crate) index_folder: Option<PathBuf>,
}

/// How one command found and read its inputs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scan {
    pub(crate) base: Base,
    pub(crate) options: InputOptions,
    /// What the last walk of its folders left out. `None` if no walk has recorded that.
    pub(crate) left_out: Option<LeftOut>,
}

/// An input that is a folder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Folder {
    pub(crate) scan: usize,
    /// As it was typed.
    pub(crate) path: PathBuf,
}

/// A run of documents. The entries, in order, cover all that have not been removed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry<P = PathBuf> {
    pub(crate) documents: u64,
    /// `None` for what came from a pipe or from memory.
    pub(crate) file: Option<FileRecord<P>>,
}

impl Default for Entry {
    fn default() -> Self {
        Self { documents: 0, file: None }
    }
}

/// A file, as it was when it was read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FileRecord<P = PathBuf> {
    pub(crate) scan: usize,
    /// As the user would see it.
    pub(crate) path: P,
    /// Whether it is an input by itself, and not just a file in one of the folders.
    pub(crate) is_named: bool,
    /// Whether its one document is named by its path, which then need not be stored twice.
    pub(crate) names_document: bool,
    /// `None` for a named file that is gone or could not be read, and for an excerpt of a file.
    pub(crate) stamp: Option<Stamp>,
    /// Of the file's own bytes.
    pub(crate) checksum: u32,
}

/// A record that borrows its path.
pub(crate) type FileView<'a> = FileRecord<Cow<'a, Path>>;

impl<P> FileRecord<P> {
    pub(crate) fn with_path<Q>(&self, path: Q) -> FileRecord<Q> {
        let Self { scan, is_named, names_document, stamp, checksum, .. } = *self;
        FileRecord { scan, path, is_named, names_document, stamp, checksum }
    }
}

impl FileRecord {
    pub(crate) fn view(&self) -> FileView<'_> {
        self.with_path(Cow::Borrowed(self.path.as_path()))
    }
}
