//! Writes parts end to end, each padded and checksummed.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::manifest::{Extent, MAX_MANIFEST_BYTES, MAX_SHARDS, Manifest, MaskEntry, ShardEntry};
use super::{ALIGNMENT, ShardImage};

/// Aligned writes of this size leave the file in the page cache as huge pages, which queries then
/// map.
const WRITE_BYTES: u64 = 2 << 20;

pub(super) struct PartWriter {
    pending: Vec<u8>,
    /// Of the file, once what is pending has been written.
    pub(super) length: u64,
}

impl PartWriter {
    /// For a file whose cursor is at `offset`.
    pub(super) fn at(offset: u64) -> Self {
        Self { pending: Vec::with_capacity(WRITE_BYTES as usize), length: offset }
    }

    pub(super) fn part(&mut self, file: &File, bytes: &[u8]) -> io::Result<Extent> {
        let padding = &[0; ALIGNMENT][..bytes.len().next_multiple_of(ALIGNMENT) - bytes.len()];
        let (offset, mut checksum) = (self.length, crc32fast::Hasher::new());
        for mut rest in [bytes, padding] {
            while !rest.is_empty() {
                let (piece, after) = rest
                    .split_at(rest.len().min((WRITE_BYTES - self.length % WRITE_BYTES) as usize));
                checksum.update(piece);
                self.pending.extend_from_slice(piece);
                self.length += piece.len() as u64;
                if self.length.is_multiple_of(WRITE_BYTES) {
                    self.flush(file)?;
                }
                rest = after;
            }
        }
        Ok(Extent { offset, length: self.length - offset, checksum: checksum.finalize() })
    }

    /// Copies a part of another file. The new extent has the checksum of what was read.
    pub(super) fn copy(
        &mut self,
        file: &File,
        mut source: &File,
        extent: Extent,
    ) -> io::Result<Extent> {
        source.seek(SeekFrom::Start(extent.offset))?;
        let mut copy = Extent { offset: self.length, ..Extent::default() };
        let mut buffer = vec![0; extent.length.min(WRITE_BYTES) as usize];
        while copy.length < extent.length {
            let bytes = &mut buffer[..(extent.length - copy.length).min(WRITE_BYTES) as usize];
            source.read_exact(bytes)?;
            copy = copy.joined(self.part(file, bytes)?);
        }
        Ok(copy)
    }

    pub(super) fn shard(&mut self, file: &File, image: &ShardImage) -> io::Result<ShardEntry> {
        let mut entry = ShardEntry {
            summary: image.summary.clone(),
            parts: Default::default(),
            masks: Vec::new(),
        };
        for (extent, bytes) in entry.parts.iter_mut().zip(&image.parts) {
            *extent = self.part(file, bytes)?;
        }
        for mask in &image.masks {
            entry.masks.push(MaskEntry { rows: mask.rows, extent: self.part(file, &mask.bytes)? });
        }
        Ok(entry)
    }

    /// The last part, after which nothing is pending.
    pub(super) fn manifest(&mut self, file: &File, manifest: &Manifest) -> io::Result<Extent> {
        let bytes = manifest.encode();
        if manifest.shards.len() > MAX_SHARDS || bytes.len() > MAX_MANIFEST_BYTES {
            return Err(io::Error::other(format!(
                "an index file holds at most {MAX_SHARDS} shards; merge them with `lastfirst compact`"
            )));
        }
        let extent = self.part(file, &bytes)?;
        self.flush(file).map(|()| extent)
    }

    pub(super) fn flush(&mut self, mut file: &File) -> io::Result<()> {
        file.write_all(&self.pending)?;
        self.pending.clear();
        Ok(())
    }
}
