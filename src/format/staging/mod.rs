//! Writes a file all or nothing: into a temporary file beside it, which is renamed when whole.
//!
//! The temporary file of `NAME` is always `.NAME.lastfirst-tmp`, and its writer holds a lock on it.
//! So a second writer is refused, and a file whose lock is free was left by a writer that was
//! killed. The next writer removes such a leftover, and they never pile up.

#[cfg(all(test, unix))]
mod tests;

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process;
use std::sync::OnceLock;

use crate::platform::access::{self, Access};
use crate::platform::files::{self, is_named};
use crate::{Error, Result};

const SUFFIX: &str = ".lastfirst-tmp";
/// As many symbolic links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// Runs a step that creates, renames or removes the file at a path. The step returns whether an
/// unfinished file of ours is there afterwards.
type Tracker = fn(&Path, &mut dyn FnMut() -> bool);

static TRACKER: OnceLock<Tracker> = OnceLock::new();

pub(crate) fn is_staging_name(name: &OsStr) -> bool {
    name.as_encoded_bytes().ends_with(SUFFIX.as_bytes())
}

/// A locked temporary file. Dropping it removes the file, unless it was committed.
pub(crate) struct Staging {
    pub(crate) file: File,
    temporary: PathBuf,
    /// The target as the caller spelled it, for errors.
    target: PathBuf,
    /// Where the target's symbolic links lead.
    destination: PathBuf,
    allowed_mode: u32,
    /// Who could use the old file when the temporary one was made.
    access: Option<Access>,
    /// A forked child has a copy of all this, but neither the file nor the lock is its own.
    process_id: u32,
}

impl Staging {
    /// Has `tracker` run every step that creates, renames or removes a temporary file from now on.
    /// That is how the command knows what to remove when a signal ends it.
    #[cfg(feature = "cli")]
    pub(crate) fn track_with(tracker: Tracker) {
        let _ = TRACKER.set(tracker);
    }

    /// If `target` is a symbolic link, the file that it leads to is written, and the link stays.
    pub(super) fn new(target: &Path) -> Result<Self> {
        Self::restricted(target, u32::MAX)
    }

    /// As [`Self::new`], but the file never has a Unix permission bit that `allowed_mode` lacks.
    pub(crate) fn restricted(target: &Path, allowed_mode: u32) -> Result<Self> {
        let destination = follow_links(target).map_err(Error::io(target))?;
        if destination.file_name().is_none() || destination.is_dir() {
            return Err(Error::InvalidArgument(format!(
                "{}: is a folder; give ⟨output⟩ the name of a file",
                target.display()
            )));
        }
        let temporary = hidden_beside(&destination, "");

        let access = Access::of(&destination).map_err(Error::io(target))?;
        let file = loop {
            let create = || create_locked(&temporary, access.as_ref(), allowed_mode);
            match tracked(&temporary, create, Result::is_ok) {
                Ok(file) => break file,
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    remove_leftover(&temporary)
                        .map_err(|error| explain_leftover(error, &temporary, target))?;
                }
                Err(error) => return Err(Error::io(target)(error)),
            }
        };
        if let Some(access) = &access {
            access.give_to(&file, allowed_mode);
        }
        Ok(Self {
            file,
            temporary,
            target: target.to_owned(),
            destination,
            allowed_mode,
            access,
            process_id: process::id(),
        })
    }

    /// Makes the contents durable, then gives them the real name.
    pub(crate) fn commit(self, replace: bool) -> Result<()> {
        // The old file's permissions may have been changed during a long build.
        let access = Access::of(&self.destination).map_err(Error::io(&self.target))?;
        if let Some(access) = access.filter(|access| Some(access) != self.access.as_ref()) {
            access.give_to(&self.file, self.allowed_mode);
        }
        files::sync_all(&self.file).map_err(Error::io(&self.target))?;
        let renamed = tracked(&self.temporary, || self.rename(replace), |_| self.is_in_place());
        renamed.map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => Error::OutputExists { path: self.target.clone() },
            _ => Error::io(&self.target)(error),
        })?;
        if let Some(folder) = self.destination.parent() {
            // Some systems cannot sync a folder. The file is whole either way.
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        Ok(())
    }

    fn rename(&self, replace: bool) -> io::Result<()> {
        if !self.is_in_place() {
            let temporary = self.temporary.display();
            return Err(io::Error::other(format!("{temporary} was removed while it was written")));
        }
        if !replace {
            return files::rename_to_free_name(&self.temporary, &self.destination);
        }
        let spare_name = |number| hidden_beside(&self.destination, &format!(".old-{number}"));
        files::replace(&self.temporary, &self.destination, spare_name)
    }

    /// Whether the temporary name is still that of our file, and not free or another writer's.
    fn is_in_place(&self) -> bool {
        is_named(&self.file, &self.temporary).unwrap_or(false)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        if self.process_id != process::id() {
            return;
        }
        if self.is_in_place() {
            let _ = tracked(&self.temporary, || fs::remove_file(&self.temporary), |_| false);
        }
        // Closing the file would leave it locked for as long as a forked child has it open.
        files::unlock(&self.file);
    }
}

