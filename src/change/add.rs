//! Adds files or documents, in place of those that are already there.
//!
//! A file is already there if an entry has its location, however either path was typed. It then
//! keeps the name that it has.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::ChangeSummary;
use super::catalog::Catalog;
use super::transaction::Transaction;
use crate::build::catalog::{Entry, Folder, Head, Locator, every_file_failed};
use crate::build::{Forecast, Plan};
use crate::input::{Base, DocumentHead, DocumentSink, Source, list_sources};
use crate::{Error, InputFormat, InputOptions, Result};

/// A file or stream to be added.
struct Addition {
    scan: usize,
    source: Source,
    /// The slots of the entries that it replaces.
    replaces: Vec<usize>,
}

impl Transaction {
    /// Runs `append` on text from outside the index, which gets the index's normalization.
    pub(super) fn with_new_text<T>(&mut self, append: impl FnOnce(&mut Self) -> T) -> T {
        self.job.is_text_new = true;
        let outcome = append(self);
        self.job.is_text_new = false;
        outcome
    }
}

/// Relative inputs start from `directory`.
pub(super) fn paths(
    mut change: Transaction,
    directory: &Path,
    inputs: &[PathBuf],
    given: &InputOptions,
    inherits: bool,
) -> Result<ChangeSummary> {
    let built = &change.catalog.head.scans[0].options;
    let options = if inherits { inherit(given, built) } else { given.clone() };
    let directory = std::path::absolute(directory).map_err(Error::io(directory))?;
    let mut listing = list_sources(&directory, inputs, &options, Some(&change.path))?;
    if !given.has_text_field() {
        listing.sources.iter_mut().for_each(Source::excuse_from_text_field);
    }
    listing.notices.iter().for_each(|notice| change.notice(notice));
    change.summary.ignored = listing.ignored;

    let catalog = &mut change.catalog;
    let scan = catalog.scan(Base::new(directory), options);
    if !listing.folders.is_empty() {
        let earlier = catalog.head.scans[scan].left_out.unwrap_or_default();
        catalog.set_left_out(scan, listing.left_out.or(earlier));
    }
    record_folders(&mut catalog.head, scan, listing.folders);
    let mut additions = identify(&mut change, scan, listing.sources);
    for run in additions.chunk_by_mut(|first, second| first.scan == second.scan) {
        run[run.len() - 1].source.is_last = true;
    }

    let sources: Vec<_> =
        additions.iter().map(|addition| (addition.scan, &addition.source)).collect();
    let were_read = change.with_new_text(|change| change.append_sources(&sources))?;
    if !were_read.is_empty() && !were_read.contains(&true) {
        return Err(every_file_failed());
    }
    let mut names = HashSet::new();
    let mut replaced = Vec::new();
    for (Addition { scan, source, replaces }, was_read) in additions.iter().zip(were_read) {
        if was_read && source.is_file() {
            names.insert(source.path.as_os_str().as_encoded_bytes());
            replaced.extend(replaces);
        } else if !was_read && replaces.is_empty() {
            // Where the index has an earlier version, that stays instead.
            change.catalog.push(Entry::awaiting(source, *scan).unwrap_or_default());
        }
    }
    let loose = change.catalog.loose_documents().filter_map(|id| change.index.document(id));
    let namesakes = loose.filter(|document| names.contains(document.name()));
    change.doomed.extend(namesakes.map(|document| document.id()));
    replaced.into_iter().for_each(|slot| change.forget(slot));
    change.catalog.record_files.notice().inspect(|notice| change.notice(notice));
    change.commit()
}

/// Finds what each of the `sources` of `scan` replaces, and the name that it gets. A file that is
/// listed twice is taken once.
fn identify(change: &mut Transaction, scan: usize, sources: Vec<Source>) -> Vec<Addition> {
    let catalog = &mut change.catalog;
    let mut locator = Locator::new(&catalog.head);
    let file_names: HashSet<_> = sources.iter().map(|source| source.path.file_name()).collect();
    let mut by_location: HashMap<PathBuf, Vec<usize>> = HashMap::new();
    let mut by_path: HashMap<PathBuf, Vec<(usize, PathBuf)>> = HashMap::new();
    for (slot, file) in catalog.files() {
        if file_names.contains(&file.path.file_name()) {
            let location = locator.file(file.scan, &file.path, file.is_named);
            by_location.entry(location.clone()).or_default().push(slot);
            by_path.entry(file.path.clone()).or_default().push((slot, location));
        }
    }

    let mut additions = Vec::with_capacity(sources.len());
    let mut seen = HashSet::new();
    let mut clash = None;
    for source in sources {
        let mut addition = Addition { scan, source, replaces: Vec::new() };
        let source = &mut addition.source;
        if source.is_file() || source.is_unlisted() {
            let location = locator.file(scan, &source.path, source.is_named);
            if !seen.insert(location.clone()) {
                continue;
            }
            let namesakes = by_path.get(&source.path).map_or(&[][..], Vec::as_slice);
            if let Some(slots) = by_location.remove(&location) {
                addition.scan = catalog.rename_after(slots[0], scan, source);
                addition.replaces = slots;
            } else if namesakes.iter().any(|(_, location)| location.exists()) {
                let typed = source.path.clone();
                addition.scan = rename_apart(catalog, scan, source, location);
                clash.get_or_insert((typed, source.path.clone()));
            } else {
                // The file of that name is gone from its old place, so this is its new one.
                addition.replaces = namesakes.iter().map(|&(slot, _)| slot).collect();
            }
        }
        additions.push(addition);
    }
    if let Some((typed, name)) = clash {
        change.notice(&format!(
            "{}: another file has this name in the index, so this one is named {}",
            typed.display(),
            name.display()
        ));
    }
    additions
}

