//! Reads the fields of one block, which `layout.rs` draws.
//!
//! Fields and positions both count outward from the header, so one piece of code reads either half.
//! The argument `left` is all ones in a left half and zero in a right one. It steers without a
//! branch, which would be mispredicted half of the time.
//!
//! # Why no read needs a bounds check
//!
//! A header is *cushioned* if `layout::margin` bytes are readable on each side of it. A field is
//! cushioned if it was reached from such a header through `next_field`, without passing more chunks
//! than a half has. Every stored value that moves a pointer is a byte or a popcount of 256 bits,
//! and the margin allows for the largest of each. So a damaged block gives wrong answers, but leads
//! no read outside the margin.

use std::hint::select_unpredictable;

use super::layout::{CHUNK, CHUNK_BYTES, MAX_CODE_WIDTH, header_bytes};
use crate::bits::pack_low_bits;
use crate::simd::{Operations, Planes, RunList};

/// The start of the next field outward from `field`. On the right that is where `field` ends. On
/// the left the next field ends where `field` starts.
#[inline(always)]
fn beyond(field: *const u8, field_bytes: usize, left: usize, next_bytes: usize) -> *const u8 {
    field.wrapping_add(select_unpredictable(left != 0, next_bytes.wrapping_neg(), field_bytes))
}

/// A block's alphabet and centre ranks.
#[derive(Clone, Copy)]
pub(super) struct Header {
    start: *const u8,
    /// From 1 to 256.
    alphabet_size: usize,
}

impl Header {
    /// # Safety
    /// The header at `start` is cushioned.
    #[inline(always)]
    pub(super) unsafe fn at(start: *const u8) -> Self {
        // SAFETY: a cushioned header is readable.
        let largest_code = unsafe { *start };
        Self { start, alphabet_size: usize::from(largest_code) + 1 }
    }

    /// The symbol's code, and a number whose top bit is set if the block lacks the symbol. The code
    /// is then arbitrary, but still below 256.
    ///
    /// # Safety
    /// The CPU supports `K`, and the header is cushioned.
    #[inline(always)]
    pub(super) unsafe fn code_of<K: Operations>(self, symbol: u8) -> (u32, u32) {
        // SAFETY: the margin covers the largest alphabet and the kernel's padding around it.
        let index = unsafe { K::find_symbol(self.start.add(1), self.alphabet_size, symbol) };
        let negative_if_absent = (self.alphabet_size - 1).wrapping_sub(index);
        (u32::from(index as u8), negative_if_absent as u32)
    }

    /// # Safety
    /// The header is cushioned, and `code` is below 256.
    #[inline(always)]
    pub(super) unsafe fn symbol_of(self, code: u32) -> u8 {
        debug_assert!(code < 256);
        // SAFETY: the margin covers an alphabet of 256 symbols.
        unsafe { *self.start.add(1 + code as usize) }
    }

    /// The low 16 bits of the row that `code` maps to at the centre.
    ///
    /// # Safety
    /// The header is cushioned, and `code` is below 256.
    #[inline(always)]
    pub(super) unsafe fn centre_rank(self, code: u32) -> u32 {
        debug_assert!(code < 256);
        let offset = 1 + self.alphabet_size + size_of::<u16>() * code as usize;
        // SAFETY: the margin covers a header of 256 symbols and 256 ranks.
        unsafe { self.start.add(offset).cast::<u16>().read_unaligned().into() }
    }

    /// The first field of a half, which is `bytes` long.
    #[inline(always)]
    pub(super) fn next_field(self, left: usize, bytes: usize) -> *const u8 {
        beyond(self.start, header_bytes(self.alphabet_size), left, bytes)
    }
}

/// The runs of a half in the form `List`.
///
/// # Safety
/// `field` is the half's first field, of one byte, and is cushioned. The list is then padded as the
/// kernels ask.
#[inline(always)]
pub(super) unsafe fn run_list(field: *const u8, left: usize) -> RunList {
    // SAFETY: a cushioned field is readable.
    let len = usize::from(unsafe { *field }) + 1;
    RunList { entries: beyond(field, 1, left, size_of::<u16>() * len).cast(), len }
}

