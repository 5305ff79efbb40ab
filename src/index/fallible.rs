//! Where a query's damage becomes an error, and the forms of methods that can return that error.

use std::iter;

use super::{Document, Index};
use crate::fm::TextPos;
use crate::format::{IndexFile, Part};
use crate::{Result, bits, damage};

impl Index {
    /// As [`count`](Self::count).
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`](crate::Error::Damaged) if the count depends on a damaged page.
    pub fn try_count(&self, pattern: impl AsRef<[u8]>) -> Result<u64> {
        self.answer(|| Ok(self.count(pattern)))
    }

    /// As [`count_many`](Self::count_many).
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`](crate::Error::Damaged) if any count depends on a damaged page.
    pub fn try_count_many(&self, patterns: &[impl AsRef<[u8]> + Sync]) -> Result<Vec<u64>> {
        self.answer(|| Ok(self.count_many(patterns)))
    }

    /// As [`document`](Self::document). It checks all that the document's methods read, so none of
    /// them can panic.
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`](crate::Error::Damaged) if its name, fields or length are damaged.
    pub fn try_document(&self, id: u64) -> Result<Option<Document<'_>>> {
        let read_all = |document: &Document<'_>| {
            let _ = (document.name(), document.meta(), document.len());
        };
        self.answer(|| Ok(self.document(id).inspect(read_all)))
    }

    /// Runs a query. Its result stands only if it met no damage, and the files are still the same.
    pub(crate) fn answer<T>(&self, query: impl FnOnce() -> Result<T>) -> Result<T> {
        let result = damage::attempt(query);
        self.confirm_unchanged().and(result)
    }

    /// As `answer`, for each of `results`. The first error ends them.
    pub(crate) fn answers<T>(
        &self,
        results: impl Iterator<Item = Result<T>>,
    ) -> impl Iterator<Item = Result<T>> {
        let mut rest = Some(results);
        iter::from_fn(move || {
            let results = rest.as_mut()?;
            let next = self.answer(|| results.next().transpose());
            if next.is_err() {
                rest = None;
            }
            next.transpose()
        })
    }

    /// Fails if another program has overwritten one of the files in place.
    pub(crate) fn confirm_unchanged(&self) -> Result<()> {
        self.files.iter().try_for_each(IndexFile::confirm_unchanged)
    }

    /// Checks the pages that turn these positions of a shard into hits, so that an iterator over
    /// them cannot fail.
    pub(crate) fn check_hits(
        &self,
        shard: usize,
        positions: impl ExactSizeIterator<Item = TextPos>,
    ) {
        if positions.len() == 0 {
            return;
        }
        let image = self.shard(shard).image();
        let tables = [&image[Part::Pieces], &image[Part::RemovedPieces]];
        if !tables.iter().any(|table| table.is_guarded()) {
            return;
        }
        // With a hit for each page, it is quicker to check all pages than to look each hit up.
        if positions.len() > tables[0].len() / bits::PAGE_BYTES {
            tables.iter().for_each(|table| table.check(0..table.len()));
        } else {
            for position in positions {
                self.shards[shard].hit_at(position);
            }
        }
    }
}
