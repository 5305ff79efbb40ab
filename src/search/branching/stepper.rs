//! Takes a round of branches one byte further, in as few steps as it can.
//!
//! Trying a byte costs a step whether or not the text has it there. That is fine for a branch that
//! allows few bytes. An *open* branch allows many, and is spared most of them:
//!
//! - A *narrow* one has few rows. Its bytes in L are read, and only those are tried. If they are
//!   all one run, that one step is all it takes.
//! - A *wide* one tries the common bytes first, and stops once its children have all its rows.

use super::letters::tiers;
use super::{Automaton, Letters};
use crate::fm::{BATCH, Interval, MAX_RUN, Row, Scratch};
use crate::shard::Shard;

/// A branch that is under way.
#[derive(Clone, Copy)]
pub(super) struct Node<State> {
    /// The number of its automaton.
    pub(super) query: u32,
    /// The bytes read so far.
    pub(super) length: u32,
    pub(super) state: State,
    pub(super) rows: Interval,
}

impl<State> Node<State> {
    /// After one more byte, but still with its parent's rows.
    #[inline]
    fn child(self, state: State) -> Self {
        Self { state, length: self.length + 1, ..self }
    }
}

pub(super) struct Stepper<'a, A: Automaton> {
    shard: &'a Shard,
    automata: &'a [A],
    /// The bytes that occur in the shard.
    alphabet: Letters,
    tiers: [Letters; 3],
    /// Steps, for each automaton.
    pub(super) spent: Vec<u64>,
    /// The last round's result.
    pub(super) children: Vec<Node<A::State>>,
    /// Children that have their parents' rows still, and the byte that leads to each.
    pending: Vec<Node<A::State>>,
    pending_bytes: Vec<u8>,
    /// Open branches of few rows, with the bytes seen before those rows so far.
    narrow: Vec<(Node<A::State>, Letters)>,
    /// Other open branches, with the number of their rows that no child has taken yet.
    wide: Vec<(Node<A::State>, u64)>,
    /// Where each one's children end in `pending`.
    wide_ends: Vec<usize>,
    // The arguments and results of the batched steps, kept to spare their allocation.
    scratch: Scratch,
    intervals: Vec<Interval>,
    rows: Vec<Row>,
    next_rows: Vec<Row>,
    bytes: Vec<u8>,
    runs: Vec<u8>,
}

impl<'a, A: Automaton> Stepper<'a, A> {
    pub(super) fn new(shard: &'a Shard, automata: &'a [A]) -> Self {
        let occurring = (0..=255).filter(|&byte| !shard.lf().bucket(byte).is_empty());
        Self {
            shard,
            automata,
            alphabet: occurring.fold(Letters::NONE, Letters::with),
            tiers: tiers(shard),
            spent: vec![0; automata.len()],
            children: Vec::new(),
            pending: Vec::new(),
            pending_bytes: Vec::new(),
            narrow: Vec::new(),
            wide: Vec::new(),
            wide_ends: Vec::new(),
            scratch: Scratch::new(BATCH),
            intervals: Vec::new(),
            rows: Vec::new(),
            next_rows: Vec::new(),
            bytes: Vec::new(),
            runs: Vec::new(),
        }
    }

    /// Adds the children of these branches to `children`.
    pub(super) fn advance(&mut self, round: &[Node<A::State>]) {
        for &node in round {
            if !self.automata[node.query as usize].is_open(node.state, node.length) {
                self.try_letters(node, self.alphabet);
            } else if node.rows.len() <= MAX_RUN {
                self.narrow.push((node, Letters::NONE));
            } else {
                self.wide.push((node, node.rows.len()));
            }
        }
        if !self.narrow.is_empty() {
            self.read_first_runs();
            self.read_other_rows();
        }
        for tier in self.tiers {
            if !(self.wide.is_empty() && self.pending.is_empty()) {
                self.extend_with(tier);
            }
        }
        self.wide.clear();
    }

