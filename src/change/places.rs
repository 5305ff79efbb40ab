//! Tells whether two paths, typed differently or in different folders, mean one file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// Remembers each folder that it has resolved.
#[derive(Default)]
pub(super) struct Locator(HashMap<PathBuf, PathBuf>);

impl Locator {
    /// Links are followed among the folders only, since a link to a file is a document of its own
    /// name.
    pub(super) fn file(&mut self, base: &Path, path: &Path) -> PathBuf {
        let whole = base.join(path);
        let (Some(parent), Some(name)) = (whole.parent(), whole.file_name()) else { return whole };
        match self.0.get(parent) {
            Some(real) => real.join(name),
            None => self.0.entry(parent.to_owned()).or_insert(resolve(base, parent)).join(name),
        }
    }
}

/// Follows every link. A path that leads nowhere stays as it was typed.
pub(super) fn resolve(base: &Path, path: &Path) -> PathBuf {
    let whole = base.join(path);
    whole.canonicalize().unwrap_or(whole)
}
