//! Rows, intervals of rows, and positions in the text.

use bytemuck::{Pod, Zeroable};

use crate::ordinal::{Length, ordinal};

ordinal! {
    /// The rank of a suffix among all suffixes. Row 0 is the empty one.
    #[derive(Pod, Zeroable)]
    pub struct Row
}

ordinal! {
    /// Where a suffix starts in the text.
    pub(crate) struct TextPos
}

/// The rows `start..end`. The suffixes that start with one pattern always form an interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct Interval {
    /// The first row.
    pub start: Row,
    /// The row after the last.
    pub end: Row,
}

impl Interval {
    /// The `len` rows from `start` on.
    #[inline(always)]
    pub(crate) fn at(start: Row, len: Length) -> Self {
        Self { start, end: start + len }
    }

    #[inline(always)]
    pub(crate) fn len(self) -> Length {
        self.end.since(self.start)
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self.end <= self.start
    }

    /// Each row in turn.
    #[inline(always)]
    pub(crate) fn rows(self) -> impl Iterator<Item = Row> {
        (self.start.0..self.end.0).map(Row)
    }
}
