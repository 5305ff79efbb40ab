//! One shard: a complete FM-index of less than 2 GiB of text, read in place.
//!
//! Its text is its *pieces* with a separator between each two. A piece is a document, or the
//! stretch of one that lies in this shard. A *position* counts within that text, and a *row* among
//! its sorted suffixes. Both have 32 bits; a document's offsets have 64.

mod extract;
mod locate;
mod longest;
mod mapping;
mod masking;
mod masks;
mod newlines;
mod pieces;
mod probe;
mod search;
mod seen_ends;
mod suffix_table;

pub(crate) use self::extract::Stretch;
pub(crate) use self::longest::Longest;
pub(crate) use self::mapping::LastToFirst;
use self::masks::Masks;
pub(crate) use self::newlines::Newlines;
pub(crate) use self::pieces::{PieceTable, Pieces};
pub(crate) use self::probe::Probe;
pub(crate) use self::suffix_table::SuffixTable;
use self::suffix_table::SuffixTables;
use crate::bits::{Packed, RowSet};
use crate::fm::Interval;
use crate::format::{Part, ShardImage, ShardSummary};
use crate::sais::MAX_TEXT_BYTES;
use crate::simd::Kernel;

/// It bounds the steps of a walk, and the working space of an extraction.
pub(crate) const MAX_SAMPLE_RATE: u32 = 4096;
/// Sample rates for each inverse sample.
pub(crate) const INVERSE_SPACING: u32 = 2;

pub(crate) struct Shard {
    image: ShardImage,
    kernel: Kernel,
    pub(crate) mapping: LastToFirst,
    tables: SuffixTables,
    /// The rows of the positions that are multiples of the sample rate.
    marks: RowSet,
    /// Position over sample rate, for each mark.
    samples: Packed,
    /// The row of each position that is a multiple of the inverse rate.
    inverse_samples: Packed,
    newlines: Newlines,
    pub(crate) pieces: Pieces,
    masked: Masks,
}

impl Shard {
    /// `None` if the parts do not fit the summary. Reads none of them.
    pub(crate) fn open(image: ShardImage, kernel: Kernel) -> Option<Self> {
        let summary = &image.summary;
        let sound = summary.text_length as usize <= MAX_TEXT_BYTES
            && (1..=summary.text_length + 1).contains(&summary.pieces)
            && summary.masked_rows <= summary.text_length + 1 - summary.pieces
            && (1..=MAX_SAMPLE_RATE).contains(&summary.sample_rate)
            && (1..=MAX_SAMPLE_RATE * INVERSE_SPACING).contains(&summary.inverse_rate);
        if !sound {
            return None;
        }
        let rows = summary.text_length + 1;
        let samples = summary.text_length.div_ceil(summary.sample_rate);
        let inverse_samples = summary.text_length.div_ceil(summary.inverse_rate) as usize;
        Some(Self {
            mapping: LastToFirst::open(&image, kernel)?,
            tables: SuffixTables::open(&image)?,
            marks: RowSet::open(&image[Part::Marks], samples as usize, rows)?,
            samples: Packed::open(&image[Part::Samples], samples as usize, samples)?,
            inverse_samples: Packed::open(&image[Part::InverseSamples], inverse_samples, rows)?,
            newlines: Newlines::open(&image)?,
            pieces: Pieces::open(&image)?,
            masked: Masks::open(&image)?,
            image,
            kernel,
        })
    }

    pub(crate) fn image(&self) -> &ShardImage {
        &self.image
    }

    pub(crate) fn summary(&self) -> &ShardSummary {
        &self.image.summary
    }

    /// Bytes of documents that have not been removed.
    pub(crate) fn text_bytes(&self) -> u32 {
        let summary = self.summary();
        summary.text_length + 1 - summary.pieces - summary.masked_rows
    }

    /// The rows of `interval` that are not masked.
    #[inline]
    pub(crate) fn count(&self, interval: Interval) -> u32 {
        if self.masked.is_empty() || interval.is_empty() {
            return interval.len();
        }
        interval.len().saturating_sub(self.masked.within(interval))
    }

    /// Adds the `count` of each interval to its own of `counts`.
    pub(crate) fn add_counts(&self, intervals: &[Interval], counts: &mut [u64]) {
        counts
            .iter_mut()
            .zip(intervals)
            .for_each(|(count, interval)| *count += u64::from(interval.len()));
        self.masked.subtract(self.kernel, intervals, counts);
    }

    /// The shortest start of `interval` that has `wanted` unmasked rows, or all of it.
    pub(crate) fn take(&self, interval: Interval, wanted: u32) -> Interval {
        let ending = |length: u32| Interval { end: interval.start + length, ..interval };
        let mut least = wanted.min(interval.len());
        let mut most = if self.masked.is_empty() { least } else { interval.len() };
        while least < most {
            let middle = least.midpoint(most);
            if self.count(ending(middle)) < wanted { least = middle + 1 } else { most = middle }
        }
        ending(least)
    }
}
