//! The column that `--source` adds to the rows of `list` and `locate`.

use std::path::PathBuf;

use super::escape;
use super::json::Object;
use crate::{Index, Result};

/// Stands for a document that came from a pipe or from memory.
const NO_FILE: &[u8] = b"-";

type FileOf = dyn Fn(u64) -> Option<PathBuf> + Send + Sync;

/// Without the flag it holds nothing, and adds nothing.
pub(super) struct Sources(Option<Box<FileOf>>);

impl Sources {
    pub(super) fn load(index: &Index, is_wanted: bool) -> Result<Self> {
        Ok(Self(if is_wanted { Some(Box::new(index.sources()?)) } else { None }))
    }

    /// Appends a tab and the document's file.
    #[inline]
    pub(super) fn push_column(&self, row: &mut Vec<u8>, document: u64, terminal: bool) {
        let Some(file_of) = &self.0 else { return };
        let file = file_of(document);
        let path = file.as_ref().map_or(NO_FILE, |file| file.as_os_str().as_encoded_bytes());
        row.push(b'\t');
        escape::column(row, path, terminal);
    }

    pub(super) fn describe(&self, object: &mut Object<'_>, document: u64) {
        if let Some(file) = self.0.as_ref().and_then(|file_of| file_of(document)) {
            object.bytes("source", file.as_os_str().as_encoded_bytes());
        }
    }
}
