//! The rows of removed text, which count as no match.
//!
//! They lie in a few disjoint layers, so that a removal adds a small layer instead of rewriting a large one.

use crate::format::{Mask, ShardImage};
use crate::succinct::{Interval, RowSet, Stored};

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
    pub(super) fn within(&self, Interval { start, end }: Interval) -> u32 {
        self.0.iter().fold(0, |sum, layer| sum.saturating_add(layer.rank(end).saturating_sub(layer.rank(start))))
    }

    /// A bit for each of the 64 rows from `first` on that is masked.
    #[inline]
    pub(super) fn window(&self, first: u32) -> u64 {
        self.0.iter().fold(0, |bits, layer| bits | layer.window(first))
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
    fn rank(&self, row: u32) -> u32 {
        match self {
            Self::Sparse(set) => set.rank(row) as u32,
            Self::Dense { words, ranks } => {
                let word = (row as usize / 64).min(words.len() - 1);
                let whole: u32 = words[word - word % WORDS_A_RANK..word].iter().map(|word| word.count_ones()).sum();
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
                ((u128::from(words[word + 1]) << 64 | u128::from(words[word])) >> (first % 64)) as u64
            }
        }
    }
}
