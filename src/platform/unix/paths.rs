//! How paths are spelled. On Unix the standard library already spells them as an index does.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{env, io};

/// The limit of Linux, and of the usual file systems elsewhere.
const MAX_FILE_NAME_BYTES: usize = 255;

/// The path with `/` between its parts, as an index records it.
pub(crate) fn with_slashes(path: &Path) -> Cow<'_, Path> {
    path.into()
}

/// Puts `/` between a folder and a relative path, unless the folder is empty or ends in one.
pub(crate) fn join(folder: &Path, rest: impl AsRef<Path>) -> PathBuf {
    folder.join(rest)
}

/// The absolute path of a file that exists, with no dots and no symbolic links.
pub(crate) fn canonical(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize()
}

/// The working directory, spelled as [`canonical`] spells it.
pub(crate) fn working_directory() -> io::Result<PathBuf> {
    env::current_dir()
}

/// Whether an ordinary file can have this one part of a path as its name.
pub(crate) fn is_file_name(name: &OsStr) -> bool {
    // The file system of macOS takes only Unicode.
    let is_encodable = !cfg!(target_os = "macos") || name.to_str().is_some();
    is_encodable && name.len() <= MAX_FILE_NAME_BYTES && !name.as_encoded_bytes().contains(&0)
}