    /// Completes the pending children, and those that `tier` gives the wide branches. A branch
    /// whose rows are all accounted for by then is spared the rarer bytes.
    fn extend_with(&mut self, tier: Letters) {
        let mut wide = std::mem::take(&mut self.wide);
        let mut start = self.pending.len();
        for &(node, _) in &wide {
            self.try_letters(node, tier);
            self.wide_ends.push(self.pending.len());
        }
        self.intervals.clear();
        self.intervals.extend(self.pending.iter().map(|node| node.rows));
        self.shard.lf().extend(&mut self.scratch, &mut self.intervals, &self.pending_bytes);
        for (&node, &rows) in self.pending.iter().zip(&self.intervals) {
            let rows = self.shard.lf().bounded(rows);
            if !rows.is_empty() {
                self.children.push(Node { rows, ..node });
            }
        }

        for ((_, rows_left), end) in wide.iter_mut().zip(self.wide_ends.drain(..)) {
            // One byte may lead to several states.
            let mut counted = Letters::NONE;
            let children = self.pending_bytes[start..end].iter().zip(&self.intervals[start..end]);
            for (&byte, rows) in children {
                let taken = if counted.contains(byte) { 0 } else { rows.len() };
                *rows_left = rows_left.saturating_sub(taken);
                counted = counted.with(byte);
            }
            start = end;
        }
        wide.retain(|&(_, rows_left)| rows_left > 0);
        self.wide = wide;
        self.pending.clear();
        self.pending_bytes.clear();
    }

    #[inline]
    fn try_letters(&mut self, node: Node<A::State>, letters: Letters) {
        let before = self.pending.len();
        let automaton = &self.automata[node.query as usize];
        automaton.moves(node.state, node.length, letters, |byte, state| {
            if letters.contains(byte) {
                self.pending.push(node.child(state));
                self.pending_bytes.push(byte);
            }
        });
        self.spent[node.query as usize] += (self.pending.len() - before) as u64;
    }

    /// Moves the narrow branches whose rows all hold one byte, and keeps those whose other rows are
    /// worth reading.
    fn read_first_runs(&mut self) {
        let mut narrow = std::mem::take(&mut self.narrow);
        self.rows.clear();
        self.rows.extend(narrow.iter().map(|(node, _)| node.rows.start));
        self.next_rows.resize(narrow.len(), Row(0));
        self.bytes.resize(narrow.len(), 0);
        self.runs.resize(narrow.len(), 0);
        self.shard.lf().step_runs(
            &mut self.scratch,
            &self.rows,
            &mut self.next_rows,
            &mut self.bytes,
            &mut self.runs,
        );

        let escape_byte = self.shard.lf().escape_byte();
        // Reading more rows would take longer than trying each common byte.
        let max_rows = u64::from(self.tiers[0].len());
        let mut number = 0;
        narrow.retain_mut(|(node, letters)| {
            let first_row = self.next_rows[number];
            let byte = self.bytes[number];
            let run = u64::from(self.runs[number]);
            number += 1;
            self.spent[node.query as usize] += 1;
            *letters = letters.with(byte);
            // The escape byte may be a separator, which only `extend` keeps out.
            if run >= node.rows.len() && byte != escape_byte {
                let rows = self.shard.lf().bounded(Interval::at(first_row, node.rows.len()));
                let automaton = &self.automata[node.query as usize];
                automaton.moves(node.state, node.length, *letters, |wanted, state| {
                    if wanted == byte && !rows.is_empty() {
                        self.children.push(Node { rows, ..node.child(state) });
                    }
                });
                return false;
            }
            let is_worth_reading = node.rows.len() <= max_rows;
            if !is_worth_reading {
                self.wide.push((*node, node.rows.len()));
            }
            is_worth_reading
        });
        self.narrow = narrow;
    }

    /// Tries on each narrow branch just the bytes that its rows hold.
    fn read_other_rows(&mut self) {
        let mut narrow = std::mem::take(&mut self.narrow);
        self.rows.clear();
        self.rows.extend(narrow.iter().flat_map(|(node, _)| node.rows.rows().skip(1)));
        self.next_rows.resize(self.rows.len(), Row(0));
        self.bytes.resize(self.rows.len(), 0);
        self.shard.lf().step(&mut self.scratch, &self.rows, &mut self.next_rows, &mut self.bytes);
        let mut first = 0;
        for (node, letters) in narrow.drain(..) {
            let others = node.rows.len() as usize - 1;
            self.spent[node.query as usize] += others as u64;
            let other_bytes = self.bytes[first..first + others].iter().copied();
            self.try_letters(node, other_bytes.fold(letters, Letters::with));
            first += others;
        }
        self.narrow = narrow;
    }
}
