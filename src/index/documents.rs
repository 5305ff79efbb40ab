//! Documents by number, and the way between their offsets and the shards' positions.

use std::fmt;
use std::ops::Range;

use super::{Hit, Index, PlacedShard};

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
    pub(crate) positions: Range<u32>,
    /// In the document, of the first position.
    pub(crate) offset: u64,
}

impl Index {
    /// Every document, in order.
    pub fn documents(&self) -> impl ExactSizeIterator<Item = Document<'_>> + DoubleEndedIterator {
        (0..self.documents as usize).map(|id| self.existing_document(id as u64))
    }

    /// The document with this number. Documents are numbered from 0, without gaps.
    pub fn document(&self, id: u64) -> Option<Document<'_>> {
        (id < self.documents).then(|| self.existing_document(id))
    }

    pub(super) fn existing_document(&self, id: u64) -> Document<'_> {
        let shard = self
            .shards
            .partition_point(|placed| placed.documents_started() <= id)
            .min(self.shards.len() - 1);
        let placed = &self.shards[shard];
        let piece = placed.shard.pieces.nth_live(id.saturating_sub(placed.first_document) as u32);
        let further = self.shards[shard + 1..]
            .partition_point(|later| later.first_document == id && later.first_offset > 0);
        Document { index: self, id, shard, piece, last_shard: shard + further }
    }
}

impl PlacedShard {
    /// In this shard and those before.
    fn documents_started(&self) -> u64 {
        self.first_document + u64::from(self.shard.pieces.live())
    }

    /// The document and offset of a position in a live piece.
    pub(crate) fn hit_at(&self, position: u32) -> Hit {
        let piece = self.shard.pieces.at(position);
        let start = self.start_of(piece);
        Hit {
            offset: start.offset
                + u64::from(position.saturating_sub(self.shard.pieces.range(piece).start)),
            ..start
        }
    }

    /// The document of a live piece, and the offset at which the piece starts.
    #[inline]
    pub(crate) fn start_of(&self, piece: u32) -> Hit {
        let rank =
            self.shard.pieces.live_before(piece).min(self.shard.pieces.live().saturating_sub(1));
        Hit {
            document: self.first_document + u64::from(rank),
            offset: if piece == 0 { self.first_offset } else { 0 },
        }
    }
}

impl<'a> Document<'a> {
    /// Its number in the index.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// Its name, which need be neither unique nor UTF-8.
    pub fn name(&self) -> &'a [u8] {
        self.index.shards[self.shard].shard.pieces.name(self.piece)
    }

    /// The fields kept with it, as a JSON object.
    pub fn meta(&self) -> Option<&'a str> {
        let metadata = self.index.shards[self.shard].shard.pieces.metadata(self.piece);
        str::from_utf8(metadata).ok().filter(|metadata| !metadata.is_empty())
    }

    /// Its length in bytes.
    pub fn len(&self) -> u64 {
        let last = self.segment(self.last_shard);
        last.offset + last.positions.len() as u64
    }

    /// Whether it has no bytes.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The offset of its first NUL byte, which makes it binary.
    pub(crate) fn first_nul(&self) -> Option<u64> {
        self.segments_from(0).find_map(|Segment { shard, piece, positions, offset }| {
            Some(
                offset
                    + u64::from(
                        self.index.shards[shard].shard.pieces.first_nul(piece)? - positions.start,
                    ),
            )
        })
    }

    fn segment(&self, shard: usize) -> Segment {
        let (placed, piece) =
            (&self.index.shards[shard], if shard == self.shard { self.piece } else { 0 });
        let offset = if shard == self.shard { 0 } else { placed.first_offset };
        Segment { shard, piece, positions: placed.shard.pieces.range(piece), offset }
    }

    /// Its segments in order, from the one that holds `offset`.
    pub(crate) fn segments_from(self, offset: u64) -> impl Iterator<Item = Segment> + 'a {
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
