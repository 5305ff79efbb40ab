//! The cheapest partition of the last column into context blocks.
//!
//! An *LCP interval* is all the rows that start with some string, whose length is its *depth*. The
//! intervals nest as the nodes of the suffix tree do. From the leaves up, each is coded either as
//! one block or as the best partitions of its children, whichever costs less.

use super::contexts::Contexts;
use crate::bwt::coders::context_blocks;
use crate::sais::histogram;

/// An interval whose end has not been reached. Its blocks and counts are the tails of two shared
/// stacks.
#[derive(Clone, Copy)]
struct Interval {
    depth: u32,
    first_block: u32,
    first_count: u32,
    /// The cost of the best partitions of its children so far.
    bits: f64,
}

/// The first row of each block.
pub(super) fn optimal(contexts: &Contexts) -> Vec<usize> {
    let alphabet = histogram(&contexts.last).iter().filter(|&&count| count > 0).count();
    let leaf_bits = context_blocks::cost([1].into_iter(), alphabet.max(1));
    let mut open: Vec<Interval> = Vec::new();
    let mut starts = Vec::new();
    let mut counts = Vec::new();
    let mut totals = [0; 256];
    for (row, &byte) in contexts.last.iter().enumerate() {
        let first_block = starts.len() as u32;
        let first_count = counts.len() as u32;
        let mut child = Interval { depth: 0, first_block, first_count, bits: leaf_bits };
        starts.push(row);
        counts.push((byte, 1));
        // After the last row this is `None`, which closes every interval.
        let next_depth = contexts.shared.get(row + 1).copied();
        while let Some(mut parent) = open.pop_if(|parent| Some(parent.depth) > next_depth) {
            let own_start = parent.first_count as usize;
            merge_counts(&mut counts, own_start, &mut totals);
            let own_counts = counts[own_start..].iter().map(|&(_, count)| count as usize);
            let whole = context_blocks::cost(own_counts, alphabet);
            parent.bits += child.bits;
            if whole <= parent.bits {
                parent.bits = whole;
                starts.truncate(parent.first_block as usize + 1);
            }
            child = parent;
        }
        match (open.last_mut(), next_depth) {
            (Some(parent), Some(depth)) if parent.depth == depth => parent.bits += child.bits,
            (_, Some(depth)) => open.push(Interval { depth, ..child }),
            (_, None) => {}
        }
    }
    starts
}

/// Leaves one entry for each byte in `counts[first..]`. `totals` is all zeros before and after.
fn merge_counts(counts: &mut Vec<(u8, u32)>, first: usize, totals: &mut [u32; 256]) {
    counts[first..].iter().for_each(|&(byte, count)| totals[usize::from(byte)] += count);
    let mut end = first;
    for index in first..counts.len() {
        let byte = counts[index].0;
        counts[end] = (byte, std::mem::take(&mut totals[usize::from(byte)]));
        end += usize::from(counts[end].1 > 0);
    }
    counts.truncate(end);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::bwt::testing::seeded;

    fn block_bits(block: &[u8], alphabet: usize) -> f64 {
        let counts = histogram(block).into_iter().filter(|&count| count > 0);
        context_blocks::cost(counts.map(|count| count as usize), alphabet)
    }

    /// `rows` are the sorted (context, byte before it) pairs that agree on `depth` bytes.
    fn least_bits(rows: &[(&[u8], u8)], depth: usize, alphabet: usize) -> f64 {
        let whole = block_bits(&rows.iter().map(|row| row.1).collect::<Vec<_>>(), alphabet);
        if rows.len() == 1 {
            return whole;
        }
        let children = rows.chunk_by(|a, b| a.0.get(depth) == b.0.get(depth));
        whole.min(children.map(|child| least_bits(child, depth + 1, alphabet)).sum())
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn no_partition_is_cheaper(words in prop::collection::vec(0usize..4, 1..80)) {
            let spell = |&word: &usize| ["abc", "ba", "dab", "c"][word].bytes();
            let text: Vec<u8> = words.iter().flat_map(spell).collect();
            let row = |start: usize| (&text[start..], text[start - 1]);
            let mut rows: Vec<_> = (1..=text.len()).map(row).collect();
            rows.sort();
            let alphabet = histogram(&text).iter().filter(|&&count| count > 0).count();
            let contexts = Contexts::of(&text);
            let bounds = [optimal(&contexts), vec![text.len()]].concat();
            let blocks = bounds.windows(2).map(|pair| &contexts.last[pair[0]..pair[1]]);
            let bits: f64 = blocks.map(|block| block_bits(block, alphabet)).sum();
            prop_assert!((bits - least_bits(&rows, 0, alphabet)).abs() < 1e-6);
        }
    }
}
