//! Tells where a search of the index may differ from a search of the files.

use std::path::Path;
use std::thread::{self, JoinHandle};

use bstr::ByteSlice;

use super::flags::FileFlags;
use super::scope::{Scope, Visit};
use crate::build::catalog::Freshness;
use crate::change::Origins;
use crate::cli::escape::quoted;
use crate::cli::settings::Settings;
use crate::cli::size::counted;
use crate::index::map_tasks;
use crate::platform::paths::with_slashes;
use crate::{Document, Index, Result, damage};

/// Files that are looked for before the tree is taken to be absent.
const SAMPLED_FILES: usize = 16;
/// The origins of fewer load before a thread would have started.
const MIN_PRELOADED_DOCUMENTS: usize = 4096;
/// Files that each parallel task looks at.
const TASK_FILES: usize = 256;
/// What looking at one costs, in LF steps.
const STAT_STEPS: u64 = 64;
/// Those of the files that `rg -z` would read.
const COMPRESSED_EXTENSIONS: [&str; 11] =
    ["gz", "tgz", "bz2", "tbz2", "xz", "txz", "lz4", "lzma", "br", "zst", "Z"];

/// The files' origins, which another thread loads during the search. For a large tree that takes
/// about as long as a short search does.
#[derive(Default)]
pub(super) struct Preload(Option<JoinHandle<Result<Origins>>>);

impl Preload {
    pub(super) fn start(scope: &Scope, settings: &Settings) -> Self {
        let is_worth_a_thread = scope.index.documents().len() >= MIN_PRELOADED_DOCUMENTS;
        let is_allowed = settings.threads.map(usize::from) != Some(1);
        if settings.quiet || scope.tree.is_some() || !is_worth_a_thread || !is_allowed {
            return Self::default();
        }
        let index = scope.index.clone();
        let load = move || damage::attempt(|| Origins::load(&index));
        Self(thread::Builder::new().spawn(load).ok())
    }

    fn finish(self, index: &Index) -> Result<Origins> {
        match self.0 {
            Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => Origins::load(index),
        }
    }
}

/// `matching` are the numbers of the documents that matched.
pub(super) fn print(
    scope: &mut Scope,
    preload: Preload,
    flags: &FileFlags,
    matching: &[u64],
    settings: &Settings,
) {
    if settings.quiet {
        return;
    }
    let mut notices = Vec::new();
    notices.extend(not_searched(scope, !matching.is_empty()));
    let normalization = scope.index.normalization;
    if matching.is_empty() && !normalization.is_none() {
        notices.push(format!(
            "the text was changed by --normalize {normalization}, and a regex has to match it as \
             it is now"
        ));
    }
    let asks_for_more = flags.wants_hidden_files() || flags.wants_ignored_files() || flags.follow;
    let has_compressed = flags.search_zip && has_compressed_document(scope);
    if asks_for_more || has_compressed || !matching.is_empty() {
        let loaded = scope.tree.take().map(|tree| tree.origins);
        match loaded.map_or_else(|| preload.finish(scope.index), Ok) {
            Ok(origins) => {
                notices.extend(left_out(&origins, flags, has_compressed));
                notices.extend(out_of_date(scope.index, &origins, matching));
            }
            Err(error) => notices.push(format!("cannot compare the index with its files: {error}")),
        }
    }
    notices.iter().for_each(|notice| settings.notice(notice));
}

fn not_searched(scope: &mut Scope, has_match: bool) -> Option<String> {
    if !scope.is_selective() || has_match && scope.roots.len() <= 1 {
        return None;
    }
    let empty_roots = scope.empty_roots();
    if let Some(first) = empty_roots.first() {
        let mut place = match first.typed.as_os_str().as_encoded_bytes() {
            b"" => "the working directory".to_owned(),
            typed => quoted(typed),
        };
        if empty_roots.len() > 1 {
            place += &format!(" and {}", counted(empty_roots.len() as u64 - 1, "other path"));
        }
        return Some(format!(
            "nothing was searched in {place}: the index has no document there; \
             `lastfirst add` adds files"
        ));
    }
    let has_searched = has_match
        || match scope.roots.len() {
            0 | 1 => scope.index.documents().any(|document| scope.admits(Visit::only(document))),
            _ => !scope.visits().is_empty(),
        };
    let notice = "nothing was searched: no document passes the filters (-g, -t, --max-depth, \
                  --max-filesize); globs are relative to the working directory";
    (!has_searched).then(|| notice.to_owned())
}

