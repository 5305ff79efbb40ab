//! All documents end to end, in memory or in a temporary file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::{Budget, Deduplicator};
use crate::fm::{Stretch, TextPos};
use crate::memory::HugeVec;
use crate::ordinal::{Length, RangeLength};
use crate::{Error, Index, Phase, Result};

/// Positions that are decoded at once.
const ROUND_BYTES: Length = if cfg!(any(test, fuzzing)) { 1000 } else { 4 << 20 };

/// Where each document starts in the text, and then where the last ends.
#[derive(Clone)]
pub(super) struct Bounds(Arc<Vec<u64>>);

impl Bounds {
    fn of(index: &Index) -> Self {
        let mut bounds = Vec::with_capacity(index.documents().len() + 1);
        bounds.push(0);
        for document in index.documents() {
            bounds.push(bounds[bounds.len() - 1] + document.len());
        }
        Self(Arc::new(bounds))
    }

    pub(super) fn document(&self, document: u64) -> Option<Range<u64>> {
        Some(*self.0.get(document as usize)?..*self.0.get(document as usize + 1)?)
    }

    pub(super) fn documents(&self) -> impl Iterator<Item = Range<u64>> {
        self.0.windows(2).map(|pair| pair[0]..pair[1])
    }

    /// The end of the document that holds `position`.
    pub(super) fn end_after(&self, position: u64) -> u64 {
        self.0[self.0.partition_point(|&bound| bound <= position)]
    }

    fn end(&self) -> u64 {
        self.0[self.0.len() - 1]
    }
}

enum Store {
    Memory(HugeVec<u8>),
    /// The file has no name, so an error names its folder.
    File(Mutex<File>, PathBuf),
}

pub(super) struct Text {
    store: Store,
    bounds: Bounds,
    /// The bytes that have been stored.
    len: u64,
}

impl Text {
    pub(super) fn decode(job: &Deduplicator, budget: Budget, folder: &Path) -> Result<Self> {
        let index = &job.index;
        let bounds = Bounds::of(index);
        let store = if budget.holds_text {
            Store::Memory(HugeVec::zeroed(bounds.end() as usize))
        } else {
            let file = tempfile::tempfile_in(folder).map_err(Error::io(folder))?;
            Store::File(Mutex::new(file), folder.to_owned())
        };
        let mut text = Self { store, bounds, len: 0 };
        for shard in 0..index.shards.len() {
            text.decode_shard(job, shard, budget)?;
            index.release_pages(shard);
        }
        if text.len != text.bounds.end() {
            return Err(index.damaged(0, "its documents do not add up to its text"));
        }
        Ok(text)
    }

    /// Decodes whole stretches and then drops what is not a document. For short documents, that
    /// takes half the steps of decoding each by itself.
    fn decode_shard(&mut self, job: &Deduplicator, number: usize, budget: Budget) -> Result<()> {
        let shard = job.index.shard(number);
        let _ticket = (shard.scan_memory() <= budget.decoding_bytes)
            .then(|| shard.expect_scan(shard.text_bytes(), rayon::current_num_threads()));
        let pieces = shard.pieces();
        let live = (0..pieces.len()).filter(|&piece| !pieces.is_removed(piece));
        let mut decoded = TextPos(0)..TextPos(0);
        let mut buffer = Vec::new();
        // The buffer's first bytes are documents' text that has not been stored yet.
        let mut kept = 0;
        for mut rest in live.map(|piece| pieces.range(piece)) {
            while !rest.is_empty() {
                if !decoded.contains(&rest.start) {
                    self.append(job, number, &buffer[..kept])?;
                    kept = 0;
                    decoded = rest.start..shard.text_end().min(rest.start + ROUND_BYTES);
                    buffer.resize(decoded.length() as usize, 0);
                    let stretch = Stretch { start: decoded.start, output: &mut buffer };
                    job.index.decode(vec![(number, stretch)]);
                }
                let from = rest.start.since(decoded.start) as usize;
                let length = rest.end.min(decoded.end).since(rest.start) as usize;
                // Only a damaged table has pieces that overlap.
                if from < kept {
                    return Err(job.index.damaged(number, "two of its documents overlap"));
                }
                buffer.copy_within(from..from + length, kept);
                kept += length;
                rest.start += length as Length;
            }
        }
        self.append(job, number, &buffer[..kept])
    }

    fn append(&mut self, job: &Deduplicator, shard: usize, bytes: &[u8]) -> Result<()> {
        job.index.stop.check()?;
        let end = self.len + bytes.len() as u64;
        if end > self.bounds.end() {
            return Err(job.index.damaged(shard, "its documents do not add up to its text"));
        }
        match &mut self.store {
            Store::Memory(text) => text[self.len as usize..end as usize].copy_from_slice(bytes),
            Store::File(file, folder) => {
                let file = file.get_mut().unwrap_or_else(PoisonError::into_inner);
                file.write_all(bytes).map_err(Error::io(folder))?;
            }
        }
        self.len = end;
        job.report(Phase::Reading, end, self.bounds.end());
        Ok(())
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    pub(super) fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// The bytes of a range within the text. `buffer` is used only if they are not in memory.
    #[inline]
    pub(super) fn read<'a>(
        &'a self,
        range: Range<u64>,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8]> {
        match &self.store {
            Store::Memory(text) => Ok(&text[range.start as usize..range.end as usize]),
            Store::File(file, folder) => {
                buffer.resize((range.end - range.start) as usize, 0);
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(range.start)).map_err(Error::io(folder))?;
                file.read_exact(buffer).map_err(Error::io(folder))?;
                Ok(buffer)
            }
        }
    }
}
