//! Changes an index file, all or nothing: new parts go after its end, and then the header switches
//! to a new manifest.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::header::HEADER_BYTES;
use super::manifest::{Extent, Manifest, Settings, ShardEntry};
use super::parts::PartWriter;
use super::staging::{Staging, lock};
use super::{IndexFile, IndexWriter, ShardImage, Version};
use crate::platform::files;
use crate::{Error, Result};

/// Retired space that is never worth a new file.
const SLACK_BYTES: u64 = 64 << 10;

/// A change under way. It holds the writers' lock, and dropping it leaves the index as it was.
pub(crate) struct Revision {
    path: PathBuf,
    // Declared before the lock, so that it is cut back while that is held.
    tail: Tail,
    staging: Staging,
    parts: PartWriter,
    /// All that the file holds after its header, used or not.
    extents: Vec<Extent>,
    /// What the index is to be.
    pub(crate) manifest: Manifest,
}

/// What a commit left.
pub(crate) struct Committed {
    pub(crate) index_bytes: u64,
    pub(crate) written_bytes: u64,
}

/// Cuts the file back when dropped.
struct Tail {
    file: File,
    /// Of what the header points at.
    end: u64,
}

impl Drop for Tail {
    fn drop(&mut self) {
        if self.file.metadata().is_ok_and(|metadata| metadata.len() > self.end) {
            // Bytes after the manifest are ignored, so a failure costs only space.
            let _ = self.file.set_len(self.end);
        }
        // Closing is not enough if the process has forked meanwhile.
        files::unlock(&self.file);
    }
}

impl Revision {
    /// Also gives the index as it is.
    pub(crate) fn begin(path: &Path) -> Result<(Self, IndexFile)> {
        // Nothing is made beside what is no index.
        IndexFile::open(path)?;
        // A link is to go on leading to the index, and to share its lock.
        let real = path.canonicalize().map_err(Error::io(path))?;
        let staging = Staging::new(&real)?;
        let mut file =
            File::options().read(true).write(true).open(&real).map_err(Error::io(path))?;
        // Another name of the same file has another temporary file.
        lock(&file).map_err(Error::io(path))?;
        let (current, own_extent) = IndexFile::read(&file, path)?;
        let manifest = current.manifest.clone();
        let end = current.len();
        let extents: Vec<Extent> =
            manifest.extents().map(|(_, extent)| extent).chain([own_extent]).collect();
        if extents
            .iter()
            .any(|extent| extent.offset.checked_add(extent.length).is_none_or(|last| last > end))
        {
            return Err(Error::damaged(path, "a part lies outside the file"));
        }
        file.seek(SeekFrom::Start(end)).map_err(Error::io(path))?;
        let tail = Tail { file, end };
        let parts = PartWriter::at(end, current.version());
        Ok((Self { path: path.to_owned(), tail, staging, parts, extents, manifest }, current))
    }

    pub(crate) fn write_part(&mut self, bytes: &[u8]) -> Result<Extent> {
        let extent = self.parts.part(&self.tail.file, bytes).map_err(Error::io(&self.path))?;
        self.extents.push(extent);
        Ok(extent)
    }

    /// As `write_part`, for one of a shard's arrays.
    pub(crate) fn write_array(&mut self, bytes: &[u8]) -> Result<Extent> {
        let extent = self.parts.array(&self.tail.file, bytes).map_err(Error::io(&self.path))?;
        self.extents.push(extent);
        Ok(extent)
    }

    pub(crate) fn write_shard(&mut self, image: &ShardImage) -> Result<ShardEntry> {
        let entry = self.parts.shard(&self.tail.file, image).map_err(Error::io(&self.path))?;
        self.extents.extend(entry.extents(0).map(|(_, extent)| extent));
        Ok(entry)
    }

    /// The index as it would be now.
    pub(crate) fn view(&mut self) -> Result<IndexFile> {
        self.parts.flush(&self.tail.file).map_err(Error::io(&self.path))?;
        let PartWriter { length, version, .. } = self.parts;
        IndexFile::map(&self.tail.file, &self.path, length, version, self.manifest.clone())
    }

    /// Appends, unless more than half of the file would then be retired. Copying the rest to a new
    /// file then writes no more than earlier changes gave up.
    pub(crate) fn commit(mut self) -> Result<Committed> {
        self.retire_unused();
        let retired: u64 = self.manifest.retired.iter().map(|extent| extent.length).sum();
        if retired > SLACK_BYTES.max(self.parts.length / 2) {
            return self.copy();
        }
        let before = self.tail.end;
        self.switch().map_err(Error::io(&self.path))?;
        let index_bytes = self.parts.length;
        Ok(Committed { index_bytes, written_bytes: index_bytes - before + HEADER_BYTES as u64 })
    }

    fn retire_unused(&mut self) {
        self.manifest.retired.clear();
        let is_real = |extent: &Extent| extent.length > 0;
        let used = self.manifest.extents().map(|(_, extent)| extent).filter(is_real);
        let used: HashSet<u64> = used.map(|extent| extent.offset).collect();
        self.extents.sort_unstable_by_key(|extent| extent.offset);
        for &extent in
            self.extents.iter().filter(|extent| is_real(extent) && !used.contains(&extent.offset))
        {
            match self.manifest.retired.last_mut() {
                Some(last) if last.offset + last.length == extent.offset => {
                    *last = last.joined(extent)
                }
                _ => self.manifest.retired.push(extent),
            }
        }
    }

    fn switch(&mut self) -> io::Result<()> {
        let mut file = &self.tail.file;
        let header = self.parts.manifest(file, &self.manifest)?;
        files::sync_data(file)?;
        file.rewind()?;
        // From here on a reader may be using the new parts.
        self.tail.end = self.parts.length;
        file.write_all(&header.encode())?;
        files::sync_data(file)
    }

    fn copy(mut self) -> Result<Committed> {
        self.parts.flush(&self.tail.file).map_err(Error::io(&self.path))?;
        let manifest = self.manifest.clone();
        let appended = self.parts.length - self.tail.end;
        let version = self.parts.version;
        let mut rewrite = self.rewrite(version, manifest.settings)?;
        (0..manifest.shards.len()).try_for_each(|shard| rewrite.copy_shard(shard))?;
        let index_bytes = rewrite.writer.finish_with_catalog_of(&rewrite.old.file, &manifest)?;
        Ok(Committed { index_bytes, written_bytes: appended + index_bytes })
    }

    /// Goes on as a new file, under the same lock.
    pub(crate) fn rewrite(self, version: Version, settings: Settings) -> Result<Rewrite> {
        let Self { path, tail, staging, manifest, .. } = self;
        Ok(Rewrite {
            old: tail,
            manifest,
            writer: IndexWriter::on(staging, &path, true, version, settings)?,
        })
    }
}

/// A new file that is to replace the index.
pub(crate) struct Rewrite {
    old: Tail,
    manifest: Manifest,
    pub(crate) writer: IndexWriter,
}

impl Rewrite {
    /// Takes over one of the old shards as it is. Both files have one version.
    fn copy_shard(&mut self, shard: usize) -> Result<()> {
        self.writer.copy_shard(&self.old.file, &self.manifest.shards[shard], shard)
    }

    /// Returns the file's size.
    pub(crate) fn finish(self, catalog: &[u8]) -> Result<u64> {
        self.writer.finish(catalog)
    }
}
