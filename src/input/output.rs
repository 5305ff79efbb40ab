//! Recognises the index that is being written, by whatever path a walk reaches it.

use std::ffi::{OsStr, OsString};
use std::fs::{self, Metadata};
use std::path::Path;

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
        Self(paths.iter().filter_map(|path| file_id(path, &fs::metadata(path).ok()?)).collect())
    }

    pub(super) fn contains(&self, location: &Path, metadata: &Metadata) -> bool {
        !self.0.is_empty() && file_id(location, metadata).is_some_and(|id| self.0.contains(&id))
    }
}

/// The device and the inode.
#[cfg(unix)]
type FileId = (u64, u64);

#[cfg(unix)]
fn file_id(_: &Path, metadata: &Metadata) -> Option<FileId> {
    use std::os::unix::fs::MetadataExt;
    metadata.is_file().then(|| (metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
type FileId = std::path::PathBuf;

#[cfg(not(unix))]
fn file_id(path: &Path, metadata: &Metadata) -> Option<FileId> {
    path.canonicalize().ok().filter(|_| metadata.is_file())
}
