//! A shard's table of documents: where each piece lies, its name and its metadata.

use std::ops::Range;

use crate::bits::{Packed, Stored};
use crate::format::{Part, ShardImage};

/// The table while a shard is being filled.
#[derive(Default)]
pub(crate) struct PieceTable {
    /// Whether the first piece continues a document. It then has no name or metadata of its own.
    pub(crate) continues: bool,
    pub(crate) starts: Vec<u32>,
    name_ends: Vec<u32>,
    metadata_ends: Vec<u32>,
    is_sequence: Vec<bool>,
    names: Vec<u8>,
    metadata: Vec<u8>,
}

impl PieceTable {
    /// What a piece takes here, besides its name and metadata.
    pub(crate) const BYTES_A_PIECE: usize = 13;

    pub(crate) fn push(&mut self, start: u32, name: &[u8], metadata: &[u8], is_sequence: bool) {
        self.starts.push(start);
        self.names.extend_from_slice(name);
        self.name_ends.push(self.names.len() as u32);
        self.metadata.extend_from_slice(metadata);
        self.metadata_ends.push(self.metadata.len() as u32);
        self.is_sequence.push(is_sequence);
    }

    pub(crate) fn bytes(&self) -> usize {
        self.starts.len() * Self::BYTES_A_PIECE + self.names.len() + self.metadata.len()
    }

    /// The name and metadata of a piece, and whether it is a sequence.
    pub(crate) fn get(&self, piece: usize) -> (&[u8], &[u8], bool) {
        let within = |ends: &[u32]| {
            piece.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[piece] as usize
        };
        (
            &self.names[within(&self.name_ends)],
            &self.metadata[within(&self.metadata_ends)],
            self.is_sequence[piece],
        )
    }

    /// The image has its newline count.
    pub(crate) fn encode(self, text: &[u8], image: &mut ShardImage) {
        let (summary, pieces) = (&mut image.summary, self.starts.len());
        (summary.pieces, summary.continues) = (pieces as u32, self.continues);
        (summary.name_bytes, summary.metadata_bytes) =
            (self.names.len() as u32, self.metadata.len() as u32);
        summary.sequences =
            self.is_sequence.iter().filter(|&&is_sequence| is_sequence).count() as u32;
        let newlines_before = self.starts.windows(2).scan(0, |total, bounds| {
            *total += memchr::memchr_iter(b'\n', &text[bounds[0] as usize..bounds[1] as usize])
                .count() as u32;
            Some(*total)
        });
        let ends = self.starts.iter().skip(1).map(|&next| next as usize - 1).chain([text.len()]);
        let nul_ends: Vec<u32> = (self.starts.iter().zip(ends))
            .filter_map(|(&start, end)| {
                Some(start + memchr::memchr(0, &text[start as usize..end])? as u32 + 1)
            })
            .collect();
        image[Part::Pieces] = Stored::joined(&[
            bytemuck::cast_slice(&self.starts),
            &Packed::encode(pieces, summary.name_bytes, self.name_ends.into_iter().enumerate()),
            &Packed::encode(
                pieces,
                summary.metadata_bytes,
                self.metadata_ends.into_iter().enumerate(),
            ),
            &Packed::encode(pieces, summary.newlines, (1..).zip(newlines_before)),
            &Packed::encode(pieces, 1, self.is_sequence.into_iter().map(u32::from).enumerate()),
            bytemuck::cast_slice(&nul_ends),
        ]);
        (image[Part::Names], image[Part::Metadata]) =
            (Stored::new(self.names), Stored::new(self.metadata));
    }
}

/// The table in place. Pieces are numbered from 0, removed ones included.
pub(crate) struct Pieces {
    starts: Stored<u32>,
    text_length: u32,
    name_ends: Packed,
    metadata_ends: Packed,
    newlines_before: Packed,
    is_sequence: Packed,
    /// The position after the first NUL byte of each piece that has one, and then any number of
    /// zeros.
    nul_ends: Stored<u32>,
    names: Stored<u8>,
    metadata: Stored<u8>,
    /// Ascending.
    removed: Stored<u32>,
}

