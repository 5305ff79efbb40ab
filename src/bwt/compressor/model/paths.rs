//! Predicts the turns on the way down the tree to the byte that starts a new run.
//!
//! Each table of counters is named for the context that chooses among them. One such context is
//! the *side* of a recent byte: which way it would turn at this node, if it is below the node.

use std::hint::select_unpredictable;

use super::context::{Context, RANK_HISTORIES, SHORT_RUNS};
use crate::bwt::compressor::mixer::{self, Counters, Lanes, Weights};
use crate::bwt::compressor::range_coder::BitCoder;
use crate::bwt::compressor::tree::{LEAF, RIGHT, Tree};

/// For each of four contexts, the fast and the slow counter's rate in 65,536ths.
pub(super) const RATES: [u16; 8] = [16000, 2250, 8000, 666, 2000, 200, 3000, 675];
const LEARNING_RATE: i32 = 266;
const FIRST_WEIGHT: i16 = 3600;

/// The values of the two bits of one side, and those of two and of three sides.
const SIDES: usize = 4;
const TWO_SIDES: usize = SIDES.pow(2);
const THREE_SIDES: usize = SIDES.pow(3);

pub(super) struct PathModel {
    tree: Tree,
    by_node: [Counters; 256],
    by_byte_and_node: Box<[[Counters; 256]; 256]>,
    by_history: [Counters; 256 * TWO_SIDES],
    by_ranks: Box<[[Counters; THREE_SIDES]; RANK_HISTORIES * SHORT_RUNS]>,
    weights_by_node: [Weights; 256],
    weights_by_sides: [Weights; THREE_SIDES],
    /// The last eight turns taken at each node.
    histories: [u8; 256],
}

impl PathModel {
    pub(super) fn new(tree: Tree) -> Box<Self> {
        Box::new(Self {
            tree,
            by_node: [Counters::EVEN; _],
            by_byte_and_node: even_table(),
            by_history: [Counters::EVEN; _],
            by_ranks: even_table(),
            weights_by_node: [Lanes([FIRST_WEIGHT; 8]); _],
            weights_by_sides: [Lanes([0; 8]); _],
            histories: [0; _],
        })
    }

    /// Codes the byte that starts a run, and returns it. A decoder ignores `byte`.
    #[inline(always)]
    pub(super) fn code(
        &mut self,
        coder: &mut impl BitCoder,
        byte: u8,
        context: Context,
        rates: Lanes<u16>,
    ) -> u8 {
        let recent_sides = [0, 1, 2, 3].map(|age| &self.tree.sides[context.recent(age)]);
        let path = &self.tree.sides[usize::from(byte)];
        let by_node_after_byte = &mut self.by_byte_and_node[context.recent(0)];
        let ranks_and_run = context.ranks * SHORT_RUNS + context.short_run();
        // The remainder changes nothing, but saves a bounds check.
        let by_sides_after_ranks =
            &mut self.by_ranks[ranks_and_run % (RANK_HISTORIES * SHORT_RUNS)];
        let ended = LEAF + context.recent(0) as u16;
        let mut link = self.tree.root;
        while link < LEAF {
            let node = usize::from(link);
            let [left, right] = self.tree.children[node];
            // The byte whose run has just ended cannot start the next. The XOR gives its sibling.
            if left == ended || right == ended {
                link = left ^ right ^ ended;
                continue;
            }
            // The sides of the four recent bytes, the latest lowest.
            let sides = recent_sides
                .iter()
                .rfold(0, |older, by_node| older * SIDES + usize::from(by_node[node]));
            let history = self.histories[node];
            let counters = [
                &mut self.by_node[node],
                &mut by_node_after_byte[node],
                &mut self.by_history[usize::from(history) * TWO_SIDES + sides % TWO_SIDES],
                &mut by_sides_after_ranks[sides / SIDES % THREE_SIDES],
            ];
            let weights =
                [&mut self.weights_by_node[node], &mut self.weights_by_sides[sides % THREE_SIDES]];
            let is_on_right = path[node] == RIGHT;
            let turns_right =
                mixer::code(coder, is_on_right, counters, weights, rates, LEARNING_RATE);
            self.histories[node] = history << 1 | u8::from(turns_right);
            link = select_unpredictable(turns_right, right, left);
        }
        // The cast drops `LEAF`.
        link as u8
    }
}

/// Built on the heap, since a worker thread's stack may be small.
fn even_table<const ROWS: usize, const COLUMNS: usize>() -> Box<[[Counters; COLUMNS]; ROWS]> {
    vec![[Counters::EVEN; COLUMNS]; ROWS].try_into().expect("the lengths agree")
}
