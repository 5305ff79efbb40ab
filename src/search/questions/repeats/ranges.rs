//! Turns the marks of repeated windows into the longest ranges of repeated bytes.

use std::fmt;
use std::iter::FusedIterator;

use super::marks::Marks;
use super::text::Bounds;

/// A longest range of repeated bytes in a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Repeat {
    /// The document's number.
    pub document: u64,
    /// Bytes from the document's start.
    pub offset: u64,
    /// In bytes.
    pub length: u64,
}

/// The repeats of an index, by document and then offset. It holds a bit for each byte of the text.
pub struct Repeats {
    marks: Marks,
    bounds: Bounds,
    window_length: u64,
    /// Where the search for the next repeat starts.
    document: u64,
    position: u64,
}

impl Repeats {
    pub(super) fn new(marks: Marks, bounds: Bounds, window_length: u64) -> Self {
        Self { marks, bounds, window_length, document: 0, position: 0 }
    }
}

impl Iterator for Repeats {
    type Item = Repeat;

    fn next(&mut self) -> Option<Repeat> {
        loop {
            let document = self.bounds.document(self.document)?;
            // From here on no window fits, and the marks say only that.
            let starts_end = document.end.saturating_sub(self.window_length - 1);
            let start = self.marks.first_marked(self.position..starts_end);
            if start == starts_end {
                self.document += 1;
                self.position = document.end;
                continue;
            }
            // Joins the runs of repeated windows whose bytes overlap or touch.
            let mut end = start;
            self.position = start;
            while self.position < starts_end && self.position <= end {
                let run_end = self.marks.first_unmarked(self.position..starts_end);
                end = run_end - 1 + self.window_length;
                self.position = self.marks.first_marked(run_end..starts_end);
            }
            let offset = start - document.start;
            return Some(Repeat { document: self.document, offset, length: end - start });
        }
    }
}

impl FusedIterator for Repeats {}

impl fmt::Debug for Repeats {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Repeats").field("document", &self.document).finish_non_exhaustive()
    }
}
