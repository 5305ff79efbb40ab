//! The bytes of a block, and the bit fields and sizes that the encoder and the decoder share.
//!
//! # A block
//!
//! A block holds two *halves* of `1 << half_shift` rows each, with its header between them:
//!
//! ```text
//!             |<------------ header ------------>|
//! +-----------+--------+----------+--------------+------------+
//! | left half | σ - 1  | alphabet | centre ranks | right half |
//! +-----------+--------+----------+--------------+------------+
//!  <- outward   1 byte   σ bytes    2σ bytes       outward ->
//! ```
//!
//! The alphabet lists the σ symbols that occur in the block. A symbol's *code* is its index there.
//! Its *centre rank* is the low 16 bits of `C[symbol] + rank(symbol, centre)`, where the centre is
//! the first row of the right half. To get a rank at any other row, count the code between that
//! row and the centre. Add the count on the right, and subtract it on the left.
//!
//! A *position* in a half counts outward from the centre, so the left half holds its rows in
//! reverse. A half is a series of *fields*, also laid outward. Inside a field, bytes are always in
//! ascending order. A *chunk* is 256 positions, and `w` is the number of bits in a code.
//!
//! | form | fields, outward |
//! |---|---|
//! | `Plain` | for each chunk: `w` bit planes of 32 bytes |
//! | `Heads` | for each chunk: 32 bytes of run starts; `w` bit planes with a bit for each run |
//! | `List` | a byte with the number of runs less one; 16 bits for each run |
//!
//! # An example
//!
//! Let L be 200 `a`, 66 `b` and 246 `c`, in halves of 256 rows. Both halves become lists, whose
//! entries are shown as (last position, code):
//!
//! ```text
//! (55, 0) (255, 1) | 1 || 2 | b a c | 256 200 266 || 1 | (9, 0) (255, 2)
//! ```
//!
//! Row 100 is position 155 of the left half. That is in the second run, of code 1, so the symbol is
//! `a`. There are 100 of them from row 100 to the centre, so LF(100) = 200 - 100.

use std::ops::RangeInclusive;

use crate::simd::OVERREAD;

/// A half has `1 << half_shift` rows.
pub(in crate::fm::column) const HALF_SHIFTS: RangeInclusive<u32> = 8..=12;
/// Rows in a chunk: one vector for each plane.
pub(super) const CHUNK: usize = 256;
/// The bytes of one bit for each row of a chunk.
pub(super) const CHUNK_BYTES: usize = CHUNK / 8;
/// A *group* has `1 << GROUP_SHIFT` rows. Its blocks take less than 64 KiB, so an entry needs only
/// 16 bits for its offset within the group.
pub(super) const GROUP_SHIFT: u32 = 14;
/// A symbol's *rank bases* are full ranks, which supply the high bits of the centre ranks. They
/// are at least `1 << SPAN_SHIFT` rows apart.
pub(super) const SPAN_SHIFT: u32 = 15;
/// As many as the length byte of a list can count.
pub(super) const MAX_LISTED_RUNS: usize = 256;
/// The bits in a code of the largest alphabet.
pub(super) const MAX_CODE_WIDTH: usize = 8;
/// The unit of a half's size in its directory entry.
pub(super) const EXTENT_UNIT: usize = 16;

/// The number of zeros before the first block and after the last. It is the farthest that any
/// header, however damaged, leads a read, so reads need no bounds checks.
pub(super) fn margin(half_shift: u32) -> usize {
    let chunks = (1 << half_shift) / CHUNK;
    let max_chunks_bytes = chunks * (1 + MAX_CODE_WIDTH) * CHUNK_BYTES;
    header_bytes(256) + max_chunks_bytes.max(list_bytes(MAX_LISTED_RUNS)) + OVERREAD
}

/// The size of a header whose alphabet has `alphabet_size` symbols.
#[inline(always)]
pub(super) const fn header_bytes(alphabet_size: usize) -> usize {
    1 + 3 * alphabet_size
}

/// The size of a half in the form `List`.
#[inline(always)]
pub(super) const fn list_bytes(runs: usize) -> usize {
    1 + 2 * runs
}

/// The low bits of a list's entry that hold the code. A position takes the rest.
#[inline(always)]
pub(super) const fn list_code_bits(half_shift: u32) -> u32 {
    u16::BITS - half_shift
}

/// The bits in a code, for an alphabet of at least one symbol.
#[inline(always)]
pub(super) const fn code_width(alphabet_size: usize) -> usize {
    (usize::BITS - (alphabet_size - 1).leading_zeros()) as usize
}

/// The number of classes of alphabet sizes. A class gives the code width exactly and the header's
/// size roughly.
const CLASSES: u32 = 16;