/// Whether a compressed file in the scope was indexed as the bytes that it is.
fn has_compressed_document(scope: &mut Scope) -> bool {
    let is_compressed = |document: &Document<'_>| {
        let extension = || document.name().rsplit_str(".").next().unwrap_or_default();
        document.first_nul().is_some()
            && COMPRESSED_EXTENSIONS.iter().any(|known| known.as_bytes() == extension())
    };
    let roots = 0..scope.roots.len().max(1);
    let mut compressed = scope.index.documents().filter(is_compressed);
    compressed.any(|document| roots.clone().any(|root| scope.admits(Visit { document, root })))
}

/// About files that the flags ask for and the build did not take.
fn left_out(origins: &Origins, flags: &FileFlags, has_compressed: bool) -> Option<String> {
    let left_out = origins.left_out();
    let kinds = [
        (flags.wants_hidden_files() && left_out.hidden, "hidden files", "with --hidden"),
        (flags.wants_ignored_files() && left_out.ignored, "ignored files", "with --no-ignore"),
        (flags.follow && left_out.links, "symbolic links", "with --follow"),
        (has_compressed, "the text of compressed files", "without --format raw"),
    ];
    let (missing, remedies): (Vec<_>, Vec<_>) =
        kinds.into_iter().filter(|kind| kind.0).map(|(_, kind, remedy)| (kind, remedy)).unzip();
    (!missing.is_empty()).then(|| {
        format!(
            "the build left out {}; to search them, build again {}",
            missing.join(" and "),
            remedies.join(" and ")
        )
    })
}

/// About matching files that have been edited or deleted. It costs one `stat` for each file.
fn out_of_date(index: &Index, origins: &Origins, matching: &[u64]) -> Option<String> {
    let check = |documents: &[u64]| {
        let mut files = Vec::from_iter(documents.iter().filter_map(|&number| origins.of(number)));
        // The records of one file are neighbours.
        files.dedup_by(|later, earlier| later.location.as_os_str() == earlier.location.as_os_str());
        Vec::from_iter(files.into_iter().map(|file| (file.freshness(), file.location)))
    };
    let tasks = Vec::from_iter(matching.chunks(TASK_FILES));
    let mut stale = Vec::new();
    let mut any_exists = false;
    let checked = map_tasks(tasks, matching.len() as u64 * STAT_STEPS, check);
    for (freshness, location) in checked.into_iter().flatten() {
        any_exists |= matches!(freshness, Freshness::Unchanged | Freshness::Changed);
        if matches!(freshness, Freshness::Changed | Freshness::Gone) {
            stale.push(location);
        }
    }
    stale.sort();
    stale.dedup();
    let first = stale.first()?;
    if !any_exists && !is_tree_present(index, origins, first) {
        return None;
    }
    let first = quoted(with_slashes(first).as_os_str().as_encoded_bytes());
    let files = match stale.len() as u64 - 1 {
        0 => format!("{first} was"),
        others => format!("{first} and {} that match were", counted(others, "other file")),
    };
    Some(format!(
        "{files} edited or deleted after indexing, so the results may be old; \
         run `lastfirst update`"
    ))
}

/// An index may be used far from its files, and then a file that is gone is no news.
fn is_tree_present(index: &Index, origins: &Origins, gone: &Path) -> bool {
    let mut folders = origins.folders().into_iter();
    if let Some(folder) = folders.find(|folder| gone.starts_with(&folder.location)) {
        return folder.is_present();
    }
    let documents = index.documents().len();
    let sample = (0..documents as u64).step_by(documents.div_ceil(SAMPLED_FILES).max(1));
    sample.filter_map(|document| origins.of(document)).any(|origin| origin.location.exists())
}
