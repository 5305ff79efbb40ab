//! The rows of a DNA column that hold no letter, and the bytes that they do hold.
//!
//! Each has a byte in a list, by row: its bit in its half, and a flag if it is the farthest from
//! the centre in that half. The list needs no directory. A line's four counts leave out just the
//! exceptions, so they tell how many come before its centre.
//!
//! The exceptions' own bytes, by row, are a small run-length column. Its rank at the number of
//! exceptions before a row is the rank of the whole column at that row.

use super::{BaseLayout, HALF_ROWS};
use crate::bits::{Stored, Width};
use crate::fm::Interval;
use crate::fm::column::ColumnArrays;
use crate::fm::column::run_length::RunLengthColumn;
use crate::simd::Kernel;

/// In an entry of the list.
pub(super) const OUTERMOST: u8 = 1 << 7;

pub(super) struct Exceptions {
    list: Stored<u8>,
    /// `None` if there is no exception.
    pub(super) bytes: Option<RunLengthColumn>,
}

impl Exceptions {
    pub(super) fn open(
        arrays: &ColumnArrays,
        layout: BaseLayout,
        width: Width,
        kernel: Kernel,
    ) -> Option<Self> {
        let list = arrays.exceptions.part(0..layout.exceptions.try_into().ok()?)?;
        let bytes = match layout.exceptions {
            0 => None,
            rows => Some(RunLengthColumn::open(arrays, layout.half_shift, rows, width, kernel)?),
        };
        Some(Self { list, bytes })
    }

    pub(super) fn bucket(&self, symbol: u8) -> Interval {
        self.bytes.as_ref().map_or(Interval::default(), |column| column.bucket(symbol))
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, before_centre: u64) {
        self.list.prefetch(before_centre as usize);
    }

    /// A bit for each exception of a flagged half, whose centre has so many exceptions before it.
    #[inline(always)]
    pub(super) fn in_half(&self, before_centre: u64, is_right: bool) -> u128 {
        let centre = before_centre as usize;
        let mut bits = 0;
        for outward in 0..HALF_ROWS {
            let index = centre.wrapping_add(if is_right { outward } else { !outward });
            let Some(entry) = self.list.get(index) else { break };
            bits |= 1 << (entry & !OUTERMOST);
            if entry & OUTERMOST != 0 {
                break;
            }
        }
        bits
    }
}
