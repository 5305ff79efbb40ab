//! Predicts whether the current run goes on.
//!
//! Each table of counters is named for the context that chooses among them.

use super::context::{Context, RANKS, SHORT_RUNS};
use crate::bwt::compressor::mixer::{self, Counters, Lanes, Weights};
use crate::bwt::compressor::range_coder::{BitCoder, CERTAINTY, PROBABILITY_BITS};

/// For each of four contexts, the fast and the slow counter's rate in 65,536ths.
pub(super) const RATES: [u16; 8] = [4000, 222, 3000, 198, 2000, 199, 4000, 98];
const LEARNING_RATE: i32 = 177;
const FIRST_WEIGHT: i16 = 2400;

/// The two windows in which recent bytes are counted.
const NEAR: usize = 16;
const FAR: usize = 64;
/// A count in the far window is used only in steps of this size, which makes so many levels.
const FAR_STEP: usize = 4;
const FAR_LEVELS: usize = FAR / FAR_STEP + 1;

/// From this many repeats on, a run nearly always continues, and two plain counters predict as well
/// as mixing does.
const LONG_RUN: usize = 8;
/// Long runs are told apart by the logarithm of their length, up to this.
const MAX_MAGNITUDE: u32 = 15;
/// Those two counters hold the chance that the run ends, with this many bits after the point.
const LONG_BITS: u32 = 24;
/// Their sum, shifted by this, is their mean as a probability.
const MEAN_SHIFT: u32 = LONG_BITS + 1 - PROBABILITY_BITS;
const FIRST_END_CHANCE: i32 = (1 << LONG_BITS) / 32;
/// Just short of certainty, so that the run can always go on.
const MAX_END_CHANCE: i32 = (1 << LONG_BITS) - (1 << MEAN_SHIFT);
/// Each decision moves them by their distance from it, shifted by these.
const BY_LENGTH_SHIFT: u32 = 9;
const BY_BYTE_SHIFT: u32 = 7;

pub(super) struct RunModel {
    by_byte_and_run: [Counters; 256 * SHORT_RUNS],
    by_history: [Counters; 256 * SHORT_RUNS * RANKS],
    by_frequency: [Counters; (NEAR + 1) * FAR_LEVELS * SHORT_RUNS],
    by_byte: [Counters; 256],
    weights_by_run: [Weights; LONG_RUN],
    weights_by_byte: [Weights; 256],
    long_by_length: [[i32; FAR_LEVELS]; MAX_MAGNITUDE as usize + 1],
    long_by_byte: [i32; 256],
    /// The last eight answers that followed each byte.
    histories: [u8; 256],
    /// The last `FAR` bytes, as a ring.
    window: [u8; FAR],
    near_counts: [u8; 256],
    far_counts: [u8; 256],
}

impl RunModel {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self {
            by_byte_and_run: [Counters::EVEN; _],
            by_history: [Counters::EVEN; _],
            by_frequency: [Counters::EVEN; _],
            by_byte: [Counters::EVEN; _],
            weights_by_run: [Lanes([FIRST_WEIGHT; 8]); _],
            weights_by_byte: [Lanes([0; 8]); _],
            long_by_length: [[FIRST_END_CHANCE; _]; _],
            long_by_byte: [FIRST_END_CHANCE; _],
            histories: [0; _],
            // The column is taken to follow a window of zeros.
            window: [0; _],
            near_counts: std::array::from_fn(|byte| if byte == 0 { NEAR as u8 } else { 0 }),
            far_counts: std::array::from_fn(|byte| if byte == 0 { FAR as u8 } else { 0 }),
        })
    }

    /// Codes whether the run continues, and returns that. A decoder ignores `continues`.
    #[inline(always)]
    pub(super) fn code(
        &mut self,
        coder: &mut impl BitCoder,
        continues: bool,
        context: Context,
        rates: Lanes<u16>,
    ) -> bool {
        let answer = if context.run < LONG_RUN {
            self.code_short(coder, continues, context, rates)
        } else {
            self.code_long(coder, continues, context)
        };
        let history = &mut self.histories[context.recent(0)];
        *history = *history << 1 | u8::from(answer);
        answer
    }

    #[inline(always)]
    fn far_level(&self, byte: usize) -> usize {
        usize::from(self.far_counts[byte] / FAR_STEP as u8)
    }

    #[inline(always)]
    fn code_long(&mut self, coder: &mut impl BitCoder, continues: bool, context: Context) -> bool {
        let byte = context.recent(0);
        let magnitude = context.run.ilog2().min(MAX_MAGNITUDE) as usize;
        let far_level = self.far_level(byte);
        let by_length = &mut self.long_by_length[magnitude][far_level];
        let by_byte = &mut self.long_by_byte[byte];
        let end_chance = ((*by_length + *by_byte) >> MEAN_SHIFT) as u32;
        let answer = coder.code(continues, CERTAINTY - 1 - end_chance);
        let target = if answer { 0 } else { MAX_END_CHANCE };
        *by_length += (target - *by_length) >> BY_LENGTH_SHIFT;
        *by_byte += (target - *by_byte) >> BY_BYTE_SHIFT;
        answer
    }

    #[inline(always)]
    fn code_short(
        &mut self,
        coder: &mut impl BitCoder,
        continues: bool,
        context: Context,
        rates: Lanes<u16>,
    ) -> bool {
        let byte = context.recent(0);
        let run = context.short_run();
        let history = usize::from(self.histories[byte]);
        let last_rank = context.ranks % RANKS;
        let frequency = usize::from(self.near_counts[byte]) * FAR_LEVELS + self.far_level(byte);
        let counters = [
            &mut self.by_byte_and_run[byte * SHORT_RUNS + run],
            &mut self.by_history[history * (SHORT_RUNS * RANKS) + run * RANKS + last_rank],
            &mut self.by_frequency[frequency * SHORT_RUNS + run],
            &mut self.by_byte[byte],
        ];
        let weights = [&mut self.weights_by_run[context.run], &mut self.weights_by_byte[byte]];
        mixer::code(coder, continues, counters, weights, rates, LEARNING_RATE)
    }

    /// Counts `byte`, which is at `position`, and forgets the bytes that leave the two windows.
    #[inline(always)]
    pub(super) fn slide_windows(&mut self, position: usize, byte: u8) {
        self.near_counts[usize::from(self.window[(position + FAR - NEAR) % FAR])] -= 1;
        self.far_counts[usize::from(self.window[position % FAR])] -= 1;
        self.window[position % FAR] = byte;
        self.near_counts[usize::from(byte)] += 1;
        self.far_counts[usize::from(byte)] += 1;
    }
}