/// The bit planes of 256 positions.
///
/// In each method, `HEADS` says whether the form is `Heads` or `Plain`, and `width` is the number
/// of bits in a code. `field` is the chunk's first field: the run starts for `Heads`, and the
/// planes for `Plain`. In `Heads` a run starts at every 64th position, so that each word of starts
/// can be handled alone.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    /// Where to load the first plane from. That may be before its start: see `at`.
    planes: *const u8,
    /// The bytes of one plane, at most 32.
    stride: u32,
    /// For each word of run starts, the bit of a loaded plane that belongs to its first run.
    run_offsets: [u8; 4],
}

impl Chunk {
    /// # Safety
    /// `field` is cushioned, and `width` is at most 8.
    #[inline(always)]
    pub(super) unsafe fn at<const HEADS: bool>(
        field: *const u8,
        left: usize,
        width: usize,
    ) -> Self {
        debug_assert!(width <= MAX_CODE_WIDTH);
        if !HEADS {
            return Self { planes: field, stride: CHUNK_BYTES as u32, run_offsets: [0; 4] };
        }
        // SAFETY: the field is cushioned, and has four words of starts.
        let runs = unsafe {
            [
                run_starts(field, 0).count_ones(),
                run_starts(field, 1).count_ones(),
                run_starts(field, 2).count_ones(),
                run_starts(field, 3).count_ones(),
            ]
        };
        // A bit for each run, rounded up to whole bytes.
        let stride = (runs[0] + runs[1] + runs[2] + runs[3] + 7) >> 3;
        // A kernel loads 32 bytes for a plane. On the right it starts early, so that the load ends
        // with the plane and does not stray past the cache lines that were fetched.
        let early_bytes = (CHUNK_BYTES as u32 - stride) & !left as u32;
        let run_offsets = running_sums([8 * early_bytes, runs[0], runs[1], runs[2]]);
        // On the right the planes start 32 bytes after `field`, and `stride + early_bytes` is 32.
        let planes = beyond(field, stride as usize, left, width * stride as usize);
        Self { planes, stride, run_offsets }
    }

    /// The first field of the next chunk.
    #[inline(always)]
    pub(super) fn next_field<const HEADS: bool>(
        &self,
        field: *const u8,
        left: usize,
        width: usize,
    ) -> *const u8 {
        // On the left the step is this chunk's planes and the next one's starts: the same size.
        let bytes = width * self.stride as usize + if HEADS { CHUNK_BYTES } else { 0 };
        beyond(field, bytes, left, bytes)
    }

    /// The code at `position % 256`. It is below 256.
    ///
    /// # Safety
    /// `at` made this chunk from the same `HEADS`, `field` and `width`.
    #[inline(always)]
    pub(super) unsafe fn code_at<const HEADS: bool>(
        &self,
        field: *const u8,
        width: usize,
        position: u32,
    ) -> u32 {
        let plane_bit = if HEADS {
            let word = position as usize / 64 % 4;
            let first_run = (u32::from_le_bytes(self.run_offsets) >> (8 * word)) as u8;
            // SAFETY: the field is cushioned, and `word` is below 4.
            let starts = unsafe { run_starts(field, word) };
            (u32::from(first_run) + count_ones_through(starts, position)).wrapping_sub(1)
        } else {
            position
        };
        // SAFETY: the offset is below 32, and the margin covers a load of 32 bytes for each plane.
        let first_byte = unsafe { self.planes.add(plane_bit as usize % CHUNK / 8) };
        let mut plane_bytes = 0u64;
        // The fixed bound lets the compiler unroll the loop.
        for plane in 0..MAX_CODE_WIDTH {
            if plane >= width {
                break;
            }
            // SAFETY: this is one of the 32 bytes of a plane below `width`.
            let byte = unsafe { *first_byte.add(plane * self.stride as usize) };
            plane_bytes |= u64::from(byte) << (8 * plane);
        }
        pack_low_bits(plane_bytes >> (plane_bit % 8)).into()
    }

