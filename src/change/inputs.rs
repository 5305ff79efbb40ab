//! Checks that the recorded inputs are there to be scanned.
//!
//! A disk that is not mounted leaves a missing or an empty folder. That must not look like so many
//! deleted files, so it is an error.

use std::collections::HashSet;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::catalog::Catalog;
use crate::build::catalog::Locator;
use crate::{Error, Result};

/// For each scan, its folders and those of its named files that exist, as they were typed.
pub(super) fn present_inputs(catalog: &Catalog, index: &Path) -> Result<Vec<Vec<PathBuf>>> {
    let head = &catalog.head;
    let has_inputs = !head.folders.is_empty() || catalog.files().next().is_some();
    if !has_inputs && catalog.loose_documents().next().is_some() {
        return Err(Error::InvalidArgument(format!(
            "{}: records no files to scan, since its documents came from a pipe or a program; \
             use ⟨add⟩",
            index.display()
        )));
    }

    let mut locator = Locator::new(head);
    let mut inputs = vec![Vec::new(); head.scans.len()];
    let mut folders = Vec::new();
    for folder in &head.folders {
        let location = locator.folder(folder);
        let mut had_files = || {
            catalog.files().filter(|(_, file)| file.stamp.is_some()).any(|(_, file)| {
                locator.file(file.scan, &file.path, file.is_named).starts_with(&location)
            })
        };
        let is_missing = !location.is_dir();
        if is_missing || is_empty(&location) && had_files() {
            return Err(absent(&location, index, "drop it by giving this path to ⟨remove⟩"));
        }
        inputs[folder.scan].push(folder.path.clone());
        folders.push(location);
    }

    let mut bereft_folders = HashSet::new();
    for (_, file) in catalog.files().filter(|(_, file)| file.is_named) {
        match head.scans[file.scan].base.locate(&file.path).metadata() {
            Ok(metadata) if !metadata.is_file() => {}
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                let mut parent = locator.file(file.scan, &file.path, true);
                parent.pop();
                let is_scanned = folders.iter().any(|folder| parent.starts_with(folder));
                if file.stamp.is_none() || is_scanned {
                    continue;
                }
                // A folder that has lost its only file is too common to be taken for a disk.
                let has_lost_several = !bereft_folders.insert(parent.clone());
                if !parent.is_dir() || has_lost_several && is_empty(&parent) {
                    return Err(absent(&parent, index, "drop its files with ⟨remove⟩"));
                }
            }
            _ => inputs[file.scan].push(file.path.clone()),
        }
    }
    Ok(inputs)
}

fn is_empty(folder: &Path) -> bool {
    folder.read_dir().is_ok_and(|mut entries| entries.next().is_none())
}

fn absent(folder: &Path, index: &Path, fix: &str) -> Error {
    let state = if folder.is_dir() { "empty, as if its disk were not mounted" } else { "missing" };
    Error::InvalidArgument(format!(
        "{}: this recorded folder is {state}, so {} was left as it is; restore it, or {fix}",
        folder.display(),
        index.display()
    ))
}
