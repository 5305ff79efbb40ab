//! Runs automata over the strings of a shard, from their last byte to their first.
//!
//! The walk is depth first, a batch of branches at a time, so that its steps overlap and its memory
//! stays small.

use super::walker::{Node, Walker};
use super::{Branch, Letters, Shape};
use crate::fm::BATCH;
use crate::{Index, Result};

/// Branches that advance together.
const ROUND_NODES: usize = 2 * BATCH;
/// Neighbouring branches are joined after this many rounds. Where the text holds every spelling of
/// a pattern, that keeps them few.
const ROUNDS_A_JOIN: u64 = 8;

/// Reads a string backward. `length` is the number of bytes read so far.
pub(crate) trait Automaton {
    type State: Copy + Ord;

    fn start(&self) -> Self::State;

    /// Whether so many bytes lead on that it pays to ask the text which ones it has.
    fn is_open(&self, state: Self::State, length: u32) -> bool;

    /// Gives `next` the bytes that lead on, each with its state. It may leave out those that are
    /// not in `letters`.
    fn moves(
        &self,
        state: Self::State,
        length: u32,
        letters: Letters,
        next: impl FnMut(u8, Self::State),
    );

    /// The distance, if what has been read is a match.
    fn accepts(&self, state: Self::State, length: u32) -> Option<u8>;
}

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
    let (mut walker, rows) = (Walker::new(shard, automata), shard.lf().all_rows());
    let roots = automata.iter().zip(0..).map(|(automaton, query)| Node {
        query,
        length: 0,
        state: automaton.start(),
        rows,
    });
    let (mut stack, mut round): (Vec<_>, _) = (roots.collect(), Vec::new());
    let mut found = vec![Vec::new(); automata.len()];
    for number in 1.. {
        index.stop.check()?;
        let is_affordable =
            |node: &Node<_>| walker.spent[node.query as usize] <= budgets[node.query as usize];
        round.clear();
        round.extend(stack.drain(stack.len().saturating_sub(ROUND_NODES)..).filter(is_affordable));
        if round.is_empty() && stack.is_empty() {
            break;
        }
        index.expect_steps(shard_number, 2 * round.len() as u64);
        walker.advance(&round);
        if number % ROUNDS_A_JOIN == 0 {
            join_neighbours(&mut walker.children);
        }
        for &Node { query, length, state, rows } in &walker.children {
            if let Some(distance) = automata[query as usize].accepts(state, length) {
                found[query as usize].push(Branch {
                    shard: shard_number as u32,
                    rows,
                    shape: Shape::new(length, distance),
                });
            }
        }
        stack.append(&mut walker.children);
    }
    let within_budget = walker.spent.iter().zip(budgets).map(|(spent, budget)| spent <= budget);
    Ok(within_budget.zip(found).map(|(is_whole, branches)| is_whole.then_some(branches)).collect())
}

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
