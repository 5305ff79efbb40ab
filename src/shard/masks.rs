//! The rows of removed text, which count as no match.
//!
//! They lie in a few disjoint layers, so that a removal adds a small layer instead of rewriting a
//! large one.

use rayon::prelude::*;

use crate::bits::{RowSet, Stored};
use crate::fm::Interval;
use crate::format::{Mask, ShardImage};
use crate::simd::Kernel;

/// Words of a bitmap for each stored rank: one cache line.
const WORDS_A_RANK: usize = 8;

pub(crate) struct Masks(Vec<Layer>);

enum Layer {
    Sparse(RowSet),
    Dense { words: Stored<u64>, ranks: Stored<u32> },
}

/// From here on a bitmap is the smaller form.
fn is_dense(members: u32, rows: u32) -> bool {
    members > rows / 16
}

/// With room for a window that starts at the last row.
fn bitmap_words(rows: u32) -> usize {
    rows as usize / 64 + 2
}

impl Masks {
    pub(super) fn open(image: &ShardImage) -> Option<Self> {
        let rows = image.summary.text_length + 1;
        let total: u64 = image.masks.iter().map(|mask| u64::from(mask.rows)).sum();
        (total == u64::from(image.summary.masked_rows)).then_some(())?;
        image.masks.iter().map(|mask| Layer::open(mask, rows)).collect::<Option<_>>().map(Self)
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub(super) fn within(&self, interval: Interval) -> u32 {
        self.0.iter().fold(0, |sum, layer| sum.saturating_add(layer.within(interval)))
    }

    /// Takes the masked rows of each interval off its count. Their cache misses overlap, as those
    /// of `within` do not.
    pub(super) fn subtract(&self, kernel: Kernel, intervals: &[Interval], counts: &mut [u64]) {
        if self.is_empty() {
            return;
        }
        let (short, long): (Vec<usize>, Vec<usize>) = (0..intervals.len())
            .filter(|&at| !intervals[at].is_empty())
            .partition(|&at| intervals[at].len() <= 64);
        let (starts, mut flagged) =
            (Vec::from_iter(short.iter().map(|&at| intervals[at].start)), Vec::new());
        for layer in &self.0 {
            match layer {
                Layer::Sparse(set) => {
                    set.screen(kernel, &starts, |at| intervals[short[at]].len(), &mut flagged)
                }
                Layer::Dense { .. } => flagged.extend(0..short.len()),
            }
            for at in flagged.drain(..).map(|at| short[at]).chain(long.iter().copied()) {
                counts[at] = counts[at].saturating_sub(layer.within(intervals[at]).into());
            }
        }
    }

    /// A bit for each of the 64 rows from `first` on that is masked.
    #[inline]
    pub(super) fn window(&self, first: u32) -> u64 {
        self.0.iter().fold(0, |bits, layer| bits | layer.window(first))
    }

    /// Gives `collector` the rows of the layers from `first` on.
    pub(super) fn collect_from(&self, first: usize, collector: &mut RowCollector) {
        for layer in &self.0[first..] {
            match (layer, &mut collector.form) {
                (Layer::Sparse(set), _) => {
                    set.iter().take(set.len()).for_each(|row| collector.push(row))
                }
                (Layer::Dense { words, .. }, Form::Bitmap(bitmap)) => {
                    bitmap.iter_mut().zip(words.iter()).for_each(|(own, word)| *own |= word);
                }
                (Layer::Dense { .. }, Form::List(_)) => {
                    unreachable!("a superset of a dense layer is dense")
                }
            }
        }
    }
}

impl Layer {
    fn open(mask: &Mask, rows: u32) -> Option<Self> {
        if !is_dense(mask.rows, rows) {
            return RowSet::open(&mask.bytes, mask.rows as usize, rows).map(Self::Sparse);
        }
        let mut rest = mask.bytes.clone();
        let words: Stored<u64> = rest.take(8 * bitmap_words(rows))?.cast()?;
        let ranks = rest.take(4 * words.len().div_ceil(WORDS_A_RANK))?.cast()?;
        Some(Self::Dense { words, ranks })
    }

    #[inline]
    fn within(&self, Interval { start, end }: Interval) -> u32 {
        self.rank(end).saturating_sub(self.rank(start))
    }

    #[inline]
    fn rank(&self, row: u32) -> u32 {
        match self {
            Self::Sparse(set) => set.rank(row) as u32,
            Self::Dense { words, ranks } => {
                let word = (row as usize / 64).min(words.len() - 1);
                let whole: u32 = words[word - word % WORDS_A_RANK..word]
                    .iter()
                    .map(|word| word.count_ones())
                    .sum();
                ranks[word / WORDS_A_RANK]
                    .saturating_add(whole + (words[word] & !(u64::MAX << (row % 64))).count_ones())
            }
        }
    }

    #[inline]
    fn window(&self, first: u32) -> u64 {
        match self {
            Self::Sparse(set) => set.window(first).1,
            Self::Dense { words, .. } => {
                let word = (first as usize / 64).min(words.len() - 2);
                ((u128::from(words[word + 1]) << 64 | u128::from(words[word])) >> (first % 64))
                    as u64
            }
        }
    }
}

/// Takes a known number of rows in any order, and encodes them as a layer.
pub(super) struct RowCollector {
    members: u32,
    rows: u32,
    form: Form,
}

enum Form {
    List(Vec<u32>),
    Bitmap(Vec<u64>),
}

impl RowCollector {
    /// `None` if a shard of so many rows cannot have so many members.
    pub(super) fn new(members: u64, rows: u32) -> Option<Self> {
        let members = u32::try_from(members).ok().filter(|&members| members < rows)?;
        let form = match is_dense(members, rows) {
            // With room for the ranks.
            true => Form::Bitmap(vec![
                0;
                bitmap_words(rows)
                    + bitmap_words(rows).div_ceil(2 * WORDS_A_RANK)
            ]),
            false => Form::List(Vec::with_capacity(members as usize)),
        };
        Some(Self { members, rows, form })
    }

    #[inline]
    pub(super) fn push(&mut self, row: u32) {
        match &mut self.form {
            _ if row >= self.rows => {}
            Form::List(list) => list.push(row),
            Form::Bitmap(words) => words[row as usize / 64] |= 1 << (row % 64),
        }
    }

    /// `None` unless the rows were distinct and within the shard.
    pub(super) fn finish(self) -> Option<Mask> {
        let (found, bytes) = match self.form {
            Form::List(mut list) => {
                list.par_sort_unstable();
                list.dedup();
                (list.len() as u32, RowSet::encode(list.len(), self.rows, list))
            }
            Form::Bitmap(mut all) => {
                let ((words, ranks), mut found) = (all.split_at_mut(bitmap_words(self.rows)), 0);
                for (words, rank) in
                    words.chunks(WORDS_A_RANK).zip(bytemuck::cast_slice_mut::<u64, u32>(ranks))
                {
                    *rank = found;
                    found += words.iter().map(|word| word.count_ones()).sum::<u32>();
                }
                (found, Stored::new(all).bytes())
            }
        };
        (found == self.members).then_some(Mask { rows: found, bytes })
    }
}
