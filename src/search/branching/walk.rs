//! Runs automata over the strings of a shard, from their last byte to their first.
//!
//! The walk is depth first, a batch of branches at a time, so that its steps overlap and its memory stays small.

use super::{Branch, Shape};
use crate::shard::Shard;
use crate::succinct::{BATCH, Interval, Scratch};
use crate::{Index, Result};

/// Branches that advance together.
const ROUND_NODES: usize = 2 * BATCH;
/// Neighbouring branches are joined after this many rounds. Where the text holds every spelling of a pattern, that
/// keeps them few.
const ROUNDS_A_JOIN: u64 = 8;
/// The most rows that `step_runs` moves together.
const LONGEST_RUN: u32 = 64;

/// Reads a string backward. `length` is the number of bytes read so far.
pub(crate) trait Automaton {
    type State: Copy + Ord;

    fn start(&self) -> Self::State;

    /// Whether so many bytes lead on that it pays to ask the text which ones it has.
    fn is_open(&self, state: Self::State, length: u32) -> bool;

    /// Gives `next` the bytes that lead on, each with its state. It may leave out those that are not in `letters`.
    fn moves(&self, state: Self::State, length: u32, letters: Letters, next: impl FnMut(u8, Self::State));

    /// The distance, if what has been read is a match.
    fn accepts(&self, state: Self::State, length: u32) -> Option<u8>;
}

/// A set of bytes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Letters([u64; 4]);

impl Letters {
    #[inline]
    pub(crate) fn with(mut self, byte: u8) -> Self {
        self.0[usize::from(byte / 64)] |= 1 << (byte % 64);
        self
    }

