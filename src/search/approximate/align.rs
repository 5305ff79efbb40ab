//! The best match of a query from one start in a text, in a number of jumps that depends only on
//! the tolerance (Landau and Vishkin).
//!
//! A *jump* reads on for as long as the query and the text agree. After each jump comes one change,
//! so K mismatches take K + 1 jumps, and K edits about K².

use std::ops::Range;

use super::comparison::Comparison;
use super::extension::Extensions;
use super::{MAX_DISTANCE, Tolerance};
use crate::search::branching::Shape;

/// Where diagonal 0 is in a list of them all, which has a spare one at each end.
const MAIN_DIAGONAL: usize = MAX_DISTANCE as usize + 1;
/// Stays far below zero when a little is added.
const UNREACHED: isize = isize::MIN / 2;

pub(super) struct Aligner<'a> {
    extensions: Extensions<'a>,
    query_length: usize,
    tolerance: Tolerance,
}

impl<'a> Aligner<'a> {
    /// The comparison has folded both the query and the text.
    pub(super) fn new(
        query: &'a [u8],
        text: &'a [u8],
        tolerance: Tolerance,
        comparison: Comparison,
    ) -> Self {
        let extensions = Extensions::new(query, text, comparison);
        Self { extensions, query_length: query.len(), tolerance }
    }

    /// The least distance to a prefix of this part of the text, and the shortest such prefix.
    #[inline]
    pub(super) fn best(&mut self, text: Range<usize>) -> Option<Shape> {
        match self.tolerance {
            Tolerance::Edits(max_distance) => self.within_edits(text, max_distance as isize),
            _ if text.len() < self.query_length => None,
            other => self.within_mismatches(text.start, other.distance() as u8),
        }
    }

    fn within_mismatches(&mut self, start: usize, max_distance: u8) -> Option<Shape> {
        let mut read = 0;
        for distance in 0..=max_distance {
            read += self.extensions.common(read, start + read);
            if read == self.query_length {
                return Some(Shape::new(read as u32, distance));
            }
            read += 1;
        }
        None
    }

    /// A *diagonal* is the text read less the query read. For each distance in turn, this finds how
    /// much of the query can be read on each diagonal.
    fn within_edits(&mut self, text: Range<usize>, max_distance: isize) -> Option<Shape> {
        let query_length = self.query_length as isize;
        let text_length = text.len() as isize;
        let mut furthest = [UNREACHED; 2 * MAIN_DIAGONAL + 1];
        // So that the first jump starts at 0, as if after a substitution.
        furthest[MAIN_DIAGONAL] = -1;
        for distance in 0..=max_distance {
            let before = furthest;
            for diagonal in -distance..=distance.min(text_length) {
                let at = MAIN_DIAGONAL.wrapping_add_signed(diagonal);
                let substituted = before[at] + 1;
                let inserted = before[at - 1];
                let deleted = before[at + 1] + 1;
                let end = query_length.min(text_length - diagonal);
                let read = end.min(substituted.max(inserted).max(deleted));
                let in_text = text.start + (read + diagonal) as usize;
                let jump = self.extensions.common(read as usize, in_text);
                furthest[at] = end.min(read + jump as isize);
                if furthest[at] == query_length {
                    return Some(Shape::new((query_length + diagonal) as u32, distance as u8));
                }
            }
        }
        None
    }
}
