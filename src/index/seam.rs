//! A *seam* is a shard boundary that cuts a document in two.
//!
//! A match that crosses a seam is in neither shard. It lies within a pattern's length of the seam,
//! though, so the text there is decoded once and scanned. That is exact for patterns of any length
//! and shards of any size, takes time linear in the pattern, and stores nothing.

use std::sync::{Arc, PoisonError, RwLock};

use super::{DocOffset, Index, PlacedShard, for_each_match};
use crate::fm::TextPos;
use crate::ordinal::{Length, RangeLength};
use crate::{Error, damage};

/// Decoding less than this would take as long, since it starts from the same inverse samples.
const MIN_REACH: usize = 128;

pub(crate) struct Seam {
    pub(crate) document: u64,
    /// Of the first byte after the seam.
    pub(crate) offset: DocOffset,
    /// The shard that ends here, and where.
    pub(crate) shard: usize,
    shard_end: TextPos,
    /// The bytes of the document in that shard. A match belongs to the first seam after its start.
    pub(crate) owned: usize,
    widest: RwLock<Option<Arc<SeamWindow>>>,
}

/// A document's text on both sides of a seam.
pub(crate) struct SeamWindow {
    pub(crate) text: Vec<u8>,
    /// The bytes of `text` before the seam.
    pub(crate) before: usize,
    reach: usize,
}

/// The text in which all matches of some length lie that cross a seam and belong to it.
pub(crate) struct Surroundings<'a> {
    pub(crate) text: &'a [u8],
    /// The bytes of `text` before the seam.
    pub(crate) before: usize,
    /// Where `text` starts in the shard before the seam.
    pub(crate) start: TextPos,
}

impl Index {
    pub(crate) fn seam_after(&self, shard: usize) -> Option<&Seam> {
        let found = self.seams.binary_search_by_key(&shard, |seam| seam.shard);
        found.ok().map(|number| &self.seams[number])
    }
}

impl Seam {
    /// `None` if the shard does not end in a piece of `document` that could go on.
    pub(super) fn after(placed: &PlacedShard, shard: usize, document: u64) -> Option<Self> {
        let pieces = placed.shard.pieces();
        let last = pieces.len() - 1;
        let owned = pieces.range(last).length();
        let can_go_on = owned > 0 && !pieces.is_removed(last);
        (can_go_on && placed.document_of(last) == document).then(|| Self {
            document,
            offset: placed.offset_of(last) + owned,
            shard,
            shard_end: placed.shard.text_end(),
            owned: owned as usize,
            widest: RwLock::new(None),
        })
    }

    /// At least `reach` bytes on each side, where the document has them.
    pub(crate) fn window(&self, index: &Index, reach: usize) -> Arc<SeamWindow> {
        let widest = self.widest.read().unwrap_or_else(PoisonError::into_inner).clone();
        if let Some(window) = widest.filter(|window| window.reach >= reach) {
            return window;
        }
        // No lock is held while decoding: the pool may run another search of this seam meanwhile,
        // on this very thread.
        let reach = reach.max(MIN_REACH).next_power_of_two();
        let start = self.offset.back(reach as Length);
        let end = self.offset + reach as Length;
        let text = match index.extract(self.document, start.0..end.0) {
            Ok(text) => text,
            Err(error @ Error::Damaged { .. }) => damage::raise(error),
            // Only a wrong table of pieces refuses the range, and format 1 cannot tell that.
            Err(_) => Vec::new(),
        };
        let before = text.len().min(self.offset.since(start) as usize);
        let window = Arc::new(SeamWindow { text, before, reach });
        *self.widest.write().unwrap_or_else(PoisonError::into_inner) = Some(window.clone());
        window
    }

    /// For matches of up to `length` bytes. The window reaches at least that far.
    pub(crate) fn surroundings<'a>(
        &self,
        window: &'a SeamWindow,
        length: usize,
    ) -> Surroundings<'a> {
        let reach = length.saturating_sub(1);
        let before = reach.min(self.owned).min(window.before);
        let end = window.text.len().min(window.before + reach);
        let start = self.shard_end.back(before as Length);
        Surroundings { text: &window.text[window.before - before..end], before, start }
    }

    /// Gives `found` the position of each match that starts before the seam and ends after it.
    pub(crate) fn scan(&self, window: &SeamWindow, pattern: &[u8], mut found: impl FnMut(TextPos)) {
        let Surroundings { text, before, start } = self.surroundings(window, pattern.len());
        if before > 0 {
            for_each_match(text, pattern, |at| {
                if at < before {
                    found(start + at as Length);
                }
            });
        }
    }
}
