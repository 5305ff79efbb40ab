//! A shard's table of pieces while the shard is being filled. `pieces.rs` reads what it writes.

use std::ops::Range;

use crate::bits::{Packed, Stored, Width};
use crate::fm::TextPos;
use crate::format::{Part, ShardImage};

#[derive(Default)]
pub(crate) struct PieceTable {
    /// Whether the first piece continues a document. It then has no name or metadata of its own.
    pub(crate) continues: bool,
    /// Where each piece starts in the text.
    pub(crate) starts: Vec<u64>,
    name_ends: Vec<u32>,
    metadata_ends: Vec<u32>,
    is_sequence: Vec<bool>,
    names: Vec<u8>,
    metadata: Vec<u8>,
}

impl PieceTable {
    /// What a piece takes here, besides its name and metadata.
    pub(crate) const BYTES_A_PIECE: usize =
        size_of::<u64>() + 2 * size_of::<u32>() + size_of::<bool>();

    pub(crate) fn push(&mut self, start: u64, name: &[u8], metadata: &[u8], is_sequence: bool) {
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
        let own = |ends: &[u32]| {
            let start = piece.checked_sub(1).map_or(0, |before| ends[before]);
            start as usize..ends[piece] as usize
        };
        let name = &self.names[own(&self.name_ends)];
        (name, &self.metadata[own(&self.metadata_ends)], self.is_sequence[piece])
    }

    /// Where each piece lies in a text of this length.
    pub(crate) fn ranges(&self, text_length: usize) -> impl Iterator<Item = Range<usize>> {
        let ends = self.starts.iter().skip(1).map(|&next| next as usize - 1).chain([text_length]);
        self.starts.iter().zip(ends).map(|(&start, end)| start as usize..end)
    }

    /// Adds the table to an image that has its newline counts.
    pub(crate) fn encode(self, text: &[u8], width: Width, image: &mut ShardImage) {
        let newlines_before = self.ranges(text.len()).scan(0, |total, range| {
            let before = *total;
            *total += memchr::memchr_iter(b'\n', &text[range]).count() as u64;
            Some(before)
        });
        let first_nuls = self.ranges(text.len()).filter_map(|range| {
            Some(TextPos((range.start + memchr::memchr(0, &text[range])?) as u64))
        });
        let newlines_before = newlines_before.collect();
        let first_nuls = first_nuls.collect();
        self.encode_with(newlines_before, first_nuls, width, image);
    }

    /// As `encode`, given the newlines before each piece, and the first NUL of each that has one.
    pub(crate) fn encode_with(
        self,
        newlines_before: Vec<u64>,
        first_nuls: Vec<TextPos>,
        width: Width,
        image: &mut ShardImage,
    ) {
        let summary = &mut image.summary;
        summary.continues = self.continues;
        summary.name_bytes = self.names.len() as u32;
        summary.metadata_bytes = self.metadata.len() as u32;
        summary.sequences = self.is_sequence.iter().map(|&flag| u32::from(flag)).sum();

        let newlines_before = newlines_before.into_iter().enumerate();
        let nul_ends = first_nuls.into_iter().map(|nul| nul.0 + 1);
        let pieces = self.starts.len();
        let packed = |largest: u32, values: &[u32]| {
            Packed::encode(pieces, largest.into(), values.iter().map(|&end| end.into()).enumerate())
        };
        let flags = self.is_sequence.iter().map(|&flag| flag.into());
        image[Part::Pieces] = Stored::joined(&[
            width.encode(self.starts.iter().copied()).whole(),
            packed(summary.name_bytes, &self.name_ends).whole(),
            packed(summary.metadata_bytes, &self.metadata_ends).whole(),
            Packed::encode(pieces, summary.newlines, newlines_before).whole(),
            Packed::encode(pieces, 1, flags.enumerate()).whole(),
            width.encode(nul_ends).whole(),
        ]);
        image[Part::Names] = Stored::new(self.names);
        image[Part::Metadata] = Stored::new(self.metadata);
    }
}
