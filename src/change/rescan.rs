//! Lists the recorded inputs again, and compares them with the catalog.
//!
//! Each listed file is paired with the entry that stands for it. An entry that is left over is a
//! file that is gone, and a file that is left over is new. For a pair, the stamps decide, or where
//! they leave a doubt, the checksum.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::catalog::Catalog;
use super::inputs::present_inputs;
use super::{ChangeKind, FileChange};
use crate::build::Job;
use crate::build::catalog::{Locator, Relocation, Stamp, wait_out_the_tick};
use crate::input::{LeftOut, Source, list_recorded_sources, resolve};
use crate::{BuildEvent, Result};

/// A file on disk.
pub(super) struct ListedFile {
    /// The scan that found it.
    pub(super) scan: usize,
    pub(super) source: Source,
    /// That of its entry, if it has one.
    pub(super) slot: Option<usize>,
}

impl ListedFile {
    fn location(&self, locator: &mut Locator) -> PathBuf {
        locator.file(self.scan, &self.source.path, self.source.is_named)
    }
}

#[derive(Default)]
pub(super) struct Differences {
    /// New and changed files, by scan and then as they were listed.
    pub(super) fresh: Vec<ListedFile>,
    /// The slots of files that are gone.
    pub(super) gone: Vec<usize>,
    /// Files that were touched, and whose contents proved the same.
    pub(super) touched: Vec<ListedFile>,
    /// Files and folders that could not be looked at, under `keep_going`. What the index has of
    /// them stays.
    pub(super) unlisted: u64,
    pub(super) ignored: u64,
    /// For each scan that has folders.
    pub(super) left_out: Vec<(usize, LeftOut)>,
}

impl Differences {
    pub(super) fn changes(&self, catalog: &Catalog) -> Vec<FileChange> {
        let fresh = self.fresh.iter().map(|listed| {
            let file = listed.slot.map(|slot| catalog.file(slot));
            let was_read = file.is_some_and(|file| file.stamp.is_some());
            FileChange {
                kind: if was_read { ChangeKind::Changed } else { ChangeKind::New },
                path: file.map_or(&listed.source.path, |file| &file.path).clone(),
            }
        });
        let gone = self.gone.iter().map(|&slot| FileChange {
            kind: ChangeKind::Gone,
            path: catalog.file(slot).path.clone(),
        });
        let mut changes: Vec<FileChange> = gone.chain(fresh).collect();
        changes.sort_by(|first, second| first.path.cmp(&second.path));
        changes
    }
}

pub(super) fn run(catalog: &Catalog, index: &Path, job: &Job) -> Result<Differences> {
    let mut differences = Differences::default();
    let (unlisted, mut listed): (Vec<_>, Vec<_>) = list(catalog, index, job, &mut differences)?
        .into_iter()
        .partition(|listed| listed.source.is_unlisted());
    let mut unlisted_locations = HashSet::new();
    for ListedFile { scan, source, .. } in &unlisted {
        let path = source.path.display();
        let notice = format!("{path}: cannot be looked at, so it stays as the index has it");
        (job.listener)(BuildEvent::Notice(&notice));
        unlisted_locations.insert(resolve(&catalog.head.scans[*scan].base.locate(&source.path)));
    }
    differences.unlisted = unlisted.len() as u64;

    let left_over = pair_by_path(catalog, &mut listed);
    differences.gone = pair_by_location(catalog, &mut listed, left_over);
    differences.gone.retain(|&slot| {
        let file = catalog.file(slot);
        let is_unlisted = || {
            let location = resolve(&catalog.head.scans[file.scan].base.locate(&file.path));
            location.ancestors().any(|path| unlisted_locations.contains(path))
        };
        file.stamp.is_some() && (unlisted.is_empty() || !is_unlisted())
    });

    let (touched, fresh) = compare(catalog, listed, job);
    let (indexes, fresh): (Vec<_>, Vec<_>) =
        fresh.into_par_iter().partition(|listed| listed.source.is_stray_index());
    differences.gone.extend(indexes.iter().filter_map(|listed| listed.slot));
    differences.gone.sort_unstable();
    job.stop.check()?;
    Ok(Differences { touched, fresh, ..differences })
}

