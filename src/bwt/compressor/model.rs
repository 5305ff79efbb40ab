//! The model of a last column.
//!
//! Each byte is first one decision: does it continue the run? If not, its path down the [`Tree`]
//! follows. That makes two or three decisions a byte on text, where a bitwise model makes eight,
//! and pays for mixing eight predictions in each.

use std::hint::select_unpredictable;

use super::mixer::{self, Counters, Lanes, Weights};
use super::range_coder::{BitCoder, Decoder, Encoder};
use super::tree::{LEAF, RIGHT, Tree};

/// The counters' rates are set afresh after this many bytes.
const CHUNK_BYTES: usize = 256;

/// The two windows in which recent bytes are counted.
const NEAR: usize = 16;
const FAR: usize = 64;

/// From this many repeats on, a run nearly always continues, and two plain counters predict as well
/// as mixing does.
const LONG_RUN: usize = 8;

/// For each of four contexts, the fast and the slow counter's rate in 65,536ths.
const RUN_RATES: [u16; 8] = [4000, 222, 3000, 198, 2000, 199, 4000, 98];
const PATH_RATES: [u16; 8] = [16000, 2250, 8000, 666, 2000, 200, 3000, 675];

const RUN_LEARNING_RATE: i32 = 177;
const PATH_LEARNING_RATE: i32 = 266;

pub(in crate::bwt) fn encode(column: &[u8]) -> Vec<u8> {
    let mut encoder = Encoder::new();
    let Some(tree) = Tree::encode(column, &mut encoder) else { return Vec::new() };
    let mut model = Model::new(tree);
    let mut chunk = [0; CHUNK_BYTES];
    for bytes in column.chunks(CHUNK_BYTES) {
        chunk[..bytes.len()].copy_from_slice(bytes);
        model.code_chunk(&mut encoder, &mut chunk[..bytes.len()]);
    }
    encoder.finish()
}

/// `None` unless `input` is exactly the code of `length` bytes. Memory grows only as they are
/// decoded.
pub(super) fn decode(input: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut decoder = Decoder::new(input);
    let mut model = Model::new(Tree::decode(&mut decoder)?);
    let mut column = Vec::new();
    for start in (0..length).step_by(CHUNK_BYTES) {
        column.resize(length.min(start + CHUNK_BYTES), 0);
        model.code_chunk(&mut decoder, &mut column[start..]);
        if decoder.is_past_the_end() {
            return None;
        }
    }
    decoder.is_finished().then_some(column)
}

/// What the bytes so far leave behind, beside the tables.
#[derive(Clone, Copy)]
struct Context {
    position: usize,
    /// The last four distinct bytes, the latest in the low bits.
    recent: u32,
    /// How often the latest byte has repeated.
    run: usize,
    /// Two bits for each run, the latest lowest: where its byte stood among the three recent ones
    /// that could start it.
    ranks: usize,
}

impl Context {
    #[inline(always)]
    fn recent(self, age: u32) -> usize {
        usize::from((self.recent >> (8 * age)) as u8)
    }

    #[inline(always)]
    fn start_run(&mut self, byte: u8) {
        let differs = |age| usize::from(self.recent(age) != usize::from(byte));
        let rank = differs(1) * (1 + differs(2) * (1 + differs(3)));
        let kept = [0xffff_0000, 0xff00_0000, 0, 0][rank];
        self.recent = self.recent & kept | (self.recent << 8 | u32::from(byte)) & !kept;
        self.ranks = (self.ranks << 2 | rank) & 63;
        self.run = 0;
    }
}

/// Predicts whether the run goes on.
struct RunModel {
    by_byte_and_run: [Counters; 256 * 4],
    by_history: [Counters; 256 * 16],
    by_frequency: [Counters; (NEAR + 1) * (FAR / 4 + 1) * 4],
    by_byte: [Counters; 256],
    weights_by_run: [Weights; LONG_RUN],
    weights_by_byte: [Weights; 256],
    /// The chance that a long run ends, with 24 bits after the point.
    long_by_length: [[i32; FAR / 4 + 1]; 16],
    long_by_byte: [i32; 256],
    /// The last eight answers that followed each byte.
    histories: [u8; 256],
    window: [u8; FAR],
    near_counts: [u8; 256],
    far_counts: [u8; 256],
}

