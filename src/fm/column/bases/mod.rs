//! L at two bits a base, for DNA: 224 rows and their counts in one cache line.
//!
//! The four commonest bytes are the *letters*, and have the digits 0 to 3. As in Groot Koerkamp's
//! QuadRank, a line's counts are those at its centre, so a rank reads only half of it:
//!
//! ```text
//! |        left half, read from the centre        |                  right half                   |
//! | 112 low bits, count 0 | 112 high bits, count 1 | 112 low bits, count 2 | 112 high bits, count 3 |
//! ```
//!
//! A count has 15 bits, and is relative to a *superblock* of 128 lines. That is 2.29 bits a row,
//! and one cache miss a step.
//!
//! Any other byte (N, another IUPAC code, a separator) is an *exception*. It is written as digit 0,
//! but is not counted, and the spare bit of count 0 or 2 flags its half. Only a step over letter 0
//! in a flagged half has to look further (`exceptions.rs`).

mod encode;
mod exceptions;
mod steps;

use bytemuck::{Pod, Zeroable};

pub(super) use self::encode::{Census, encode};
use self::exceptions::Exceptions;
use super::ColumnArrays;
use crate::bits::{Numbers, Stored, Width};
use crate::fm::{Interval, Row};
use crate::ordinal::Length;
use crate::simd::Kernel;

const LETTERS: usize = 4;
const HALF_ROWS: usize = 112;
const LINE_ROWS: usize = 2 * HALF_ROWS;
/// As many as 15-bit counts allow.
const SUPERBLOCK_LINES: usize = 128;
/// In a count's 16 bits.
const EXCEPTION_FLAG: u16 = 1 << 15;
/// The digit of a byte that is no letter.
const NO_LETTER: u8 = LETTERS as u8;

/// What the layout needs besides its arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BaseLayout {
    pub(crate) letters: [u8; LETTERS],
    /// The rows that hold any other byte.
    pub(crate) exceptions: Length,
    /// Of the run-length column of those bytes.
    pub(crate) half_shift: u32,
}

impl BaseLayout {
    /// For each byte, its digit or `NO_LETTER`.
    fn digits(&self) -> [u8; 256] {
        let mut digits = [NO_LETTER; 256];
        for (&letter, digit) in self.letters.iter().zip(0..) {
            digits[usize::from(letter)] = digit;
        }
        digits
    }
}

/// One bit of each digit of a half, and above them a count.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Plane([u64; 2]);

impl Plane {
    fn new(bits: u128, count: u16) -> Self {
        bytemuck::cast(bits | u128::from(count) << HALF_ROWS)
    }

    /// With its flag.
    #[inline(always)]
    fn count(&self) -> u16 {
        bytemuck::cast_slice::<u64, u16>(&self.0)[HALF_ROWS / 16]
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Line([Plane; LETTERS]);

impl Line {
    /// The occurrences of a letter between the start of the superblock and the line's centre.
    #[inline(always)]
    fn count(&self, digit: usize) -> u64 {
        (self.0[digit % LETTERS].count() & !EXCEPTION_FLAG).into()
    }

    /// The low and the high bits of a half.
    #[inline(always)]
    fn half(&self, is_right: bool) -> &[Plane; 2] {
        &self.0.as_chunks().0[usize::from(is_right)]
    }
}

/// All that follows from a row's place within its line.
#[derive(Clone, Copy)]
struct Spot {
    /// The bits of its half that lie between the centre and the start of the row.
    nearer: u128,
    /// What each of those rows adds to a count at the centre: 1 on the right, and -1 on the left.
    sign: u64,
    is_right: bool,
    /// The row's own bit in its half.
    bit: u8,
}

/// For each place in a line. Looking these up takes fewer instructions than working them out.
static SPOTS: [Spot; LINE_ROWS] = {
    let mut spots = [Spot { nearer: 0, sign: 0, is_right: false, bit: 0 }; LINE_ROWS];
    let mut place = 0;
    while place < LINE_ROWS {
        let is_right = place >= HALF_ROWS;
        let distance = place.abs_diff(HALF_ROWS);
        spots[place] = Spot {
            nearer: (1 << distance) - 1,
            sign: if is_right { 1 } else { 1u64.wrapping_neg() },
            is_right,
            // On the left, the row itself lies between its start and the centre.
            bit: distance as u8 - !is_right as u8,
        };
        place += 1;
    }
    spots
};

pub struct BaseColumn {
    letters: [u8; LETTERS],
    digits: [u8; 256],
    /// At least one.
    lines: Stored<Line>,
    /// For each superblock, the answer for each letter at its start.
    superblocks: Numbers,
    letter_buckets: [Interval; LETTERS],
    exceptions: Exceptions,
    kernel: Kernel,
}

/// The row after the last has a line too.
fn line_count(rows: Length) -> usize {
    rows as usize / LINE_ROWS + 1
}

impl BaseColumn {
    pub(super) fn open(
        arrays: &ColumnArrays,
        layout: BaseLayout,
        rows: Length,
        width: Width,
        kernel: Kernel,
    ) -> Option<Self> {
        let lines = line_count(rows);
        // After the last superblock come the answers at the end of the column.
        let answers = LETTERS * (lines.div_ceil(SUPERBLOCK_LINES) + 1);
        let superblocks = Numbers::take(&mut arrays.superblocks.clone(), answers, width)?;
        let answer = |index: usize| Row(superblocks.get(index).unwrap_or(0));
        let bucket =
            |digit| Interval { start: answer(digit), end: answer(answers - LETTERS + digit) };
        Some(Self {
            letters: layout.letters,
            digits: layout.digits(),
            lines: arrays.lines.cast()?.part(0..lines)?,
            letter_buckets: std::array::from_fn(bucket),
            superblocks,
            exceptions: Exceptions::open(arrays, layout, width, kernel)?,
            kernel,
        })
    }

    #[inline]
    pub(super) fn bucket(&self, symbol: u8) -> Interval {
        match self.letter_buckets.get(usize::from(self.digits[usize::from(symbol)])) {
            Some(&bucket) => bucket,
            None => self.exceptions.bucket(symbol),
        }
    }
}
