//! A bit for each position of the text, which several threads may set at once.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::bits::low_bits;

const WORD_BITS: u64 = u64::BITS as u64;

/// A position is *marked* once it is known that no first copy of a window starts there. Either its
/// window is repeated, or the document ends too soon for one. A mark is never taken back, so a
/// thread that misses another's mark only does needless work.
pub(super) struct Marks(Vec<AtomicU64>);

impl Marks {
    pub(super) fn new(positions: u64) -> Self {
        Self((0..positions.div_ceil(WORD_BITS)).map(|_| AtomicU64::new(0)).collect())
    }

    #[inline]
    pub(super) fn contains(&self, position: u64) -> bool {
        self.0[(position / WORD_BITS) as usize].load(Relaxed) >> (position % WORD_BITS) & 1 == 1
    }

    pub(super) fn insert(&self, Range { mut start, end }: Range<u64>) {
        while start < end {
            let bit = start % WORD_BITS;
            self.0[(start / WORD_BITS) as usize].fetch_or(low_bits(end - start) << bit, Relaxed);
            start += WORD_BITS - bit;
        }
    }

    pub(super) fn count(&self) -> u64 {
        self.0.iter().map(|word| u64::from(word.load(Relaxed).count_ones())).sum()
    }

    /// The first marked position of the range, or else its end.
    pub(super) fn first_marked(&self, range: Range<u64>) -> u64 {
        self.first_set(range, |word| word)
    }

    /// The first position of the range that is not marked, or else its end.
    pub(super) fn first_unmarked(&self, range: Range<u64>) -> u64 {
        self.first_set(range, |word| !word)
    }

    fn first_set(&self, Range { mut start, end }: Range<u64>, view: impl Fn(u64) -> u64) -> u64 {
        while start < end {
            let bit = start % WORD_BITS;
            let bits = view(self.0[(start / WORD_BITS) as usize].load(Relaxed)) >> bit;
            if bits != 0 {
                return end.min(start + u64::from(bits.trailing_zeros()));
            }
            start += WORD_BITS - bit;
        }
        end
    }
}
