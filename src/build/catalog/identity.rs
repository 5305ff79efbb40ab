//! Gives each file one identity, however and wherever its path was typed.
//!
//! The identity is its *location*: the absolute path of its input folder with every link resolved,
//! followed by the rest of its path. For a file that is an input by itself, the folder is the one
//! that holds it. So a link to a file, or a link that `--follow` walks through, is a file of its
//! own name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::{Folder, Head};
use crate::input::{Base, resolve};
use crate::platform::paths;

/// Finds locations, and asks the file system only once about each folder.
pub(crate) struct Locator {
    scans: Vec<ScanFolders>,
}

struct ScanFolders {
    base: Base,
    splitter: Splitter,
    /// From a folder as it was typed to its location.
    resolved: BTreeMap<Vec<u8>, PathBuf>,
}

impl Locator {
    pub(crate) fn new(head: &Head) -> Self {
        let bases = head.scans.iter().map(|scan| scan.base.clone());
        let scans = bases.zip(Splitter::for_each_scan(head)).map(|(base, splitter)| ScanFolders {
            base,
            splitter,
            resolved: BTreeMap::new(),
        });
        Self { scans: scans.collect() }
    }

    pub(crate) fn folder(&self, folder: &Folder) -> PathBuf {
        resolve(&self.scans[folder.scan].base.locate(&folder.path))
    }

    /// The location of a file that `scan` calls `path`, and that is an input by itself if
    /// `is_named`.
    pub(crate) fn file(&mut self, scan: usize, path: &Path, is_named: bool) -> PathBuf {
        let ScanFolders { base, splitter, resolved } = &mut self.scans[scan];
        let (folder, rest) = splitter.split(path, is_named);
        let rest = rest.to_path_lossy();
        if let Some(location) = resolved.get(folder) {
            return joined(location, &rest);
        }
        let location = resolve(&base.locate(&folder.to_path_lossy()));
        joined(resolved.entry(folder.to_owned()).or_insert(location), &rest)
    }
}

/// As [`Path::join`], in one allocation: a search may ask for every file's location.
fn joined(folder: &Path, rest: &Path) -> PathBuf {
    let mut path = PathBuf::with_capacity(folder.as_os_str().len() + 1 + rest.as_os_str().len());
    path.push(folder);
    path.push(rest);
    path
}

/// Cuts the paths of one scan into their input folder and the rest.
#[derive(Clone, Default)]
pub(super) struct Splitter {
    /// The scan's folders as they were typed, each with a separator at its end. Sorted.
    prefixes: Vec<Vec<u8>>,
}

impl Splitter {
    pub(super) fn for_each_scan(head: &Head) -> Vec<Self> {
        let mut splitters = vec![Self::default(); head.scans.len()];
        for folder in &head.folders {
            let prefix = paths::join(&folder.path, "").into_os_string().into_encoded_bytes();
            splitters[folder.scan].prefixes.push(prefix);
        }
        splitters.iter_mut().for_each(|splitter| splitter.prefixes.sort_unstable());
        splitters
    }

    /// The folder is the innermost input that the path starts with, or else the file's own.
    pub(super) fn split<'a>(&self, path: &'a Path, is_named: bool) -> (&'a [u8], &'a [u8]) {
        let bytes = path.as_os_str().as_encoded_bytes();
        let is_separator = |&at: &usize| std::path::is_separator(char::from(bytes[at]));
        let mut cuts = (0..bytes.len()).rev().filter(is_separator).map(|at| at + 1);
        let is_input = |&cut: &usize| {
            self.prefixes.binary_search_by(|prefix| prefix[..].cmp(&bytes[..cut])).is_ok()
        };
        let after_input = match &self.prefixes[..] {
            _ if is_named => None,
            [only] => bytes.starts_with(only).then_some(only.len()),
            _ => cuts.clone().find(is_input),
        };
        bytes.split_at(after_input.or_else(|| cuts.next()).unwrap_or(0))
    }
}
