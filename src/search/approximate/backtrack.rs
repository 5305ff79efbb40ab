//! Finds matches as rows, by trying every change of the query that the text allows. It locates
//! nothing, so its time does not grow with the number of matches.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Tolerance;
use super::automata::{Edits, Mismatches, Target};
use super::query::Query;
use super::search::ApproximateSearch;
use crate::Result;
use crate::fm::{Interval, Row};
use crate::search::branching::{Branch, Found, walk};

/// A query, and the steps that it may take.
type Attempt<'a> = (&'a Query, u64);

impl ApproximateSearch<'_> {
    /// The matches within `shard` of each query, or `None` for one that passes its budget.
    pub(super) fn backtrack(
        &self,
        shard: usize,
        attempts: &[Attempt<'_>],
    ) -> Result<Vec<Option<Found>>> {
        let mut results = vec![None; attempts.len()];
        let mut unfinished = Vec::from_iter(0..attempts.len());
        // Each distance costs many times the one before, and under a limit the nearest matches may
        // be enough.
        let last_distance = self.tolerance.distance() as u8;
        let first_distance = if self.goal.limit < u64::MAX { 0 } else { last_distance };
        for max_distance in first_distance..=last_distance {
            let round: Vec<_> = unfinished.iter().map(|&number| attempts[number]).collect();
            let walked = self.walk_within(shard, &round, max_distance)?;
            for (&number, branches) in unfinished.iter().zip(walked) {
                let (query, _) = attempts[number];
                let found = branches.map(|branches| self.found_of(query, branches));
                results[number] = found.transpose()?;
            }
            let needs_more = |found: &Found| found.count < self.goal.limit;
            unfinished.retain(|&number| results[number].as_ref().is_some_and(needs_more));
        }
        Ok(results)
    }

    fn walk_within(
        &self,
        shard: usize,
        attempts: &[Attempt<'_>],
        max_distance: u8,
    ) -> Result<Vec<Option<Vec<Branch>>>> {
        let targets = attempts.iter().map(|(query, _)| Target {
            query: &query.bytes,
            max_distance,
            comparison: self.comparison,
        });
        let budgets: Vec<_> = attempts.iter().map(|&(_, budget)| budget).collect();
        if let Tolerance::Edits(_) = self.tolerance {
            walk(self.index, shard, &Vec::from_iter(targets.map(Edits)), &budgets)
        } else {
            walk(self.index, shard, &Vec::from_iter(targets.map(Mismatches)), &budgets)
        }
    }

    fn found_of(&self, query: &Query, mut branches: Vec<Branch>) -> Result<Found> {
        if self.tolerance.slack() > 0 {
            branches = best_of_each_row(branches);
        }
        let mut found = Found::of(self.index, branches);
        found.keep_within(self.index, query.scope, self.goal.limit, self.goal.keeps_matches)?;
        if !self.goal.keeps_matches {
            found.branches = Vec::new();
        }
        Ok(found)
    }
}

/// With edits, a suffix may start with several matches. This leaves each row to its best, in one
/// sweep over the rows.
fn best_of_each_row(mut branches: Vec<Branch>) -> Vec<Branch> {
    branches.sort_unstable_by_key(|branch| branch.rows.start);
    // The shape and end of each branch that has started, with the best on top.
    let mut started = BinaryHeap::new();
    let mut best = Vec::<Branch>::new();
    for (number, branch) in branches.iter().enumerate() {
        started.push(Reverse((branch.shape, branch.rows.end)));
        let next_start = branches.get(number + 1).map_or(Row(u64::MAX), |next| next.rows.start);
        let mut start = branch.rows.start;
        while start < next_start
            && let Some(&Reverse((shape, end))) = started.peek()
        {
            if end <= start {
                started.pop();
                continue;
            }
            let rows = Interval { start, end: end.min(next_start) };
            match best.last_mut() {
                Some(last) if last.rows.end == start && last.shape == shape => {
                    last.rows.end = rows.end;
                }
                _ => best.push(Branch { rows, shape, ..*branch }),
            }
            start = rows.end;
        }
    }
    best
}
