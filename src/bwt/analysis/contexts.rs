//! The last column, with the length of the context that each row shares with the one above.

use crate::sais;

/// The sentinel's row is left out throughout, so there is a row for each byte of the text.
pub(super) struct Contexts {
    pub(super) last: Vec<u8>,
    /// The LCP array: how many bytes each row starts with in common with the row above.
    pub(super) shared: Vec<u32>,
    /// The number of runs in the last column with its sentinel.
    pub(super) runs: usize,
}

impl Contexts {
    pub(super) fn of(text: &[u8]) -> Self {
        let Some(&final_byte) = text.last() else {
            return Self { last: Vec::new(), shared: Vec::new(), runs: 1 };
        };
        let suffixes = sais::suffix_array(text);
        let shared_by_position = permuted_lcp(text, &suffixes);
        let mut last = vec![final_byte];
        let mut shared = vec![0];
        let mut sentinel_row = 0;
        // The rows on either side of the one left out share no more than each shares with it.
        let mut shared_limit = u32::MAX;
        for position in suffixes.iter().map(|&position| position as usize) {
            if position == 0 {
                sentinel_row = last.len();
                shared_limit = shared_by_position[0];
            } else {
                last.push(text[position - 1]);
                shared.push(shared_by_position[position].min(shared_limit));
                shared_limit = u32::MAX;
            }
        }
        let (above, below) = last.split_at(sentinel_row);
        let runs = above.chunk_by(u8::eq).count() + 1 + below.chunk_by(u8::eq).count();
        Self { last, shared, runs }
    }

    /// The first row of each group that starts with the same `order` bytes.
    pub(super) fn block_starts(&self, order: u32) -> Vec<usize> {
        (0..self.last.len()).filter(|&row| row == 0 || self.shared[row] < order).collect()
    }

    /// The mean, over all bytes, of the order-0 entropy of the byte's block.
    pub(super) fn entropy(&self, order: u32) -> f64 {
        let mut counts = [0u32; 256];
        let mut bits = 0.0;
        let mut end = self.last.len();
        for start in self.block_starts(order).into_iter().rev() {
            let block = &self.last[start..end];
            block.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
            for &byte in block {
                let count = f64::from(std::mem::take(&mut counts[usize::from(byte)]));
                if count > 0.0 {
                    bits += count * (block.len() as f64 / count).log2();
                }
            }
            end = start;
        }
        bits / self.last.len().max(1) as f64
    }
}

/// For each position, how many bytes its suffix shares with the one sorted just before it. Linear,
/// because the next position shares at most one byte less (Kärkkäinen, Manzini and Puglisi, 2009).
fn permuted_lcp(text: &[u8], suffixes: &[u32]) -> Vec<u32> {
    // To save memory, a slot holds the position of that earlier suffix until it gets its answer.
    let mut slots = vec![text.len() as u32; text.len()];
    suffixes.windows(2).for_each(|pair| slots[pair[1] as usize] = pair[0]);
    let mut known = 0;
    for (position, slot) in slots.iter_mut().enumerate() {
        let pairs = text[position + known..].iter().zip(&text[*slot as usize + known..]);
        known += pairs.take_while(|(a, b)| a == b).count();
        *slot = known as u32;
        known = known.saturating_sub(1);
    }
    slots
}
