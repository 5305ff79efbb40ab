//! Recognises the index that is being written, by whatever path a walk reaches it.

use std::ffi::{OsStr, OsString};
use std::fs::{self, Metadata};
use std::path::Path;

use super::source::stdin_id;
use crate::platform::files::FileId;

/// The index and its temporary file.
#[derive(Default)]
pub(super) struct OutputFiles(Vec<FileId>);

impl OutputFiles {
    pub(super) fn new(index: &Path) -> Self {
        // The temporary file lies beside the index itself, and not beside a link to it.
        let index = super::resolve(index);
        let mut name = OsString::from(".");
        name.extend([index.file_name().unwrap_or_default(), OsStr::new(".lastfirst-tmp")]);
        let paths = [index.with_file_name(name), index];
        Self(paths.iter().filter_map(|path| FileId::at(path, &fs::metadata(path).ok()?)).collect())
    }

    pub(super) fn contains(&self, location: &Path, metadata: &Metadata) -> bool {
        !self.0.is_empty() && FileId::at(location, metadata).is_some_and(|id| self.0.contains(&id))
    }

    pub(super) fn contains_stdin(&self) -> bool {
        stdin_id().is_some_and(|id| self.0.contains(&id))
    }
}
