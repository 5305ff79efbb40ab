//! Best-first search of the strings beside a pattern.
//!
//! The *frontier* is a heap of strings by count. An *open* one stands for all that start with it,
//! and a *closed* one is an answer. Nothing below an open string has a higher count, so a closed
//! string at the top of the heap is the best that is left. An open string is expanded in two
//! stages: by the common bytes, and later, if what they leave of its count comes to the top, by the
//! rare ones.
//!
//! Strings grow by bytes, but their length counts characters. So one of full length that ends in
//! a stray byte, such as `E2`, is *in doubt*: in some places `82 AC` follows and makes it `€`, and
//! in the others it is a character by itself. Up to three more bytes tell which.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::alphabet::Alphabet;
use super::neighbours::{Context, Side};
use super::{Continuation, NextOptions};
use crate::Result;
use crate::characters::{REACH, split_by};
use crate::search::branching::Letters;

/// Open strings that are expanded together, so that their steps overlap.
const MIN_ROUND_STRINGS: usize = 32;
const MAX_ROUND_STRINGS: usize = 512;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Closed,
    /// Its children with a common byte are on the heap, and no longer in its count.
    HalfOpen,
    Open,
}

#[derive(PartialEq, Eq)]
struct Node {
    count: u64,
    text: Vec<u8>,
    stage: Stage,
    side: Side,
}

impl Node {
    /// No answer that it leads to comes before this in byte order.
    fn least_text(&self) -> &[u8] {
        if self.stage != Stage::Closed && self.side == Side::Before { &[] } else { &self.text }
    }
}

/// The greater node comes first.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_count = self.count.cmp(&other.count);
        by_count
            .then_with(|| other.least_text().cmp(self.least_text()))
            .then_with(|| (self.stage, &self.text).cmp(&(other.stage, &other.text)))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

struct Frontier<'a> {
    context: &'a Context<'a>,
    alphabet: Alphabet,
    /// In characters.
    length: usize,
    heap: BinaryHeap<Node>,
}

/// The top strings beside a pattern that occurs `total` times.
pub(super) fn most_frequent(
    context: &Context<'_>,
    total: u64,
    options: &NextOptions,
) -> Result<Vec<Continuation>> {
    let alphabet = Alphabet::of(context.index());
    let mut frontier =
        Frontier { context, alphabet, length: options.length, heap: BinaryHeap::new() };
    frontier.push(Vec::new(), total);
    let mut best = Vec::new();
    while best.len() < options.top {
        match frontier.heap.pop() {
            Some(Node { text, count, stage: Stage::Closed, .. }) => {
                best.push(Continuation { text, count })
            }
            Some(first) => {
                let round = frontier.gather(first, options.top - best.len());
                let (open, half_open) = round.into_iter().partition(|it| it.stage == Stage::Open);
                frontier.expand(open, alphabet.common, Stage::HalfOpen)?;
                frontier.expand(half_open, alphabet.rare, Stage::Closed)?;
            }
            None => break,
        }
    }
    Ok(best)
}

impl Frontier<'_> {
    fn push(&mut self, text: Vec<u8>, count: u64) {
        if count > 0 {
            let side = self.context.side();
            let is_open = count_characters(&text) < self.length || has_stray_edge(&text, side);
            let stage = if is_open { Stage::Open } else { Stage::Closed };
            self.heap.push(Node { count, text, stage, side });
        }
    }

    /// Takes the best open strings off the heap, but none that `wanted` closed ones come before.
    fn gather(&mut self, first: Node, wanted: usize) -> Vec<Node> {
        let size = wanted.clamp(MIN_ROUND_STRINGS, MAX_ROUND_STRINGS);
        let mut open = vec![first];
        let mut closed = Vec::new();
        while open.len() < size
            && closed.len() < wanted.min(size)
            && let Some(node) = self.heap.pop()
        {
            if node.stage == Stage::Closed { closed.push(node) } else { open.push(node) }
        }
        self.heap.extend(closed);
        open
    }

    /// Puts on the heap the children that each string gets by `letters`, and what they leave of its
    /// count, at `stage`. What all children leave is an answer: there the document ends, or the
    /// stray byte is a character.
    fn expand(&mut self, mut parents: Vec<Node>, mut letters: Letters, stage: Stage) -> Result<()> {
        let side = self.context.side();
        let is_in_doubt = |parent: &Node| count_characters(&parent.text) == self.length;
        let are_in_doubt: Vec<bool> = parents.iter().map(is_in_doubt).collect();
        // The strings whose neighbours are wanted, and the parent that each comes from.
        let mut texts: Vec<Vec<u8>> = parents.iter().map(|parent| parent.text.clone()).collect();
        let mut owners: Vec<usize> = (0..parents.len()).collect();
        while !texts.is_empty() {
            let neighbours = self.context.neighbours(&texts, letters)?;
            // The further bytes of a character in doubt get no second stage.
            letters = self.alphabet.all();
            let shorter_texts = std::mem::take(&mut texts);
            let shorter_owners = std::mem::take(&mut owners);
            for neighbour in neighbours {
                let owner = shorter_owners[neighbour.string];
                let parent = &mut parents[owner];
                let text = side.join(&shorter_texts[neighbour.string], &[neighbour.byte]);
                let added = text.len() - parent.text.len();
                let cut = if side == Side::After { parent.text.len() } else { added };
                if !are_in_doubt[owner] || split_by(&text, cut).is_some() {
                    // Only a forged index has children that outnumber their parent, and its tree
                    // could grow without bound.
                    let count = neighbour.count.min(parent.count);
                    parent.count -= count;
                    self.push(text, count);
                } else if added < REACH && is_continuation_byte(neighbour.byte) {
                    texts.push(text);
                    owners.push(owner);
                }
            }
        }
        let rests = parents.into_iter().filter(|parent| parent.count > 0);
        self.heap.extend(rests.map(|parent| Node { stage, ..parent }));
        Ok(())
    }
}

fn count_characters(text: &[u8]) -> usize {
    text.utf8_chunks().map(|chunk| chunk.valid().chars().count() + chunk.invalid().len()).sum()
}

/// Whether the byte at the growing end could still become part of a longer character.
fn has_stray_edge(text: &[u8], side: Side) -> bool {
    match side {
        Side::After => !text.is_empty() && bstr::decode_last_utf8(text).0.is_none(),
        Side::Before => text.first().copied().is_some_and(is_continuation_byte),
    }
}

/// Whether UTF-8 has this byte inside characters, and never at their start.
fn is_continuation_byte(byte: u8) -> bool {
    matches!(byte, 0x80..=0xbf)
}
