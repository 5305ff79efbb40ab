//! A stretch of a query that one shard holds, and how the shards' lists of them are merged.

use std::cmp::Reverse;

use crate::Hit;
use crate::fm::Interval;
use crate::index::Scope;

/// A range of a query that is maximal in some of the shards and their boundaries.
#[derive(Clone, Copy)]
pub(super) struct SharedStretch {
    pub(super) query: usize,
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) count: u64,
    /// The first shard in which an occurrence starts.
    pub(super) shard: usize,
    pub(super) occurrences: Occurrences,
}

/// Where a stretch occurs in one shard. These are in the order of the text: what crosses the
/// shard's end starts after all of the same length within it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Occurrences {
    /// At those of the rows that lie in the scope.
    Rows(Interval, Scope),
    /// At this hit first. That is known of a stretch across the shard's end.
    At(Hit),
}

/// Sorts, adds up the equal ones, and drops those inside another.
pub(super) fn keep_maximal(stretches: &mut Vec<SharedStretch>) {
    stretches.sort_by_key(|stretch| {
        (stretch.query, stretch.start, Reverse(stretch.end), stretch.shard, stretch.occurrences)
    });
    stretches.dedup_by(|later, kept| {
        let is_inside = later.query == kept.query && later.end <= kept.end;
        if is_inside && (later.start, later.end) == (kept.start, kept.end) {
            kept.count += later.count;
        }
        is_inside
    });
}
