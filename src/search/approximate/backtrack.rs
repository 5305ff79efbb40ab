//! Finds matches as rows, by trying every change of the query that the text allows. Nothing is
//! located.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Tolerance;
use super::automata::{Edits, Mismatches, Target};
use super::tolerant::Tolerant;
use crate::Result;
use crate::fm::{Interval, Row};
use crate::search::branching::{Branch, Found, walk};

impl Tolerant<'_> {
    /// The matches within `shard` of each query, or `None` if that takes more steps than the budget
    /// beside it.
    pub(super) fn backtrack(
        &self,
        shard: usize,
        attempts: &[(&[u8], u64)],
    ) -> Result<Vec<Option<Found>>> {
        let (mut results, mut open) =
            (vec![None; attempts.len()], Vec::from_iter(0..attempts.len()));
        // Each distance costs many times the one before, and under a limit the nearest matches may
        // be enough.
        let largest = self.tolerance.distance() as u8;
        for most in if self.goal.limit < u64::MAX { 0 } else { largest }..=largest {
            let targets = open.iter().map(|&attempt| Target {
                query: attempts[attempt].0,
                most,
                folds: self.folds,
            });
            let budgets: Vec<_> = open.iter().map(|&attempt| attempts[attempt].1).collect();
            let mut walked = match self.tolerance {
                Tolerance::Edits(_) => {
                    walk(self.index, shard, &Vec::from_iter(targets.map(Edits)), &budgets)?
                }
                _ => walk(self.index, shard, &Vec::from_iter(targets.map(Mismatches)), &budgets)?,
            }
            .into_iter();
            open.retain(|&attempt| {
                results[attempt] = walked.next().flatten().map(|branches| self.found_of(branches));
                results[attempt].as_ref().is_some_and(|found| found.count < self.goal.limit)
            });
        }
        Ok(results)
    }

    fn found_of(&self, branches: Vec<Branch>) -> Found {
        let branches =
            if self.tolerance.slack() > 0 { best_of_each_row(branches) } else { branches };
        let found = Found::of(self.index, branches);
        if self.goal.keeps_matches {
            found
        } else {
            Found { count: found.count, ..Found::default() }
        }
    }
}

/// With edits, a suffix may start with several matches. This leaves each row to its best.
fn best_of_each_row(mut branches: Vec<Branch>) -> Vec<Branch> {
    branches.sort_unstable_by_key(|branch| branch.rows.start);
    let (mut covering, mut best) = (BinaryHeap::new(), Vec::<Branch>::new());
    for (place, branch) in branches.iter().enumerate() {
        covering.push(Reverse((branch.shape, branch.rows.end)));
        let (mut start, until) = (
            branch.rows.start,
            branches.get(place + 1).map_or(Row(u64::MAX), |next| next.rows.start),
        );
        while start < until
            && let Some(&Reverse((shape, end))) = covering.peek()
        {
            if end <= start {
                covering.pop();
                continue;
            }
            let rows = Interval { start, end: end.min(until) };
            match best.last_mut() {
                Some(last) if last.rows.end == start && last.shape == shape => {
                    last.rows.end = rows.end
                }
                _ => best.push(Branch { rows, shape, ..*branch }),
            }
            start = rows.end;
        }
    }
    best
}
