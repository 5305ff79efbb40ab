//! The code of each byte, as a tree whose nodes have an *edge* for each digit.
//!
//! Ranks count over the whole sequence, not from a node's start. So each edge has a constant to
//! add, which takes off the digits of earlier nodes, and adds where its child starts or, for a
//! leaf, the first row of its byte.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bytemuck::{Pod, Zeroable};

use super::DIGITS;
use crate::bits::Stored;
use crate::fm::{Interval, Row};
use crate::ordinal::Length;

/// 256 bytes and an unused leaf need 18 nodes. A power of two spares the hot loop a bounds check.
const MAX_NODES: usize = 32;
/// A `to` below this is a byte. This itself is a leaf that no row reaches, and `UNUSED + k` node
/// `k`.
const UNUSED: u64 = 256;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Edge {
    /// Modulo 2^64.
    pub(super) add: u64,
    to: u64,
}

impl Edge {
    #[inline(always)]
    pub(super) fn is_leaf(self) -> bool {
        self.to <= UNUSED
    }

    /// The byte of a leaf, or else the number of the child.
    #[inline(always)]
    pub(super) fn target(self) -> u8 {
        self.to as u8
    }
}

/// A child's number is higher than its parent's, so every path ends.
pub(super) struct Tree {
    pub(super) buckets: Box<[Interval; 256]>,
    nodes: usize,
    edges: Box<[[Edge; DIGITS]; MAX_NODES]>,
    /// For each node and byte, the digit that leads toward the byte. A byte that the column lacks
    /// is led to an unused leaf, where every interval comes out empty.
    digits: Box<[[u8; 256]; MAX_NODES]>,
}

impl Tree {
    pub(super) fn open(bytes: &Stored<u8>) -> Option<Self> {
        let mut rest = bytes.clone();
        let buckets: Stored<Interval> = rest.take(256 * size_of::<Interval>())?.cast()?;
        let edges: Stored<[Edge; DIGITS]> = rest.cast()?;
        Self::new(buckets.whole().try_into().ok()?, edges.whole())
    }

    pub(super) fn encode(&self) -> Stored<u8> {
        let edges = bytemuck::cast_slice(&self.edges[..self.nodes]);
        Stored::joined(&[bytemuck::cast_slice(&self.buckets[..]), edges])
    }

    fn new(buckets: [Interval; 256], nodes: &[[Edge; DIGITS]]) -> Option<Self> {
        let unused = Edge { add: 0, to: UNUSED };
        let mut edges = Box::new([[unused; DIGITS]; MAX_NODES]);
        edges.get_mut(..nodes.len())?.copy_from_slice(nodes);
        // For each node and leaf, the digit toward it. Children come first, since parents ask them.
        let mut toward = vec![[None; UNUSED as usize + 1]; nodes.len()];
        for (node, edges) in nodes.iter().enumerate().rev() {
            for (edge, digit) in edges.iter().zip(0u8..) {
                if edge.is_leaf() {
                    toward[node][edge.to as usize] = Some(digit);
                    continue;
                }
                let child = usize::try_from(edge.to - UNUSED).ok().filter(|&child| child > node)?;
                let below = *toward.get(child)?;
                for (own, _) in toward[node].iter_mut().zip(below).filter(|(_, way)| way.is_some())
                {
                    *own = Some(digit);
                }
            }
        }
        toward.first()?[UNUSED as usize]?;
        let mut digits = Box::new([[0; 256]; MAX_NODES]);
        for (digits, toward) in digits.iter_mut().zip(&toward) {
            *digits =
                std::array::from_fn(|byte| toward[byte].or(toward[UNUSED as usize]).unwrap_or(0));
        }
        Some(Self { buckets: Box::new(buckets), nodes: nodes.len(), edges, digits })
    }

    /// The Huffman tree for bytes that occur so often, and how many digits each of its nodes holds.
    pub(super) fn huffman(counts: &[Length; 256], first_rows: &[Row; 256]) -> (Self, Vec<Length>) {
        let nodes = huffman_nodes(counts);
        let sizes: Vec<Length> =
            nodes.iter().map(|node| node.iter().map(|child| child.weight).sum()).collect();
        let mut digits_before = [0; DIGITS];
        let mut edges = Vec::new();
        for node in &nodes {
            edges.push(std::array::from_fn(|digit| {
                let Subtree { weight, to } = node[digit];
                let start: Length = match to.checked_sub(UNUSED) {
                    None => first_rows[to as usize].0,
                    Some(child) => sizes[..child as usize].iter().sum(),
                };
                let add = start.wrapping_sub(digits_before[digit]);
                digits_before[digit] += weight;
                Edge { add, to }
            }));
        }
        let buckets = std::array::from_fn(|byte| Interval::at(first_rows[byte], counts[byte]));
        (Self::new(buckets, &edges).expect("children follow their parents"), sizes)
    }

    #[inline(always)]
    pub(super) fn view(&self) -> TreeView<'_> {
        TreeView { edges: &self.edges, digits: &self.digits }
    }
}

/// The tables of a tree, as two pointers that a hot loop can keep in registers.
#[derive(Clone, Copy)]
pub(super) struct TreeView<'a> {
    edges: &'a [[Edge; DIGITS]; MAX_NODES],
    digits: &'a [[u8; 256]; MAX_NODES],
}

impl TreeView<'_> {
    #[inline(always)]
    pub(super) fn edge(self, node: u8, digit: usize) -> Edge {
        self.edges[usize::from(node) % MAX_NODES][digit % DIGITS]
    }

    #[inline(always)]
    pub(super) fn digit(self, node: u8, byte: u8) -> usize {
        usize::from(self.digits[usize::from(node) % MAX_NODES][usize::from(byte)])
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Subtree {
    weight: Length,
    to: u64,
}

/// The children of each node, the root first. Huffman's algorithm joins the 16 lightest subtrees
/// until one is left, after adding unused leaves so that this comes out even.
fn huffman_nodes(counts: &[Length; 256]) -> Vec<[Subtree; DIGITS]> {
    let leaves = counts.iter().zip(0..).map(|(&weight, to)| Subtree { weight, to });
    let mut heap: BinaryHeap<_> = leaves.filter(|leaf| leaf.weight > 0).map(Reverse).collect();
    // Each node takes 15 subtrees off the heap. At least one leaf has to be unused.
    let node_count = heap.len().div_ceil(DIGITS - 1).max(1);
    while heap.len() < 1 + node_count * (DIGITS - 1) {
        heap.push(Reverse(Subtree { weight: 0, to: UNUSED }));
    }
    let mut nodes = Vec::new();
    for number in (0..node_count as u64).rev() {
        let children: [Subtree; DIGITS] =
            std::array::from_fn(|_| heap.pop().expect("16 for each node").0);
        let weight = children.iter().map(|child| child.weight).sum();
        heap.push(Reverse(Subtree { weight, to: UNUSED + number }));
        nodes.push(children);
    }
    nodes.reverse();
    nodes
}
