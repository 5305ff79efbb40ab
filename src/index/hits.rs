//! Located positions, and the iterator that turns them into documents and offsets.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;
use std::sync::Arc;

use super::Index;

/// Where a match starts. Hits order by document, then offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Hit {
    /// The document's number.
    pub document: u64,
    /// Bytes from the document's start.
    pub offset: u64,
}

/// A list of positions in one shard for each of some patterns.
pub(crate) struct Positions {
    pub(crate) values: Vec<u32>,
    /// Where each list starts in `values`, and then where the last ends.
    bounds: Vec<usize>,
    /// Pattern and position of the matches that go on in the next shard. They start after all
    /// others of their pattern.
    pub(super) crossings: Vec<(usize, u32)>,
}

impl Positions {
    pub(super) fn sized(counts: impl Iterator<Item = u32>) -> Self {
        let mut total = 0;
        let ends = counts.map(|count| {
            total += count as usize;
            total
        });
        let bounds = std::iter::once(0).chain(ends).collect();
        Self { values: vec![0; total], bounds, crossings: Vec::new() }
    }

    /// Where one list is in `values`.
    #[inline]
    pub(crate) fn list(&self, number: usize) -> Range<usize> {
        self.bounds[number]..self.bounds[number + 1]
    }

    pub(super) fn lists_mut(&mut self) -> impl Iterator<Item = &mut [u32]> {
        let mut rest = &mut self.values[..];
        self.bounds.windows(2).filter_map(move |bounds| rest.split_off_mut(..bounds[1] - bounds[0]))
    }

    #[inline]
    fn crossings_of(&self, pattern: usize) -> Range<usize> {
        let before = |end: usize| self.crossings.partition_point(|&(other, _)| other < end);
        before(pattern)..before(pattern + 1)
    }
}

/// The occurrences of one pattern, by document and then offset.
#[derive(Clone)]
pub struct Hits<'a> {
    index: &'a Index,
    located: Arc<[Positions]>,
    pattern: usize,
    remaining: usize,
    /// The shard after the one being read.
    next_shard: usize,
    values: Range<usize>,
    crossings: Range<usize>,
    /// The piece of the hit before, and its start.
    piece: Range<u32>,
    piece_start: Hit,
}

impl<'a> Hits<'a> {
    pub(super) fn new(index: &'a Index, located: Arc<[Positions]>, pattern: usize) -> Self {
        let remaining = located
            .iter()
            .map(|shard| shard.list(pattern).len() + shard.crossings_of(pattern).len())
            .sum();
        let piece_start = Hit { document: 0, offset: 0 };
        Self {
            index,
            located,
            pattern,
            remaining,
            next_shard: 0,
            values: 0..0,
            crossings: 0..0,
            piece: 0..0,
            piece_start,
        }
    }
}

impl Iterator for Hits<'_> {
    type Item = Hit;

    #[inline]
    fn next(&mut self) -> Option<Hit> {
        self.remaining = self.remaining.checked_sub(1)?;
        let position = loop {
            if let Some(index) = self.values.next() {
                break self.located[self.next_shard - 1].values[index];
            }
            if let Some(index) = self.crossings.next() {
                break self.located[self.next_shard - 1].crossings[index].1;
            }
            let shard = &self.located[self.next_shard];
            (self.values, self.crossings) =
                (shard.list(self.pattern), shard.crossings_of(self.pattern));
            (self.next_shard, self.piece) = (self.next_shard + 1, 0..0);
        };
        if !self.piece.contains(&position) {
            let placed = &self.index.shards[self.next_shard - 1];
            let piece = placed.shard.pieces.at(position);
            (self.piece, self.piece_start) =
                (placed.shard.pieces.range(piece), placed.start_of(piece));
        }
        let offset = self.piece_start.offset + u64::from(position.saturating_sub(self.piece.start));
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
