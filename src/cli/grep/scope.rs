//! Which documents a command line searches, in what order, and under what names.
//!
//! ripgrep walks each PATH and asks its filters about every file that it meets. Here the index
//! tells where each document's file lies. From that we work out the path at which the walk would
//! have met the file, and ask the same filters.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use bstr::ByteSlice;
use ignore::types::Types;

use super::flags::{FileFlags, Order};
use super::paths::{Root, relative};
use crate::change::Origins;
use crate::cli::exit::Failure;
use crate::platform::paths::{with_slashes, working_directory};
use crate::search::grep::NameFilter;
use crate::{Document, Index};

pub(super) struct Scope<'a> {
    pub(super) index: &'a Index,
    flags: &'a FileFlags,
    /// With none, all documents are searched and keep their own names.
    pub(super) roots: Vec<Root>,
    /// Only loaded where a PATH or a filter depends on it.
    pub(super) tree: Option<Tree>,
    globs: NameFilter,
    types: Types,
}

/// Where the indexed files lie, and where we stand.
pub(super) struct Tree {
    pub(super) origins: Origins,
    working_directory: PathBuf,
    /// The locations of the indexed folders.
    folders: Vec<PathBuf>,
    /// The one of them that holds the working directory, or the outermost of several.
    enclosing_folder: Option<PathBuf>,
}

/// A document, as reached from one PATH. Overlapping PATHs reach it more than once.
#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    pub(super) document: Document<'a>,
    /// The PATH's number, or 0 if there is none.
    pub(super) root: usize,
}

impl<'a> Visit<'a> {
    /// For a command with one PATH or none.
    pub(super) fn only(document: Document<'a>) -> Self {
        Self { document, root: 0 }
    }
}

/// A document as it is printed.
pub(super) struct Target<'a> {
    pub(super) document: Document<'a>,
    pub(super) name: Cow<'a, [u8]>,
    /// Whether it is the file that the only PATH names, whose name then goes without saying.
    pub(super) is_only_path: bool,
}

/// A document's file, as a walk would meet it.
struct Entry<'a> {
    path: Cow<'a, Path>,
    /// 0 for a file that is itself a PATH, 1 for one right inside it, and so on.
    depth: usize,
    size: u64,
    /// False for a record, and for a document that came from no file.
    is_whole_file: bool,
}

impl Tree {
    fn load(index: &Index) -> Result<Self, Failure> {
        let origins = Origins::load(index)?;
        let working_directory = working_directory()
            .map_err(|error| Failure::new(format!("cannot tell the working directory: {error}")))?;
        let folders: Vec<_> = origins.folders().into_iter().map(|folder| folder.location).collect();
        let enclosing = folders.iter().filter(|folder| working_directory.starts_with(folder));
        let enclosing_folder = enclosing.min().cloned();
        Ok(Self { origins, working_directory, folders, enclosing_folder })
    }

    /// A document that came from no file is taken to lie where its name says.
    fn location(&self, document: Document<'_>) -> PathBuf {
        match self.origins.of(document.id()) {
            Some(origin) => origin.location,
            None => self.working_directory.join(document.name().to_path_lossy()),
        }
    }

    /// Whether globs reach this file from the working directory.
    fn is_in_reach(&self, location: &Path) -> bool {
        location.starts_with(self.enclosing_folder.as_ref().unwrap_or(&self.working_directory))
    }
}

impl<'a> Scope<'a> {
    pub(super) fn new(
        index: &'a Index,
        mut paths: Vec<PathBuf>,
        flags: &'a FileFlags,
    ) -> Result<Self, Failure> {
        if flags.here && paths.is_empty() {
            paths.push(PathBuf::new());
        }
        let mut scope = Self {
            index,
            flags,
            roots: Vec::new(),
            tree: None,
            globs: flags.globs(Path::new("."))?,
            types: flags.types()?,
        };
        if paths.is_empty() && !scope.filters_by_file() {
            return Ok(scope);
        }
        let tree = Tree::load(index)?;
        // ripgrep drops the working directory from the start of an absolute path.
        if paths.iter().any(|path| path.is_absolute()) {
            scope.globs = flags.globs(&tree.working_directory)?;
        }
        let holds_documents = |location: &Path| {
            index.documents().any(|document| tree.location(document).starts_with(location))
        };
        let root = |path| Root::new(path, &tree.working_directory, &tree.folders, holds_documents);
        scope.roots = paths.into_iter().map(root).collect();
        scope.tree = Some(tree);
        Ok(scope)
    }

    fn filters_by_file(&self) -> bool {
        let FileFlags { max_depth, max_filesize, .. } = self.flags;
        !self.globs.is_empty() || max_depth.is_some() || max_filesize.is_some()
    }

    /// Whether it may leave any document out.
    pub(super) fn is_selective(&self) -> bool {
        !self.roots.is_empty() || self.filters_by_file() || !self.types.is_empty()
    }

    /// Whether each document has one visit at most, in the order of the index. Then a search can
    /// ask about just the documents that it meets, and do without `visits`.
    pub(super) fn keeps_index_order(&self) -> bool {
        self.roots.len() <= 1 && self.flags.order() == Order::Index
    }

