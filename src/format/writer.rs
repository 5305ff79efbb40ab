//! Writes an index file in one forward pass, all or nothing.

use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use super::header::{self, HEADER_BYTES};
use super::manifest::{Extent, MAX_SHARDS, Manifest, ShardEntry};
use super::staging::Staging;
use super::{ALIGNMENT, ShardImage};
use crate::{Error, Result};

/// Aligned writes of this size leave the file in the page cache as huge pages, which queries then map.
const WRITE_BYTES: usize = 2 << 20;

pub(crate) struct IndexWriter {
    path: PathBuf,
    replace: bool,
    staging: Staging,
    pending: Vec<u8>,
    length: u64,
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
        let mut pending = Vec::with_capacity(WRITE_BYTES);
        pending.resize(HEADER_BYTES, 0);
        let (staging, manifest) = (Staging::new(path)?, Manifest::default());
        Ok(Self { path: path.to_owned(), replace, staging, pending, length: HEADER_BYTES as u64, manifest })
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
        let mut entry = ShardEntry { summary: image.summary.clone(), parts: Default::default() };
        for (extent, bytes) in entry.parts.iter_mut().zip(&image.parts) {
            *extent = self.write_part(bytes).map_err(Error::io(&self.path))?;
        }
        self.manifest.shards.push(entry);
        Ok(())
    }

    /// Returns the file's size.
    pub(crate) fn finish(mut self) -> Result<u64> {
        self.write_manifest().map_err(Error::io(&self.path))?;
        self.staging.commit(self.replace)?;
        Ok(self.length)
    }

    fn write_manifest(&mut self) -> io::Result<()> {
        let extent = self.write_part(&self.manifest.encode())?;
        let file = &mut self.staging.file;
        file.write_all(&self.pending)?;
        file.rewind()?;
        file.write_all(&header::encode(extent))
    }

    fn write_part(&mut self, bytes: &[u8]) -> io::Result<Extent> {
        let padding = &[0; ALIGNMENT][..bytes.len().next_multiple_of(ALIGNMENT) - bytes.len()];
        let (offset, mut checksum) = (self.length, crc32fast::Hasher::new());
        for mut rest in [bytes, padding] {
            self.length += rest.len() as u64;
            while !rest.is_empty() {
                let (piece, after) = rest.split_at(rest.len().min(WRITE_BYTES - self.pending.len()));
                checksum.update(piece);
                self.pending.extend_from_slice(piece);
                if self.pending.len() == WRITE_BYTES {
                    self.staging.file.write_all(&self.pending)?;
                    self.pending.clear();
                }
                rest = after;
            }
        }
        Ok(Extent { offset, length: self.length - offset, checksum: checksum.finalize() })
    }
}
