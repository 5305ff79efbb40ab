//! The iterator that turns located positions into documents and offsets.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;
use std::sync::Arc;

use super::positions::Positions;
use super::{Hit, Index};
use crate::fm::TextPos;

/// The occurrences of one pattern, by document and then offset.
#[derive(Clone)]
pub struct Hits<'a> {
    index: &'a Index,
    /// For each shard.
    located: Arc<[Positions]>,
    pattern: usize,
    remaining: usize,
    /// The shard after the one being read.
    next_shard: usize,
    /// The entries of that shard's positions, and of its crossings, that are still to be read.
    entries: Range<usize>,
    crossings: Range<usize>,
    /// The piece of the hit before, and where it starts.
    piece: Range<TextPos>,
    piece_start: Hit,
}

impl<'a> Hits<'a> {
    pub(super) fn new(index: &'a Index, located: Arc<[Positions]>, pattern: usize) -> Self {
        for (shard, positions) in located.iter().enumerate() {
            let crossings = &positions.crossings[positions.crossings_of(pattern)];
            index.check_hits(shard, positions.list(pattern));
            index.check_hits(shard, crossings.iter().map(|crossing| crossing.position));
        }
        let count =
            |shard: &Positions| shard.entries(pattern).len() + shard.crossings_of(pattern).len();
        Self {
            index,
            remaining: located.iter().map(count).sum(),
            located,
            pattern,
            next_shard: 0,
            entries: 0..0,
            crossings: 0..0,
            piece: Range::default(),
            piece_start: Hit { document: 0, offset: 0 },
        }
    }

    /// There is one.
    #[inline]
    fn next_position(&mut self) -> TextPos {
        loop {
            if !self.crossings.is_empty() {
                return self.next_of_both();
            }
            if let Some(entry) = self.entries.next() {
                return self.located[self.next_shard - 1].get(entry);
            }
            let shard = &self.located[self.next_shard];
            self.entries = shard.entries(self.pattern);
            self.crossings = shard.crossings_of(self.pattern);
            self.piece = Range::default();
            self.next_shard += 1;
        }
    }

    /// The earlier of the next entry and the next crossing. There is a crossing.
    fn next_of_both(&mut self) -> TextPos {
        let shard = &self.located[self.next_shard - 1];
        let crossing = shard.crossings[self.crossings.start].position;
        match self.entries.clone().next().map(|entry| shard.get(entry)) {
            Some(entry) if entry < crossing => {
                self.entries.start += 1;
                entry
            }
            _ => {
                self.crossings.start += 1;
                crossing
            }
        }
    }
}

impl Iterator for Hits<'_> {
    type Item = Hit;

    #[inline]
    fn next(&mut self) -> Option<Hit> {
        self.remaining = self.remaining.checked_sub(1)?;
        let position = self.next_position();
        if !self.piece.contains(&position) {
            let placed = &self.index.shards[self.next_shard - 1];
            let piece = placed.shard.pieces().at(position);
            self.piece = placed.shard.pieces().range(piece);
            self.piece_start =
                Hit { document: placed.document_of(piece), offset: placed.offset_of(piece).0 };
        }
        let offset = self.piece_start.offset + position.since(self.piece.start);
        Some(Hit { offset, ..self.piece_start })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl ExactSizeIterator for Hits<'_> {}

impl FusedIterator for Hits<'_> {}

impl fmt::Debug for Hits<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Hits").field("remaining", &self.remaining).finish_non_exhaustive()
    }
}
