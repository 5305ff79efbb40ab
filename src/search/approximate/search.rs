//! What all the queries of one search within mismatches or edits share.

use super::comparison::Comparison;
use super::query::Goal;
use super::{MatchOptions, Tolerance};
use crate::Index;

/// What each way would take for one query in one shard, in steps.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    pub(super) seeds: u64,
    pub(super) scan: u64,
    /// A guess. The other two follow from counts.
    pub(super) min_backtracking: u64,
}

/// The ways to try for one query in one shard. `routes.rs` describes them.
#[derive(Clone, Copy)]
pub(super) struct Route {
    /// The steps that backtracking may take first.
    pub(super) budget: u64,
    /// Whether a scan comes after that, or the seeds.
    pub(super) scans: bool,
}

impl Route {
    pub(super) fn cheapest(costs: Costs) -> Self {
        let other_way = costs.seeds.min(costs.scan);
        let budget = if other_way > costs.min_backtracking { other_way } else { 0 };
        Self { budget, scans: costs.scan < costs.seeds }
    }
}

#[derive(Clone, Copy)]
pub(super) struct ApproximateSearch<'a> {
    pub(super) index: &'a Index,
    pub(super) tolerance: Tolerance,
    pub(super) comparison: Comparison,
    pub(super) goal: Goal,
    pub(super) queries_per_pattern: usize,
    /// `Route::cheapest`, except where a test forces one way.
    pub(super) choose_route: fn(Costs) -> Route,
}

impl<'a> ApproximateSearch<'a> {
    pub(super) fn new(
        index: &'a Index,
        options: &MatchOptions,
        goal: Goal,
        choose_route: fn(Costs) -> Route,
    ) -> Self {
        Self {
            index,
            tolerance: options.tolerance,
            comparison: Comparison::of(options, index.upper_cases),
            goal,
            queries_per_pattern: index.queries_per_pattern(options),
            choose_route,
        }
    }

    /// The most bytes in a match of this query.
    pub(super) fn longest_match(&self, query: &[u8]) -> usize {
        query.len() + self.tolerance.slack() as usize
    }
}
