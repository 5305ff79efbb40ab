//! The parts of a merge: shards of index files, and fresh ones that wait in a scratch file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::format::{IndexFile, ScratchFile, ShardImage, ShardSummary};
use crate::{Error, Result};

/// It has the preset of the merge, no removed pieces, and separators that sort last.
pub(super) struct SortedPart {
    pub(super) file: Arc<IndexFile>,
    pub(super) number: usize,
}

impl SortedPart {
    pub(super) fn summary(&self) -> &ShardSummary {
        &self.file.manifest.shards[self.number].summary
    }

    pub(super) fn stored_bytes(&self) -> u64 {
        self.file.manifest.shards[self.number].bytes()
    }

    /// Otherwise damage would come out of the merge under a sound checksum.
    pub(super) fn verified_image(&self) -> Result<ShardImage> {
        self.file.verify_shard(self.number)?;
        self.file.image(self.number).ok_or_else(|| self.unsound())
    }

    pub(super) fn unsound(&self) -> Error {
        let cause = format!("the parts of shard {} contradict each other", self.number);
        Error::damaged(self.file.path(), cause)
    }
}

/// Takes the parts in the order of their text.
pub(crate) struct PartList {
    output: PathBuf,
    scratch: Option<ScratchFile>,
    /// Each one's file, unless that is the scratch file, and its number there.
    places: Vec<(Option<Arc<IndexFile>>, usize)>,
}

impl PartList {
    pub(crate) fn new(output: &Path) -> Self {
        Self { output: output.to_owned(), scratch: None, places: Vec::new() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    pub(crate) fn add(&mut self, image: &ShardImage) -> Result<()> {
        let scratch = match &mut self.scratch {
            Some(scratch) => scratch,
            none => none.insert(ScratchFile::beside(&self.output)?),
        };
        self.places.push((None, scratch.add(image)?));
        Ok(())
    }

    /// Takes a shard where it lies.
    pub(crate) fn keep(&mut self, file: &Arc<IndexFile>, number: usize) {
        self.places.push((Some(file.clone()), number));
    }

    pub(super) fn finish(self) -> Result<Vec<SortedPart>> {
        let scratch = self.scratch.map(ScratchFile::into_reader).transpose()?.map(Arc::new);
        let part = |(file, number): (Option<Arc<IndexFile>>, usize)| SortedPart {
            file: file.or_else(|| scratch.clone()).expect("`add` made the scratch file"),
            number,
        };
        Ok(self.places.into_iter().map(part).collect())
    }
}
