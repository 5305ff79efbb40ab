//! The files behind an index, for those who read their catalogs.

use std::ops::Range;

use super::Index;
use crate::format::IndexFile;

impl Index {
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
