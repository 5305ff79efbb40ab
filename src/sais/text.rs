//! The three kinds of string that get sorted: bytes, bytes with separators, and the names of a
//! recursion level.

use std::ops::Range;

use super::bitmap::Bitmap;
use crate::memory::prefetch;

/// The symbol of a separator in a text that uses all 256 byte values.
pub(crate) const SEPARATOR: usize = 256;

/// The size of a byte text's alphabet: the bytes and the separator.
pub(super) const BYTE_SYMBOLS: usize = SEPARATOR + 1;

/// How each of 64 symbols compares with the next one. The first symbol has the top bit.
#[derive(Clone, Copy)]
pub(crate) struct Comparisons {
    pub(super) less: u64,
    pub(super) equal: u64,
}

/// # Safety
/// All methods describe one string, which does not change. The scans' unchecked writes rely on it.
pub(crate) unsafe trait Text: Copy + Send + Sync {
    fn len(self) -> usize;

    /// # Safety
    /// `position` is less than `len()`.
    unsafe fn symbol(self, position: usize) -> usize;

    /// Any position will do.
    fn prefetch(self, position: usize);

    /// Compares the 64 symbols from `start`. The text goes on for at least one symbol after them.
    fn compare_neighbours(self, start: usize) -> Comparisons;

    /// Whether the `length` symbols from `first` equal those from `second`.
    fn equal(self, first: usize, second: usize, length: usize) -> bool;
}

/// # Safety
/// Every symbol is at most `SEPARATOR`, and these methods describe the same string as `Text` does.
/// If they cannot, `histogram` panics. `sort` counts the whole text before it relies on the others.
pub(crate) unsafe trait ByteText: Text {
    /// The bytes, with the escape byte for each separator.
    fn bytes(&self) -> &[u8];

    fn has_separator(self, range: Range<usize>) -> bool;

    /// How often each symbol occurs in `range`, which starts and ends as for `Bitmap::for_each_in`.
    fn histogram(self, range: Range<usize>) -> [u32; BYTE_SYMBOLS];
}

/// A byte or a name. It is private, so no type with an inconsistent order can be sorted.
trait Symbol: Copy + Ord + Into<u32> + Sync {}

impl Symbol for u8 {}
impl Symbol for u32 {}

// SAFETY: every method reads the same borrowed slice of integers.
unsafe impl<T: Symbol> Text for &[T] {
    #[inline(always)]
    fn len(self) -> usize {
        <[T]>::len(self)
    }

    #[inline(always)]
    unsafe fn symbol(self, position: usize) -> usize {
        debug_assert!(position < self.len());
        // SAFETY: the caller keeps `position` within the text.
        unsafe { (*self.get_unchecked(position)).into() as usize }
    }

    #[inline(always)]
    fn prefetch(self, position: usize) {
        prefetch(self.as_ptr().wrapping_add(position));
    }

    /// Comparing first and packing afterwards lets the compiler use vectors.
    #[inline(always)]
    fn compare_neighbours(self, start: usize) -> Comparisons {
        let window: &[T; 65] =
            self[start..].first_chunk().expect("the caller leaves a symbol to spare");
        let mut less = [0; 64];
        let mut equal = [0; 64];
        for index in 0..64 {
            less[index] = u8::from(window[index] < window[index + 1]);
            equal[index] = u8::from(window[index] == window[index + 1]);
        }
        Comparisons { less: pack_first_on_top(&less), equal: pack_first_on_top(&equal) }
    }

    #[inline(always)]
    fn equal(self, first: usize, second: usize, length: usize) -> bool {
        // Most substrings are three or four symbols long, too short for a call to `memcmp` to pay.
        let mut pairs = self[first..][..length].iter().zip(&self[second..][..length]);
        pairs.all(|(one, other)| one == other)
    }
}