impl Pieces {
    pub(super) fn open(image: &ShardImage) -> Option<Self> {
        let (summary, mut rest) = (&image.summary, image[Part::Pieces].clone());
        let pieces = summary.pieces as usize;
        let starts = rest.take((4 * pieces).next_multiple_of(8))?.cast()?.part(0..pieces)?;
        let mut packed = |largest: u32| {
            Packed::open(&rest.take(Packed::bytes(pieces, largest))?, pieces, largest)
        };
        Some(Self {
            starts,
            text_length: summary.text_length,
            name_ends: packed(summary.name_bytes)?,
            metadata_ends: packed(summary.metadata_bytes)?,
            newlines_before: packed(summary.newlines)?,
            is_sequence: packed(1)?,
            nul_ends: rest.cast()?,
            names: image[Part::Names].clone(),
            metadata: image[Part::Metadata].clone(),
            removed: image[Part::RemovedPieces]
                .cast()?
                .part(0..summary.removed_pieces as usize)
                .filter(|removed| removed.len() <= pieces)?,
        })
    }

    /// At least one.
    pub(crate) fn len(&self) -> u32 {
        self.starts.len() as u32
    }

    /// The positions of a piece's text, always within the shard.
    #[inline]
    pub(crate) fn range(&self, piece: u32) -> Range<u32> {
        let end = self
            .starts
            .get(piece as usize + 1)
            .map_or(u32::MAX, |next| next.saturating_sub(1))
            .min(self.text_length);
        self.starts.get(piece as usize).map_or(end, |&start| start.min(end))..end
    }

    /// The piece that holds `position`, or that ends at it.
    #[inline]
    pub(crate) fn at(&self, position: u32) -> u32 {
        self.starts.partition_point(|&start| start <= position).saturating_sub(1) as u32
    }

    pub(crate) fn name(&self, piece: u32) -> &[u8] {
        string(&self.names, &self.name_ends, piece)
    }

    pub(crate) fn metadata(&self, piece: u32) -> &[u8] {
        string(&self.metadata, &self.metadata_ends, piece)
    }

    /// The newlines in the shard's text before the piece.
    pub(crate) fn newlines_before(&self, piece: u32) -> u32 {
        self.newlines_before.get(piece as usize)
    }

    pub(crate) fn is_sequence(&self, piece: u32) -> bool {
        self.is_sequence.get(piece as usize) == 1
    }

    /// The position of the piece's first NUL byte.
    pub(crate) fn first_nul(&self, piece: u32) -> Option<u32> {
        let range = self.range(piece);
        let end = self
            .nul_ends
            .get(self.nul_ends.partition_point(|end| (1..=range.start).contains(end)))?;
        end.checked_sub(1).filter(|position| range.contains(position))
    }

    /// Ascending.
    pub(crate) fn removed(&self) -> &[u32] {
        &self.removed
    }

    pub(crate) fn is_removed(&self, piece: u32) -> bool {
        self.removed.binary_search(&piece).is_ok()
    }

    /// The pieces that have not been removed.
    pub(crate) fn live(&self) -> u32 {
        self.len() - self.removed.len() as u32
    }

    /// The live pieces before `piece`.
    #[inline]
    pub(crate) fn live_before(&self, piece: u32) -> u32 {
        piece.saturating_sub(self.removed.partition_point(|&removed| removed < piece) as u32)
    }

    /// The live piece that has `rank` of them before it.
    pub(crate) fn nth_live(&self, rank: u32) -> u32 {
        let (mut least, mut most) = (0, self.removed.len());
        while least < most {
            let middle = least.midpoint(most);
            if self.removed[middle].saturating_sub(middle as u32) <= rank {
                least = middle + 1
            } else {
                most = middle
            }
        }
        rank + least as u32
    }
}

fn string<'a>(bytes: &'a [u8], ends: &Packed, piece: u32) -> &'a [u8] {
    let start = piece.checked_sub(1).map_or(0, |before| ends.get(before as usize));
    bytes.get(start as usize..ends.get(piece as usize) as usize).unwrap_or_default()
}
