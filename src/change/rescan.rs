//! Lists the recorded inputs again, and compares them with the catalog.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::catalog::Catalog;
use super::places::{self, Locator};
use super::{ChangeKind, FileChange};
use crate::build::Job;
use crate::build::catalog::{FileRecord, Stamp, wait_out_the_tick};
use crate::input::{Source, list_sources};
use crate::{BuildEvent, Error, Result};

/// A file on disk, and the place of its entry if it has one.
pub(super) struct Found {
    pub(super) scan: usize,
    pub(super) source: Source,
    pub(super) place: Option<usize>,
}

#[derive(Default)]
pub(super) struct Differences {
    /// New and changed files, by scan and then as they were listed.
    pub(super) fresh: Vec<Found>,
    /// The places of files that are gone.
    pub(super) gone: Vec<usize>,
    /// Files that were touched, and whose contents proved the same.
    pub(super) touched: Vec<Found>,
    /// Files and folders that could not be looked at, under `keep_going`. What the index has of
    /// them stays.
    pub(super) unlisted: u64,
    pub(super) ignored: u64,
}

impl Differences {
    pub(super) fn changes(&self, catalog: &Catalog) -> Vec<FileChange> {
        let fresh = self.fresh.iter().map(|found| {
            let was_read = found.place.is_some_and(|place| catalog.file(place).stamp.is_some());
            FileChange {
                kind: if was_read { ChangeKind::Changed } else { ChangeKind::New },
                path: found.source.path.clone(),
            }
        });
        let gone = self.gone.iter().map(|&place| FileChange {
            kind: ChangeKind::Gone,
            path: catalog.file(place).path.clone(),
        });
        let mut changes: Vec<FileChange> = gone.chain(fresh).collect();
        changes.sort_by(|first, second| first.path.cmp(&second.path));
        changes
    }
}

pub(super) fn run(catalog: &Catalog, index: &Path, job: &Job) -> Result<Differences> {
    let mut differences = Differences::default();
    let (unlisted, mut found): (Vec<_>, Vec<_>) =
        list(catalog, index, job, &mut differences.ignored)?
            .into_iter()
            .partition(|found| found.source.is_unlisted());
    for Found { source, .. } in &unlisted {
        let path = source.path.display();
        (job.listener)(BuildEvent::Notice(&format!(
            "{path}: cannot be looked at, so it stays as the index has it"
        )));
    }
    differences.unlisted = unlisted.len() as u64;

    let mut missing = pair(catalog, &mut found);
    let unlisted: HashSet<(usize, &Path)> =
        unlisted.iter().map(|found| (found.scan, &*found.source.path)).collect();
    let is_unlisted =
        |file: &FileRecord| file.path.ancestors().any(|path| unlisted.contains(&(file.scan, path)));
    missing
        .retain(|&place| catalog.file(place).stamp.is_some() && !is_unlisted(catalog.file(place)));
    missing.sort_unstable();
    differences.gone = missing;
    drop_repeats(catalog, &mut found);

    let stamps = |found: &Found| {
        (found.place.and_then(|place| catalog.file(place).stamp), Stamp::of(&found.source))
    };
    found.retain(|found| stamps(found).0 != stamps(found).1);
    // The same size and modification time may hide an edit, if anything has touched the file since.
    let is_doubtful = |found: &Found| {
        let (old, new) = stamps(found);
        old.zip(new).is_some_and(|(old, new)| (old.size, old.modified) == (new.size, new.modified))
    };
    wait_out_the_tick(found.iter().filter(|found| is_doubtful(found)).map(|found| &found.source));
    let is_same = |found: &Found| {
        let recorded =
            found.place.filter(|_| is_doubtful(found)).map(|place| catalog.file(place).checksum);
        recorded.is_some() && job.stop.check().is_ok() && found.source.checksum().ok() == recorded
    };
    (differences.touched, differences.fresh) = found.into_par_iter().partition(is_same);
    job.stop.check().map(|()| differences)
}

