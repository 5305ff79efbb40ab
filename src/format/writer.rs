//! Writes an index file in one forward pass, all or nothing.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use super::header::HEADER_BYTES;
use super::image::ShardImage;
use super::manifest::{Extent, Label, MAX_SHARDS, Manifest, Settings, ShardEntry};
use super::parts::PartWriter;
use super::staging::Staging;
use super::version::Version;
use crate::{Error, Result};

pub(crate) struct IndexWriter {
    path: PathBuf,
    replace: bool,
    staging: Staging,
    parts: PartWriter,
    manifest: Manifest,
}

impl IndexWriter {
    pub(crate) fn create(path: &Path, replace: bool, settings: Settings) -> Result<Self> {
        if !replace && !path.is_dir() && path.symlink_metadata().is_ok() {
            return Err(Error::OutputExists { path: path.to_owned() });
        }
        if path.metadata().is_ok_and(|existing| !existing.is_file() && !existing.is_dir()) {
            return Err(Error::InvalidArgument(format!(
                "{}: is not a regular file; give ⟨output⟩ a file's name",
                path.display()
            )));
        }
        Self::on(Staging::new(path)?, path, replace, Version::LATEST, settings)
    }

    pub(super) fn on(
        staging: Staging,
        path: &Path,
        replace: bool,
        version: Version,
        settings: Settings,
    ) -> Result<Self> {
        let mut parts = PartWriter::at(0, version);
        parts.part(&staging.file, &[0; HEADER_BYTES]).map_err(Error::io(path))?;
        Ok(Self {
            path: path.to_owned(),
            replace,
            staging,
            parts,
            manifest: Manifest { settings, ..Manifest::default() },
        })
    }

    pub(crate) fn shards(&self) -> usize {
        self.manifest.shards.len()
    }

    pub(crate) fn add(&mut self, image: &ShardImage) -> Result<()> {
        if self.shards() == MAX_SHARDS {
            return Err(Error::InvalidArgument(format!(
                "an index file holds at most {MAX_SHARDS} shards; raise ⟨memory⟩ or ⟨shard_size⟩"
            )));
        }
        self.manifest
            .shards
            .push(self.parts.shard(&self.staging.file, image).map_err(Error::io(&self.path))?);
        Ok(())
    }

    /// Takes over the shard that has this `number` in another index file.
    pub(super) fn copy_shard(
        &mut self,
        source: &File,
        old: &ShardEntry,
        number: usize,
    ) -> Result<()> {
        let mut entry = old.clone();
        let layers = entry.deleted.iter_mut().map(|layer| &mut layer.extent);
        let copies = entry.parts.iter_mut().chain(layers);
        for (copy, (label, extent)) in copies.zip(old.extents(number)) {
            *copy = self.copy(source, label, extent)?;
        }
        self.manifest.shards.push(entry);
        Ok(())
    }

    fn copy(&mut self, source: &File, label: Label, extent: Extent) -> Result<Extent> {
        let copy =
            self.parts.copy(&self.staging.file, source, extent).map_err(Error::io(&self.path))?;
        if copy.checksum == extent.checksum { Ok(copy) } else { Err(label.failure(&self.path)) }
    }

    /// Returns the file's size.
    pub(crate) fn finish(mut self, catalog: &[u8]) -> Result<u64> {
        self.manifest.catalog =
            self.parts.part(&self.staging.file, catalog).map_err(Error::io(&self.path))?;
        self.commit()
    }

    pub(super) fn finish_with_catalog_of(
        mut self,
        source: &File,
        manifest: &Manifest,
    ) -> Result<u64> {
        self.manifest.catalog = self.copy(source, Label::Catalog, manifest.catalog)?;
        self.manifest.amendments = self.copy(source, Label::Catalog, manifest.amendments)?;
        self.commit()
    }

    fn commit(mut self) -> Result<u64> {
        self.write_manifest().map_err(Error::io(&self.path))?;
        self.staging.commit(self.replace)?;
        Ok(self.parts.length)
    }

    fn write_manifest(&mut self) -> io::Result<()> {
        let file = &mut self.staging.file;
        let header = self.parts.manifest(file, &self.manifest)?;
        file.rewind()?;
        file.write_all(&header.encode())
    }
}
