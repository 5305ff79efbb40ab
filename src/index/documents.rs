//! Documents by number, and the way between their offsets and the shards' positions.

use std::fmt;
use std::ops::Range;

use super::{DocOffset, Index};
use crate::fm::TextPos;
use crate::ordinal::RangeLength;
use crate::shard::Pieces;

/// A named string of bytes in an index.
#[derive(Clone, Copy)]
pub struct Document<'a> {
    index: &'a Index,
    id: u64,
    /// The shard and piece where it starts.
    shard: usize,
    piece: u32,
    /// The shard where it ends.
    last_shard: usize,
}

/// The stretch of a document that lies in one shard.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub(crate) shard: usize,
    pub(crate) piece: u32,
    pub(crate) positions: Range<TextPos>,
    /// In the document, of the first position.
    pub(crate) offset: DocOffset,
}

impl Segment {
    pub(crate) fn end(&self) -> DocOffset {
        self.offset + self.positions.length()
    }

    /// For an offset outside the segment, its nearer end.
    pub(crate) fn position_of(&self, offset: DocOffset) -> TextPos {
        self.positions.start + offset.since(self.offset).min(self.positions.length())
    }

    /// For a position outside the segment, its nearer end.
    pub(crate) fn offset_of(&self, position: TextPos) -> DocOffset {
        self.offset + position.since(self.positions.start).min(self.positions.length())
    }
}

impl Index {
    /// Every document, in order.
    ///
    /// # Panics
    ///
    /// If it meets [damage](Index#damage), which [`Index::try_document`] rules out.
    pub fn documents(&self) -> impl ExactSizeIterator<Item = Document<'_>> + DoubleEndedIterator {
        (0..self.documents as usize).map(|id| self.existing_document(id as u64))
    }

    /// The document with this number. Documents are numbered from 0, without gaps.
    ///
    /// # Panics
    ///
    /// If it meets [damage](Index#damage), which [`Index::try_document`] rules out.
    pub fn document(&self, id: u64) -> Option<Document<'_>> {
        (id < self.documents).then(|| self.existing_document(id))
    }

    pub(super) fn existing_document(&self, id: u64) -> Document<'_> {
        let earlier_shards = self.shards.partition_point(|placed| placed.documents_started() <= id);
        let shard = earlier_shards.min(self.shards.len() - 1);
        let placed = &self.shards[shard];
        let piece = placed.shard.pieces().nth_live(id.saturating_sub(placed.first_document) as u32);
        let later = &self.shards[shard + 1..];
        let further = later.partition_point(|next| next.first_document == id && next.continues());
        Document { index: self, id, shard, piece, last_shard: shard + further }
    }
}

impl<'a> Document<'a> {
    /// Its number in the index.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// Its name, which need be neither unique nor UTF-8.
    ///
    /// # Panics
    ///
    /// If it meets [damage](Index#damage), which [`Index::try_document`] rules out.
    pub fn name(&self) -> &'a [u8] {
        self.pieces().name(self.piece)
    }

    /// The fields kept with it, as a JSON object.
    ///
    /// # Panics
    ///
    /// If it meets [damage](Index#damage), which [`Index::try_document`] rules out.
    pub fn meta(&self) -> Option<&'a str> {
        let metadata = self.pieces().metadata(self.piece);
        str::from_utf8(metadata).ok().filter(|metadata| !metadata.is_empty())
    }

    /// Its length in bytes.
    ///
    /// # Panics
    ///
    /// If it meets [damage](Index#damage), which [`Index::try_document`] rules out.
    pub fn len(&self) -> u64 {
        self.segment(self.last_shard).end().0
    }

    /// Whether it has no bytes.
    ///
    /// # Panics
    ///
    /// If it meets [damage](Index#damage), which [`Index::try_document`] rules out.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether it is a sequence that was upper-cased.
    pub(crate) fn is_sequence(&self) -> bool {
        self.pieces().is_sequence(self.piece)
    }

    /// The offset of its first NUL byte, which makes it binary.
    pub(crate) fn first_nul(&self) -> Option<u64> {
        self.segments_from(DocOffset(0)).find_map(|segment| {
            let position = self.index.shard(segment.shard).pieces().first_nul(segment.piece)?;
            Some(segment.offset_of(position).0)
        })
    }

    /// Those of the shard where it starts.
    fn pieces(&self) -> &'a Pieces {
        self.index.shard(self.shard).pieces()
    }

    fn segment(&self, shard: usize) -> Segment {
        let placed = &self.index.shards[shard];
        let is_first = shard == self.shard;
        let piece = if is_first { self.piece } else { 0 };
        let offset = if is_first { DocOffset(0) } else { placed.first_offset };
        Segment { shard, piece, positions: placed.shard.pieces().range(piece), offset }
    }

    /// Its segments in order, from the one that holds `offset`.
    pub(crate) fn segments_from(self, offset: DocOffset) -> impl Iterator<Item = Segment> + 'a {
        let later = &self.index.shards[self.shard + 1..=self.last_shard];
        let first = self.shard + later.partition_point(|placed| placed.first_offset <= offset);
        (first..=self.last_shard).map(move |shard| self.segment(shard))
    }
}

impl fmt::Debug for Document<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = bstr::BStr::new(self.name());
        formatter
            .debug_struct("Document")
            .field("id", &self.id)
            .field("name", &name)
            .field("len", &self.len())
            .finish()
    }
}
