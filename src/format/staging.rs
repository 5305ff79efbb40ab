//! The temporary twin that an index or a compressed file is written to before it takes the real
//! name.
//!
//! Its name is fixed and its writer holds a lock on it. So a killed build's leftover is reused
//! rather than piled upon, a second writer is refused, and the lock dies with its process.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata, TryLockError};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::{Error, Result};

const SUFFIX: &str = ".lastfirst-tmp";

pub(crate) fn is_staging_name(name: &OsStr) -> bool {
    name.as_encoded_bytes().ends_with(SUFFIX.as_bytes())
}

/// Deletes the twin when dropped.
pub(crate) struct Staging {
    // Declared first, so that the name goes before the lock does.
    twin: TempPath,
    pub(crate) file: File,
    target: PathBuf,
    allowed: u32,
}

impl Staging {
    pub(super) fn new(target: &Path) -> Result<Self> {
        Self::restricted(target, u32::MAX)
    }

    /// The file never has a Unix permission bit that `allowed` lacks.
    pub(crate) fn restricted(target: &Path, allowed: u32) -> Result<Self> {
        let name = target.file_name().filter(|_| !target.is_dir()).ok_or_else(|| {
            Error::InvalidArgument(format!(
                "{}: is a folder; give -o the name of a file",
                target.display()
            ))
        })?;
        let twin =
            target.with_file_name(OsString::from_iter([OsStr::new("."), name, OsStr::new(SUFFIX)]));
        let twin = std::path::absolute(twin).map_err(Error::io(target))?;
        let file = loop {
            let file = open_twin(&twin, allowed).map_err(Error::io(target))?;
            lock(&file).map_err(Error::io(target))?;
            // The writer before us may have renamed or deleted it between our opening and our
            // locking.
            if is_still_at(&file, &twin).map_err(Error::io(target))? {
                break file;
            }
        };
        file.set_len(0).map_err(Error::io(target))?;
        permit(&file, file.metadata(), allowed);
        let twin = TempPath::try_from_path(twin).map_err(Error::io(target))?;
        Ok(Self { twin, file, target: target.to_owned(), allowed })
    }

    /// Makes the contents durable, then gives them the real name.
    pub(crate) fn commit(self, replace: bool) -> Result<()> {
        let Self { file, twin, target, allowed } = self;
        permit(&file, fs::metadata(&target), allowed);
        file.sync_all().map_err(Error::io(&target))?;
        let folder = twin.parent().map(Path::to_owned);
        let renamed = if replace { twin.persist(&target) } else { twin.persist_noclobber(&target) };
        renamed.map_err(|failure| match failure.error.kind() {
            io::ErrorKind::AlreadyExists => Error::OutputExists { path: target.clone() },
            _ => Error::io(&target)(failure.error),
        })?;
        // Some systems cannot sync a folder. The file is whole either way.
        let _ = folder.map(|folder| File::open(folder).and_then(|folder| folder.sync_all()));
        Ok(())
    }
}

/// Where the file system has no locks, writers go without.
pub(super) fn lock(file: &File) -> io::Result<()> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(io::Error::new(
            io::ErrorKind::ResourceBusy,
            "another process is writing it; try again later",
        )),
        _ => Ok(()),
    }
}

/// Gives `file` the allowed permissions of `model`, where there is one and the file system keeps
/// them.
#[cfg_attr(not(unix), allow(unused_variables))]
fn permit(file: &File, model: io::Result<Metadata>, allowed: u32) {
    let Ok(permissions) = model.map(|model| model.permissions()) else { return };
    #[cfg(unix)]
    let permissions = fs::Permissions::from_mode(permissions.mode() & allowed);
    let _ = file.set_permissions(permissions);
}

#[cfg_attr(not(unix), allow(unused_variables))]
fn open_twin(path: &Path, allowed: u32) -> io::Result<File> {
    let mut options = File::options();
    // A link planted under the twin's name must not lead our writes elsewhere.
    #[cfg(unix)]
    options.custom_flags(libc::O_NOFOLLOW).mode(0o666 & allowed);
    options.read(true).write(true).create(true).truncate(false).open(path)
}

#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> io::Result<bool> {
    let opened = file.metadata()?;
    match fs::symlink_metadata(path) {
        Ok(named) if (named.dev(), named.ino()) != (opened.dev(), opened.ino()) => Ok(false),
        // Where renaming is a link and an unlink, a kill between them leaves the twin as a second
        // name of the index.
        Ok(named) if named.nlink() > 1 => fs::remove_file(path).map(|()| false),
        Ok(_) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        Err(error) => Err(error),
    }
}

#[cfg(not(unix))]
fn is_still_at(_: &File, path: &Path) -> io::Result<bool> {
    path.try_exists()
}
