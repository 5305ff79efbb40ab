//! Works out where a PATH argument lies, in the terms in which the index records its files.

use std::path::{Component, Path, PathBuf};

use crate::platform::paths::canonical;

/// A PATH argument.
pub(super) struct Root {
    /// As it was typed. It is empty for `--here`.
    pub(super) typed: PathBuf,
    pub(super) location: PathBuf,
}

impl Root {
    /// `folders` are the locations of the indexed folders, and `holds_documents` says whether any
    /// document lies at or under a location.
    ///
    /// A link inside an indexed folder, or a link to a file, may have been indexed under its own
    /// name. Otherwise it stands for its target.
    pub(super) fn new(
        typed: PathBuf,
        working_directory: &Path,
        folders: &[PathBuf],
        holds_documents: impl Fn(&Path) -> bool,
    ) -> Self {
        let is_outside = |path: &Path| !folders.iter().any(|folder| path.starts_with(folder));
        let by_own_name =
            resolve(working_directory, &typed, |link| link.is_dir() && is_outside(link));
        let by_target = resolve(working_directory, &typed, |_| true);
        // Where case does not matter, `SRC` may be the folder `src`.
        let by_target = canonical(&by_target).unwrap_or(by_target);
        let has_own_name = by_own_name != by_target && holds_documents(&by_own_name);
        Self { typed, location: if has_own_name { by_own_name } else { by_target } }
    }
}

/// Makes `path` absolute, and follows the links on the way that `follows` picks. The path need not
/// exist, since the index outlives its files.
fn resolve(working_directory: &Path, path: &Path, follows: impl Fn(&Path) -> bool) -> PathBuf {
    let target = |path: PathBuf| canonical(&path).unwrap_or(path);
    let mut location = working_directory.to_owned();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            // After a link, `..` leads to the parent of its target.
            Component::ParentDir => {
                location = target(location);
                location.pop();
            }
            _ => {
                location.push(component);
                if location.is_symlink() && follows(&location) {
                    location = target(location);
                }
            }
        }
    }
    location
}

/// The way from the folder `start` to `location`, with `..` where it leads up. Both are absolute.
pub(super) fn relative(start: &Path, location: &Path) -> PathBuf {
    let mut way = PathBuf::new();
    for ancestor in start.ancestors() {
        if let Ok(rest) = location.strip_prefix(ancestor) {
            return way.join(rest);
        }
        way.push(Component::ParentDir);
    }
    location.to_owned()
}
