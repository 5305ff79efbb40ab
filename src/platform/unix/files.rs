//! Tells files apart, locks them, and puts one in the place of another.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use tempfile::TempPath;

/// Which regular file this is, under any of its names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    /// `None` for a pipe, a terminal or anything else that is no regular file.
    pub(crate) fn of(file: &File) -> Option<Self> {
        Self::from_metadata(&file.metadata().ok()?)
    }

    /// As [`Self::of`], for the file at `path`, whose `metadata` has been read already.
    pub(crate) fn at(_path: &Path, metadata: &Metadata) -> Option<Self> {
        Self::from_metadata(metadata)
    }

    fn from_metadata(metadata: &Metadata) -> Option<Self> {
        metadata.is_file().then(|| Self { device: metadata.dev(), inode: metadata.ino() })
    }
}

/// Whether `path` is a name of this very file.
pub(crate) fn is_named(file: &File, path: &Path) -> io::Result<bool> {
    let opened = file.metadata()?;
    match fs::symlink_metadata(path) {
        Ok(named) => Ok(named.dev() == opened.dev() && named.ino() == opened.ino()),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        Err(error) => Err(error),
    }
}

/// The last change of any kind to the file at `path`. Unlike the time of modification, no ordinary
/// program can set it back.
pub(crate) fn last_touched(_path: &Path, metadata: &Metadata) -> Option<SystemTime> {
    let seconds = metadata.ctime().try_into().ok()?;
    let nanoseconds = metadata.ctime_nsec().try_into().ok()?;
    SystemTime::UNIX_EPOCH.checked_add(Duration::new(seconds, nanoseconds))
}

pub(crate) fn is_pipe(metadata: &Metadata) -> bool {
    metadata.file_type().is_fifo()
}

/// Opens a file to read. If it has been swapped for a pipe, this does not wait for a writer.
pub(crate) fn open_without_waiting(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path)
}

/// Opens what lies at `path` without following a link or waiting for a pipe's writer.
pub(crate) fn open_to_lock(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK);
    // NFS locks only files that are open for writing. Elsewhere, leave to read is enough.
    options.clone().write(true).open(path).or_else(|_| options.open(path))
}

/// Takes a lock that keeps out others who ask for it, and no reader.
pub(crate) fn try_lock(file: &File) -> Result<(), TryLockError> {
    file.try_lock()
}

/// Closing the file is not enough while a forked child or a mapping still has it open.
pub(crate) fn unlock(file: &File) {
    let _ = file.unlock();
}

/// Waits until the file's bytes and all that is known about it are on the disk.
pub(crate) fn sync_all(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| sync_plainly(file, error))
}

/// Waits until the file's bytes are on the disk.
pub(crate) fn sync_data(file: &File) -> io::Result<()> {
    file.sync_data().or_else(|error| sync_plainly(file, error))
}

/// On macOS the standard library asks for `F_FULLFSYNC`, which network file systems refuse.
fn sync_plainly(file: &File, error: io::Error) -> io::Result<()> {
    let is_refusal =
        matches!(error.raw_os_error(), Some(libc::ENOTSUP | libc::ENOTTY | libc::EINVAL));
    if !cfg!(target_os = "macos") || !is_refusal {
        return Err(error);
    }
    // SAFETY: it takes a descriptor, which `file` keeps open.
    match unsafe { libc::fsync(file.as_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Gives a file a name that is free, or fails with [`ErrorKind::AlreadyExists`].
pub(crate) fn rename_to_free_name(from: &Path, to: &Path) -> io::Result<()> {
    let mut path = TempPath::try_from_path(from)?;
    path.disable_cleanup(true);
    path.persist_noclobber(to).map_err(|failure| failure.error)
}

/// Gives a file a name that may be taken. Whoever has the old file open or mapped goes on reading
/// it. Where a system must move the old file aside, `spare_name` gives the nth name to try for it.
pub(crate) fn replace(
    from: &Path,
    to: &Path,
    _spare_name: impl Fn(u32) -> PathBuf,
) -> io::Result<()> {
    fs::rename(from, to)
}

/// Runs `open` on a file that may be in the middle of a [`replace`]. Here that has no middle.
pub(crate) fn despite_replacing<T>(open: impl Fn() -> io::Result<T>) -> io::Result<T> {
    open()
}
