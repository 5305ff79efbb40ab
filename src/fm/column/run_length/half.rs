//! The fields of a block. In a half, fields and positions both count outward from the header;
//! `left` is all ones in the left half and zero in the right, which steers without a branch.
//!
//! Every function here needs the kernel's CPU features and `margin` readable bytes on each side of
//! the header. No stored value leads farther than that: each is a byte, a popcount of 256 bits, or
//! clamped.

use std::hint::select_unpredictable;

use super::layout::{CHUNK, CHUNK_BYTES, header_bytes};
use crate::simd::{Operations, Planes, RunList};

/// The field of `bytes` beyond `field`, which has `field_bytes`.
#[inline(always)]
fn beyond(field: *const u8, field_bytes: usize, left: usize, bytes: usize) -> *const u8 {
    field.wrapping_add(select_unpredictable(left != 0, bytes.wrapping_neg(), field_bytes))
}

#[derive(Clone, Copy)]
pub(super) struct Header {
    start: *const u8,
    alphabet_size: usize,
}

// SAFETY, for each block below: see the top of the file.
impl Header {
    #[inline(always)]
    pub(super) unsafe fn at(start: *const u8) -> Self {
        Self { start, alphabet_size: usize::from(unsafe { *start }) + 1 }
    }

    /// The symbol's code and a number with its top bit clear; or, if the block lacks it, some code
    /// below 256 and a number with its top bit set.
    #[inline(always)]
    pub(super) unsafe fn code_of<K: Operations>(self, symbol: u8) -> (u32, u32) {
        let code = unsafe { K::find_symbol(self.start.add(1), self.alphabet_size, symbol) };
        (u32::from(code as u8), (self.alphabet_size - 1).wrapping_sub(code) as u32)
    }

    #[inline(always)]
    pub(super) unsafe fn symbol_of(self, code: u32) -> u8 {
        unsafe { *self.start.add(1 + code as usize) }
    }

    /// The low 16 bits of the row that `code` maps to at the centre.
    #[inline(always)]
    pub(super) unsafe fn centre_rank(self, code: u32) -> u32 {
        unsafe {
            self.start
                .add(1 + self.alphabet_size + 2 * code as usize)
                .cast::<u16>()
                .read_unaligned()
                .into()
        }
    }

    #[inline(always)]
    pub(super) fn next_field(self, left: usize, bytes: usize) -> *const u8 {
        beyond(self.start, header_bytes(self.alphabet_size), left, bytes)
    }
}

/// The list whose first field, its length, is at `field`.
#[inline(always)]
pub(super) unsafe fn run_list(field: *const u8, left: usize) -> RunList {
    // SAFETY: see the top of the file.
    let len = usize::from(unsafe { *field }) + 1;
    RunList { entries: beyond(field, 1, left, 2 * len).cast(), len }
}

/// The planes of one chunk. Its first `field` is those planes or, with `HEADS`, its run starts.
/// `width` is the bits in a code, at most 8.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    planes: *const u8,
    stride: u32,
    /// For each word of run starts, the bit of the planes that its first run has.
    run_offsets: [u8; 4],
}

// SAFETY, for each block below: see the top of the file.
impl Chunk {
    #[inline(always)]
    pub(super) unsafe fn at<const HEADS: bool>(
        field: *const u8,
        left: usize,
        width: usize,
    ) -> Self {
        if !HEADS {
            return Self { planes: field, stride: CHUNK_BYTES as u32, run_offsets: [0; 4] };
        }
        let [a, b, c, d] =
            unsafe { [starts(field, 0), starts(field, 1), starts(field, 2), starts(field, 3)] };
        let (a, b, c, d) = (a.count_ones(), b.count_ones(), c.count_ones(), d.count_ones());
        let stride = (a + b + c + d + 7) >> 3;
        // A plane is loaded as 32 bytes. On the right they end with it, so as not to stray past
        // what was fetched.
        let lead = (CHUNK_BYTES as u32 - stride) & !left as u32;
        let run_offsets =
            (8 * lead + (a << 8) + (b << 16) + (c << 24)).wrapping_mul(0x0101_0101).to_le_bytes();
        Self {
            planes: beyond(field, stride as usize, left, width * stride as usize),
            stride,
            run_offsets,
        }
    }

    /// The first field of the next chunk.
    #[inline(always)]
    pub(super) fn next_field<const HEADS: bool>(
        &self,
        field: *const u8,
        left: usize,
        width: usize,
    ) -> *const u8 {
        let bytes = width * self.stride as usize + if HEADS { CHUNK_BYTES } else { 0 };
        beyond(field, bytes, left, bytes)
    }

    /// The code at `position`, of which only the place within a chunk counts.
    #[inline(always)]
    pub(super) unsafe fn code_at<const HEADS: bool>(
        &self,
        field: *const u8,
        width: usize,
        position: u32,
    ) -> u32 {
        unsafe {
            let mut index = position;
            if HEADS {
                let word = position as usize / 64 % 4;
                let before = (u32::from_le_bytes(self.run_offsets) >> (8 * word)) as u8;
                index = (u32::from(before)
                    + (starts(field, word) << (!position % 64)).count_ones())
                .wrapping_sub(1);
            }
            let (byte, mut bits) = (self.planes.add(index as usize % CHUNK / 8), 0u64);
            for plane in 0..8 {
                if plane >= width {
                    break;
                }
                bits |= u64::from(*byte.add(plane * self.stride as usize)) << (8 * plane);
            }
            ((bits >> (index % 8) & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080)
                >> 56) as u32
        }
    }

    /// For each word of 64 positions: which of them hold `code` or, with `HEADS`, which of its runs
    /// do.
    #[inline(always)]
    pub(super) unsafe fn match_codes<K: Operations, const HEADS: bool>(
        &self,
        width: usize,
        code: u32,
    ) -> [u64; 4] {
        unsafe {
            let matches = K::match_planes(
                Planes { first: self.planes, stride: self.stride as usize, count: width },
                code,
            );
            if HEADS { K::windows(matches, &self.run_offsets) } else { matches }
        }
    }

    /// Moves each run's bit to where the run starts.
    #[inline(always)]
    pub(super) unsafe fn deposit<K: Operations>(field: *const u8, words: &mut [u64; 4]) {
        unsafe { K::deposit(words, field.cast()) }
    }

    /// Extends each wanted start over its run: its borrow goes up to the next start, which is never
    /// a wanted one.
    #[inline(always)]
    pub(super) unsafe fn fill_runs(field: *const u8, wanted: [u64; 4]) -> [u64; 4] {
        let mut words = unsafe { field.cast::<[u64; 4]>().read_unaligned() };
        for (word, wanted) in words.iter_mut().zip(wanted) {
            let others = *word ^ wanted;
            *word = others.wrapping_sub(wanted) & !others;
        }
        words
    }
}

#[inline(always)]
unsafe fn starts(field: *const u8, word: usize) -> u64 {
    // SAFETY: see the top of the file.
    unsafe { field.cast::<u64>().add(word).read_unaligned() }
}