    /// For each word of 64 positions: which of them hold `code` or, with `HEADS`, which of its runs
    /// do. `deposit` and `fill_runs` then turn runs into positions. For the code of `a`, with the
    /// first position on the left:
    ///
    /// ```text
    /// symbols      a a a b b a a c
    /// run starts   1 0 0 1 0 1 0 1
    /// match_codes  1 0 1 0
    /// deposit      1 0 0 0 0 1 0 0
    /// fill_runs    1 1 1 0 0 1 1 0
    /// ```
    ///
    /// # Safety
    /// The CPU supports `K`, and `at` made this chunk from the same `HEADS` and `width`.
    #[inline(always)]
    pub(super) unsafe fn match_codes<K: Operations, const HEADS: bool>(
        &self,
        width: usize,
        code: u32,
    ) -> [u64; 4] {
        let planes = Planes { first: self.planes, stride: self.stride as usize, count: width };
        // SAFETY: the CPU supports `K`, and the margin covers a load of 32 bytes for each plane.
        unsafe {
            let matches = K::match_planes(planes, code);
            if HEADS { K::windows(matches, &self.run_offsets) } else { matches }
        }
    }

    /// Moves each run's bit to the position where the run starts.
    ///
    /// # Safety
    /// The CPU supports `K`, and `field` is a cushioned field of run starts.
    #[inline(always)]
    pub(super) unsafe fn deposit<K: Operations>(field: *const u8, words: &mut [u64; 4]) {
        // SAFETY: the CPU supports `K`, and the field's four words are the masks.
        unsafe { K::deposit(words, field.cast()) }
    }

    /// Extends each of the `wanted` starts over its run.
    ///
    /// # Safety
    /// `field` is a cushioned field of run starts.
    #[inline(always)]
    pub(super) unsafe fn fill_runs(field: *const u8, wanted: [u64; 4]) -> [u64; 4] {
        // SAFETY: the field has four words.
        let starts = unsafe { field.cast::<[u64; 4]>().read_unaligned() };
        let mut filled = [0; 4];
        for word in 0..4 {
            filled[word] = fill_word(starts[word], wanted[word]);
        }
        filled
    }
}

/// One word of a field of run starts.
///
/// # Safety
/// `field` is cushioned, and `word` is below 4.
#[inline(always)]
unsafe fn run_starts(field: *const u8, word: usize) -> u64 {
    debug_assert!(word < 4);
    // SAFETY: the field has four words.
    unsafe { field.cast::<u64>().add(word).read_unaligned() }
}

/// The sums of the first one, two, three and four `terms`, provided that they are below 256.
///
/// With a term in each byte, a multiplication by `0x01010101` adds each byte to all higher ones.
#[inline(always)]
fn running_sums(terms: [u32; 4]) -> [u8; 4] {
    let bytes = terms[0] + (terms[1] << 8) + (terms[2] << 16) + (terms[3] << 24);
    bytes.wrapping_mul(0x0101_0101).to_le_bytes()
}

/// The number of set bits up to and including bit `position % 64`.
///
/// `!position % 64` is `63 - position % 64`, so the shift drops all higher bits.
#[inline(always)]
fn count_ones_through(word: u64, position: u32) -> u32 {
    (word << (!position % 64)).count_ones()
}

/// Sets the bits from each `wanted` start up to the next of all `starts`.
///
/// Neighbouring runs differ, so the start after a wanted one is never wanted. Subtracting a wanted
/// start from the others therefore borrows from that next start, and leaves ones in between.
#[inline(always)]
fn fill_word(starts: u64, wanted: u64) -> u64 {
    let others = starts ^ wanted;
    others.wrapping_sub(wanted) & !others
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn running_sums_add_up() {
        let mut dice = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let terms = [dice.u32(..64), dice.u32(..=64), dice.u32(..=64), dice.u32(..=64)];
            let expected = std::array::from_fn(|last| terms[..=last].iter().sum::<u32>() as u8);
            assert_eq!(running_sums(terms), expected);
        }
    }

    #[test]
    fn ones_are_counted_through_a_position() {
        let mut dice = fastrand::Rng::with_seed(1);
        for position in 0..256 {
            let word = dice.u64(..);
            let expected = (0..=position % 64).filter(|bit| word >> bit & 1 == 1).count();
            assert_eq!(count_ones_through(word, position) as usize, expected);
        }
    }

    #[test]
    fn wanted_runs_are_filled() {
        let mut dice = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let mut starts = 0;
            let mut expected = 0;
            let mut code = dice.u8(..3);
            for position in 0..64 {
                if position == 0 || dice.u8(..4) == 0 {
                    starts |= 1 << position;
                    code = (code + dice.u8(1..3)) % 3;
                }
                expected |= u64::from(code == 0) << position;
            }
            assert_eq!(fill_word(starts, starts & expected), expected);
        }
    }
}
