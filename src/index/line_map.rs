//! Where a document's lines lie, as far as the stored newline counts tell without decoding.

use std::ops::Range;

use super::documents::Segment;
use super::{DocOffset, Index};
use crate::fm::TextPos;
use crate::ordinal::Length;

/// An offset in a document, and the newlines before it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LineAnchor {
    pub(crate) offset: DocOffset,
    pub(crate) newlines: u64,
}

pub(crate) struct LineMap<'a> {
    index: &'a Index,
    pub(crate) document: u64,
    /// Each with the newlines before it in the document. There is at least one.
    segments: Vec<(Segment, u64)>,
    pub(crate) end: LineAnchor,
    pub(crate) is_binary: bool,
}

impl<'a> LineMap<'a> {
    /// The document exists.
    pub(crate) fn new(index: &'a Index, document: u64) -> Self {
        let document = index.existing_document(document);
        let mut segments = Vec::with_capacity(1);
        let mut end = LineAnchor::default();
        for segment in document.segments_from(DocOffset(0)) {
            let shard = index.shard(segment.shard);
            let pieces = shard.pieces();
            let through_piece = match segment.piece.checked_add(1) {
                Some(next) if next < pieces.len() => pieces.newlines_before(next),
                _ => shard.summary().newlines,
            };
            let before = end.newlines;
            let within = through_piece.saturating_sub(pieces.newlines_before(segment.piece));
            end = LineAnchor { offset: segment.end(), newlines: before.saturating_add(within) };
            segments.push((segment, before));
        }
        let is_binary = document.first_nul().is_some();
        Self { index, document: document.id(), segments, end, is_binary }
    }

    /// The number of the document's segment in `shard`, or of the nearest.
    fn segment_in(&self, shard: usize) -> usize {
        let (first, _) = &self.segments[0];
        shard.saturating_sub(first.shard).min(self.segments.len() - 1)
    }

    /// For a position within the document that has `newlines` before it in its shard.
    pub(crate) fn at_position(&self, shard: usize, position: TextPos, newlines: u64) -> LineAnchor {
        let (segment, before) = &self.segments[self.segment_in(shard)];
        let before_piece = self.index.shard(segment.shard).pieces().newlines_before(segment.piece);
        let newlines = before.saturating_add(newlines.saturating_sub(before_piece));
        LineAnchor { offset: segment.offset_of(position), newlines }
    }

    /// For the start of a cell. If that lies outside the document's segment in the shard, it is for
    /// the nearer end of the segment.
    pub(crate) fn at_cell(&self, shard: usize, cell: Length) -> LineAnchor {
        let number = self.segment_in(shard);
        let start_of = |number: usize| match self.segments.get(number) {
            Some((segment, newlines)) => LineAnchor { offset: segment.offset, newlines: *newlines },
            None => self.end,
        };
        let (segment, _) = &self.segments[number];
        let shard = self.index.shard(segment.shard);
        let position = shard.cell_start(cell);
        if position <= segment.positions.start {
            start_of(number)
        } else if position >= segment.positions.end {
            start_of(number + 1)
        } else {
            self.at_position(segment.shard, position, shard.newlines_before_cell(cell))
        }
    }

    /// The nearest anchors on each side of a newline, counted from 1. The document's start stands
    /// for newline 0, and its end for those past the last.
    pub(crate) fn around(&self, newline: u64) -> Range<LineAnchor> {
        if newline == 0 {
            return LineAnchor::default()..LineAnchor::default();
        } else if newline > self.end.newlines {
            return self.end..self.end;
        }
        let number = self.segments.partition_point(|&(_, before)| before < newline) - 1;
        let (Segment { shard, positions, .. }, _) = &self.segments[number];
        let cell_length = self.index.shard(*shard).cell_length();
        let mut before = positions.start.0 / cell_length;
        let mut after = positions.end.0.div_ceil(cell_length);
        while after - before > 1 {
            let middle = before.midpoint(after);
            if self.at_cell(*shard, middle).newlines < newline {
                before = middle;
            } else {
                after = middle;
            }
        }
        self.at_cell(*shard, before)..self.at_cell(*shard, after)
    }

    /// The shard, first position and offsets of each stretch that `offsets` is made of.
    pub(crate) fn stretches(
        &self,
        offsets: Range<DocOffset>,
    ) -> impl Iterator<Item = (usize, TextPos, Range<DocOffset>)> {
        let started = self.segments.partition_point(|(segment, _)| segment.offset <= offsets.start);
        self.segments[started.saturating_sub(1)..].iter().map_while(move |(segment, _)| {
            let own = offsets.start.max(segment.offset)..offsets.end.min(segment.end());
            (!own.is_empty()).then(|| (segment.shard, segment.position_of(own.start), own))
        })
    }
}