impl RunModel {
    fn new() -> Box<Self> {
        Box::new(Self {
            by_byte_and_run: [Counters::EVEN; _],
            by_history: [Counters::EVEN; _],
            by_frequency: [Counters::EVEN; _],
            by_byte: [Counters::EVEN; _],
            weights_by_run: [Lanes([2400; 8]); _],
            weights_by_byte: [Lanes([0; 8]); _],
            long_by_length: [[1 << 19; _]; _],
            long_by_byte: [1 << 19; _],
            histories: [0; _],
            // The column is taken to follow a window of zeros.
            window: [0; _],
            near_counts: std::array::from_fn(|byte| if byte == 0 { NEAR as u8 } else { 0 }),
            far_counts: std::array::from_fn(|byte| if byte == 0 { FAR as u8 } else { 0 }),
        })
    }

    #[inline(always)]
    fn code(
        &mut self,
        coder: &mut impl BitCoder,
        continues: bool,
        context: Context,
        rates: Lanes<u16>,
    ) -> bool {
        let continues = if context.run < LONG_RUN {
            self.code_short(coder, continues, context, rates)
        } else {
            self.code_long(coder, continues, context)
        };
        let history = &mut self.histories[context.recent(0)];
        *history = *history << 1 | u8::from(continues);
        continues
    }

    #[inline(always)]
    fn code_long(&mut self, coder: &mut impl BitCoder, continues: bool, context: Context) -> bool {
        let byte = context.recent(0);
        let magnitude = context.run.ilog2().min(15) as usize;
        let by_length = &mut self.long_by_length[magnitude][usize::from(self.far_counts[byte] / 4)];
        let by_byte = &mut self.long_by_byte[byte];
        let continues = coder.code(continues, 65535 - ((*by_length + *by_byte) >> 9) as u32);
        let target = if continues { 0 } else { 0xff_fe00 };
        *by_length += (target - *by_length) >> 9;
        *by_byte += (target - *by_byte) >> 7;
        continues
    }

    #[inline(always)]
    fn code_short(
        &mut self,
        coder: &mut impl BitCoder,
        continues: bool,
        context: Context,
        rates: Lanes<u16>,
    ) -> bool {
        let (byte, run) = (context.recent(0), context.run.min(3));
        let history = self.histories[byte];
        let frequency = usize::from(self.near_counts[byte]) * (FAR / 4 + 1)
            + usize::from(self.far_counts[byte] / 4);
        let counters = [
            &mut self.by_byte_and_run[byte * 4 + run],
            &mut self.by_history[usize::from(history) * 16 + run * 4 + (context.ranks & 3)],
            &mut self.by_frequency[frequency * 4 + run],
            &mut self.by_byte[byte],
        ];
        let weights = [&mut self.weights_by_run[context.run], &mut self.weights_by_byte[byte]];
        mixer::code(coder, continues, counters, weights, rates, RUN_LEARNING_RATE)
    }

    #[inline(always)]
    fn slide_windows(&mut self, position: usize, byte: u8) {
        self.near_counts[usize::from(self.window[(position + FAR - NEAR) % FAR])] -= 1;
        self.far_counts[usize::from(self.window[position % FAR])] -= 1;
        self.window[position % FAR] = byte;
        self.near_counts[usize::from(byte)] += 1;
        self.far_counts[usize::from(byte)] += 1;
    }
}

/// Predicts the turns on the way to the byte that starts a new run.
struct PathModel {
    tree: Tree,
    by_node: [Counters; 256],
    by_byte_and_node: Box<[[Counters; 256]; 256]>,
    by_history: [Counters; 256 * 16],
    by_ranks: Box<[[Counters; 64]; 256]>,
    weights_by_node: [Weights; 256],
    weights_by_sides: [Weights; 64],
    /// The last eight turns taken at each node.
    histories: [u8; 256],
}

