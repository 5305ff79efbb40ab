//! The text of a group of parts: where each part lies in it, its pieces, and its bytes.

use std::ops::Range;

use rayon::prelude::*;

use crate::bits::{ByteSource, Width};
use crate::fm::{Stretch, TextPos};
use crate::format::ShardImage;
use crate::ordinal::Length;
use crate::shard::{PieceTable, Shard};

/// Bytes that one thread extracts at a time.
const TASK_BYTES: usize = 1 << 18;

/// A separator lies between two parts, unless the second continues a document of the first.
pub(super) struct JoinedText<'a> {
    parts: &'a [Shard],
    starts: Vec<TextPos>,
    pub(super) length: Length,
    escape_byte: u8,
    /// Called after a long read, so that the parts' pages do not add up in memory.
    release: &'a (dyn Fn() + Sync),
}

impl<'a> JoinedText<'a> {
    pub(super) fn new(parts: &'a [Shard], escape_byte: u8, release: &'a (dyn Fn() + Sync)) -> Self {
        let mut starts = Vec::new();
        let mut length = 0;
        for part in parts {
            length += Length::from(!starts.is_empty() && !part.summary().continues);
            starts.push(TextPos(length));
            length += part.text_end().0;
        }
        Self { parts, starts, length, escape_byte, release }
    }

    /// Adds the table of its pieces to an image that has its newline counts.
    pub(super) fn encode_pieces(&self, width: Width, image: &mut ShardImage) {
        let mut table = PieceTable::default();
        table.continues = self.parts[0].summary().continues;
        let mut newlines_before = Vec::new();
        let mut first_nuls = Vec::<TextPos>::new();
        let mut newlines = 0;
        for (part, &start) in self.parts.iter().zip(&self.starts) {
            let pieces = part.pieces();
            for piece in 0..pieces.len() {
                if piece > 0 || table.starts.is_empty() || !part.summary().continues {
                    let position = start + pieces.range(piece).start.0;
                    let is_sequence = pieces.is_sequence(piece);
                    table.push(position.0, pieces.name(piece), pieces.metadata(piece), is_sequence);
                    newlines_before.push(newlines + pieces.newlines_before(piece));
                }
                if first_nuls.last().map(|nul| nul.0) < table.starts.last().copied() {
                    first_nuls.extend(pieces.first_nul(piece).map(|nul| start + nul.0));
                }
            }
            newlines += part.summary().newlines;
            (self.release)();
        }
        table.encode_with(newlines_before, first_nuls, width, image);
    }

    fn fill(&self, mut position: TextPos, mut output: &mut [u8]) {
        while !output.is_empty() {
            let number = self.starts.partition_point(|&start| start <= position) - 1;
            let part = &self.parts[number];
            let start = TextPos(position.since(self.starts[number]));
            let length = output.len().min(part.text_end().since(start) as usize);
            let own = output.split_off_mut(..length.max(1)).expect("within its length");
            own.fill(self.escape_byte);
            part.extract([Stretch { start, output: &mut own[..length] }]);
            // The part has its own escape byte in the place of its separators.
            let later_pieces = part.pieces().at(start) + 1..part.pieces().len();
            let offset_of = |piece: u32| part.pieces().range(piece).start.since(start + 1) as usize;
            for offset in later_pieces.map(offset_of).take_while(|&offset| offset < length) {
                own[offset] = self.escape_byte;
            }
            position += own.len() as Length;
        }
    }
}

impl ByteSource for JoinedText<'_> {
    fn length(&self) -> usize {
        self.length as usize
    }

    fn read<'a>(&'a self, range: Range<usize>, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        buffer.resize(range.len(), 0);
        buffer.par_chunks_mut(TASK_BYTES).enumerate().for_each(|(task, output)| {
            self.fill(TextPos((range.start + task * TASK_BYTES) as Length), output);
        });
        if range.len() > TASK_BYTES {
            (self.release)();
        }
        buffer
    }
}
