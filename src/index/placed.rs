//! Where a shard's pieces belong among the documents: the way from positions to offsets.

use std::sync::OnceLock;

use super::scope::Minority;
use crate::fm::TextPos;
use crate::ordinal::ordinal;
use crate::shard::Shard;

ordinal! {
    /// Bytes from the start of a document.
    pub(crate) struct DocOffset
}

/// Where a match starts. Hits order by document, then offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Hit {
    /// The document's number.
    pub document: u64,
    /// Bytes from the document's start.
    pub offset: u64,
}

pub(crate) struct PlacedShard {
    pub(crate) shard: Shard,
    /// The number of the index file that holds it.
    pub(super) file: usize,
    /// The document of its first live piece.
    pub(super) first_document: u64,
    /// Where its first piece starts in its document.
    pub(super) first_offset: DocOffset,
    /// Worked out when a search first has to tell its sequences from its other documents.
    pub(super) minority: OnceLock<Minority>,
}

impl PlacedShard {
    /// Whether its first piece is live, and goes on with a document from the shard before.
    pub(crate) fn continues(&self) -> bool {
        self.first_offset > DocOffset(0)
    }

    /// In this shard and those before.
    pub(super) fn documents_started(&self) -> u64 {
        self.first_document + u64::from(self.shard.pieces().live())
    }

    /// The document of a live piece.
    #[inline]
    pub(crate) fn document_of(&self, piece: u32) -> u64 {
        let pieces = self.shard.pieces();
        let rank = pieces.live_before(piece).min(pieces.live().saturating_sub(1));
        self.first_document + u64::from(rank)
    }

    /// Where a live piece starts in its document.
    #[inline]
    pub(crate) fn offset_of(&self, piece: u32) -> DocOffset {
        if piece == 0 { self.first_offset } else { DocOffset(0) }
    }

    /// The document and offset of a position in a live piece.
    #[inline]
    pub(crate) fn hit_at(&self, position: TextPos) -> Hit {
        let piece = self.shard.pieces().at(position);
        let within = position.since(self.shard.pieces().range(piece).start);
        Hit { document: self.document_of(piece), offset: (self.offset_of(piece) + within).0 }
    }
}
