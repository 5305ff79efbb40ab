//! The LF mapping, and the walks along it that undo the transform.

use super::histogram;
use crate::memory::{HugeVec, prefetch};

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
        let mut bucket_ends = histogram(last).map(|count| {
            rows += count;
            rows - count
        });
        let mut next_row = HugeVec::zeroed(rows as usize);
        let mut fill = |slots: &mut [u32], bytes: &[u8]| {
            for (slot, &byte) in slots.iter_mut().zip(bytes) {
                *slot = bucket_ends[usize::from(byte)];
                bucket_ends[usize::from(byte)] += 1;
            }
        };
        // The sentinel's own slot stays 0, the row that starts with it.
        fill(&mut next_row, &last[..sentinel_row.unwrap_or(last.len())]);
        if let Some(row) = sentinel_row {
            fill(&mut next_row[row + 1..], &last[row..]);
        }
        let coarse_shift = rows.max(1).ilog2().saturating_sub(12);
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

/// Undoes `sais::transform`, with one walk for each of `rows`, all interleaved so that their
/// cache misses overlap. Any `last` and any rows up to `last.len()` give some text of the same
/// length.
pub(super) fn invert_interleaved(last: Vec<u8>, rows: &[u32], stride: usize) -> Vec<u8> {
    // The walks write far apart, often to one cache set, so each gathers a whole line first.
    const LINE: usize = 64;
    let mapping = LastToFirst::new(&last, Some(rows[0] as usize));
    let mut text = last;
    let mut walks: Vec<(u32, &mut [u8], [u8; LINE])> = rows[1..]
        .iter()
        .chain(&[0])
        .zip(text.chunks_mut(stride))
        .map(|(&row, part)| (row, part, [0; LINE]))
        .collect();
    while let Some(shortest) = walks.iter().map(|(_, part, _)| part.len()).min() {
        let steps = shortest.min(LINE);
        for column in (0..steps).rev() {
            for (row, _, line) in &mut walks {
                line[column] = mapping.step(row);
            }
        }
        walks.retain_mut(|(_, part, line)| {
            let unfilled = part.len() - steps;
            let (rest, filled) = std::mem::take(part).split_at_mut(unfilled);
            filled.copy_from_slice(&line[..steps]);
            *part = rest;
            !part.is_empty()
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