    /// Every visit that passes the filters, in the order of the output.
    pub(super) fn visits(&mut self) -> Vec<Visit<'a>> {
        let mut visits = self.unfiltered_visits();
        visits.retain(|&visit| self.admits(visit));
        let path = |visit: &Visit<'a>| match self.entry(*visit) {
            Some(entry) if !self.roots.is_empty() => entry.path,
            _ => visit.document.name().to_path_lossy(),
        };
        // Like ripgrep, we keep the PATHs in their order, except in a reverse sort.
        match self.flags.order() {
            Order::Index => visits.sort_by_key(|visit| visit.root),
            Order::Path => sort_by_costly_key(&mut visits, |visit| (visit.root, path(visit))),
            Order::ReversePath => {
                sort_by_costly_key(&mut visits, |visit| std::cmp::Reverse(path(visit)))
            }
        }
        visits
    }

    /// The visits from every PATH that holds the document. Where there is one PATH or none, this is
    /// left to `admits`.
    fn unfiltered_visits(&self) -> Vec<Visit<'a>> {
        let documents = self.index.documents();
        let Some(tree) = self.tree.as_ref().filter(|_| self.roots.len() > 1) else {
            return documents.map(Visit::only).collect();
        };
        let mut roots_at: HashMap<&Path, Vec<usize>> = HashMap::new();
        for (number, root) in self.roots.iter().enumerate() {
            roots_at.entry(&root.location).or_default().push(number);
        }
        let mut visits = Vec::new();
        for document in documents {
            let location = tree.location(document);
            let roots = location.ancestors().filter_map(|ancestor| roots_at.get(ancestor));
            visits.extend(roots.flatten().map(|&root| Visit { document, root }));
        }
        visits
    }

    /// The PATHs under which the index has no document, whatever the filters say.
    pub(super) fn empty_roots(&self) -> Vec<&Root> {
        let mut is_empty = vec![true; self.roots.len()];
        match self.roots.len() {
            0 => {}
            1 => {
                let is_outside = |document| self.entry(Visit::only(document)).is_none();
                is_empty[0] = self.index.documents().all(is_outside);
            }
            _ => self.unfiltered_visits().iter().for_each(|visit| is_empty[visit.root] = false),
        }
        self.roots.iter().zip(is_empty).filter(|(_, is_empty)| *is_empty).map(|it| it.0).collect()
    }

    /// Whether the document lies under the PATH and passes the filters.
    pub(super) fn admits(&mut self, visit: Visit<'a>) -> bool {
        if !self.is_selective() {
            return true;
        }
        let Some(Entry { path, depth, size, .. }) = self.entry(visit) else { return false };
        if depth == 0 {
            // No filter applies to a file that is named.
            return true;
        }
        self.flags.max_depth.is_none_or(|max_depth| depth <= max_depth)
            && self.flags.max_filesize.is_none_or(|max_size| size <= max_size)
            && self.globs.accepts(&path, depth - 1)
            && (self.globs.takes_files_in() || !self.types.matched(&path, false).is_ignore())
    }

    /// Whether it is a binary document that was only met in a folder. ripgrep skips those.
    pub(super) fn skips_as_binary(&self, visit: Visit<'a>) -> bool {
        !self.roots.is_empty()
            && !self.flags.wants_binary_files()
            && visit.document.first_nul().is_some()
            && self.entry(visit).is_some_and(|entry| entry.depth > 0)
    }

    pub(super) fn target(&self, visit: Visit<'a>) -> Target<'a> {
        let document = visit.document;
        let entry = if self.roots.is_empty() { None } else { self.entry(visit) };
        match entry.filter(|entry| entry.is_whole_file) {
            Some(Entry { path, depth, .. }) => Target {
                document,
                name: with_slashes(&path).as_os_str().as_encoded_bytes().to_vec().into(),
                is_only_path: depth == 0 && self.roots.len() == 1,
            },
            None => Target { document, name: document.name().into(), is_only_path: false },
        }
    }

    /// `None` if the document does not lie under the PATH.
    fn entry(&self, visit: Visit<'a>) -> Option<Entry<'a>> {
        let Some((root, tree)) = self.roots.get(visit.root).zip(self.tree.as_ref()) else {
            return Some(self.entry_without_root(visit.document));
        };
        let (location, size, is_whole_file) = match tree.origins.of(visit.document.id()) {
            Some(origin) => (origin.location, origin.stamp.size, origin.is_whole_file),
            None => (tree.location(visit.document), visit.document.len(), false),
        };
        let below = location.strip_prefix(&root.location).ok()?;
        let depth = below.components().count();
        let path = if depth == 0 { root.typed.clone() } else { root.typed.join(below) };
        Some(Entry { path: path.into(), depth, size, is_whole_file })
    }

    /// A file in reach has its path from the working directory. Anything else goes by its name.
    fn entry_without_root(&self, document: Document<'a>) -> Entry<'a> {
        let mut path = document.name().to_path_lossy();
        let mut size = document.len();
        let mut is_whole_file = false;
        if let Some(tree) = &self.tree
            && let Some(origin) = tree.origins.of(document.id())
        {
            size = origin.stamp.size;
            is_whole_file = origin.is_whole_file;
            if is_whole_file && tree.is_in_reach(&origin.location) {
                path = relative(&tree.working_directory, &origin.location).into();
            }
        }
        let names = path.components().filter(|part| matches!(part, Component::Normal(_)));
        Entry { depth: names.count().max(1), path, size, is_whole_file }
    }
}

/// Stable, and quick on items that are nearly in order, as an index's documents are.
fn sort_by_costly_key<T: Copy, Key: Ord>(items: &mut Vec<T>, key: impl Fn(&T) -> Key) {
    let mut keyed: Vec<(Key, T)> = items.iter().map(|item| (key(item), *item)).collect();
    keyed.sort_by(|first, second| first.0.cmp(&second.0));
    *items = keyed.into_iter().map(|(_, item)| item).collect();
}
