//! The files behind an index, for those who read their catalogs or rewrite their shards.

use std::ops::Range;

use super::Index;
use crate::format::IndexFile;

impl Index {
    /// The file that holds a shard, and the shard's number there.
    pub(crate) fn stored_shard(&self, shard: usize) -> (&IndexFile, usize) {
        let file = self.shards[shard].file;
        (&self.files[file], shard - self.shards.partition_point(|placed| placed.file < file))
    }

    /// What a shard takes in its file.
    pub(crate) fn stored_bytes(&self, shard: usize) -> u64 {
        let (file, number) = self.stored_shard(shard);
        file.manifest.shards[number].bytes()
    }

    /// Each file, with the numbers of its documents.
    pub(crate) fn files_with_documents(&self) -> impl Iterator<Item = (&IndexFile, Range<u64>)> {
        let first_document = |file: usize| {
            let shard = self.shards.partition_point(|placed| placed.file < file);
            self.shards.get(shard).map_or(self.documents, |placed| placed.first_document)
        };
        let files = self.files.iter().enumerate();
        files.map(move |(number, file)| (file, first_document(number)..first_document(number + 1)))
    }
}
