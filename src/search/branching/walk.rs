//! Runs automata over the strings of a shard, from their last byte to their first.
//!
//! The walk is depth first, a batch of branches at a time, so that its steps overlap and its memory
//! stays small.

use super::stepper::{Node, Stepper};
use super::{Automaton, Branch, Shape};
use crate::fm::BATCH;
use crate::{Index, Result};

/// Branches that advance together.
const ROUND_NODES: usize = 2 * BATCH;
/// Neighbouring branches are joined after this many rounds. Where the text holds every spelling of
/// a pattern, that keeps them few.
const ROUNDS_PER_JOIN: u64 = 8;
/// A guess at how many bytes each branch tries.
const LIKELY_STEPS_PER_NODE: u64 = 2;

/// The branches that each automaton accepts in one shard, or `None` if it takes more steps than its
/// budget.
pub(crate) fn walk<A: Automaton>(
    index: &Index,
    shard_number: usize,
    automata: &[A],
    budgets: &[u64],
) -> Result<Vec<Option<Vec<Branch>>>> {
    if automata.is_empty() {
        return Ok(Vec::new());
    }
    let shard = index.shard(shard_number);
    let mut stepper = Stepper::new(shard, automata);
    let rows = shard.lf().all_rows();
    let root = |(automaton, query): (&A, u32)| {
        let state = automaton.start();
        Node { query, length: 0, state, rows }
    };
    let mut stack: Vec<_> = automata.iter().zip(0..).map(root).collect();
    let mut round = Vec::new();
    let mut accepted = vec![Vec::new(); automata.len()];
    for round_number in 1.. {
        index.stop.check()?;
        let is_affordable =
            |node: &Node<_>| stepper.spent[node.query as usize] <= budgets[node.query as usize];
        let top = stack.len().saturating_sub(ROUND_NODES);
        round.clear();
        round.extend(stack.drain(top..).filter(is_affordable));
        if round.is_empty() && stack.is_empty() {
            break;
        }
        index.expect_steps(shard_number, LIKELY_STEPS_PER_NODE * round.len() as u64);
        stepper.advance(&round);
        if round_number % ROUNDS_PER_JOIN == 0 {
            join_neighbours(&mut stepper.children);
        }
        for &Node { query, length, state, rows } in &stepper.children {
            if let Some(distance) = automata[query as usize].accepts(state, length) {
                let shape = Shape::new(length, distance);
                accepted[query as usize].push(Branch { shard: shard_number as u32, rows, shape });
            }
        }
        stack.append(&mut stepper.children);
    }
    let are_whole = stepper.spent.iter().zip(budgets).map(|(spent, budget)| spent <= budget);
    Ok(are_whole.zip(accepted).map(|(is_whole, branches)| is_whole.then_some(branches)).collect())
}

/// Branches that differ only in their rows have the same future, so touching ones become one.
fn join_neighbours<State: Copy + Ord>(nodes: &mut Vec<Node<State>>) {
    let kind = |node: &Node<State>| (node.query, node.length, node.state);
    nodes.sort_unstable_by_key(|node| (kind(node), node.rows.start));
    nodes.dedup_by(|next, joined| {
        let touches = kind(next) == kind(joined) && next.rows.start <= joined.rows.end;
        if touches {
            joined.rows.end = joined.rows.end.max(next.rows.end);
        }
        touches
    });
}
