//! Shards that wait on disk for a merge, in a file that has no name.
//!
//! The system frees such a file when it is closed, so even a kill leaves nothing behind.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::manifest::Manifest;
use super::parts::PartWriter;
use super::{IndexFile, ShardImage, Version};
use crate::{Error, Result};

/// This version has no sums for pages. The shards are verified whole instead, before they are read.
const VERSION: Version = Version::V1;

/// For the temporary files of a job that writes `index`.
pub(crate) fn scratch_folder(index: &Path) -> &Path {
    index.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) struct ScratchFile {
    /// The index that it is for. Errors name that.
    index: PathBuf,
    file: File,
    parts: PartWriter,
    manifest: Manifest,
}

impl ScratchFile {
    pub(crate) fn beside(index: &Path) -> Result<Self> {
        Ok(Self {
            index: index.to_owned(),
            file: tempfile::tempfile_in(scratch_folder(index)).map_err(Error::io(index))?,
            parts: PartWriter::at(0, VERSION),
            manifest: Manifest::default(),
        })
    }

    /// Returns the shard's number in the file.
    pub(crate) fn add(&mut self, image: &ShardImage) -> Result<usize> {
        let entry = self.parts.shard(&self.file, image).map_err(Error::io(&self.index))?;
        self.manifest.shards.push(entry);
        Ok(self.manifest.shards.len() - 1)
    }

    /// At least one shard has been added.
    pub(crate) fn into_reader(mut self) -> Result<IndexFile> {
        self.parts.flush(&self.file).map_err(Error::io(&self.index))?;
        IndexFile::map(&self.file, &self.index, self.parts.length, VERSION, self.manifest)
    }
}
