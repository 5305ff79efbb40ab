//! Chooses the size of the blocks, by encoding a sample of the column at each size.
//!
//! A larger block spreads its header over more rows, but a step reads more of it.

use rayon::prelude::*;

use super::encode::{MAX_BLOCK_ROWS, Section};
use super::layout::{HALF_SHIFTS, margin};
use crate::bits::ByteSource;

// These figures were fitted to timings on English, source code, DNA and versions of one project.

/// The sample is this many of the largest blocks, evenly spaced.
const SAMPLE_STRETCHES: usize = 96;
/// What a further read adds to the time of a step.
const READ_COST: f64 = 0.8;
/// Bytes a row that the samples take, whatever the blocks do.
const OTHER_PARTS: f64 = 0.03;
/// Bytes a row that smaller, faster blocks may cost. Large alphabets would pay far more.
const MAX_PRICE: f64 = 0.065;
/// Where size comes first, they may still cost this share.
const MAX_SMALL_PRICE: f64 = 0.01;

/// What the sample says of one block size.
#[derive(Clone, Copy)]
pub(in crate::fm::column) struct Trial {
    pub(in crate::fm::column) half_shift: u32,
    pub(in crate::fm::column) bytes_per_row: f64,
    /// Of a step, where one that reads a single chunk takes 1.
    time: f64,
}

/// From the smallest blocks to the largest.
pub(in crate::fm::column) struct Trials(Vec<Trial>);

impl Trials {
    pub(in crate::fm::column) fn of(last: &dyn ByteSource) -> Self {
        let sample = last.sample(SAMPLE_STRETCHES, MAX_BLOCK_ROWS);
        let trial = |half_shift: u32| {
            let section = Section::encode(&sample, &[0; 256], half_shift);
            let margins = 2 * margin(half_shift) * sample.len() / last.length();
            Trial {
                half_shift,
                bytes_per_row: (section.size() + margins) as f64 / sample.len() as f64,
                time: 1.0 + READ_COST * section.further_reads / section.halves() as f64,
            }
        };
        Self(HALF_SHIFTS.into_par_iter().map(trial).collect())
    }

    fn min_size(&self) -> f64 {
        self.0.iter().map(|trial| trial.bytes_per_row).fold(f64::MAX, f64::min)
    }

    /// The one with the least product of the index's size and the root of a step's time.
    pub(in crate::fm::column) fn balanced(&self) -> Trial {
        let max_size = self.min_size() + MAX_PRICE;
        let affordable = self.0.iter().filter(|trial| trial.bytes_per_row <= max_size);
        let cost = |trial: &Trial| (trial.bytes_per_row + OTHER_PARTS) * trial.time.sqrt();
        let best = affordable.min_by(|first, second| cost(first).total_cmp(&cost(second)));
        *best.expect("the smallest is affordable")
    }

    /// The fastest of those that take about the least space.
    pub(in crate::fm::column) fn smallest(&self) -> Trial {
        let max_size = self.min_size() * (1.0 + MAX_SMALL_PRICE);
        *self.0.iter().find(|trial| trial.bytes_per_row <= max_size).expect("the smallest itself")
    }
}
