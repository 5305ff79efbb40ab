//! Where a document goes on in the next shard.
//!
//! A match that crosses a seam is in neither shard. It lies within a pattern's length of the seam,
//! though, so the text there is decoded once and scanned. That is exact for patterns of any length
//! and shards of any size, takes time linear in the pattern, and stores nothing.

use std::sync::{Arc, PoisonError, RwLock};

use super::{Index, PlacedShard};

/// Decoding less than this would take as long, since it starts from the same inverse samples.
const LEAST_REACH: usize = 128;

pub(crate) struct Seam {
    pub(crate) document: u64,
    /// Of the first byte after the seam.
    pub(crate) offset: u64,
    /// The shard that ends here.
    pub(crate) shard: usize,
    /// The bytes of the document in that shard. A crossing match belongs to the first seam after
    /// its start.
    pub(crate) owned: usize,
    widest: RwLock<Option<Arc<Window>>>,
}

/// A document's text on both sides of a seam.
pub(crate) struct Window {
    pub(crate) text: Vec<u8>,
    /// The bytes of `text` before the seam.
    pub(crate) before: usize,
    reach: usize,
}

impl Seam {
    /// `None` if the shard does not end in a piece that could go on.
    pub(super) fn after(placed: &PlacedShard, shard: usize, document: u64) -> Option<Self> {
        let (pieces, last) = (&placed.shard.pieces, placed.shard.pieces.len() - 1);
        let (owned, start) = (pieces.range(last).len(), placed.start_of(last));
        let seam = Self {
            document,
            offset: start.offset + owned as u64,
            shard,
            owned,
            widest: RwLock::new(None),
        };
        (owned > 0 && !pieces.is_removed(last) && start.document == document).then_some(seam)
    }

    /// At least `reach` bytes on each side, where the document has them.
    pub(crate) fn window(&self, index: &Index, reach: usize) -> Arc<Window> {
        let widest = self.widest.read().unwrap_or_else(PoisonError::into_inner).clone();
        widest.filter(|window| window.reach >= reach).unwrap_or_else(|| {
            let reach = reach.max(LEAST_REACH).next_power_of_two();
            let start = self.offset.saturating_sub(reach as u64);
            let text =
                index.extract(self.document, start..self.offset + reach as u64).unwrap_or_default();
            let window = Arc::new(Window {
                before: text.len().min((self.offset - start) as usize),
                text,
                reach,
            });
            // No lock is held while decoding, since the pool may run another search of this seam on
            // this thread.
            *self.widest.write().unwrap_or_else(PoisonError::into_inner) = Some(window.clone());
            window
        })
    }

    /// Gives `found` the shard position of each match that starts in the shard before the seam and
    /// ends after it. `window` reaches as far as the pattern is long.
    pub(crate) fn scan(
        &self,
        index: &Index,
        window: &Window,
        pattern: &[u8],
        mut found: impl FnMut(u32),
    ) {
        let Some(reach) = pattern.len().checked_sub(1) else { return };
        let before = reach.min(self.owned).min(window.before);
        let text =
            &window.text[window.before - before..window.text.len().min(window.before + reach)];
        let first_position = index.shards[self.shard].shard.summary().text_length - before as u32;
        for_each_match(text, pattern, |start| {
            if start < before {
                found(first_position + start as u32);
            }
        });
    }
}

/// Overlapping matches too, in linear time.
pub(crate) fn for_each_match(text: &[u8], pattern: &[u8], mut found: impl FnMut(usize)) {
    let Some(first) = memchr::memmem::find(text, pattern) else { return };
    // Knuth, Morris and Pratt: `borders[i]` is the longest proper border of the first `i + 1`
    // bytes.
    let advance = |borders: &[u32], mut matched: usize, byte: u8| {
        while matched > 0 && pattern.get(matched) != Some(&byte) {
            matched = borders[matched - 1] as usize;
        }
        matched + usize::from(pattern[matched] == byte)
    };
    let mut borders = vec![0];
    for &byte in &pattern[1..] {
        borders.push(advance(&borders, borders[borders.len() - 1] as usize, byte) as u32);
    }
    let mut matched = 0;
    for (end, &byte) in (first + 1..).zip(&text[first..]) {
        matched = advance(&borders, matched, byte);
        if matched == pattern.len() {
            found(end - matched);
        }
    }
}
