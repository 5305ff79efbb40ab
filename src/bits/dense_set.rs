//! A dense set of integers with rank: a bitmap, and a count for each cache line of it.
//!
//! It takes 1.06 bits for each integer of the universe. Membership costs one cache miss, and rank
//! one more (Jacobson 1989).

use super::{Numbers, Stored, Width, low_bits, set_bits};

/// Words of the bitmap for each stored count: one cache line.
const LINE_WORDS: usize = 8;

#[derive(Clone)]
pub(crate) struct DenseSet {
    words: Stored<u64>,
    /// The members before each line.
    line_ranks: Numbers,
}

/// With room for a window that starts at the last integer.
fn word_count(universe: u64) -> usize {
    universe as usize / 64 + 2
}

impl DenseSet {
    pub(super) fn open(bytes: &Stored<u8>, universe: u64, width: Width) -> Option<Self> {
        let mut rest = bytes.clone();
        let words: Stored<u64> = rest.take(size_of::<u64>() * word_count(universe))?.cast()?;
        let line_ranks = Numbers::take(&mut rest, words.len().div_ceil(LINE_WORDS), width)?;
        Some(Self { words, line_ranks })
    }

    /// The number of members below `value`.
    #[inline(always)]
    pub(super) fn rank(&self, value: u64) -> u64 {
        let word = (value as usize / 64).min(self.words.len() - 1);
        let line = word / LINE_WORDS;
        let words = self.words.slice(line * LINE_WORDS..word + 1).unwrap_or_default();
        let Some((last, earlier)) = words.split_last() else { return 0 };
        let in_earlier: u32 = earlier.iter().map(|word| word.count_ones()).sum();
        let in_line = in_earlier + (last & low_bits(value % 64)).count_ones();
        self.line_ranks.get(line).unwrap_or(0).saturating_add(in_line.into())
    }

    /// A bit for each of the 64 integers from `first` on that is a member.
    #[inline(always)]
    pub(super) fn window(&self, first: u64) -> u64 {
        let word = first as usize / 64;
        let Some(&[low, high]) = self.words.slice(word..word + 2) else { return 0 };
        ((u128::from(high) << 64 | u128::from(low)) >> (first % 64)) as u64
    }

    /// See [`RankSet::screen`](super::RankSet::screen).
    pub(super) fn screen(
        &self,
        firsts: &[u64],
        span: impl Fn(usize) -> u32,
        flagged: &mut Vec<usize>,
    ) {
        /// How many queries ahead a word is fetched.
        const LEAD: usize = 32;
        let fetch = |&first: &u64| self.words.prefetch(first as usize / 64);
        firsts.iter().take(LEAD).for_each(fetch);
        // Every query is written down, and only one with a member is kept: no branch.
        let mut count = flagged.len();
        flagged.resize(count + firsts.len(), 0);
        for (query, &first) in firsts.iter().enumerate() {
            firsts.get(query + LEAD).inspect(|ahead| fetch(ahead));
            flagged[count] = query;
            count += usize::from(self.window(first) & low_bits(span(query).into()) != 0);
        }
        flagged.truncate(count);
        // The caller goes on to ask for their ranks.
        for &query in flagged.iter() {
            self.line_ranks.prefetch(firsts[query] as usize / 64 / LINE_WORDS);
        }
    }

    /// The members, ascending.
    pub(super) fn iter(&self) -> impl Iterator<Item = u64> {
        let words = self.words.whole().iter().zip((0..).step_by(64));
        words.flat_map(|(&word, first)| set_bits(word).map(move |bit| first + bit))
    }
}

/// Takes the members of a dense set in any order.
pub(crate) struct DenseSetWriter {
    /// The bitmap, and then room for the counts.
    words: Vec<u64>,
    universe: u64,
    width: Width,
}

impl DenseSetWriter {
    pub(crate) fn new(universe: u64, width: Width) -> Self {
        let rank_bytes = word_count(universe).div_ceil(LINE_WORDS) * width.bytes();
        let words = vec![0; word_count(universe) + rank_bytes.div_ceil(size_of::<u64>())];
        Self { words, universe, width }
    }

    /// `member` is below the universe.
    #[inline]
    pub(crate) fn insert(&mut self, member: u64) {
        self.words[member as usize / 64] |= 1 << (member % 64);
    }

    /// The set's bytes, and the number of its members.
    pub(crate) fn finish(mut self) -> (Stored<u8>, u64) {
        let (bitmap, room) = self.words.split_at_mut(word_count(self.universe));
        let room: &mut [u8] = bytemuck::cast_slice_mut(room);
        let mut members = 0u64;
        for (line, rank) in bitmap.chunks(LINE_WORDS).zip(room.chunks_mut(self.width.bytes())) {
            rank.copy_from_slice(&members.to_le_bytes()[..rank.len()]);
            members += line.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
        }
        (Stored::new(self.words).bytes(), members)
    }
}