/// The largest alphabet of each class: 1, 2, 3, 4, 6, 8, 12 and so on to 256. Those are 1.5 and 2
/// in turn, doubled after every two classes and rounded down.
#[inline(always)]
const fn largest_alphabet(class: u32) -> u32 {
    (3 + (class & 1)) << (class >> 1) >> 1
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

/// The six bits of a directory entry that describe one half: its form in the low two, and its
/// *extent* in the high four. The extent is only a hint for prefetching.
#[derive(Clone, Copy, Default)]
pub(super) struct HalfShape(pub(super) u8);

impl HalfShape {
    const BITS: u32 = 6;
    const FORM_BITS: u32 = 2;
    const FORM_MASK: u32 = (1 << Self::FORM_BITS) - 1;
    const MAX_UNITS: u32 = (1 << (Self::BITS - Self::FORM_BITS)) - 1;

    /// `bytes` is the size of the list, or of an average chunk.
    pub(super) fn new(form: Form, bytes: usize) -> Self {
        let units = bytes.div_ceil(EXTENT_UNIT).min(Self::MAX_UNITS as usize);
        Self((units as u8) << Self::FORM_BITS | form as u8)
    }

    #[inline(always)]
    pub(super) const fn form(self) -> Form {
        match self.0 & Self::FORM_MASK as u8 {
            0 => Form::Plain,
            1 => Form::Heads,
            _ => Form::List,
        }
    }

    /// In bytes.
    #[inline(always)]
    pub(super) const fn extent(self) -> usize {
        (self.0 >> Self::FORM_BITS & Self::MAX_UNITS as u8) as usize * EXTENT_UNIT
    }
}

/// A block's directory entry. It says enough to prefetch a half and to choose the code that reads
/// it, before any byte of the block has arrived.
///
/// ```text
///  31   28 27         22 21        16 15                              0
/// +-------+-------------+------------+---------------------------------+
/// | class | right shape | left shape | offset of the header in a group |
/// +-------+-------------+------------+---------------------------------+
/// ```
#[derive(Clone, Copy)]
pub(super) struct Entry(pub(super) u32);

impl Entry {
    const LEFT_SHIFT: u32 = u16::BITS;
    const RIGHT_SHIFT: u32 = Self::LEFT_SHIFT + HalfShape::BITS;
    const CLASS_SHIFT: u32 = Self::RIGHT_SHIFT + HalfShape::BITS;

    pub(super) fn new(
        header_offset: usize,
        alphabet_size: usize,
        [left, right]: [HalfShape; 2],
    ) -> Self {
        let is_too_small = |&class: &u32| (largest_alphabet(class) as usize) < alphabet_size;
        let class = (0..CLASSES).take_while(is_too_small).count() as u32;
        let offset = u16::try_from(header_offset).expect("a group is smaller than 64 KiB");
        Self(
            u32::from(offset)
                | u32::from(left.0) << Self::LEFT_SHIFT
                | u32::from(right.0) << Self::RIGHT_SHIFT
                | class << Self::CLASS_SHIFT,
        )
    }

    #[inline(always)]
    pub(super) fn header_offset(self) -> u32 {
        self.0 & u32::from(u16::MAX)
    }

    #[inline(always)]
    fn class(self) -> u32 {
        self.0 >> Self::CLASS_SHIFT
    }

    #[inline(always)]
    pub(super) fn largest_alphabet(self) -> u32 {
        largest_alphabet(self.class())
    }

    /// Class 0 needs no bits, class 1 needs one, and every two classes after those need one more.
    #[inline(always)]
    pub(super) fn code_width(self) -> u32 {
        self.class() / 2 + u32::from(self.class() != 0)
    }

    /// The number of a half's form, and its extent in bytes. `right` is 0 or 1. This stays in 32
    /// bits and takes no branch, so that a loop over entries compiles to vector code.
    #[inline(always)]
    pub(super) fn form_and_extent(self, right: u32) -> (u32, u32) {
        let shape = self.0 >> (Self::LEFT_SHIFT + HalfShape::BITS * right);
        let units = shape >> HalfShape::FORM_BITS & HalfShape::MAX_UNITS;
        (shape & HalfShape::FORM_MASK, units * EXTENT_UNIT as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_gives_back_its_fields() {
        let largest = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256];
        let shapes = [HalfShape::new(Form::Heads, 33), HalfShape::new(Form::List, 513)];
        for size in 1..=256 {
            let entry = Entry::new(65_535, size as usize, shapes);
            assert_eq!(entry.header_offset(), 65_535);
            assert_eq!(Some(entry.largest_alphabet()), largest.into_iter().find(|&n| n >= size));
            assert_eq!(Some(entry.code_width()), (0..).find(|width| 1 << width >= size));
            assert_eq!(entry.form_and_extent(0), (Form::Heads as u32, 48));
            assert_eq!(entry.form_and_extent(1), (Form::List as u32, 240));
        }
    }
}