/// What each scan finds now.
fn list(
    catalog: &Catalog,
    index: &Path,
    job: &Job,
    differences: &mut Differences,
) -> Result<Vec<ListedFile>> {
    let mut listed = Vec::new();
    let inputs = present_inputs(catalog, index)?;
    for (scan, inputs) in inputs.iter().enumerate().filter(|(_, inputs)| !inputs.is_empty()) {
        job.stop.check()?;
        let recorded = &catalog.head.scans[scan];
        let listing = list_recorded_sources(&recorded.base, inputs, &recorded.options, index)?;
        differences.ignored += listing.ignored;
        if !listing.folders.is_empty() {
            differences.left_out.push((scan, listing.left_out));
        }
        let unpaired = |source| ListedFile { scan, source, slot: None };
        listed.extend(listing.sources.into_iter().map(unpaired));
    }
    Ok(listed)
}

/// Gives each file the entry that its own scan made for it, which settles nearly all of them.
/// Returns the slots of the entries that are left over.
fn pair_by_path(catalog: &Catalog, listed: &mut [ListedFile]) -> Vec<usize> {
    // A build takes a file as often as it is listed, so a path may have several entries.
    let mut slots = HashMap::<_, Vec<usize>>::with_capacity(listed.len());
    for (slot, file) in catalog.files() {
        slots.entry((file.scan, file.is_named, file.path.as_os_str())).or_default().push(slot);
    }
    for ListedFile { scan, source, slot } in listed {
        *slot =
            slots.get_mut(&(*scan, source.is_named, source.path.as_os_str())).and_then(Vec::pop);
    }
    slots.into_values().flatten().collect()
}

/// Gives the `left_over` entries to the files that are listed by another path, and returns the
/// rest. It drops each file without an entry that the index has, or is about to get, by another
/// path or from a later scan.
fn pair_by_location(
    catalog: &Catalog,
    listed: &mut Vec<ListedFile>,
    left_over: Vec<usize>,
) -> Vec<usize> {
    let mut locator = Locator::new(&catalog.head);
    let mut slots = HashMap::<PathBuf, Vec<usize>>::new();
    for slot in left_over {
        let file = catalog.file(slot);
        slots.entry(locator.file(file.scan, &file.path, file.is_named)).or_default().push(slot);
    }
    let unpaired = listed.iter().filter(|listed| listed.slot.is_none());
    let file_names: HashSet<_> = unpaired.map(|listed| listed.source.path.file_name()).collect();
    let mut taken: HashSet<PathBuf> = listed
        .iter()
        .filter(|listed| listed.slot.is_some())
        .filter(|listed| file_names.contains(&listed.source.path.file_name()))
        .map(|listed| listed.location(&mut locator))
        .collect();

    listed.reverse();
    listed.retain_mut(|listed| {
        if listed.slot.is_some() {
            return true;
        }
        let location = listed.location(&mut locator);
        let is_first = taken.insert(location.clone());
        if is_first {
            listed.slot = slots.get_mut(&location).and_then(Vec::pop);
        }
        is_first
    });
    listed.reverse();
    slots.into_values().flatten().collect()
}

/// Of the files whose stamps differ from their entries', those with the same contents and the rest.
fn compare(
    catalog: &Catalog,
    mut listed: Vec<ListedFile>,
    job: &Job,
) -> (Vec<ListedFile>, Vec<ListedFile>) {
    let old_stamp = |listed: &ListedFile| listed.slot.and_then(|slot| catalog.file(slot).stamp);
    listed.retain(|listed| old_stamp(listed) != Stamp::of(&listed.source));

    // The same size and modification time may hide an edit, if anything has touched the file since.
    // In a copied tree, another time need not mean one.
    let may_be_copy = matches!(catalog.relocation, Relocation::Followed(_));
    let is_doubtful = |listed: &ListedFile| {
        let stamps = old_stamp(listed).zip(Stamp::of(&listed.source));
        stamps.is_some_and(|(old, new)| {
            old.size == new.size && (may_be_copy || old.modified == new.modified)
        })
    };
    let doubtful = listed.iter().filter(|listed| is_doubtful(listed));
    wait_out_the_tick(doubtful.map(|listed| &listed.source));
    let is_same = |listed: &ListedFile| {
        listed.slot.filter(|_| is_doubtful(listed)).is_some_and(|slot| {
            job.stop.check().is_ok()
                && listed.source.checksum().ok() == Some(catalog.file(slot).checksum)
        })
    };
    listed.into_par_iter().partition(is_same)
}
