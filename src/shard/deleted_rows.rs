//! The rows of removed text, which count as no match.
//!
//! They lie in a few disjoint *layers*, each a set with rank. A count is then still an interval's
//! length, less two ranks for each layer. A removal adds a small layer, and seldom has to rewrite
//! a large one.

use crate::bits::{Density, RankSet};
use crate::fm::{Interval, Row};
use crate::format::{DeletedLayer, ShardImage};
use crate::ordinal::Length;
use crate::simd::Kernel;

/// The longest interval that [`RankSet::screen`] takes.
const MAX_SCREENED: Length = 64;

pub(super) struct DeletedRows {
    pub(super) layers: Vec<RankSet>,
    kernel: Kernel,
}

impl DeletedRows {
    pub(super) fn open(image: &ShardImage, kernel: Kernel) -> Option<Self> {
        let parameters = &image.summary.fm;
        let mut sizes = image.deleted.iter().map(|layer| layer.rows);
        if sizes.try_fold(0, Length::checked_add)? != image.summary.deleted_rows {
            return None;
        }
        let open = |layer: &DeletedLayer| {
            let density = Density::smaller(layer.rows, parameters.rows());
            RankSet::open(&layer.bytes, layer.rows, parameters.rows(), density, parameters.width)
        };
        Some(Self { layers: image.deleted.iter().map(open).collect::<Option<_>>()?, kernel })
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.layers.is_empty()
    }

    #[inline]
    pub(super) fn within(&self, interval: Interval) -> Length {
        self.layers.iter().fold(0, |sum, layer| sum.saturating_add(within(layer, interval)))
    }

    /// Takes the deleted rows of each interval off its count. Here the cache misses overlap.
    pub(super) fn subtract(&self, intervals: &[Interval], counts: &mut [u64]) {
        if self.is_empty() {
            return;
        }
        let occurring = (0..intervals.len()).filter(|&number| !intervals[number].is_empty());
        let (short, long): (Vec<usize>, Vec<usize>) =
            occurring.partition(|&number| intervals[number].len() <= MAX_SCREENED);
        let starts: Vec<u64> = short.iter().map(|&number| intervals[number].start.0).collect();
        let span = |query: usize| intervals[short[query]].len() as u32;
        let mut flagged = Vec::new();
        for layer in &self.layers {
            layer.screen(self.kernel, &starts, span, &mut flagged);
            for number in flagged.drain(..).map(|query| short[query]).chain(long.iter().copied()) {
                counts[number] = counts[number].saturating_sub(within(layer, intervals[number]));
            }
        }
    }

    /// A bit for each of the 64 rows from `first` on that is deleted.
    #[inline]
    pub(super) fn window(&self, first: Row) -> u64 {
        self.layers.iter().fold(0, |bits, layer| bits | layer.window(first.0))
    }
}

#[inline]
fn within(layer: &RankSet, interval: Interval) -> Length {
    layer.rank(interval.end.0).saturating_sub(layer.rank(interval.start.0))
}
