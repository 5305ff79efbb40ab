//! Where the paths that a user typed lead.
//!
//! A typed path names a document for good, but the file may move. A [`Base`] holds the working
//! directory that the path was typed in, and the folders that have moved since. After
//! `cd /p; lastfirst build r -o r/.i.fmi; mv r s`, the name `r/a.rs` leads to `/p/s/a.rs`.

use std::path::{Component, Path, PathBuf};

use crate::platform::paths::canonical;

/// As many links as Linux follows in one path.
const MAX_LINKS: usize = 40;

/// What typed paths start from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Base {
    /// The absolute working directory.
    pub(crate) directory: PathBuf,
    /// Oldest first. Each applies to the result of those before.
    pub(crate) moves: Vec<Move>,
}

impl Base {
    pub(crate) fn new(directory: PathBuf) -> Self {
        Self { directory, moves: Vec::new() }
    }

    /// The absolute path that `typed` leads to now. It asks the file system nothing.
    pub(crate) fn locate(&self, typed: &Path) -> PathBuf {
        let mut location = self.directory.join(typed);
        if !self.moves.is_empty() {
            // A `..` must not lead through a folder that is no longer there.
            location = without_dots(&location);
        }
        self.moves.iter().fold(location, |location, step| step.apply(&location).unwrap_or(location))
    }
}

/// What lay in one folder now lies in another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Move {
    pub(crate) from: PathBuf,
    pub(crate) to: PathBuf,
}

impl Move {
    /// `None` for a path outside the folder.
    pub(crate) fn apply(&self, path: &Path) -> Option<PathBuf> {
        let rest = path.strip_prefix(&self.from).ok()?;
        Some(self.to.components().chain(rest.components()).collect())
    }
}

/// An absolute path with each `.` dropped, and each `..` dropped with the name before it.
pub(crate) fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = plain.pop(),
            other => plain.push(other),
        }
    }
    plain
}

/// The one spelling of a path: absolute, with no dots and no symbolic links. Unlike
/// [`Path::canonicalize`], it also serves for a path whose end no longer exists.
pub(crate) fn resolve(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    canonical(&absolute)
        .unwrap_or_else(|_| with_canonical_start(resolve_by_steps(&absolute, &mut 0)))
}

/// Where case does not matter, only the file system knows how the folders that exist are spelled.
fn with_canonical_start(path: PathBuf) -> PathBuf {
    let respell = |start| Some(canonical(start).ok()?.join(path.strip_prefix(start).ok()?));
    path.ancestors().skip(1).find_map(respell).unwrap_or(path)
}

fn resolve_by_steps(path: &Path, links: &mut usize) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in path.components() {
        resolved = without_dots(&resolved.join(component));
        let may_be_link = matches!(component, Component::Normal(_)) && *links < MAX_LINKS;
        if may_be_link && let Ok(target) = resolved.read_link() {
            *links += 1;
            resolved.pop();
            resolved = resolve_by_steps(&resolved.join(target), links);
        }
    }
    resolved
}
