//! A shard's table of pieces, read in place: where each lies, its name and its metadata.
//!
//! Pieces are numbered from 0, removed ones included. A *live* piece is one that is not removed.

use std::ops::Range;

use crate::bits::{Numbers, Packed, Stored};
use crate::fm::TextPos;
use crate::format::{Part, ShardImage};
use crate::ordinal::Length;

pub(crate) struct Pieces {
    starts: Numbers,
    text_end: TextPos,
    name_ends: Packed,
    metadata_ends: Packed,
    newlines_before: Packed,
    is_sequence: Packed,
    /// The position after the first NUL byte of each piece that has one, and then any zeros.
    nul_ends: Numbers,
    names: Stored<u8>,
    metadata: Stored<u8>,
    /// Ascending.
    removed: Stored<u32>,
}

impl Pieces {
    pub(super) fn open(image: &ShardImage) -> Option<Self> {
        let summary = &image.summary;
        if summary.removed_pieces > summary.fm.strings {
            return None;
        }
        let pieces = summary.fm.strings as usize;
        let mut rest = image[Part::Pieces].clone();
        Some(Self {
            starts: Numbers::take_padded(&mut rest, pieces, summary.fm.width)?,
            text_end: TextPos(summary.fm.text_length),
            name_ends: Packed::take(&mut rest, pieces, summary.name_bytes.into())?,
            metadata_ends: Packed::take(&mut rest, pieces, summary.metadata_bytes.into())?,
            newlines_before: Packed::take(&mut rest, pieces, summary.newlines)?,
            is_sequence: Packed::take(&mut rest, pieces, 1)?,
            nul_ends: Numbers::open(&rest, summary.fm.width)?,
            names: image[Part::Names].clone(),
            metadata: image[Part::Metadata].clone(),
            removed: image[Part::RemovedPieces].cast()?.part(0..summary.removed_pieces as usize)?,
        })
    }

    /// Whether the pieces, their names and their metadata each lie end to end, and no piece has
    /// more than `newlines` before it. Only a forged table fails. This reads all of it.
    pub(crate) fn is_orderly(&self, newlines: Length) -> bool {
        let all = 0..self.starts.len();
        let ascends = |values: &Packed| all.clone().map(|piece| values.get(piece)).is_sorted();
        let starts = all.clone().filter_map(|piece| self.starts.get(piece));
        self.starts.get(0) == Some(0)
            && starts.chain([self.text_end.0 + 1]).is_sorted_by(|start, next| start < next)
            && [&self.name_ends, &self.metadata_ends, &self.newlines_before]
                .into_iter()
                .all(ascends)
            && self.newlines_before(self.len() - 1) <= newlines
    }

    /// At least one.
    pub(crate) fn len(&self) -> u32 {
        self.starts.len() as u32
    }

    /// The positions of a piece's text, always within the shard.
    #[inline]
    pub(crate) fn range(&self, piece: u32) -> Range<TextPos> {
        let start_of = |piece: usize| self.starts.get(piece).map(TextPos);
        let separator = start_of(piece as usize + 1).map(|next| next.back(1));
        let end = separator.map_or(self.text_end, |separator| separator.min(self.text_end));
        start_of(piece as usize).map_or(end, |start| start.min(end))..end
    }

    /// The piece that holds `position`, or that ends at it.
    #[inline]
    pub(crate) fn at(&self, position: TextPos) -> u32 {
        self.starts.partition_point(|start| start <= position.0).saturating_sub(1) as u32
    }

    pub(crate) fn name(&self, piece: u32) -> &[u8] {
        string(&self.names, &self.name_ends, piece)
    }

    pub(crate) fn metadata(&self, piece: u32) -> &[u8] {
        string(&self.metadata, &self.metadata_ends, piece)
    }

    /// The newlines in the shard's text before the piece.
    pub(crate) fn newlines_before(&self, piece: u32) -> Length {
        self.newlines_before.get(piece as usize)
    }

    /// Whether the piece is a sequence that was upper-cased.
    pub(crate) fn is_sequence(&self, piece: u32) -> bool {
        self.is_sequence.get(piece as usize) == 1
    }

    /// The position of the piece's first NUL byte.
    pub(crate) fn first_nul(&self, piece: u32) -> Option<TextPos> {
        let range = self.range(piece);
        let earlier = self.nul_ends.partition_point(|end| (1..=range.start.0).contains(&end));
        let position = TextPos(self.nul_ends.get(earlier)?.checked_sub(1)?);
        range.contains(&position).then_some(position)
    }

    /// Ascending.
    pub(crate) fn removed(&self) -> &[u32] {
        self.removed.whole()
    }

    pub(crate) fn is_removed(&self, piece: u32) -> bool {
        self.removed.get(self.removed_before(piece)) == Some(piece)
    }

    #[inline]
    fn removed_before(&self, piece: u32) -> usize {
        self.removed.partition_point(|removed| removed < piece)
    }

    /// The number of live pieces.
    pub(crate) fn live(&self) -> u32 {
        self.len() - self.removed.len() as u32
    }

    /// The number of live pieces before `piece`.
    #[inline]
    pub(crate) fn live_before(&self, piece: u32) -> u32 {
        piece.saturating_sub(self.removed_before(piece) as u32)
    }

    /// The live piece that has `rank` of them before it.
    pub(crate) fn nth_live(&self, rank: u32) -> u32 {
        // A binary search for the number of removed pieces before it.
        let mut low = 0;
        let mut high = self.removed.len() as u32;
        while low < high {
            let middle = low.midpoint(high);
            let removed = self.removed.get(middle as usize).unwrap_or(u32::MAX);
            let live_before_it = removed.saturating_sub(middle);
            if live_before_it <= rank {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        rank + low
    }
}

/// One of some strings that lie end to end.
fn string<'a>(bytes: &'a Stored<u8>, ends: &Packed, piece: u32) -> &'a [u8] {
    let start = piece.checked_sub(1).map_or(0, |before| ends.get(before as usize));
    bytes.slice(start as usize..ends.get(piece as usize) as usize).unwrap_or_default()
}