    #[inline]
    pub(crate) fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }

    fn len(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    #[inline]
    pub(crate) fn for_each(self, mut visit: impl FnMut(u8)) {
        for (mut word, first) in self.0.into_iter().zip([0, 64, 128, 192]) {
            while word != 0 {
                visit(first + word.trailing_zeros() as u8);
                word &= word - 1;
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Node<State> {
    query: u32,
    length: u32,
    state: State,
    rows: Interval,
}

/// The branches that each automaton accepts in one shard, or `None` if it takes more steps than its budget.
pub(crate) fn walk<A: Automaton>(
    index: &Index,
    shard_number: usize,
    automata: &[A],
    budgets: &[u64],
) -> Result<Vec<Option<Vec<Branch>>>> {
    if automata.is_empty() {
        return Ok(Vec::new());
    }
    let mut walker = Walker::new(&index.shards[shard_number].shard, automata);
    let rows = walker.shard.mapping.all_rows();
    let roots =
        automata.iter().zip(0..).map(|(automaton, query)| Node { query, length: 0, state: automaton.start(), rows });
    let (mut stack, mut round): (Vec<_>, _) = (roots.collect(), Vec::new());
    let mut found = vec![Vec::new(); automata.len()];
    for number in 1.. {
        index.stop.check()?;
        let is_affordable = |node: &Node<_>| walker.spent[node.query as usize] <= budgets[node.query as usize];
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

/// Takes a round of branches one byte further.
struct Walker<'a, A: Automaton> {
    shard: &'a Shard,
    automata: &'a [A],
    /// The bytes that occur in the shard.
    alphabet: Letters,
    /// Steps, for each automaton.
    spent: Vec<u64>,
    /// The last round's result.
    children: Vec<Node<A::State>>,
    /// Children that have their parents' rows still, and the byte that leads to each.
    pending: Vec<Node<A::State>>,
    pending_bytes: Vec<u8>,
    /// Open branches of few rows, with the bytes seen before those rows so far.
    narrow: Vec<(Node<A::State>, Letters)>,
    scratch: Scratch,
    intervals: Vec<Interval>,
    rows: Vec<u32>,
    next: Vec<u32>,
    bytes: Vec<u8>,
    runs: Vec<u8>,
}

impl<'a, A: Automaton> Walker<'a, A> {
    fn new(shard: &'a Shard, automata: &'a [A]) -> Self {
        let occurring = (0..=255).filter(|&byte| !shard.mapping.bucket(byte).is_empty());
        Self {
            shard,
            automata,
            alphabet: occurring.fold(Letters::default(), Letters::with),
            spent: vec![0; automata.len()],
            children: Vec::new(),
            pending: Vec::new(),
            pending_bytes: Vec::new(),
            narrow: Vec::new(),
            scratch: Scratch::new(BATCH),
            intervals: Vec::new(),
            rows: Vec::new(),
            next: Vec::new(),
            bytes: Vec::new(),
            runs: Vec::new(),
        }
    }

    fn advance(&mut self, round: &[Node<A::State>]) {
        for &node in round {
            if node.rows.len() <= LONGEST_RUN && self.automata[node.query as usize].is_open(node.state, node.length) {
                self.narrow.push((node, Letters::default()));
            } else {
                self.try_letters(node, self.alphabet);
            }
        }
        if !self.narrow.is_empty() {
            self.read_first_runs();
            self.read_other_rows();
        }
        self.intervals.clear();
        self.intervals.extend(self.pending.iter().map(|node| node.rows));
        self.shard.mapping.extend(&mut self.scratch, &mut self.intervals, &self.pending_bytes);
        self.pending_bytes.clear();
        let extended = self.pending.drain(..).zip(&self.intervals);
        let extended = extended.map(|(node, &rows)| Node { rows: self.shard.mapping.bounded(rows), ..node });
        self.children.extend(extended.filter(|node| !node.rows.is_empty()));
    }

    #[inline]
    fn try_letters(&mut self, node: Node<A::State>, letters: Letters) {
        let before = self.pending.len();
        self.automata[node.query as usize].moves(node.state, node.length, letters, |byte, state| {
            if letters.contains(byte) {
                self.pending.push(Node { state, length: node.length + 1, ..node });
                self.pending_bytes.push(byte);
            }
        });
        self.spent[node.query as usize] += (self.pending.len() - before) as u64;
    }

    /// Moves the narrow branches whose rows all hold one byte, and keeps those whose other rows are worth reading.
    fn read_first_runs(&mut self) {
        let mut narrow = std::mem::take(&mut self.narrow);
        self.rows.clear();
        self.rows.extend(narrow.iter().map(|(node, _)| node.rows.start));
        self.next.resize(narrow.len(), 0);
        self.bytes.resize(narrow.len(), 0);
        self.runs.resize(narrow.len(), 0);
        self.shard.mapping.step_runs(&mut self.scratch, &self.rows, &mut self.next, &mut self.bytes, &mut self.runs);

        let (stand_in, most_rows, mut place) = (self.shard.summary().stand_in, self.alphabet.len() / 2, 0);
        narrow.retain_mut(|(node, letters)| {
            let (start, byte, run) = (self.next[place], self.bytes[place], u32::from(self.runs[place]));
            place += 1;
            self.spent[node.query as usize] += 1;
            *letters = letters.with(byte);
            // The stand-in may be a separator, which only `extend` keeps out.
            if run >= node.rows.len() && byte != stand_in {
                let rows = self.shard.mapping.bounded(Interval { start, end: start.saturating_add(node.rows.len()) });
                self.automata[node.query as usize].moves(node.state, node.length, *letters, |wanted, state| {
                    if wanted == byte && !rows.is_empty() {
                        self.children.push(Node { state, length: node.length + 1, rows, ..*node });
                    }
                });
                return false;
            }
            let is_worth_reading = node.rows.len() <= most_rows;
            if !is_worth_reading {
                self.try_letters(*node, self.alphabet);
            }
            is_worth_reading
        });
        self.narrow = narrow;
    }

    /// Tries on each narrow branch just the bytes that its rows hold.
    fn read_other_rows(&mut self) {
        let mut narrow = std::mem::take(&mut self.narrow);
        self.rows.clear();
        self.rows.extend(narrow.iter().flat_map(|(node, _)| node.rows.start + 1..node.rows.end));
        self.next.resize(self.rows.len(), 0);
        self.bytes.resize(self.rows.len(), 0);
        self.shard.mapping.step(&mut self.scratch, &self.rows, &mut self.next, &mut self.bytes);
        let mut first = 0;
        for (node, letters) in narrow.drain(..) {
            let others = node.rows.len() as usize - 1;
            self.spent[node.query as usize] += others as u64;
            self.try_letters(node, self.bytes[first..first + others].iter().copied().fold(letters, Letters::with));
            first += others;
        }
        self.narrow = narrow;
    }
}
