//! The matches of a pattern, as the caller sees them: positions become documents and offsets only
//! as the iterator advances.

use std::fmt;
use std::iter::FusedIterator;
use std::vec;

use super::Strand;
use crate::search::branching::Place;
use crate::{Hit, Hits, Index};

/// A stretch of a document that matches a pattern. Matches order by document, then offset, then
/// strand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Match {
    /// The document's number.
    pub document: u64,
    /// Bytes from the document's start, on either strand.
    pub offset: u64,
    /// Whether the pattern or its reverse complement matched.
    pub strand: Strand,
    /// Its bytes in the document, which edits and case folding can make more or fewer than the
    /// pattern's.
    pub length: u64,
    /// The mismatches or edits between it and the pattern.
    pub distance: u32,
}

impl Match {
    #[inline]
    pub(crate) fn at(index: &Index, place: Place) -> Self {
        let Hit { document, offset } = place.hit(index);
        let shape = place.shape;
        let strand = if shape.is_reversed() { Strand::Reverse } else { Strand::Forward };
        Self { document, offset, strand, length: shape.length().into(), distance: shape.distance() }
    }
}

/// The matches of one pattern, in order.
#[derive(Clone)]
pub struct Matches<'a>(Located<'a>);

#[derive(Clone)]
enum Located<'a> {
    Exact { hits: Hits<'a>, length: u64 },
    Places { index: &'a Index, places: vec::IntoIter<Place> },
}

impl<'a> Matches<'a> {
    pub(super) fn exact(hits: Hits<'a>, length: usize) -> Self {
        Self(Located::Exact { hits, length: length as u64 })
    }

    pub(super) fn at(index: &'a Index, places: Vec<Place>) -> Self {
        // So that no damage is met while iterating.
        for own in places.chunk_by(|first, second| first.shard == second.shard) {
            index.check_hits(own[0].shard as usize, own.iter().map(|place| place.position));
        }
        Self(Located::Places { index, places: places.into_iter() })
    }
}

impl Iterator for Matches<'_> {
    type Item = Match;

    #[inline]
    fn next(&mut self) -> Option<Match> {
        match &mut self.0 {
            Located::Exact { hits, length } => {
                let Hit { document, offset } = hits.next()?;
                Some(Match {
                    document,
                    offset,
                    strand: Strand::Forward,
                    length: *length,
                    distance: 0,
                })
            }
            Located::Places { index, places } => Some(Match::at(index, places.next()?)),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        match &self.0 {
            Located::Exact { hits, .. } => hits.size_hint(),
            Located::Places { places, .. } => places.size_hint(),
        }
    }
}

impl ExactSizeIterator for Matches<'_> {}

impl FusedIterator for Matches<'_> {}

impl fmt::Debug for Matches<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Matches").field("remaining", &self.len()).finish_non_exhaustive()
    }
}
