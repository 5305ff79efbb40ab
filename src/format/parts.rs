//! Writes parts end to end, each padded and checksummed.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::header::Header;
use super::image::ShardImage;
use super::manifest::{
    Extent, LayerEntry, MAX_MANIFEST_BYTES, MAX_SHARDS, Manifest, PageSums, ShardEntry,
};
use super::version::Version;
use crate::bits::page_sums;

/// Parts start and end at multiples of this. So every array starts on a cache line.
pub(super) const ALIGNMENT: usize = 64;
/// Aligned writes of this size leave the file in the page cache as huge pages, which queries map.
const WRITE_BYTES: u64 = 2 << 20;

pub(super) struct PartWriter {
    pub(super) version: Version,
    pending: Vec<u8>,
    /// Of the file, once what is pending has been written.
    pub(super) length: u64,
}

impl PartWriter {
    /// For a file whose cursor is at `offset`.
    pub(super) fn at(offset: u64, version: Version) -> Self {
        Self { version, pending: Vec::with_capacity(WRITE_BYTES as usize), length: offset }
    }

    pub(super) fn part(&mut self, file: &File, bytes: &[u8]) -> io::Result<Extent> {
        let padding = bytes.len().next_multiple_of(ALIGNMENT) - bytes.len();
        let offset = self.length;
        let mut checksum = crc32fast::Hasher::new();
        for mut rest in [bytes, &[0; ALIGNMENT][..padding]] {
            while !rest.is_empty() {
                let room = WRITE_BYTES - self.length % WRITE_BYTES;
                let (fitting, later) = rest.split_at(rest.len().min(room as usize));
                checksum.update(fitting);
                self.pending.extend_from_slice(fitting);
                self.length += fitting.len() as u64;
                if self.length.is_multiple_of(WRITE_BYTES) {
                    self.flush(file)?;
                }
                rest = later;
            }
        }
        Ok(Extent {
            offset,
            length: self.length - offset,
            checksum: checksum.finalize(),
            pages: None,
        })
    }

    /// Writes one of a shard's arrays, and after it the sums of its pages if the format has those.
    pub(super) fn array(&mut self, file: &File, bytes: &[u8]) -> io::Result<Extent> {
        let data = self.part(file, bytes)?;
        if self.version == Version::V1 {
            return Ok(data);
        }
        let padding = &[0; ALIGNMENT][..data.length as usize - bytes.len()];
        let sums = page_sums(bytes, padding, data.checksum);
        let pages = Some(PageSums { data_length: data.length, salt: data.checksum });
        Ok(Extent { pages, ..data.joined(self.part(file, bytemuck::cast_slice(&sums))?) })
    }

    /// Copies a part of another file. The new extent has the checksum of what was read.
    pub(super) fn copy(
        &mut self,
        file: &File,
        mut source: &File,
        extent: Extent,
    ) -> io::Result<Extent> {
        source.seek(SeekFrom::Start(extent.offset))?;
        let mut copy = Extent { offset: self.length, pages: extent.pages, ..Extent::default() };
        let mut buffer = vec![0; extent.length.min(WRITE_BYTES) as usize];
        while copy.length < extent.length {
            let bytes = &mut buffer[..(extent.length - copy.length).min(WRITE_BYTES) as usize];
            source.read_exact(bytes)?;
            copy = copy.joined(self.part(file, bytes)?);
        }
        Ok(copy)
    }

    pub(super) fn shard(&mut self, file: &File, image: &ShardImage) -> io::Result<ShardEntry> {
        let summary = image.summary.clone();
        let mut entry = ShardEntry { summary, parts: Default::default(), deleted: Vec::new() };
        for (extent, bytes) in entry.parts.iter_mut().zip(&image.parts) {
            *extent = self.array(file, bytes.whole())?;
        }
        for layer in &image.deleted {
            let extent = self.array(file, layer.bytes.whole())?;
            entry.deleted.push(LayerEntry { rows: layer.rows, extent });
        }
        Ok(entry)
    }

    /// Writes the last part, after which nothing is pending. Returns the header that leads to it.
    pub(super) fn manifest(&mut self, file: &File, manifest: &Manifest) -> io::Result<Header> {
        let bytes = self.version.encode_manifest(manifest);
        if manifest.shards.len() > MAX_SHARDS || bytes.len() > MAX_MANIFEST_BYTES {
            return Err(io::Error::other(format!(
                "an index file holds at most {MAX_SHARDS} shards; \
                 merge them with ⟨compact⟩"
            )));
        }
        let extent = self.part(file, &bytes)?;
        self.flush(file)?;
        Ok(Header { version: self.version, manifest: extent })
    }

    pub(super) fn flush(&mut self, mut file: &File) -> io::Result<()> {
        file.write_all(&self.pending)?;
        self.pending.clear();
        Ok(())
    }
}
