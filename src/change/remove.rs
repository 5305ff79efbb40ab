//! Finds the documents that names and globs stand for, and removes them.
//!
//! A name is first that of a document. Failing that, it is the path of a file or of a recorded
//! folder: by any spelling from the working directory, or else as it was typed when it was added.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use bstr::{BStr, ByteSlice};

use super::ChangeSummary;
use super::catalog::Catalog;
use super::globs::Globs;
use super::transaction::Transaction;
use crate::build::catalog::Locator;
use crate::input::resolve;
use crate::{Error, Result};

/// Relative paths start from `directory`.
pub(super) fn run(
    mut change: Transaction,
    directory: &Path,
    names: &[Vec<u8>],
    globs: &[String],
) -> Result<ChangeSummary> {
    let mut globs = Globs::new(globs)?;
    let wanted: HashSet<&[u8]> = names.iter().map(Vec::as_slice).collect();
    let mut unmatched = wanted.clone();
    for document in change.index.documents() {
        change.job.stop.check()?;
        let is_selected = globs.select(document.name());
        if is_selected || wanted.contains(document.name()) {
            unmatched.remove(document.name());
            change.doomed.push(document.id());
        }
    }

    let mut slots = Vec::new();
    if !unmatched.is_empty() {
        let inputs = RecordedPaths::new(&change.catalog);
        let mut dropped_folders = Vec::new();
        for name in names.iter().filter(|name| unmatched.remove(&name[..])) {
            let target = inputs.find(directory, &name.to_path_lossy()).ok_or_else(|| {
                no_match(&change.path, format!("no document is named {:?}", BStr::new(name)))
            })?;
            match target {
                Target::Files(files) => slots.extend(files),
                Target::Folders(folders) => dropped_folders.extend(folders),
            }
        }
        let is_dropped =
            |path: &Path| dropped_folders.iter().any(|folder| path.starts_with(folder));
        let files = inputs.by_location.iter().filter(|(location, _)| is_dropped(location));
        slots.extend(files.flat_map(|(_, slots)| slots));
        let mut folders = inputs.folders.iter();
        let is_kept = |_: &_| folders.next().is_some_and(|(_, location)| !is_dropped(location));
        change.catalog.head.folders.retain(is_kept);
    }
    if let Some(glob) = globs.unmatched() {
        return Err(no_match(&change.path, format!("the glob {glob:?} matches no document")));
    }

    warn_of_return(&change, &slots);
    slots.into_iter().for_each(|slot| change.forget(slot));
    change.commit()
}

fn no_match(index: &Path, cause: String) -> Error {
    Error::InvalidArgument(format!(
        "{}: {cause}, so nothing was removed; ⟨list⟩ shows the names",
        index.display()
    ))
}

/// What a path stands for.
enum Target {
    /// By their slots.
    Files(Vec<usize>),
    /// By their locations.
    Folders(Vec<PathBuf>),
}

/// The catalog's files and folders, by where they lie and by how they were typed.
struct RecordedPaths {
    by_location: HashMap<PathBuf, Vec<usize>>,
    by_typed_path: HashMap<PathBuf, Vec<usize>>,
    /// Each one's typed path and location, in the catalog's order.
    folders: Vec<(PathBuf, PathBuf)>,
}

impl RecordedPaths {
    fn new(catalog: &Catalog) -> Self {
        let mut locator = Locator::new(&catalog.head);
        let mut by_location = HashMap::<_, Vec<_>>::new();
        let mut by_typed_path = HashMap::<_, Vec<_>>::new();
        for (slot, file) in catalog.files() {
            let location = locator.file(file.scan, &file.path, file.is_named);
            by_location.entry(location).or_default().push(slot);
            by_typed_path.entry(file.path.clone()).or_default().push(slot);
        }
        let folders = catalog.head.folders.iter();
        let folders = folders.map(|folder| (folder.path.clone(), locator.folder(folder))).collect();
        Self { by_location, by_typed_path, folders }
    }

    fn find(&self, directory: &Path, path: &Path) -> Option<Target> {
        if path.as_os_str().is_empty() {
            return None;
        }
        let whole = directory.join(path);
        let as_file = whole.parent().zip(whole.file_name());
        let as_file = as_file.map(|(parent, name)| resolve(parent).join(name));
        let located = as_file.and_then(|location| self.by_location.get(&location));
        if let Some(slots) = located.or_else(|| self.by_typed_path.get(path)) {
            return Some(Target::Files(slots.clone()));
        }

        let as_folder = resolve(&whole);
        if self.folders.iter().any(|(_, location)| *location == as_folder) {
            return Some(Target::Folders(vec![as_folder]));
        }
        // In a subfolder, `.` means that subfolder, though the whole tree was added as `.`.
        let is_meant = |(typed, location): &&(PathBuf, PathBuf)| {
            typed == path && !(as_folder.starts_with(location) && as_folder.is_dir())
        };
        let folders: Vec<_> =
            self.folders.iter().filter(is_meant).map(|(_, location)| location.clone()).collect();
        (!folders.is_empty()).then_some(Target::Folders(folders))
    }
}

/// Tells of one file that is about to be forgotten while its folder stays recorded.
fn warn_of_return(change: &Transaction, slots: &[usize]) {
    let catalog = &change.catalog;
    let runs =
        change.doomed.chunk_by(|&first, &second| catalog.slot_of(first) == catalog.slot_of(second));
    let emptied = runs.filter_map(|run| {
        let slot = catalog.slot_of(run[0]);
        (catalog.documents(slot).count() == run.len()).then_some(slot)
    });
    let forgotten: HashSet<usize> = emptied.chain(slots.iter().copied()).collect();
    let mut locator = Locator::new(&catalog.head);
    let folders: Vec<_> =
        catalog.head.folders.iter().map(|folder| locator.folder(folder)).collect();
    let returning =
        catalog.files().filter(|(slot, _)| forgotten.contains(slot)).find(|(_, file)| {
            let location = locator.file(file.scan, &file.path, file.is_named);
            folders.iter().any(|folder| location.starts_with(folder)) && location.is_file()
        });
    if let Some((_, file)) = returning {
        change.notice(&format!(
            "{}: is still in a recorded folder, so ⟨update⟩ would add it again; \
             delete it or ignore it",
            file.path.display()
        ));
    }
}
