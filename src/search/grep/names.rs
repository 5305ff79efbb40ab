//! Chooses documents by globs on their names, as ripgrep's walk would choose the files.

use std::path::PathBuf;

use bstr::ByteSlice;
use ignore::overrides::{Override, OverrideBuilder};

use crate::{Error, Result};

pub(crate) struct NameFilter {
    globs: Override,
    /// The last folder asked about, and whether it is left out. Neighbours mostly share theirs.
    folder: Option<(PathBuf, bool)>,
}

impl NameFilter {
    pub(crate) fn new(globs: &[String]) -> Result<Option<Self>> {
        if globs.is_empty() {
            return Ok(None);
        }
        let mut builder = OverrideBuilder::new(".");
        let built = globs
            .iter()
            .try_for_each(|glob| builder.add(glob).map(drop))
            .and_then(|()| builder.build());
        Ok(Some(Self {
            globs: built.map_err(|error| Error::InvalidArgument(format!("-g: {error}")))?,
            folder: None,
        }))
    }

    pub(crate) fn accepts(&mut self, name: &[u8]) -> bool {
        let path = name.to_path_lossy();
        if self.globs.matched(&path, false).is_ignore() {
            return false;
        }
        let Some(parent) = path.parent().filter(|_| self.globs.num_ignores() > 0) else {
            return true;
        };
        if self.folder.as_ref().is_none_or(|(folder, _)| folder != parent) {
            let mut folders = parent.ancestors().filter(|folder| folder.file_name().is_some());
            self.folder = Some((
                parent.to_owned(),
                folders.any(|folder| self.globs.matched(folder, true).is_ignore()),
            ));
        }
        self.folder.as_ref().is_some_and(|&(_, is_left_out)| !is_left_out)
    }
}
