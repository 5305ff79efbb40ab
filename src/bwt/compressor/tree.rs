//! The binary tree whose paths spell the bytes that start runs.
//!
//! Its leaves are in a fixed order that keeps bytes of a kind together, such as the vowels. Among
//! such trees it has the shortest paths for the block (Knuth, "Optimum Binary Search Trees", 1971).
//! They are nearly as short as Huffman's, and what the model learns at a node holds for all the
//! similar bytes below it.

use std::ops::Range;

use super::range_coder::{BitCoder, CERTAINTY, Decoder, EVEN_ODDS, Encoder};

/// A link from here up is the leaf of the byte `link - LEAF`; a smaller one is a node.
pub(super) const LEAF: u16 = 256;

/// The values of `Tree::sides`. It is 0 for a byte that is not below the node.
pub(super) const LEFT: u8 = 1;
pub(super) const RIGHT: u8 = 2;

pub(super) struct Tree {
    pub(super) root: u16,
    pub(super) children: [[u16; 2]; 256],
    /// By byte, then by node.
    pub(super) sides: Box<[[u8; 256]; 256]>,
    nodes: usize,
}

impl Tree {
    /// Plans the tree for a column that is not empty, and writes it.
    pub(super) fn encode(column: &[u8], encoder: &mut Encoder) -> Option<Self> {
        let mut runs = [0u64; 256];
        runs[usize::from(*column.first()?)] = 1;
        for pair in column.windows(2) {
            runs[usize::from(pair[1])] += u64::from(pair[0] != pair[1]);
        }
        let leaves = code_leaves(encoder, |byte| runs[usize::from(byte)] > 0);
        let weights: Vec<_> = leaves.iter().map(|&byte| runs[usize::from(byte)]).collect();
        let splits = optimal_splits(&weights);
        Self::code(encoder, &leaves, &|range| splits[range.start][range.end] - range.start - 1)
    }

    pub(super) fn decode(decoder: &mut Decoder<'_>) -> Option<Self> {
        let leaves = code_leaves(decoder, |_| false);
        Self::code(decoder, &leaves, &|_| 0)
    }

    /// `plan` tells an encoder how many leaves of a range go left, less one.
    fn code(
        coder: &mut impl BitCoder,
        leaves: &[u8],
        plan: &dyn Fn(Range<usize>) -> usize,
    ) -> Option<Self> {
        let mut tree =
            Self { root: 0, children: [[0; 2]; 256], sides: Box::new([[0; 256]; 256]), nodes: 0 };
        tree.root = tree.code_subtree(coder, leaves, 0..leaves.len(), plan)?;
        Some(tree)
    }

    /// Returns the link to the subtree over a range of the leaves.
    fn code_subtree(
        &mut self,
        coder: &mut impl BitCoder,
        leaves: &[u8],
        range: Range<usize>,
        plan: &dyn Fn(Range<usize>) -> usize,
    ) -> Option<u16> {
        if range.len() < 2 {
            return leaves.get(range.start).map(|&byte| LEAF + u16::from(byte));
        }
        let planned = plan(range.clone());
        let bits = (0..(range.len() - 1).next_power_of_two().ilog2()).rev();
        let coded = bits.fold(0, |high, bit| {
            2 * high + usize::from(coder.code(planned >> bit & 1 == 1, EVEN_ODDS))
        });
        let split = Some(range.start + 1 + coded).filter(|&split| split < range.end)?;
        let node = self.nodes;
        self.nodes += 1;
        for leaf in range.clone() {
            self.sides[usize::from(leaves[leaf])][node] = if leaf < split { LEFT } else { RIGHT };
        }
        self.children[node] = [
            self.code_subtree(coder, leaves, range.start..split, plan)?,
            self.code_subtree(coder, leaves, split..range.end, plan)?,
        ];
        Some(node as u16)
    }
}

/// Codes which bytes occur, and gives them in the leaves' order.
fn code_leaves(coder: &mut impl BitCoder, occurs: impl Fn(u8) -> bool) -> Vec<u8> {
    let mut leaves: Vec<u8> = (0..=u8::MAX).collect();
    leaves.sort_by_key(|byte| match byte {
        b'a' | b'e' | b'i' | b'o' | b'u' | b'y' => 2,
        b'a'..=b'z' => 3,
        b'0'..=b'9' | b'A'..=b'Z' | 0x80.. => 1,
        _ => 0,
    });
    // Each answer is predicted by the one before, and moves its probability an eighth of the way.
    let mut probabilities = [EVEN_ODDS; 2];
    let mut previous = false;
    leaves.retain(|&byte| {
        let probability = &mut probabilities[usize::from(previous)];
        let is_leaf = coder.code(occurs(byte), *probability);
        if is_leaf {
            *probability += (CERTAINTY - *probability) / 8;
        } else {
            *probability -= *probability / 8;
        }
        previous = is_leaf;
        is_leaf
    });
    leaves
}

/// `[start][end]` is where the cheapest tree over those leaves splits them. Quadratic, by Knuth's
/// bounds on the split.
fn optimal_splits(weights: &[u64]) -> Vec<Vec<usize>> {
    let size = weights.len() + 1;
    let mut splits = vec![vec![0; size]; size];
    let mut costs = vec![vec![0; size]; size];
    for start in (0..weights.len()).rev() {
        splits[start][start + 1] = start + 1;
        let mut weight = weights[start];
        for end in start + 2..size {
            weight += weights[end - 1];
            let cost = |split: usize| costs[start][split] + costs[split][end];
            let candidates = splits[start][end - 1]..=splits[start + 1][end].min(end - 1);
            let best = candidates.min_by_key(|&split| cost(split)).unwrap_or(end - 1);
            costs[start][end] = cost(best) + weight;
            splits[start][end] = best;
        }
    }
    splits
}
