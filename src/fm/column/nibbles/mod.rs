//! L as 4-bit digits, with all that a rank needs in one cache line: the fastest layout for text.
//!
//! It is a Huffman-shaped wavelet tree (Grossi, Gupta and Vitter, 2003) with 16 children a node.
//! Each byte has a code of one or more *digits*, and common bytes have one. The root holds the
//! first digit of every row. An inner node holds the next digit of the rows that reach it. All
//! nodes lie end to end as one sequence, which is cut into *lines* of 64 digits:
//!
//! ```text
//! | 16 counts of 16 bits                    | 4 planes of 64 bits               |
//! | of each digit, before this line and     | plane j has bit j of each digit   |
//! | since the start of its superblock       |                                   |
//! ```
//!
//! A *superblock* is 1,024 lines, and has whole counts in a small table. The rank of a digit is
//! that table's count, plus the line's, plus the set bits where all four planes agree with the
//! digit.
//!
//! Every level of the tree is the same operation: `place = edge.add + rank(digit, place)`. The sum
//! is a place in the child, or for a leaf the answer itself (`tree.rs`). English takes 1.3 levels,
//! so 1.3 bytes a row and 1.3 cache misses a step.

mod encode;
mod steps;
mod tree;

use bytemuck::{Pod, Zeroable};

pub(super) use self::encode::encode;
pub(super) use self::steps::Descent;
use self::tree::Tree;
use super::ColumnArrays;
use crate::bits::{Numbers, Stored, Width};
use crate::fm::Interval;
use crate::simd::Kernel;

const DIGITS: usize = 16;
const PLANES: usize = DIGITS.ilog2() as usize;
const LINE_DIGITS: usize = u64::BITS as usize;
/// As many as 16-bit counts allow.
const SUPERBLOCK_LINES: usize = 1024;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Line {
    counts: [u16; DIGITS],
    planes: [u64; PLANES],
}

/// For each digit, a word for each plane that is all ones where the digit's bit is clear.
static FLIPS: [[u64; PLANES]; DIGITS] = {
    let mut flips = [[0; PLANES]; DIGITS];
    let mut index = 0;
    while index < DIGITS * PLANES {
        let (digit, plane) = (index / PLANES, index % PLANES);
        flips[digit][plane] = if digit >> plane & 1 == 0 { u64::MAX } else { 0 };
        index += 1;
    }
    flips
};

impl Line {
    /// A bit for each place of the line that holds `digit`.
    #[inline(always)]
    fn places_of(&self, digit: usize) -> u64 {
        let [a, b, c, d] = self.planes;
        let flips = &FLIPS[digit % DIGITS];
        (a ^ flips[0]) & (b ^ flips[1]) & (c ^ flips[2]) & (d ^ flips[3])
    }

    /// Only the place within a line counts.
    #[inline(always)]
    fn digit_at(&self, place: u64) -> usize {
        let [a, b, c, d] = self.planes.map(|plane| plane >> (place % LINE_DIGITS as u64) & 1);
        (a + 2 * b + 4 * c + 8 * d) as usize
    }
}

pub struct NibbleColumn {
    /// At least one.
    lines: Stored<Line>,
    /// `DIGITS` for each superblock: the count of each digit before it.
    superblocks: Numbers,
    tree: Tree,
    kernel: Kernel,
}

impl NibbleColumn {
    pub(super) fn open(arrays: &ColumnArrays, width: Width, kernel: Kernel) -> Option<Self> {
        let lines: Stored<Line> = arrays.lines.cast().filter(|lines| !lines.is_empty())?;
        let counts = DIGITS * lines.len().div_ceil(SUPERBLOCK_LINES);
        let superblocks = Numbers::take(&mut arrays.superblocks.clone(), counts, width)?;
        Some(Self { lines, superblocks, tree: Tree::open(&arrays.tree)?, kernel })
    }

    #[inline]
    pub(super) fn bucket(&self, symbol: u8) -> Interval {
        self.tree.buckets[usize::from(symbol)]
    }
}
