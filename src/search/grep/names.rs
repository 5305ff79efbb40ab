//! Chooses documents by globs on their names, as ripgrep's walk would choose the files.

use std::path::{Path, PathBuf};

use ignore::overrides::{Override, OverrideBuilder};

use crate::{Error, Result};

pub(crate) struct NameFilter {
    globs: Override,
    /// The last folder asked about. Neighbours mostly share theirs.
    last_folder: Option<FolderVerdict>,
}

struct FolderVerdict {
    path: PathBuf,
    depth: usize,
    is_left_out: bool,
}

impl NameFilter {
    /// The globs are relative to `root`. Those in `any_case_globs` come last, and ignore case.
    pub(crate) fn new(root: &Path, globs: &[String], any_case_globs: &[String]) -> Result<Self> {
        let build = || {
            let mut builder = OverrideBuilder::new(root);
            for glob in globs {
                builder.add(glob)?;
            }
            builder.case_insensitive(true)?;
            for glob in any_case_globs {
                builder.add(glob)?;
            }
            builder.build()
        };
        let invalid = |error| Error::InvalidArgument(format!("⟨globs⟩: {error}"));
        Ok(Self { globs: build().map_err(invalid)?, last_folder: None })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.globs.is_empty()
    }

    /// Whether some glob takes files in. Then a file that is accepted was asked for by name.
    pub(crate) fn takes_files_in(&self) -> bool {
        self.globs.num_whitelists() > 0
    }

    /// Whether the file is searched. A glob can also leave out any of the `depth` nearest folders
    /// above it, which are those that a walk would have entered.
    pub(crate) fn accepts(&mut self, path: &Path, depth: usize) -> bool {
        // A start of `./` means nothing to a glob, however often it is repeated.
        let path = path.strip_prefix(".").unwrap_or(path);
        if self.globs.matched(path, false).is_ignore() {
            return false;
        }
        match path.parent() {
            Some(folder) if self.globs.num_ignores() > 0 => !self.leaves_out(folder, depth),
            _ => true,
        }
    }

    fn leaves_out(&mut self, folder: &Path, depth: usize) -> bool {
        if let Some(last) = &self.last_folder
            && last.depth == depth
            && last.path.as_os_str() == folder.as_os_str()
        {
            return last.is_left_out;
        }
        let is_left_out = folder
            .ancestors()
            .take(depth)
            .filter(|folder| folder.file_name().is_some())
            .any(|folder| self.globs.matched(folder, true).is_ignore());
        self.last_folder = Some(FolderVerdict { path: folder.to_owned(), depth, is_left_out });
        is_left_out
    }
}
