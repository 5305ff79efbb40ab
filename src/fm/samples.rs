//! The sampled suffix array and its inverse: the only places where rows and positions meet.
//!
//! The row of every position that is a multiple of the *sample rate* is a *sampled row*, and its
//! position is stored. A walk from any other row reaches one within that many steps. The other way
//! round, an *inverse sample* is the row of a multiple of the *inverse rate*. For `banana`, with
//! both rates 2:
//!
//! ```text
//! sampled rows      4  5  6
//! samples           0  2  1      their positions 0, 4 and 2, each divided by the rate
//! inverse samples   4  6  5      the rows of the positions 0, 2 and 4
//! ```
//!
//! A sample takes about 40 bits, its row included, and an inverse sample 28.

use rayon::prelude::*;

use super::{FmArrays, Parameters, Row, TextPos};
use crate::bits::{DenseSetWriter, Density, Packed, RankSet, RankSetWriter, SparseSet};
use crate::ordinal::Length;

/// The distances between samples, in positions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rates {
    pub(crate) sample: u32,
    pub(crate) inverse: u32,
}

pub(super) struct Samples {
    pub(super) rows: RankSet,
    samples: Packed,
    inverse_samples: Packed,
    pub(super) rate: Length,
    pub(super) inverse_rate: Length,
}

impl Samples {
    pub(super) fn open(parameters: &Parameters, arrays: &FmArrays) -> Option<Self> {
        let Parameters { sample_density, width, .. } = *parameters;
        let (count, inverse_count) = counts(parameters);
        let rows = parameters.rows();
        Some(Self {
            rows: RankSet::open(&arrays.sampled_rows, count, rows, sample_density, width)?,
            samples: Packed::open(&arrays.samples, count as usize, count)?,
            inverse_samples: Packed::open(&arrays.inverse_samples, inverse_count as usize, rows)?,
            rate: parameters.rates.sample.into(),
            inverse_rate: parameters.rates.inverse.into(),
        })
    }

    /// Fills in the three arrays. `known` gives, by row, at least the positions to be sampled.
    pub(super) fn encode(
        parameters: &Parameters,
        known: impl Iterator<Item = (Row, TextPos)> + Clone + Send,
        arrays: &mut FmArrays,
    ) {
        let (count, inverse_count) = counts(parameters);
        let rows = parameters.rows();
        // The rows of the multiples of a rate, each with the number of its multiple.
        let multiples_of = |rate: u32| {
            let rate = Length::from(rate);
            let kept = known.clone().filter(move |(_, position)| position.0 % rate == 0);
            kept.map(move |(row, position)| (row.0, position.0 / rate))
        };

        let sampled_rows = multiples_of(parameters.rates.sample).map(|(row, _)| row);
        let samples = multiples_of(parameters.rates.sample).map(|(_, number)| number);
        let inverse = multiples_of(parameters.rates.inverse);
        let inverse = inverse.map(|(row, number)| (number as usize, row));
        let encode_rows = || match parameters.sample_density {
            Density::Sparse => SparseSet::encode(count as usize, rows, sampled_rows),
            Density::Dense => {
                let mut writer = DenseSetWriter::new(rows, parameters.width);
                sampled_rows.for_each(|row| writer.insert(row));
                writer.finish().0
            }
        };
        let encode_samples = || Packed::encode(count as usize, count, samples.enumerate());
        let encode_inverse = || Packed::encode(inverse_count as usize, rows, inverse);
        (arrays.samples, (arrays.sampled_rows, arrays.inverse_samples)) =
            rayon::join(encode_samples, || rayon::join(encode_rows, encode_inverse));
    }

    /// As `encode`, given the row of any position that is to be sampled. `None` if two are equal.
    pub(super) fn encode_by_position(
        parameters: &Parameters,
        row_of: impl Fn(TextPos) -> Row + Sync,
        arrays: &mut FmArrays,
    ) -> Option<()> {
        /// Samples whose ranks are looked up together, on all threads.
        const ROUND: usize = 1 << 16;
        let Parameters { rates, sample_density, width, .. } = *parameters;
        let (count, inverse_count) = counts(parameters);
        let rows = parameters.rows();
        let row_at = |number: usize, rate: u32| row_of(TextPos(number as u64 * u64::from(rate))).0;

        let mut writer = RankSetWriter::new(count, rows, sample_density, width);
        (0..count as usize).for_each(|number| writer.insert(row_at(number, rates.sample)));
        arrays.sampled_rows = writer.finish()?;
        let sampled = RankSet::open(&arrays.sampled_rows, count, rows, sample_density, width)?;
        let samples = (0..count as usize).step_by(ROUND).flat_map(|first| {
            let numbers = (first..(count as usize).min(first + ROUND)).into_par_iter();
            let rank_of = |number: usize| sampled.rank(row_at(number, rates.sample)) as usize;
            numbers.map(|number| (rank_of(number), number as u64)).collect::<Vec<_>>()
        });
        arrays.samples = Packed::encode(count as usize, count, samples);
        let inverse = (0..inverse_count as usize).map(|number| row_at(number, rates.inverse));
        arrays.inverse_samples = Packed::encode(inverse_count as usize, rows, inverse.enumerate());
        Some(())
    }

    /// The position of the sampled row that has `rank` of them before it.
    #[inline]
    pub(super) fn position(&self, rank: Length) -> TextPos {
        TextPos(self.samples.get(rank as usize) * self.rate)
    }

    #[inline]
    pub(super) fn prefetch_position(&self, rank: Length) {
        self.samples.prefetch(rank as usize);
    }

    /// The row of position `number * inverse_rate`, or of the text's end if that comes first.
    #[inline]
    pub(super) fn inverse(&self, number: Length) -> Row {
        // Past the samples this is zero, which is the row of the empty suffix.
        Row(self.inverse_samples.get(number as usize))
    }
}

/// How many samples there are, and how many inverse ones.
fn counts(parameters: &Parameters) -> (Length, Length) {
    let count_at = |rate: u32| parameters.text_length.div_ceil(rate.into());
    (count_at(parameters.rates.sample), count_at(parameters.rates.inverse))
}