impl PathModel {
    fn new(tree: Tree) -> Box<Self> {
        Box::new(Self {
            tree,
            by_node: [Counters::EVEN; _],
            by_byte_and_node: even_table(),
            by_history: [Counters::EVEN; _],
            by_ranks: even_table(),
            weights_by_node: [Lanes([3600; 8]); _],
            weights_by_sides: [Lanes([0; 8]); _],
            histories: [0; _],
        })
    }

    #[inline(always)]
    fn code(
        &mut self,
        coder: &mut impl BitCoder,
        byte: u8,
        context: Context,
        rates: Lanes<u16>,
    ) -> u8 {
        let recent_sides = [0, 1, 2, 3].map(|age| &self.tree.sides[context.recent(age)]);
        let path = &self.tree.sides[usize::from(byte)];
        let by_node_after_byte = &mut self.by_byte_and_node[context.recent(0)];
        let by_sides_after_ranks =
            &mut self.by_ranks[(context.ranks * 4 + context.run.min(3)) & 255];
        let ended = LEAF + context.recent(0) as u16;
        let mut link = self.tree.root;
        while link < LEAF {
            let node = usize::from(link);
            let [left, right] = self.tree.children[node];
            // The byte whose run has just ended cannot start the next.
            if left == ended || right == ended {
                link = left ^ right ^ ended;
                continue;
            }
            // Which way each of the recent bytes would turn here.
            let sides =
                recent_sides.iter().rfold(0, |older, sides| older * 4 + usize::from(sides[node]));
            let history = self.histories[node];
            let counters = [
                &mut self.by_node[node],
                &mut by_node_after_byte[node],
                &mut self.by_history[usize::from(history) * 16 + (sides & 15)],
                &mut by_sides_after_ranks[sides >> 2 & 63],
            ];
            let weights = [&mut self.weights_by_node[node], &mut self.weights_by_sides[sides & 63]];
            let turns_right = mixer::code(
                coder,
                path[node] == RIGHT,
                counters,
                weights,
                rates,
                PATH_LEARNING_RATE,
            );
            self.histories[node] = history << 1 | u8::from(turns_right);
            link = select_unpredictable(turns_right, right, left);
        }
        link as u8
    }
}

/// Built on the heap, since a worker thread's stack may be small.
fn even_table<const COLUMNS: usize>() -> Box<[[Counters; COLUMNS]; 256]> {
    vec![[Counters::EVEN; COLUMNS]; 256].try_into().expect("there are 256 rows")
}

struct Model {
    context: Context,
    runs: Box<RunModel>,
    paths: Box<PathModel>,
}

impl Model {
    fn new(tree: Tree) -> Self {
        let context = Context { position: 0, recent: 0x0302_0100, run: 0, ranks: 0 };
        Self { context, runs: RunModel::new(), paths: PathModel::new(tree) }
    }

    /// An encoder reads `bytes`, and a decoder fills them.
    fn code_chunk(&mut self, coder: &mut impl BitCoder, bytes: &mut [u8]) {
        let mut context = self.context;
        // Young counters move faster, which is what small files need.
        let haste = (18_432_000 / (context.position + 2048)) as u16;
        let [run_rates, path_rates] =
            [RUN_RATES, PATH_RATES].map(|rates| Lanes(rates.map(|rate| rate + haste)));
        let (runs, paths) = (&mut *self.runs, &mut *self.paths);
        for byte in bytes {
            if runs.code(coder, usize::from(*byte) == context.recent(0), context, run_rates) {
                context.run += 1;
            } else {
                context.start_run(paths.code(coder, *byte, context, path_rates));
            }
            *byte = context.recent(0) as u8;
            runs.slide_windows(context.position, *byte);
            context.position += 1;
        }
        self.context = context;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::bwt::testing::{seeded, texts};

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn columns_round_trip(column in texts()) {
            prop_assume!(!column.is_empty());
            prop_assert_eq!(decode(&encode(&column), column.len()), Some(column));
        }
    }
}
