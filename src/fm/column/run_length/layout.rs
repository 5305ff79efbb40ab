//! The bit fields and sizes that the encoder and the decoder share.

use std::ops::RangeInclusive;

use bytemuck::{Pod, Zeroable};

use super::Interval;
use crate::simd::OVERREAD;

/// A half has `1 << half_shift` rows.
pub(super) const HALF_SHIFTS: RangeInclusive<u32> = 8..=12;
/// Rows in a chunk: one vector for each plane.
pub(super) const CHUNK: usize = 256;
pub(super) const CHUNK_BYTES: usize = CHUNK / 8;
/// Rows whose blocks take less than 64 KiB, so that an entry needs 16 bits of offset.
pub(super) const GROUP_SHIFT: u32 = 14;
/// The least spacing of the 32-bit ranks that a block's 16-bit ranks are completed from.
pub(super) const SPAN_SHIFT: u32 = 15;
pub(super) const MOST_LISTED_RUNS: usize = 256;
/// The unit of a half's size in its directory entry.
pub(super) const EXTENT_UNIT: usize = 16;

/// Zeros before the first block and after the last: the farthest that any header, however damaged,
/// leads a read.
pub(super) fn margin(half_shift: u32) -> usize {
    let chunks = (1 << half_shift) / CHUNK * 9 * CHUNK_BYTES;
    header_bytes(256) + chunks.max(1 + 2 * MOST_LISTED_RUNS) + OVERREAD
}

#[inline(always)]
pub(super) const fn header_bytes(alphabet: usize) -> usize {
    1 + 3 * alphabet
}

/// The largest alphabet of each of 16 classes: 1, 2, 3, 4, 6, 8, 12 and so on to 256. The class
/// gives the code width exactly and the header's size roughly.
#[inline(always)]
const fn largest_alphabet(class: u32) -> u32 {
    (3 + (class & 1)) << (class >> 1) >> 1
}

#[inline(always)]
pub(super) const fn code_width(alphabet: usize) -> usize {
    (usize::BITS - (alphabet - 1).leading_zeros()) as usize
}

/// How a half is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// For each chunk, the codes as bit planes.
    Plain = 0,
    /// For each chunk, a bit where each run starts, and the runs' codes as bit planes.
    Heads = 1,
    /// Each run's last position and code.
    List = 2,
}

/// The six bits of a directory entry that describe one half.
#[derive(Clone, Copy, Default)]
pub(super) struct HalfShape(pub(super) u8);

impl HalfShape {
    /// `bytes` is only a hint for prefetching: the size of the list, or of an average chunk.
    pub(super) fn new(form: Form, bytes: usize) -> Self {
        Self((bytes.div_ceil(EXTENT_UNIT).min(15) as u8) << 2 | form as u8)
    }

    #[inline(always)]
    pub(super) const fn form(self) -> Form {
        match self.0 & 3 {
            0 => Form::Plain,
            1 => Form::Heads,
            _ => Form::List,
        }
    }

    #[inline(always)]
    pub(super) const fn extent(self) -> usize {
        (self.0 >> 2 & 15) as usize * EXTENT_UNIT
    }
}

/// A block's directory entry.
#[derive(Clone, Copy)]
pub(super) struct Entry(pub(super) u32);

impl Entry {
    pub(super) fn new(
        header_offset: usize,
        alphabet: usize,
        [left, right]: [HalfShape; 2],
    ) -> Self {
        let class = (0..16)
            .take_while(|&class| (largest_alphabet(class) as usize) < alphabet)
            .count() as u32;
        let offset = u16::try_from(header_offset).expect("a group is smaller than 64 KiB");
        Self(u32::from(offset) | u32::from(left.0) << 16 | u32::from(right.0) << 22 | class << 28)
    }

    #[inline(always)]
    pub(super) fn header_offset(self) -> u32 {
        self.0 & 0xFFFF
    }

    #[inline(always)]
    pub(super) fn largest_alphabet(self) -> u32 {
        largest_alphabet(self.0 >> 28)
    }

    #[inline(always)]
    pub(super) fn code_width(self) -> u32 {
        (self.0 >> 29) + u32::from(self.0 >> 28 != 0)
    }

    /// The number of a half's form, and its extent in bytes.
    #[inline(always)]
    pub(super) fn form_and_extent(self, right: u32) -> (u32, u32) {
        let shape = self.0 >> (16 + 6 * right);
        (shape & 3, (shape >> 2 & 15) * EXTENT_UNIT as u32)
    }
}

/// Where one symbol's tables are.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct SymbolEntry {
    pub(super) bucket: Interval,
    pub(super) first_rank_base: u32,
    /// The widest spacing of rank bases at which the symbol occurs fewer than 65,536 times between
    /// two.
    pub(super) span_shift: u32,
    pub(super) presence_offset: u32,
    /// The number of pairs of blocks that hold the symbol.
    pub(super) presence_count: u32,
}
