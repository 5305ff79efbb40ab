//! Adds files or documents, in place of those that are already there.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::ChangeSummary;
use super::catalog::Catalog;
use super::places::{self, Locator};
use super::transaction::Transaction;
use crate::build::catalog::{Entry, FileRecord, Folder, Head, Scan};
use crate::build::{Forecast, Plan};
use crate::input::{DocumentHead, DocumentSink, Source, list_sources};
use crate::{Error, InputFormat, InputOptions, Result};

pub(super) fn paths(
    mut change: Transaction,
    inputs: &[PathBuf],
    given: &InputOptions,
    inherits: bool,
) -> Result<ChangeSummary> {
    let options = if inherits {
        inherit(given, &change.catalog.head.scans[0].options)
    } else {
        given.clone()
    };
    let base = std::path::absolute(".").map_err(Error::io(Path::new(".")))?;
    let mut listing =
        list_sources(&base, inputs, &options, Some(&places::resolve(&base, &change.path)))?;
    listing.notices.iter().for_each(|notice| change.notice(notice));
    change.summary.ignored = listing.ignored;
    let (mut locator, mut seen) = (Locator::default(), HashSet::new());
    listing
        .sources
        .retain(|source| !source.is_file() || seen.insert(locator.file(&base, &source.path)));
    drop(seen);

    let scan = change.catalog.scan(Scan {
        base: crate::input::Base::new(base.clone()),
        options,
        left_out: None,
    });
    let were_read = change
        .append_sources(&Vec::from_iter(listing.sources.iter().map(|source| (scan, source))))?;
    let sources = || listing.sources.iter().zip(&were_read);
    let read: Vec<&Source> =
        sources().filter(|(source, read)| **read && source.is_file()).map(|pair| pair.0).collect();
    replace(&mut change, &base, &read, &mut locator);
    let failed = sources()
        .filter(|(_, read)| !**read)
        .filter_map(|(source, _)| Entry::awaiting(source, scan));
    await_files(&mut change.catalog, failed.collect(), &mut locator);
    listing
        .folders
        .into_iter()
        .for_each(|path| record_folder(&mut change.catalog.head, Folder { scan, path }));
    change.commit()
}

/// `given`, with the build's value in each field that is at its default.
fn inherit(given: &InputOptions, built: &InputOptions) -> InputOptions {
    let list = |given: &Vec<String>, built: &Vec<String>| {
        if given.is_empty() { built.clone() } else { given.clone() }
    };
    let is_format_inherited = given.format == InputFormat::Auto;
    InputOptions {
        hidden: given.hidden || built.hidden,
        no_ignore: given.no_ignore || built.no_ignore,
        globs: list(&given.globs, &built.globs),
        format: if is_format_inherited { built.format } else { given.format },
        encoding: given
            .encoding
            .clone()
            .or(built.encoding.clone().filter(|_| given.format != InputFormat::Raw)),
        text_field: given.text_field.clone().or(built.text_field.clone()),
        name_field: given.name_field.clone().or(built.name_field.clone()),
        meta: list(&given.meta, &built.meta),
        keep_case: given.keep_case || built.keep_case,
        follow: given.follow || built.follow,
        keep_going: given.keep_going || built.keep_going,
    }
}

/// Dooms what the index had under the same path as one of the `files`, or from the same file by
/// another path.
fn replace(change: &mut Transaction, base: &Path, files: &[&Source], locator: &mut Locator) {
    let paths: HashSet<&OsStr> = files.iter().map(|source| source.path.as_os_str()).collect();
    let file_names: HashSet<_> = files.iter().map(|source| source.path.file_name()).collect();
    let locations: HashSet<PathBuf> =
        files.iter().map(|source| locator.file(base, &source.path)).collect();
    let (mut replaced, mut namesake) = (Vec::new(), None);
    for (place, file) in
        change.catalog.files().filter(|(_, file)| file_names.contains(&file.path.file_name()))
    {
        let location =
            locator.file(&change.catalog.head.scans[file.scan].base.directory, &file.path);
        if locations.contains(&location) {
            replaced.push(place);
        } else if paths.contains(file.path.as_os_str()) {
            replaced.push(place);
            namesake = namesake.or_else(|| location.exists().then_some(location));
        }
    }
    if let Some(location) = namesake {
        change.notice(&format!(
            "replaced {}, another file that was added by the same path; add by longer paths to keep both",
            location.display()
        ));
    }

    let paths: HashSet<&[u8]> = paths.into_iter().map(OsStr::as_encoded_bytes).collect();
    let loose = change.catalog.loose_documents().filter_map(|id| change.index.document(id));
    change.doomed.extend(
        loose.filter(|document| paths.contains(document.name())).map(|document| document.id()),
    );
    replaced.into_iter().for_each(|place| change.forget(place));
}

/// Records named files that failed, unless the index has an earlier version of them, which stays.
fn await_files(catalog: &mut Catalog, mut failed: Vec<Entry>, locator: &mut Locator) {
    if !failed.is_empty() {
        let mut locate = |file: &FileRecord| {
            locator.file(&catalog.head.scans[file.scan].base.directory, &file.path)
        };
        let mut known: HashSet<PathBuf> = catalog.files().map(|(_, file)| locate(file)).collect();
        failed.retain(|entry| entry.file.as_ref().is_some_and(|file| known.insert(locate(file))));
    }
    failed.into_iter().for_each(|entry| catalog.push(entry));
}

/// It takes the place of a record that would list the same files, or whose folder has moved away.
fn record_folder(head: &mut Head, folder: Folder) {
    let Scan { base, options, .. } = &head.scans[folder.scan];
    let location = places::resolve(&base.directory, &folder.path);
    let filter =
        |options: &InputOptions| (options.hidden, options.no_ignore, options.globs.clone());
    head.folders.retain(|old| {
        let scan = &head.scans[old.scan];
        let old_location = places::resolve(&scan.base.directory, &old.path);
        let is_same = old_location == location && filter(&scan.options) == filter(options);
        let has_moved = old.path == folder.path && !old_location.exists();
        !is_same && !has_moved
    });
    head.folders.push(folder);
}

pub(super) fn documents(
    mut change: Transaction,
    replaces: bool,
    read: impl FnOnce(&mut dyn DocumentSink) -> Result<()> + Send,
) -> Result<ChangeSummary> {
    let mut names = HashSet::new();
    let plan = Plan::new(change.job.limits, Forecast::default())?;
    let documents = change.append(&plan, |sink| {
        if replaces { read(&mut NameTap { sink, names: &mut names }) } else { read(sink) }
    })?;
    change.catalog.push(Entry { documents, file: None });
    if replaces {
        let namesakes = change.index.documents().filter(|document| names.contains(document.name()));
        change.doomed.extend(namesakes.map(|document| document.id()));
    }
    change.commit()
}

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
