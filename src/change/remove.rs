//! Finds the documents that names and globs stand for, and removes them.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use bstr::{BStr, ByteSlice};
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use super::ChangeSummary;
use super::transaction::Transaction;
use crate::{Error, Result};

pub(super) fn run(
    mut change: Transaction,
    names: &[Vec<u8>],
    globs: &[String],
) -> Result<ChangeSummary> {
    let mut globs = Globs::new(globs)?;
    let mut matched: HashMap<&[u8], bool> = names.iter().map(|name| (&name[..], false)).collect();
    for document in change.index.documents() {
        change.job.stop.check()?;
        let is_named = matched.get_mut(document.name()).map(|matched| *matched = true).is_some();
        if globs.select(document.name()) | is_named {
            change.doomed.push(document.id());
        }
    }

    let mut places = Vec::new();
    let mut others: HashSet<&[u8]> =
        matched.into_iter().filter(|(_, found)| !found).map(|(name, _)| name).collect();
    let files = || {
        change
            .catalog
            .files()
            .map(|(place, file)| (place, file.path.as_os_str().as_encoded_bytes()))
    };
    let named_files: Vec<_> = files().filter(|(_, path)| others.contains(path)).collect();
    for (place, path) in named_files {
        others.remove(path);
        places.push(place);
    }
    for name in names.iter().filter(|name| others.remove(&name[..])) {
        places.extend(forget_folder(&mut change, &name.to_path_lossy()).ok_or_else(|| {
            no_match(&change.path, format!("no document is named {:?}", BStr::new(name)))
        })?);
    }
    if let Some(glob) = globs.unmatched() {
        return Err(no_match(&change.path, format!("the glob {glob:?} matches no document")));
    }

    warn_of_return(&change, &places);
    places.into_iter().for_each(|place| change.forget(place));
    change.commit()
}

fn no_match(index: &Path, cause: String) -> Error {
    Error::InvalidArgument(format!(
        "{}: {cause}, so nothing was removed; `lastfirst list` shows the names",
        index.display()
    ))
}

/// The places of the files under a recorded folder; `None` if there is no such folder.
fn forget_folder(change: &mut Transaction, path: &Path) -> Option<Vec<usize>> {
    let folders = &mut change.catalog.head.folders;
    folders.iter().find(|folder| folder.path == path)?;
    folders.retain(|folder| !folder.path.starts_with(path));
    Some(
        change
            .catalog
            .files()
            .filter(|(_, file)| file.path.starts_with(path))
            .map(|(place, _)| place)
            .collect(),
    )
}

/// Tells of one file that is about to be forgotten while its folder stays recorded.
fn warn_of_return(change: &Transaction, places: &[usize]) {
    let catalog = &change.catalog;
    let runs = change
        .doomed
        .chunk_by(|&first, &second| catalog.place_of(first) == catalog.place_of(second));
    let emptied = runs.filter_map(|run| {
        let place = catalog.place_of(run[0]);
        (catalog.documents(place).count() == run.len()).then_some(place)
    });
    let places: HashSet<usize> = emptied.chain(places.iter().copied()).collect();
    let returning =
        catalog.files().filter(|(place, _)| places.contains(place)).find(|(_, file)| {
            let is_listed =
                catalog.head.folders.iter().any(|folder| file.path.starts_with(&folder.path));
            is_listed && catalog.head.scans[file.scan].base.directory.join(&file.path).is_file()
        });
    if let Some((_, file)) = returning {
        change.notice(&format!(
            "{}: is still in a recorded folder, so `lastfirst update` would add it again; delete it or ignore it",
            file.path.display()
        ));
    }
}

/// Globs as ripgrep's `-g` has them: one without a slash matches a name's last part, one with `!`
/// spares what it matches and all under that, and the last one that matches decides.
struct Globs<'a> {
    typed: &'a [String],
    set: GlobSet,
    /// The typed glob behind each of the set's.
    owners: Vec<usize>,
    has_selected: Vec<bool>,
    /// Whether all of them spare, so that whatever they do not match is selected.
    selects_the_rest: bool,
    matches: Vec<usize>,
}

impl<'a> Globs<'a> {
    fn new(typed: &'a [String]) -> Result<Self> {
        let invalid = |error| Error::InvalidArgument(format!("-g: {error}"));
        let (mut set, mut owners) = (GlobSetBuilder::new(), Vec::new());
        for (owner, glob) in typed.iter().enumerate() {
            let (spares, glob) =
                glob.strip_prefix('!').map_or((false, &glob[..]), |glob| (true, glob));
            let glob = if spares { glob.trim_end_matches('/') } else { glob };
            let anchored = glob.trim_start_matches("./").trim_start_matches('/');
            if anchored.is_empty() {
                return Err(Error::InvalidArgument(format!(
                    "-g: the glob {:?} names nothing",
                    typed[owner]
                )));
            }
            let glob = if glob.contains('/') { anchored.to_owned() } else { format!("**/{glob}") };
            for glob in spares.then(|| format!("{glob}/**")).into_iter().chain([glob]) {
                set.add(
                    GlobBuilder::new(&glob)
                        .literal_separator(true)
                        .backslash_escape(true)
                        .build()
                        .map_err(invalid)?,
                );
                owners.push(owner);
            }
        }
        let (set, has_selected) = (set.build().map_err(invalid)?, vec![false; typed.len()]);
        let selects_the_rest = !typed.is_empty() && typed.iter().all(|glob| glob.starts_with('!'));
        Ok(Self { typed, set, owners, has_selected, selects_the_rest, matches: Vec::new() })
    }

    fn select(&mut self, name: &[u8]) -> bool {
        if self.typed.is_empty() {
            return false;
        }
        let name = name.strip_prefix(b"./").or(name.strip_prefix(b"/")).unwrap_or(name);
        self.set.matches_into(name.to_path_lossy(), &mut self.matches);
        let owners = || self.matches.iter().map(|&glob| self.owners[glob]);
        let is_selected =
            owners().max().map_or(self.selects_the_rest, |last| !self.typed[last].starts_with('!'));
        if is_selected {
            owners().for_each(|owner| self.has_selected[owner] = true);
            self.has_selected[0] |= self.selects_the_rest;
        }
        is_selected
    }

    /// One that was meant to select documents, and has selected none.
    fn unmatched(&self) -> Option<&str> {
        let is_meant = |owner: usize| {
            !self.typed[owner].starts_with('!') || self.selects_the_rest && owner == 0
        };
        (0..self.typed.len())
            .find(|&owner| is_meant(owner) && !self.has_selected[owner])
            .map(|owner| &self.typed[owner][..])
    }
}
