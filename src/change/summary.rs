//! What a change tells its caller.

use std::fmt;
use std::path::PathBuf;

/// What a change did. A document that was replaced counts as removed and as added.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChangeSummary {
    /// Documents added.
    pub added_documents: u64,
    /// Their bytes, after decompression and decoding.
    pub added_bytes: u64,
    /// Documents removed.
    pub removed_documents: u64,
    /// Their bytes.
    pub removed_bytes: u64,
    /// The documents of the index afterwards.
    pub documents: u64,
    /// Its shards afterwards.
    pub shards: u64,
    /// The size of its file afterwards.
    pub index_bytes: u64,
    /// The bytes that the change wrote.
    pub written_bytes: u64,
    /// Files that failed and were left as they were, under
    /// [`InputOptions::keep_going`](crate::InputOptions::keep_going).
    pub skipped_files: u64,
    /// Hidden and ignored files and folders that were left out.
    pub ignored: u64,
    /// What an update applied, in path order.
    pub files: Vec<FileChange>,
}

/// A file that is not as the index has it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileChange {
    /// How it differs.
    pub kind: ChangeKind,
    /// As the command that recorded it would name it.
    pub path: PathBuf,
}

/// How a file differs from the index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeKind {
    /// The index lacks it.
    New,
    /// Its size, modification time or contents differ.
    Changed,
    /// It was deleted, or is now ignored.
    Gone,
}

impl fmt::Display for ChangeKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(["new", "changed", "gone"][*self as usize])
    }
}