/// `.NAME`, then `infix` and the suffix, in the folder of the file `NAME`.
fn hidden_beside(file: &Path, infix: &str) -> PathBuf {
    let name = file.file_name().unwrap_or_default();
    file.with_file_name(OsString::from_iter([".".as_ref(), name, infix.as_ref(), SUFFIX.as_ref()]))
}

/// Takes the writers' lock on `file`. Where the file system has no locks, writers go without.
pub(super) fn lock(file: &File) -> io::Result<()> {
    match files::try_lock(file) {
        Err(TryLockError::WouldBlock) => Err(io::Error::new(
            ErrorKind::ResourceBusy,
            "another process is writing it; try again later",
        )),
        _ => Ok(()),
    }
}

/// Runs `step` through the tracker, if there is one.
fn tracked<T>(path: &Path, step: impl Fn() -> T, is_unfinished: impl Fn(&T) -> bool) -> T {
    let Some(tracker) = TRACKER.get() else { return step() };
    let mut outcome = None;
    tracker(path, &mut || is_unfinished(outcome.insert(step())));
    outcome.expect("a tracker runs its step")
}

/// The absolute path of the file that `target` leads to, which need not exist yet.
fn follow_links(target: &Path) -> io::Result<PathBuf> {
    // The system refuses loops, and on Linux other users' links in folders such as /tmp.
    target.try_exists()?;
    let mut path = std::path::absolute(target)?;
    for _ in 0..MAX_LINKS {
        let Ok(next) = fs::read_link(&path) else { break };
        path.pop();
        path.push(next);
    }
    Ok(path)
}

/// The file is always new, since whoever had opened an old one could read all that we write.
fn create_locked(path: &Path, replaced: Option<&Access>, allowed_mode: u32) -> io::Result<File> {
    let file = access::create(path, replaced, allowed_mode)?;
    lock(&file)?;
    // Before we locked it, another writer may have taken it for a leftover.
    if is_named(&file, path)? { Ok(file) } else { Err(ErrorKind::AlreadyExists.into()) }
}

/// Removes the temporary file at `path`, unless its writer is alive.
fn remove_leftover(path: &Path) -> io::Result<()> {
    let file = match files::open_to_lock(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        opened => opened?,
    };
    lock(&file)?;
    // Its writer may have renamed it between our opening and our locking.
    let removed = match is_named(&file, path) {
        Ok(true) => fs::remove_file(path),
        other => other.map(drop),
    };
    files::unlock(&file);
    removed
}

fn explain_leftover(error: io::Error, temporary: &Path, target: &Path) -> Error {
    if error.kind() == ErrorKind::ResourceBusy {
        return Error::io(target)(error);
    }
    let message = format!(
        "the temporary file {} is in the way: {error}; delete it, unless another process is \
         writing it",
        temporary.display()
    );
    Error::io(target)(io::Error::new(error.kind(), message))
}
