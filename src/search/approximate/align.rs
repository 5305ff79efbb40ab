//! The best match of a query from one start in a text, in a number of jumps that depends only on
//! the tolerance (Landau and Vishkin).

use std::ops::Range;

use super::extension::Extensions;
use super::{MAX_DISTANCE, Tolerance};
use crate::search::branching::Shape;

pub(super) struct Aligner<'a> {
    extensions: Extensions<'a>,
    /// Of the query.
    length: usize,
    tolerance: Tolerance,
}

impl<'a> Aligner<'a> {
    pub(super) fn new(query: &'a [u8], text: &'a [u8], tolerance: Tolerance) -> Self {
        Self { extensions: Extensions::new(query, text), length: query.len(), tolerance }
    }

    /// The least distance to a start of this part of the text, and the shortest such start.
    #[inline]
    pub(super) fn best(&mut self, text: Range<usize>) -> Option<Shape> {
        match self.tolerance {
            Tolerance::Edits(most) => self.within_edits(text, most as isize),
            _ if text.len() < self.length => None,
            other => self.within_mismatches(text.start, other.distance() as u8),
        }
    }

    fn within_mismatches(&mut self, start: usize, most: u8) -> Option<Shape> {
        let mut read = 0;
        for distance in 0..=most {
            read += self.extensions.common(read, start + read);
            if read == self.length {
                return Some(Shape::new(read as u32, distance));
            }
            read += 1;
        }
        None
    }

    /// A *diagonal* is the text read less the query read. For each distance in turn, this finds how
    /// much of the query can be read on each diagonal.
    fn within_edits(&mut self, text: Range<usize>, most: isize) -> Option<Shape> {
        const MIDDLE: usize = MAX_DISTANCE as usize + 1;
        const UNREACHED: isize = isize::MIN / 2;
        let (length, room) = (self.length as isize, text.len() as isize);
        let mut furthest = [UNREACHED; 2 * MIDDLE + 1];
        furthest[MIDDLE] = -1;
        for distance in 0..=most {
            let before = furthest;
            for diagonal in -distance..=distance.min(room) {
                let at = MIDDLE.wrapping_add_signed(diagonal);
                let end = length.min(room - diagonal);
                let read = end.min((before[at] + 1).max(before[at - 1]).max(before[at + 1] + 1));
                let common =
                    self.extensions.common(read as usize, text.start + (read + diagonal) as usize);
                furthest[at] = end.min(read + common as isize);
                if furthest[at] == length {
                    return Some(Shape::new((length + diagonal) as u32, distance as u8));
                }
            }
        }
        None
    }
}
