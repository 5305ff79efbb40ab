//! Temporary files on systems other than Unix, with what the standard library offers everywhere.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind};
use std::path::Path;

/// Who may use a file.
#[derive(PartialEq)]
pub(super) struct Access(Permissions);

impl Access {
    /// `None` if there is no such file.
    pub(super) fn of(path: &Path) -> io::Result<Option<Self>> {
        match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            metadata => Ok(Some(Self(metadata?.permissions()))),
        }
    }

    pub(super) fn give_to(&self, file: &File, _allowed_mode: u32) {
        let _ = file.set_permissions(self.0.clone());
    }
}

pub(super) fn create(path: &Path, _replaced: Option<&Access>, _mode: u32) -> io::Result<File> {
    File::create_new(path)
}

pub(super) fn open_to_lock(path: &Path) -> io::Result<File> {
    File::open(path)
}

pub(super) fn is_named(_file: &File, path: &Path) -> io::Result<bool> {
    path.try_exists()
}