/// Packs 64 flags, each 0 or 1, into a word whose top bit is the first.
///
/// The multiplier has a bit at `63 - 9 * i` for each `i`, which moves the flag of byte `i` to bit
/// `63 - i`. No two of the partial products share a bit, so nothing carries.
#[inline(always)]
fn pack_first_on_top(flags: &[u8; 64]) -> u64 {
    const GATHER_REVERSED: u64 = 0x8040_2010_0804_0201;
    let pack = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(GATHER_REVERSED) >> 56;
    flags.as_chunks().0.iter().fold(0, |bits, eight| bits << 8 | pack(eight))
}

// SAFETY: the symbols are the bytes themselves.
unsafe impl ByteText for &[u8] {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self
    }

    #[inline(always)]
    fn has_separator(self, _: Range<usize>) -> bool {
        false
    }

    fn histogram(self, range: Range<usize>) -> [u32; BYTE_SYMBOLS] {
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

/// Bytes in which one value, the *escape byte*, stands both for itself and for the separator. A
/// bitmap tells the two apart. It is read only where that byte occurs, so with the rarest byte as
/// the escape, 257 symbols cost about as much as 256.
#[derive(Clone, Copy)]
pub(crate) struct SeparatedText<'a> {
    pub(crate) bytes: &'a [u8],
    /// The escape byte.
    pub(crate) stand_in: u8,
    /// Set at each separator. Sorting panics if the byte there is not the escape byte.
    pub(crate) separators: &'a Bitmap,
}

// SAFETY: every method reads the same borrowed bytes and bitmap. They agree provided that each
// separator is on an escape byte, which `histogram` checks.
unsafe impl Text for SeparatedText<'_> {
    #[inline(always)]
    fn len(self) -> usize {
        self.bytes.len()
    }

    #[inline(always)]
    unsafe fn symbol(self, position: usize) -> usize {
        debug_assert!(position < self.len());
        // SAFETY: the caller keeps `position` within the text.
        let byte = unsafe { *self.bytes.get_unchecked(position) };
        if byte == self.stand_in && self.separators.get(position) { SEPARATOR } else { byte.into() }
    }

    #[inline(always)]
    fn prefetch(self, position: usize) {
        self.bytes.prefetch(position);
    }

    /// A separator is larger than any byte, and equal to another separator.
    fn compare_neighbours(self, start: usize) -> Comparisons {
        let as_bytes = self.bytes.compare_neighbours(start);
        let is_separator = self.separators.window(start).reverse_bits();
        let next_is_separator = self.separators.window(start + 1).reverse_bits();
        let both = is_separator & next_is_separator;
        let neither = !(is_separator | next_is_separator);
        Comparisons {
            less: !is_separator & (next_is_separator | as_bytes.less),
            equal: both | neither & as_bytes.equal,
        }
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

// SAFETY: a symbol is a byte or `SEPARATOR`. `histogram` panics on a separator that `symbol` would
// not see.
unsafe impl ByteText for SeparatedText<'_> {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self.bytes
    }

    #[inline(always)]
    fn has_separator(self, range: Range<usize>) -> bool {
        range.clone().step_by(64).any(|start| {
            let distance = self.separators.window(start).trailing_zeros() as usize;
            distance < (range.end - start).min(64)
        })
    }

    fn histogram(self, range: Range<usize>) -> [u32; BYTE_SYMBOLS] {
        let mut counts = self.bytes.histogram(range.clone());
        self.separators.for_each_in(range, |position| {
            assert!(self.bytes[position] == self.stand_in, "a separator is not the escape byte");
            counts[SEPARATOR] += 1;
        });
        counts[usize::from(self.stand_in)] -= counts[SEPARATOR];
        counts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_are_packed_with_the_first_on_top() {
        let mut dice = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let word = dice.u64(..);
            let flags = std::array::from_fn(|index| (word >> (63 - index) & 1) as u8);
            assert_eq!(pack_first_on_top(&flags), word);
        }
    }
}
