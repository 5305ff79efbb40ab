//! Writes an index file in one forward pass, all or nothing.

use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use super::ShardImage;
use super::header::{self, HEADER_BYTES};
use super::manifest::{MAX_SHARDS, Manifest};
use super::parts::PartWriter;
use super::staging::Staging;
use crate::{Error, Result};

pub(crate) struct IndexWriter {
    path: PathBuf,
    replace: bool,
    staging: Staging,
    parts: PartWriter,
    manifest: Manifest,
}

impl IndexWriter {
    pub(crate) fn create(path: &Path, replace: bool) -> Result<Self> {
        if !replace && !path.is_dir() && path.symlink_metadata().is_ok() {
            return Err(Error::OutputExists { path: path.to_owned() });
        }
        if path.metadata().is_ok_and(|existing| !existing.is_file() && !existing.is_dir()) {
            return Err(Error::InvalidArgument(format!(
                "{}: is not a regular file; give -o a file's name",
                path.display()
            )));
        }
        Self::on(Staging::new(path)?, path, replace)
    }

    pub(super) fn on(staging: Staging, path: &Path, replace: bool) -> Result<Self> {
        let mut parts = PartWriter::at(0);
        parts.part(&staging.file, &[0; HEADER_BYTES]).map_err(Error::io(path))?;
        Ok(Self { path: path.to_owned(), replace, staging, parts, manifest: Manifest::default() })
    }

    pub(crate) fn shards(&self) -> usize {
        self.manifest.shards.len()
    }

    pub(crate) fn add(&mut self, image: &ShardImage) -> Result<()> {
        if self.shards() == MAX_SHARDS {
            return Err(Error::InvalidArgument(format!(
                "an index file holds at most {MAX_SHARDS} shards; raise --memory or --shard-size"
            )));
        }
        self.manifest.shards.push(self.parts.shard(&self.staging.file, image).map_err(Error::io(&self.path))?);
        Ok(())
    }

    /// Returns the file's size.
    pub(crate) fn finish(mut self, catalog: &[u8]) -> Result<u64> {
        self.write_end(catalog).map_err(Error::io(&self.path))?;
        self.staging.commit(self.replace)?;
        Ok(self.parts.length)
    }

    fn write_end(&mut self, catalog: &[u8]) -> io::Result<()> {
        let file = &mut self.staging.file;
        self.manifest.catalog = self.parts.part(file, catalog)?;
        let extent = self.parts.manifest(file, &self.manifest)?;
        file.rewind()?;
        file.write_all(&header::encode(extent))
    }
}
