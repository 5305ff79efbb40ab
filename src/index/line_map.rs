//! Where a document's lines lie, as far as the stored newline counts tell without decoding.

use std::ops::Range;

use super::Index;
use super::documents::Segment;

/// An offset in a document, and the newlines before it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Checkpoint {
    pub(crate) offset: u64,
    pub(crate) newlines: u64,
}

pub(crate) struct LineMap<'a> {
    index: &'a Index,
    pub(crate) document: u64,
    /// Each with the newlines before it in the document. There is at least one.
    segments: Vec<(Segment, u64)>,
    pub(crate) end: Checkpoint,
    pub(crate) is_binary: bool,
}

impl<'a> LineMap<'a> {
    /// The document exists.
    pub(crate) fn new(index: &'a Index, document: u64) -> Self {
        let document = index.existing_document(document);
        let (mut segments, mut end) = (Vec::with_capacity(1), Checkpoint::default());
        for segment in document.segments_from(0) {
            let (shard, before) = (&index.shards[segment.shard].shard, end.newlines);
            let through =
                match segment.piece.checked_add(1).filter(|&next| next < shard.pieces.len()) {
                    Some(next) => shard.pieces.newlines_before(next),
                    None => shard.summary().newlines,
                };
            end.offset = segment.offset + segment.positions.len() as u64;
            end.newlines +=
                u64::from(through.saturating_sub(shard.pieces.newlines_before(segment.piece)));
            segments.push((segment, before));
        }
        Self {
            index,
            document: document.id(),
            segments,
            end,
            is_binary: document.first_nul().is_some(),
        }
    }

    fn number_of(&self, shard: usize) -> usize {
        shard.saturating_sub(self.segments[0].0.shard).min(self.segments.len() - 1)
    }

    /// For a position within the document that has `newlines` before it in its shard.
    pub(crate) fn at_position(&self, shard: usize, position: u32, newlines: u32) -> Checkpoint {
        let (Segment { shard, piece, positions, offset }, before) =
            &self.segments[self.number_of(shard)];
        let own =
            newlines.saturating_sub(self.index.shards[*shard].shard.pieces.newlines_before(*piece));
        let within = position.clamp(positions.start, positions.end) - positions.start;
        Checkpoint { offset: offset + u64::from(within), newlines: before + u64::from(own) }
    }

    /// For an inverse sample, or the nearer end of the document's stretch in that shard if it lies
    /// outside.
    pub(crate) fn at_sample(&self, shard: usize, sample: u32) -> Checkpoint {
        let number = self.number_of(shard);
        let Segment { shard, ref positions, .. } = self.segments[number].0;
        let start_of = |(segment, newlines): &(Segment, u64)| Checkpoint {
            offset: segment.offset,
            newlines: *newlines,
        };
        let own = &self.index.shards[shard].shard;
        match own.sample_position(sample) {
            position if position <= positions.start => start_of(&self.segments[number]),
            position if position >= positions.end => {
                self.segments.get(number + 1).map_or(self.end, start_of)
            }
            position => self.at_position(shard, position, own.newlines_before_sample(sample)),
        }
    }

    /// The nearest checkpoints on each side of a newline, counted from 1. The document's start
    /// stands for newline 0, and its end for those past the last.
    pub(crate) fn around(&self, newline: u64) -> Range<Checkpoint> {
        if newline == 0 {
            return Checkpoint::default()..Checkpoint::default();
        } else if newline > self.end.newlines {
            return self.end..self.end;
        }
        let number = self.segments.partition_point(|&(_, before)| before < newline) - 1;
        let Segment { shard, ref positions, .. } = self.segments[number].0;
        let rate = self.index.shards[shard].shard.summary().inverse_rate;
        let (mut before, mut after) = (positions.start / rate, positions.end.div_ceil(rate));
        while after - before > 1 {
            let middle = before.midpoint(after);
            if self.at_sample(shard, middle).newlines < newline {
                before = middle
            } else {
                after = middle
            }
        }
        self.at_sample(shard, before)..self.at_sample(shard, after)
    }

    /// The shard, first position and offsets of each stretch that `offsets` is made of.
    pub(crate) fn stretches(
        &self,
        offsets: Range<u64>,
    ) -> impl Iterator<Item = (usize, u32, Range<u64>)> {
        let first = self
            .segments
            .partition_point(|(segment, _)| segment.offset <= offsets.start)
            .saturating_sub(1);
        self.segments[first..].iter().map_while(move |(segment, _)| {
            let end = offsets.end.min(segment.offset + segment.positions.len() as u64);
            let own = offsets.start.max(segment.offset)..end;
            (!own.is_empty()).then(|| {
                (segment.shard, segment.positions.start + (own.start - segment.offset) as u32, own)
            })
        })
    }
}