/// What each scan finds now.
fn list(catalog: &Catalog, index: &Path, job: &Job, ignored: &mut u64) -> Result<Vec<Found>> {
    let head = &catalog.head;
    if head.folders.is_empty()
        && catalog.files().next().is_none()
        && catalog.loose_documents().next().is_some()
    {
        return Err(Error::InvalidArgument(format!(
            "{}: records no files to scan, since its documents came from a pipe or a program; use `lastfirst add`",
            index.display()
        )));
    }
    let missing = |folder: &Path, fix: String| {
        let (folder, index) = (folder.display(), index.display());
        Error::InvalidArgument(format!(
            "{folder}: this recorded folder is missing, so {index} was left as it is; {fix}"
        ))
    };
    let (mut inputs, mut folders) = (vec![Vec::<PathBuf>::new(); head.scans.len()], Vec::new());
    for folder in &head.folders {
        let location = places::resolve(&head.scans[folder.scan].base.directory, &folder.path);
        if !location.is_dir() {
            let fix = format!(
                "restore it, or drop it with `lastfirst remove INDEX {}`",
                folder.path.display()
            );
            return Err(missing(&location, fix));
        }
        inputs[folder.scan].push(folder.path.clone());
        folders.extend([location, head.scans[folder.scan].base.directory.join(&folder.path)]);
    }
    for (_, file) in catalog.files().filter(|(_, file)| file.is_named) {
        let location = head.scans[file.scan].base.directory.join(&file.path);
        match location.metadata() {
            Ok(metadata) if !metadata.is_file() => {}
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                // An unmounted disk must not look like so many deleted files.
                let parent =
                    location.parent().filter(|parent| file.stamp.is_some() && !parent.is_dir());
                if let Some(parent) =
                    parent.filter(|parent| !folders.iter().any(|folder| parent.starts_with(folder)))
                {
                    return Err(missing(
                        parent,
                        "restore it, or drop its files with `lastfirst remove`".to_owned(),
                    ));
                }
            }
            _ => inputs[file.scan].push(file.path.clone()),
        }
    }

    // Its temporary twin, which is no input either, lies beside the file and not beside a link to
    // it.
    let (mut found, real_index) = (Vec::new(), places::resolve(Path::new("."), index));
    for (scan, inputs) in inputs.iter().enumerate().filter(|(_, inputs)| !inputs.is_empty()) {
        job.stop.check()?;
        let listing = list_sources(
            &head.scans[scan].base.directory,
            inputs,
            &head.scans[scan].options,
            Some(&real_index),
        )?;
        *ignored += listing.ignored;
        found.extend(listing.sources.into_iter().map(|source| Found { scan, source, place: None }));
    }
    Ok(found)
}

/// Gives each file the entry that its scan made for it, and returns the places of the entries that
/// are left over.
fn pair(catalog: &Catalog, found: &mut [Found]) -> Vec<usize> {
    // A build takes a file as often as it is listed, so a path may have several entries.
    let mut places = HashMap::<_, RefCell<Vec<usize>>>::with_capacity(found.len());
    for (place, file) in catalog.files() {
        places
            .entry((file.scan, file.is_named, file.path.as_os_str()))
            .or_default()
            .get_mut()
            .push(place);
    }
    for Found { scan, source, place } in found {
        let own = places.get(&(*scan, source.is_named, source.path.as_os_str()));
        *place = own.and_then(|own| own.borrow_mut().pop());
    }
    places.into_values().flat_map(RefCell::into_inner).collect()
}

/// Drops the files without an entry that the index has, or is about to get, by another path or from
/// a later scan.
fn drop_repeats(catalog: &Catalog, found: &mut Vec<Found>) {
    let unpaired = || found.iter().filter(|found| found.place.is_none());
    let file_names: HashSet<_> = unpaired().map(|found| found.source.path.file_name()).collect();
    let mut locator = Locator::default();
    let mut locate = |found: &Found| {
        locator.file(&catalog.head.scans[found.scan].base.directory, &found.source.path)
    };
    let paired = found.iter().filter(|found| found.place.is_some());
    let mut taken: HashSet<PathBuf> = paired
        .filter(|found| file_names.contains(&found.source.path.file_name()))
        .map(&mut locate)
        .collect();
    let mut kept: Vec<bool> = found
        .iter()
        .rev()
        .map(|found| found.place.is_some() || taken.insert(locate(found)))
        .collect();
    found.retain(|_| kept.pop() == Some(true));
}
