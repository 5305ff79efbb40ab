//! What an index was made from: the options, the folders, and the file behind each run of
//! documents.
//!
//! Only changes read it, so opening an index costs nothing for it. `docs/format.md` specifies its
//! bytes.

mod codec;
mod recording;

use std::path::PathBuf;

pub(crate) use self::codec::EntryList;
pub(crate) use self::recording::{Stamp, read_source, wait_out_the_tick};
use crate::InputOptions;

/// All but the entries.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Head {
    pub(crate) sample_rate: Option<u32>,
    pub(crate) shard_size: Option<u64>,
    /// The build's own comes first.
    pub(crate) scans: Vec<Scan>,
    pub(crate) folders: Vec<Folder>,
}

/// How one command found and read its inputs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scan {
    /// Its working directory.
    pub(crate) base: PathBuf,
    pub(crate) options: InputOptions,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Folder {
    pub(crate) scan: usize,
    /// As it was typed.
    pub(crate) path: PathBuf,
}

/// A run of documents. The entries, in order, cover all that have not been removed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) documents: u64,
    /// `None` for what came from a pipe or from memory.
    pub(crate) file: Option<FileRecord>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FileRecord {
    pub(crate) scan: usize,
    /// As the user would see it.
    pub(crate) path: PathBuf,
    /// Whether it is an input by itself, and not just a file in one of the folders.
    pub(crate) is_named: bool,
    /// Whether its one document is named by its path, which then need not be stored twice.
    pub(crate) names_document: bool,
    /// `None` for a named file that is gone or could not be read.
    pub(crate) stamp: Option<Stamp>,
    /// Of the file's own bytes.
    pub(crate) checksum: u32,
}
