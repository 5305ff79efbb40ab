//! `extract --to`: a file for each document, inside one folder and over nothing.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Component, Path, PathBuf};

use bstr::ByteSlice;

use super::pieces::{self, Request};
use crate::cli::documents::by_id;
use crate::cli::escape::quoted;
use crate::cli::exit::Failure;
use crate::cli::json::Object;
use crate::cli::output::Output;
use crate::cli::settings::Settings;
use crate::cli::size::{counted, format_size};
use crate::cli::sudden_end;
use crate::cli::threads::QueryPool;
use crate::index::Sweep;
use crate::platform::paths::{is_file_name, with_slashes};
use crate::{Error, Index};

/// The limit of Linux.
const MAX_PATH_BYTES: usize = 4095;
const MAX_NAMING_ATTEMPTS: u32 = 100;
/// More would bury the summary, which counts them all.
const MAX_RENAMING_NOTICES: u64 = 10;

pub(super) fn restore(
    index: &Index,
    pool: &QueryPool,
    folder: &Path,
    settings: &Settings,
) -> Result<(), Failure> {
    let mut writer = FolderWriter::new(folder, settings)?;
    refuse_obstacles(index, folder)?;
    let requests = index.documents().map(|document| Request::new(&document, 0, u64::MAX));
    pieces::for_each(index, pool, Sweep::of_everything(index), requests, |piece| {
        let document = by_id(index, piece.document)?;
        writer.append(document.id(), document.name(), piece.text)?;
        if !piece.role.ends_request {
            return Ok(());
        }
        // The name was read after the text had been confirmed.
        index.confirm_unchanged()?;
        writer.finish(|row| {
            row.document(&document);
        })
    })?;
    writer.report();
    Ok(())
}

/// Fails before anything is written if a file or a link is where a document has to go.
fn refuse_obstacles(index: &Index, folder: &Path) -> Result<(), Failure> {
    if fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none()) {
        return Ok(());
    }
    for safe_path in index.documents().filter_map(|document| SafePath::of(document.name())) {
        let mut path = folder.to_owned();
        let mut parts = safe_path.path.iter().peekable();
        while let Some(part) = parts.next() {
            path.push(part);
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_dir() && parts.peek().is_some() => {}
                Ok(_) => return Err(in_the_way(&path)),
                Err(_) => break,
            }
        }
    }
    Ok(())
}

/// Makes a new file, which a signal will remove until it is known to be whole.
fn create_unfinished(path: &Path) -> io::Result<File> {
    let mut created = None;
    sudden_end::track(path, &mut || created.insert(File::create_new(path)).is_ok());
    created.expect("the step has run")
}

pub(super) fn in_the_way(path: &Path) -> Failure {
    Failure::new(format!(
        "{}: already exists, so nothing was written; give --to a new or empty folder",
        path.display()
    ))
}

/// Where a name leads inside the folder.
struct SafePath {
    /// Plain components only, and at least one.
    path: PathBuf,
    /// A root or `..` had to be dropped.
    led_outside: bool,
}

impl SafePath {
    /// `None` for a name that no file can have.
    fn of(name: &[u8]) -> Option<Self> {
        let mut safe_path = Self { path: PathBuf::new(), led_outside: false };
        for component in name.to_path().ok()?.components() {
            match component {
                Component::Normal(part) if !is_file_name(part) => return None,
                Component::Normal(part) => safe_path.path.push(part),
                Component::CurDir => {}
                Component::ParentDir => safe_path.led_outside |= !safe_path.path.pop(),
                Component::RootDir | Component::Prefix(_) => safe_path.led_outside = true,
            }
        }
        (1..=MAX_PATH_BYTES).contains(&safe_path.path.as_os_str().len()).then_some(safe_path)
    }
}

/// Dropping it removes the file that is not finished.
pub(super) struct FolderWriter<'a> {
    folder: &'a Path,
    settings: &'a Settings,
    output: Output,
    /// Known to be real folders all the way down. Neighbouring documents mostly share it.
    last_parent: PathBuf,
    unfinished: Option<(File, PathBuf)>,
    unfinished_bytes: u64,
    written_documents: u64,
    written_bytes: u64,
    renamed: u64,
    noticed_outside: bool,
}

impl Drop for FolderWriter<'_> {
    fn drop(&mut self) {
        self.abandon();
    }
}

