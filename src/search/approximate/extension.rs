//! How far a query and a text agree from any two places: their longest common extension.
//!
//! Comparing is quickest, unless both repeat themselves so that many long stretches agree. Once
//! that shows, their suffixes are sorted, and each answer takes constant time.

use crate::sais::suffix_array;

/// Bytes that can be compared in the time that it takes to sort one suffix.
const COMPARISONS_A_SUFFIX: usize = 1024;
/// Ranks for each entry in the table of minima.
const BLOCK: usize = 32;

pub(super) struct Extensions<'a> {
    query: &'a [u8],
    text: &'a [u8],
    /// Bytes that may yet be compared.
    allowance: usize,
    sorted: Option<Box<SortedSuffixes>>,
}

impl<'a> Extensions<'a> {
    pub(super) fn new(query: &'a [u8], text: &'a [u8]) -> Self {
        Self {
            query,
            text,
            allowance: (query.len() + text.len()).saturating_mul(COMPARISONS_A_SUFFIX),
            sorted: None,
        }
    }

    /// Either place may be its string's end.
    #[inline]
    pub(super) fn common(&mut self, in_query: usize, in_text: usize) -> usize {
        let (query, text) = (&self.query[in_query..], &self.text[in_text..]);
        match query
            .first_chunk()
            .zip(text.first_chunk())
            .map(|(query, text)| equal_bytes(query, text))
        {
            Some(8) => self.long_common(in_query, in_text),
            Some(equal) => equal,
            None => compare(query, text),
        }
    }

    fn long_common(&mut self, in_query: usize, in_text: usize) -> usize {
        let (query, text) = (&self.query[in_query..], &self.text[in_text..]);
        if self.allowance > 0 {
            let equal = compare(query, text);
            self.allowance = self.allowance.saturating_sub(equal);
            return equal;
        }
        let sorted = self
            .sorted
            .get_or_insert_with(|| SortedSuffixes::of(&[self.query, self.text].concat()).into());
        sorted.common(in_query, self.query.len() + in_text).min(query.len())
    }
}

#[inline]
fn equal_bytes(first: &[u8; 8], second: &[u8; 8]) -> usize {
    (u64::from_le_bytes(*first) ^ u64::from_le_bytes(*second)).trailing_zeros() as usize / 8
}

fn compare(first: &[u8], second: &[u8]) -> usize {
    let words = first.as_chunks::<8>().0.iter().zip(second.as_chunks::<8>().0);
    let equal = 8 * words.take_while(|(first, second)| first == second).count();
    equal
        + first[equal..]
            .iter()
            .zip(&second[equal..])
            .take_while(|(first, second)| first == second)
            .count()
}

struct SortedSuffixes {
    ranks: Vec<u32>,
    /// For each rank, the bytes that its suffix shares with the one before.
    shared: Vec<u32>,
    /// `minima[level][block]` is the least of `shared` in `1 << level` blocks.
    minima: Vec<Vec<u32>>,
}

impl SortedSuffixes {
    fn of(text: &[u8]) -> Self {
        let (suffixes, mut ranks, mut shared) =
            (suffix_array(text), vec![0u32; text.len()], vec![0; text.len()]);
        suffixes.iter().zip(0..).for_each(|(&start, rank)| ranks[start as usize] = rank);
        // As Kasai and others saw, a suffix shares at most one byte less than the next longer one
        // did.
        let mut known = 0;
        for (start, &rank) in ranks.iter().enumerate() {
            let before = rank.checked_sub(1).map(|rank| suffixes[rank as usize] as usize);
            known = before.map_or(0, |before| {
                known + compare(&text[start + known..], &text[before + known..])
            });
            shared[rank as usize] = known as u32;
            known = known.saturating_sub(1);
        }
        let mut minima: Vec<Vec<u32>> = vec![shared.chunks(BLOCK).map(least).collect()];
        for level in 0..minima[0].len().ilog2() as usize {
            let halves = minima[level].iter().zip(&minima[level][1 << level..]);
            minima.push(halves.map(|(&first, &second)| first.min(second)).collect());
        }
        Self { ranks, shared, minima }
    }

    /// Of two different suffixes.
    fn common(&self, first: usize, second: usize) -> usize {
        let (first, second) = (self.ranks[first] as usize, self.ranks[second] as usize);
        let (start, end) = (first.min(second) + 1, first.max(second) + 1);
        let blocks = start.div_ceil(BLOCK)..end / BLOCK;
        let Some(level) = blocks.len().checked_ilog2() else {
            return least(&self.shared[start..end]) as usize;
        };
        let (minima, shared) = (&self.minima[level as usize], &self.shared);
        let edges = least(&shared[start..blocks.start * BLOCK])
            .min(least(&shared[blocks.end * BLOCK..end]));
        edges.min(minima[blocks.start]).min(minima[blocks.end - (1 << level)]) as usize
    }
}

fn least(values: &[u32]) -> u32 {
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
                let mut extensions = Extensions { allowance, ..Extensions::new(query, text) };
                for _ in 0..500 {
                    let (first, second) = (dice.usize(..=query.len()), dice.usize(..=text.len()));
                    let expected = query[first..]
                        .iter()
                        .zip(&text[second..])
                        .take_while(|(a, b)| a == b)
                        .count();
                    assert_eq!(extensions.common(first, second), expected, "seed {seed}");
                }
            }
        }
    }
}