/// Names `source` by its path from the build's directory, or else by its `location`. Returns the
/// scan to read it by.
fn rename_apart(
    catalog: &mut Catalog,
    scan: usize,
    source: &mut Source,
    location: PathBuf,
) -> usize {
    let build_directory = catalog.head.scans[0].base.locate(Path::new(""));
    let relative = location.strip_prefix(&build_directory).ok();
    let (base, path) = match relative.filter(|path| path.is_relative() && *path != source.path) {
        Some(path) => (Base::new(build_directory), path.to_owned()),
        None => (catalog.head.scans[scan].base.clone(), location),
    };
    source.rename(&base, path);
    catalog.scan(base, catalog.head.scans[scan].options.clone())
}

/// Each takes the place of a record that would list the same files, or whose folder has moved away.
fn record_folders(head: &mut Head, scan: usize, paths: Vec<PathBuf>) {
    let locator = Locator::new(head);
    let filter = |scan: usize| {
        let options = &head.scans[scan].options;
        (options.hidden, options.no_ignore, options.follow, &options.globs)
    };
    let located = |folder: Folder| (locator.folder(&folder), folder);
    let mut folders: Vec<_> = head.folders.drain(..).map(located).collect();
    for (location, folder) in paths.into_iter().map(|path| located(Folder { scan, path })) {
        folders.retain(|(old_location, old)| {
            let is_same = *old_location == location && filter(old.scan) == filter(scan);
            let has_moved = old.path == folder.path && !old_location.exists();
            !is_same && !has_moved
        });
        folders.push((location, folder));
    }
    head.folders = folders.into_iter().map(|(_, folder)| folder).collect();
}

/// `given`, with the build's value in each field that is at its default.
fn inherit(given: &InputOptions, built: &InputOptions) -> InputOptions {
    let list = |given: &Vec<String>, built: &Vec<String>| {
        if given.is_empty() { built.clone() } else { given.clone() }
    };
    let is_format_inherited = given.format == InputFormat::Auto;
    let texts = if given.has_text_field() { given } else { built };
    InputOptions {
        hidden: given.hidden || built.hidden,
        no_ignore: given.no_ignore || built.no_ignore,
        globs: list(&given.globs, &built.globs),
        format: if is_format_inherited { built.format } else { given.format },
        encoding: given
            .encoding
            .clone()
            .or(built.encoding.clone().filter(|_| given.format != InputFormat::Raw)),
        text_field: texts.text_field.clone(),
        more_text_fields: texts.more_text_fields.clone(),
        name_field: given.name_field.clone().or(built.name_field.clone()),
        meta: list(&given.meta, &built.meta),
        keep_case: given.keep_case || built.keep_case,
        follow: given.follow || built.follow,
        keep_going: given.keep_going || built.keep_going,
        skip_bad_records: given.skip_bad_records || built.skip_bad_records,
        archives: given.archives || built.archives,
    }
}

/// Adds the documents that `read` gives. With `replaces`, older ones of the same names go.
pub(super) fn documents(
    mut change: Transaction,
    replaces: bool,
    read: impl FnOnce(&mut dyn DocumentSink) -> Result<()> + Send,
) -> Result<ChangeSummary> {
    let mut names = HashSet::new();
    let plan = Plan::new(change.job.limits, Forecast::default())?;
    let documents = change.with_new_text(|change| {
        change.append(&plan, |sink| {
            if replaces { read(&mut NameTap { sink, names: &mut names }) } else { read(sink) }
        })
    })?;
    change.catalog.push(Entry { documents, file: None });
    if replaces {
        let namesakes = change.index.documents().filter(|document| names.contains(document.name()));
        change.doomed.extend(namesakes.map(|document| document.id()));
    }
    change.commit()
}

/// Passes documents on, and notes their names.
struct NameTap<'a> {
    sink: &'a mut dyn DocumentSink,
    names: &'a mut HashSet<Vec<u8>>,
}

impl DocumentSink for NameTap<'_> {
    fn start(&mut self, head: DocumentHead<'_>) -> Result<()> {
        self.names.insert(head.name.to_owned());
        self.sink.start(head)
    }

    fn append(&mut self, text: &[u8]) -> Result<()> {
        self.sink.append(text)
    }

    fn notice(&mut self, message: &str) {
        self.sink.notice(message);
    }
}
