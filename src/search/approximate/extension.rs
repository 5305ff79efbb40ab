//! How far a query and a text agree from any two places: their longest common extension.
//!
//! Comparing is quickest, unless both repeat themselves so that many long stretches agree. Once
//! that shows, their suffixes are sorted, and each answer takes constant time. IUPAC codes have no
//! order to sort by, so they are always compared, and a query that has them is kept short.

use super::comparison::Comparison;
use crate::sais::suffix_array;

/// Bytes that can be compared in the time that it takes to sort one suffix.
const COMPARISONS_PER_SUFFIX: usize = 1024;
/// Ranks for each entry in the table of minima.
const BLOCK_RANKS: usize = 32;
/// Bytes that are compared at once.
const WORD_BYTES: usize = size_of::<u64>();

pub(super) struct Extensions<'a> {
    query: &'a [u8],
    text: &'a [u8],
    comparison: Comparison,
    /// Bytes that may yet be compared.
    allowance: usize,
    sorted: Option<Box<SortedSuffixes>>,
}

impl<'a> Extensions<'a> {
    /// The comparison has folded both the query and the text.
    pub(super) fn new(query: &'a [u8], text: &'a [u8], comparison: Comparison) -> Self {
        let allowance = (query.len() + text.len()).saturating_mul(COMPARISONS_PER_SUFFIX);
        Self { query, text, comparison, allowance, sorted: None }
    }

    /// Either place may be its string's end.
    #[inline]
    pub(super) fn common(&mut self, in_query: usize, in_text: usize) -> usize {
        let query = &self.query[in_query..];
        let text = &self.text[in_text..];
        if self.comparison.reads_codes() {
            let fits =
                |&(&code, &base): &(&u8, &u8)| self.comparison.spellings(code).contains(base);
            return query.iter().zip(text).take_while(fits).count();
        }
        let Some((query_word, text_word)) = query.first_chunk().zip(text.first_chunk()) else {
            return common_prefix(query, text);
        };
        match common_prefix_of_words(query_word, text_word) {
            WORD_BYTES => self.long_common(in_query, in_text),
            equal => equal,
        }
    }

    fn long_common(&mut self, in_query: usize, in_text: usize) -> usize {
        let query = &self.query[in_query..];
        if self.allowance > 0 {
            let equal = common_prefix(query, &self.text[in_text..]);
            self.allowance = self.allowance.saturating_sub(equal);
            return equal;
        }
        let sort = || Box::new(SortedSuffixes::of(&[self.query, self.text].concat()));
        let sorted = self.sorted.get_or_insert_with(sort);
        sorted.common(in_query, self.query.len() + in_text).min(query.len())
    }
}

/// In little-endian order, the lowest bit that differs lies in the first byte that does.
#[inline]
fn common_prefix_of_words(first: &[u8; WORD_BYTES], second: &[u8; WORD_BYTES]) -> usize {
    let differences = u64::from_le_bytes(*first) ^ u64::from_le_bytes(*second);
    (differences.trailing_zeros() / u8::BITS) as usize
}

fn common_prefix(first: &[u8], second: &[u8]) -> usize {
    let (first_words, _) = first.as_chunks::<WORD_BYTES>();
    let (second_words, _) = second.as_chunks::<WORD_BYTES>();
    let words = first_words.iter().zip(second_words);
    let in_words = WORD_BYTES * words.take_while(|(first, second)| first == second).count();
    let bytes = first[in_words..].iter().zip(&second[in_words..]);
    in_words + bytes.take_while(|(first, second)| first == second).count()
}

/// Two suffixes share as many bytes as the least that any neighbours between them do.
struct SortedSuffixes {
    ranks: Vec<u32>,
    /// For each rank, the bytes that its suffix shares with the one before.
    shared: Vec<u32>,
    /// `minima[level][block]` is the least of `shared` in `1 << level` blocks from that one on.
    minima: Vec<Vec<u32>>,
}

impl SortedSuffixes {
    fn of(text: &[u8]) -> Self {
        let suffixes = suffix_array(text);
        let mut ranks = vec![0u32; text.len()];
        for (&start, rank) in suffixes.iter().zip(0..) {
            ranks[start as usize] = rank;
        }
        // As Kasai and others saw, a suffix shares at most one byte less than the next longer one
        // did.
        let mut shared = vec![0; text.len()];
        let mut known = 0;
        for (start, &rank) in ranks.iter().enumerate() {
            let neighbour = rank.checked_sub(1).map(|rank| suffixes[rank as usize] as usize);
            known = neighbour.map_or(0, |neighbour| {
                known + common_prefix(&text[start + known..], &text[neighbour + known..])
            });
            shared[rank as usize] = known as u32;
            known = known.saturating_sub(1);
        }
        let mut minima: Vec<Vec<u32>> = vec![shared.chunks(BLOCK_RANKS).map(minimum).collect()];
        for level in 0..minima[0].len().ilog2() as usize {
            let halves = minima[level].iter().zip(&minima[level][1 << level..]);
            minima.push(halves.map(|(&first, &second)| first.min(second)).collect());
        }
        Self { ranks, shared, minima }
    }

    /// The bytes that two different suffixes share.
    fn common(&self, first: usize, second: usize) -> usize {
        let start = self.ranks[first].min(self.ranks[second]) as usize + 1;
        let end = self.ranks[first].max(self.ranks[second]) as usize + 1;
        let blocks = start.div_ceil(BLOCK_RANKS)..end / BLOCK_RANKS;
        let Some(level) = blocks.len().checked_ilog2() else {
            return minimum(&self.shared[start..end]) as usize;
        };
        let before_blocks = minimum(&self.shared[start..blocks.start * BLOCK_RANKS]);
        let after_blocks = minimum(&self.shared[blocks.end * BLOCK_RANKS..end]);
        // Two spans of this level cover the blocks.
        let minima = &self.minima[level as usize];
        let in_blocks = minima[blocks.start].min(minima[blocks.end - (1 << level)]);
        before_blocks.min(in_blocks).min(after_blocks) as usize
    }
}

fn minimum(values: &[u32]) -> u32 {
    values.iter().copied().fold(u32::MAX, u32::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_text;

    #[test]
    fn compared_and_sorted_extensions_agree_with_a_naive_count() {
        for seed in 0..60 {
            let mut dice = fastrand::Rng::with_seed(seed);
            let both = random_text(&mut dice, 3000);
            let (query, text) = both.split_at(dice.usize(..=both.len()));
            for allowance in [0, usize::MAX] {
                let mut extensions = Extensions::new(query, text, Comparison::Exact);
                extensions.allowance = allowance;
                for _ in 0..500 {
                    let in_query = dice.usize(..=query.len());
                    let in_text = dice.usize(..=text.len());
                    let pairs = query[in_query..].iter().zip(&text[in_text..]);
                    let expected = pairs.take_while(|(a, b)| a == b).count();
                    assert_eq!(extensions.common(in_query, in_text), expected, "seed {seed}");
                }
            }
        }
    }
}
