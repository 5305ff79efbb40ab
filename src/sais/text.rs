//! The three kinds of string that get sorted: bytes, bytes with separators, and the names of a
//! recursion level.

use std::ops::Range;

use super::Bitmap;
use crate::memory::prefetch;

/// The symbol of a separator in a text that uses all 256 byte values.
pub(crate) const SEPARATOR: usize = 256;

pub(crate) trait Text: Copy + Send + Sync {
    fn len(self) -> usize;

    /// # Safety
    /// `position` is less than `len()`.
    unsafe fn symbol(self, position: usize) -> usize;

    fn prefetch(self, position: usize);

    /// Which of the 64 symbols from `start` are less than the next one, and which equal it. The
    /// first is the top bit. The text goes on for at least one symbol after them.
    fn compare_neighbours(self, start: usize) -> (u64, u64);

    fn equal(self, first: usize, second: usize, length: usize) -> bool;
}

/// A text whose symbols are at most `SEPARATOR`.
pub(crate) trait ByteText: Text {
    /// The bytes, with a stand-in for each separator.
    fn bytes(&self) -> &[u8];

    fn has_separator(self, range: Range<usize>) -> bool;

    /// How often each symbol occurs in `range`, which starts and ends as for `Bitmap::for_each_in`.
    fn histogram(self, range: Range<usize>) -> [u32; SEPARATOR + 1];
}

impl<T: Copy + Ord + Into<u32> + Sync> Text for &[T] {
    #[inline(always)]
    fn len(self) -> usize {
        <[T]>::len(self)
    }

    #[inline(always)]
    unsafe fn symbol(self, position: usize) -> usize {
        // SAFETY: the caller keeps `position` within the text.
        unsafe { (*self.get_unchecked(position)).into() as usize }
    }

    #[inline(always)]
    fn prefetch(self, position: usize) {
        prefetch(self.as_ptr().wrapping_add(position));
    }

    #[inline(always)]
    fn compare_neighbours(self, start: usize) -> (u64, u64) {
        let window: &[T; 65] =
            self[start..].first_chunk().expect("the caller leaves a symbol to spare");
        let (mut less, mut equal) = ([0; 64], [0; 64]);
        for index in 0..64 {
            less[index] = u8::from(window[index] < window[index + 1]);
            equal[index] = u8::from(window[index] == window[index + 1]);
        }
        (pack_first_on_top(&less), pack_first_on_top(&equal))
    }

    #[inline(always)]
    fn equal(self, first: usize, second: usize, length: usize) -> bool {
        // Most substrings are three or four symbols long, too short for a call to `memcmp` to pay.
        self[first..][..length]
            .iter()
            .zip(&self[second..][..length])
            .all(|(first, second)| first == second)
    }
}

#[inline(always)]
fn pack_first_on_top(flags: &[u8; 64]) -> u64 {
    let pack =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x8040_2010_0804_0201) >> 56;
    flags.as_chunks().0.iter().fold(0, |bits, eight| bits << 8 | pack(eight))
}

impl ByteText for &[u8] {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self
    }

    #[inline(always)]
    fn has_separator(self, _: Range<usize>) -> bool {
        false
    }

    fn histogram(self, range: Range<usize>) -> [u32; SEPARATOR + 1] {
        let counts = histogram(&self[range]);
        std::array::from_fn(|symbol| counts.get(symbol).copied().unwrap_or(0))
    }
}

/// How often each value occurs in fewer than 2^32 bytes.
pub(crate) fn histogram(bytes: &[u8]) -> [u32; 256] {
    // Four tables, so that a run of one byte is not a chain of dependent increments.
    let mut tables = [[0; 256]; 4];
    let (fours, rest) = bytes.as_chunks::<4>();
    for four in fours {
        tables.iter_mut().zip(four).for_each(|(table, &byte)| table[usize::from(byte)] += 1);
    }
    rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
    std::array::from_fn(|symbol| tables.iter().map(|table| table[symbol]).sum())
}

/// Bytes in which one value, the rarest, stands both for itself and for the separator. Only where
/// it occurs does the bitmap have to be read, so 257 symbols cost about as much as 256.
#[derive(Clone, Copy)]
pub(crate) struct SeparatedText<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) stand_in: u8,
    pub(crate) separators: &'a Bitmap,
}

impl Text for SeparatedText<'_> {
    #[inline(always)]
    fn len(self) -> usize {
        self.bytes.len()
    }

    #[inline(always)]
    unsafe fn symbol(self, position: usize) -> usize {
        // SAFETY: the caller keeps `position` within the text.
        let byte = unsafe { *self.bytes.get_unchecked(position) };
        if byte == self.stand_in && self.separators.get(position) { SEPARATOR } else { byte.into() }
    }

    #[inline(always)]
    fn prefetch(self, position: usize) {
        self.bytes.prefetch(position);
    }

    fn compare_neighbours(self, start: usize) -> (u64, u64) {
        let (less, equal) = self.bytes.compare_neighbours(start);
        let here = self.separators.window(start).reverse_bits();
        let next = self.separators.window(start + 1).reverse_bits();
        (!here & (next | less), here & next | !(here | next) & equal)
    }

    fn equal(self, first: usize, second: usize, length: usize) -> bool {
        let same_separators = |done: usize| {
            let differences =
                self.separators.window(first + done) ^ self.separators.window(second + done);
            differences.trailing_zeros() as usize >= (length - done).min(64)
        };
        self.bytes.equal(first, second, length)
            && (!self.bytes[first..][..length].contains(&self.stand_in)
                || (0..length).step_by(64).all(same_separators))
    }
}

impl ByteText for SeparatedText<'_> {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self.bytes
    }

    #[inline(always)]
    fn has_separator(self, range: Range<usize>) -> bool {
        range.clone().step_by(64).any(|at| {
            (self.separators.window(at).trailing_zeros() as usize) < (range.end - at).min(64)
        })
    }

    fn histogram(self, range: Range<usize>) -> [u32; SEPARATOR + 1] {
        let mut counts = self.bytes.histogram(range.clone());
        self.separators.for_each_in(range, |_| counts[SEPARATOR] += 1);
        counts[usize::from(self.stand_in)] -= counts[SEPARATOR];
        counts
    }
}