impl<'a> FolderWriter<'a> {
    pub(super) fn new(folder: &'a Path, settings: &'a Settings) -> Result<Self, Failure> {
        fs::create_dir_all(folder).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => in_the_way(folder),
            _ => Error::io(folder)(error).into(),
        })?;
        Ok(Self {
            folder,
            settings,
            output: Output::stdout()?,
            last_parent: PathBuf::new(),
            unfinished: None,
            unfinished_bytes: 0,
            written_documents: 0,
            written_bytes: 0,
            renamed: 0,
            noticed_outside: false,
        })
    }

    /// Adds to the unfinished file, which is made for this document if there is none.
    pub(super) fn append(&mut self, id: u64, name: &[u8], text: &[u8]) -> Result<(), Failure> {
        let opened = match self.unfinished.take() {
            Some(opened) => opened,
            None => self.create_for(id, name)?,
        };
        let (file, path) = self.unfinished.insert(opened);
        file.write_all(text).map_err(Error::io(path))?;
        self.unfinished_bytes += text.len() as u64;
        Ok(())
    }

    /// Removes the unfinished file, since part of a document must not pass for all of it.
    pub(super) fn abandon(&mut self) {
        self.unfinished_bytes = 0;
        if let Some((_, path)) = self.unfinished.take() {
            sudden_end::track(&path, &mut || fs::remove_file(&path).is_err());
        }
    }

    pub(super) fn report(&self) {
        let mut summary = format!(
            "wrote {}, {}, to {}",
            counted(self.written_documents, "document"),
            format_size(self.written_bytes),
            self.folder.display()
        );
        if self.renamed > 0 {
            summary += &format!("; {} under another name, which ends in ~ID", self.renamed);
        }
        self.settings.status(&summary);
    }

    /// Keeps the unfinished file, if there is one. `describe` starts its row of JSON.
    pub(super) fn finish(&mut self, describe: impl FnOnce(&mut Object<'_>)) -> Result<(), Failure> {
        let Some((_, path)) = self.unfinished.take() else { return Ok(()) };
        sudden_end::track(&path, &mut || false);
        self.written_documents += 1;
        self.written_bytes += std::mem::take(&mut self.unfinished_bytes);
        if !self.settings.json {
            return Ok(());
        }
        let mut row = Object::open(self.output.buffer());
        describe(&mut row);
        row.bytes("path", with_slashes(&path).as_os_str().as_encoded_bytes()).close();
        match self.output.end_row().and_then(|()| self.output.flush()) {
            // The files are the result here, and stopping with exit code 0 would leave some out
            // unseen.
            Err(Failure::ClosedPipe) => Ok(()),
            printed => printed,
        }
    }

    /// Tries the document's name, then `NAME~ID`, then `document~ID`, `document~1~ID` and so on.
    fn create_for(&mut self, id: u64, name: &[u8]) -> Result<(File, PathBuf), Failure> {
        let safe_path = SafePath::of(name);
        if let Some(safe_path) = &safe_path {
            if safe_path.led_outside && !self.noticed_outside {
                self.noticed_outside = true;
                let example = quoted(name);
                self.settings
                    .notice(&format!("dropping the leading / or .. from names such as {example}"));
            }
            if let Some(created) = self.create_if_free(&safe_path.path)? {
                return Ok(created);
            }
        }
        let mut candidate = safe_path
            .map_or_else(|| "document".into(), |safe_path| safe_path.path.into_os_string());
        let mut attempts = 0;
        let (file, path) = loop {
            candidate.push(format!("~{id}"));
            if let Some(created) = self.create_if_free(candidate.as_ref())? {
                break created;
            }
            candidate = match attempts {
                0 => "document".into(),
                1..MAX_NAMING_ATTEMPTS => format!("document~{attempts}").into(),
                _ => {
                    return Err(Failure::new(format!(
                        "{}: no file name fits document {id}",
                        self.folder.display()
                    )));
                }
            };
            attempts += 1;
        };
        self.renamed += 1;
        if self.renamed <= MAX_RENAMING_NOTICES {
            let name = quoted(name);
            let path = path.display();
            self.settings.notice(&format!(
                "the name {name} is taken or no file can have it; writing {path}"
            ));
        }
        Ok((file, path))
    }

    /// `None` if the path is taken or the file system will not have such a name.
    fn create_if_free(&mut self, relative: &Path) -> Result<Option<(File, PathBuf)>, Failure> {
        if !relative.file_name().is_some_and(is_file_name) {
            return Ok(None);
        }
        let path = self.folder.join(relative);
        match self.create_parents(relative).and_then(|()| create_unfinished(&path)) {
            Ok(file) => Ok(Some((file, path))),
            Err(error) => match error.kind() {
                ErrorKind::AlreadyExists | ErrorKind::InvalidFilename | ErrorKind::InvalidInput => {
                    Ok(None)
                }
                // Windows says this of a name that a folder has.
                ErrorKind::PermissionDenied if path.is_dir() => Ok(None),
                _ => Err(Error::io(&path)(error).into()),
            },
        }
    }

    /// Unlike `create_dir_all`, never passes through a link.
    fn create_parents(&mut self, relative: &Path) -> io::Result<()> {
        let Some(parent) = relative.parent().filter(|parent| *parent != self.last_parent) else {
            return Ok(());
        };
        let mut path = self.folder.to_owned();
        for part in parent {
            path.push(part);
            if !fs::symlink_metadata(&path).is_ok_and(|found| found.is_dir()) {
                fs::create_dir(&path)?;
            }
        }
        self.last_parent = parent.to_owned();
        Ok(())
    }
}
