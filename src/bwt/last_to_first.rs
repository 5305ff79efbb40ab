//! The LF mapping, and the walks along it that undo the transform.
//!
//! Equal bytes are in the same order in the last column as in the first. So the k-th `a` of the
//! last column maps to the k-th row that starts with `a`:
//!
//! ```text
//! row    0 1 2 3 4 5 6
//! first  $ a a a b n n
//! last   a n n b $ a a
//! LF     1 5 6 4 0 2 3
//! ```

use crate::memory::{HugeVec, prefetch};
use crate::sais::histogram;

/// The sampled first column has about `1 << COARSE_BITS` entries, so that it stays in cache.
const COARSE_BITS: u32 = 12;
const CACHE_LINE: usize = 64;

/// Takes a row to the row of the rotation that starts one byte earlier. 4 bytes a row, one cache
/// miss a step.
pub(super) struct LastToFirst {
    next_row: HugeVec<u32>,
    /// The row after the last one that starts with each byte.
    bucket_ends: [u32; 256],
    /// The first column at every `1 << coarse_shift` rows. Reading a byte from here, not from the
    /// last column, saves a second cache miss in each step.
    coarse_first: Vec<u8>,
    coarse_shift: u32,
}

impl LastToFirst {
    /// `last` lacks its sentinel. If there is one, it belongs at `sentinel_row`, which is at most
    /// `last.len()`.
    pub(super) fn new(last: &[u8], sentinel_row: Option<usize>) -> Self {
        let mut rows = u32::from(sentinel_row.is_some());
        let mut cursors = histogram(last).map(|count| {
            rows += count;
            rows - count
        });
        let mut next_row = HugeVec::zeroed(rows as usize);
        let mut fill = |slots: &mut [u32], bytes: &[u8]| {
            for (slot, &byte) in slots.iter_mut().zip(bytes) {
                *slot = cursors[usize::from(byte)];
                cursors[usize::from(byte)] += 1;
            }
        };
        // The sentinel's own slot stays 0, the row that starts with it.
        fill(&mut next_row, &last[..sentinel_row.unwrap_or(last.len())]);
        if let Some(row) = sentinel_row {
            fill(&mut next_row[row + 1..], &last[row..]);
        }
        let bucket_ends = cursors;
        let coarse_shift = rows.max(1).ilog2().saturating_sub(COARSE_BITS);
        let first_byte = |row| bucket_ends.partition_point(|&end| end <= row) as u8;
        let coarse_first = (0..rows).step_by(1 << coarse_shift).map(first_byte).collect();
        Self { next_row, bucket_ends, coarse_first, coarse_shift }
    }

    /// Moves `row` one byte to the left in the text, and gives that byte. The sentinel reads as 0.
    #[inline(always)]
    pub(super) fn step(&self, row: &mut u32) -> u8 {
        *row = self.next_row[*row as usize];
        prefetch(self.next_row.as_ptr().wrapping_add(*row as usize));
        let mut byte = self.coarse_first[(*row >> self.coarse_shift) as usize];
        while self.bucket_ends[usize::from(byte)] <= *row {
            byte += 1;
        }
        byte
    }

    /// The bytes on the cycle through `start`, in the text's order.
    pub(super) fn cycle(&self, start: usize) -> Vec<u8> {
        let mut row = start as u32;
        let mut bytes = vec![self.step(&mut row)];
        while row as usize != start {
            bytes.push(self.step(&mut row));
        }
        bytes.reverse();
        bytes
    }
}

/// One walk along LF, which restores a stretch of the text from its end.
struct Walk<'a> {
    row: u32,
    unfilled: &'a mut [u8],
    /// The walks write far apart, often to one cache set, so each gathers a whole line first.
    line: [u8; CACHE_LINE],
}

/// Undoes `sais::transform`, with one walk for each of `rows`, all interleaved so that their
/// cache misses overlap. Any `last` and any rows up to `last.len()` give some text of the same
/// length.
pub(super) fn invert_interleaved(last: Vec<u8>, rows: &[u32], stride: usize) -> Vec<u8> {
    let mapping = LastToFirst::new(&last, Some(rows[0] as usize));
    // The mapping has all that the walks need, so the column's memory can take the text.
    let mut text = last;
    // A walk starts from the suffix after its stretch. For the last, that is the sentinel's.
    let start_rows = rows[1..].iter().chain(&[0]);
    let mut walks: Vec<Walk> = start_rows
        .zip(text.chunks_mut(stride))
        .map(|(&row, unfilled)| Walk { row, unfilled, line: [0; CACHE_LINE] })
        .collect();
    while let Some(shortest) = walks.iter().map(|walk| walk.unfilled.len()).min() {
        let steps = shortest.min(CACHE_LINE);
        for offset in (0..steps).rev() {
            for walk in &mut walks {
                walk.line[offset] = mapping.step(&mut walk.row);
            }
        }
        walks.retain_mut(|walk| {
            let remaining = walk.unfilled.len() - steps;
            let (rest, filled) = std::mem::take(&mut walk.unfilled).split_at_mut(remaining);
            filled.copy_from_slice(&walk.line[..steps]);
            walk.unfilled = rest;
            remaining > 0
        });
    }
    text
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::bwt::testing::{seeded, texts};

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn interleaved_walks_restore_the_text(text in texts(), stride in 1usize..300) {
            let transform = crate::sais::transform(&text, stride);
            prop_assert_eq!(invert_interleaved(transform.last, &transform.rows, stride), text);
        }
    }
}
