//! All that has to be stored of an FM-index: a few numbers, and the arrays that they describe.

use super::{ColumnArrays, Layout, Rates, Row};
use crate::bits::{Density, Stored, Width};
use crate::ordinal::Length;

/// It bounds the steps of a locate.
pub(crate) const MAX_SAMPLE_RATE: u32 = 4096;
/// It bounds the steps and the working space of an extraction.
pub(crate) const MAX_INVERSE_RATE: u32 = 2 * MAX_SAMPLE_RATE;
/// The bits of a row that may be set, in an index of wide numbers.
pub(super) const ROW_BITS: u32 = 40;
pub(crate) const MAX_ROWS: Length = (1 << ROW_BITS) - 1;

#[derive(Clone, Debug, Default)]
pub(crate) struct Parameters {
    /// Separators included. There is one row more.
    pub(crate) text_length: Length,
    /// The strings that the separators cut the text into. At least one.
    pub(crate) strings: u32,
    pub(crate) width: Width,
    pub(crate) layout: Layout,
    /// Runs of equal bytes in L. No answer depends on it.
    pub(crate) runs: Length,
    /// The byte that stands in L for the separators and the sentinel.
    pub(crate) escape_byte: u8,
    /// Where L holds the sentinel.
    pub(crate) sentinel_row: Row,
    /// The first row whose suffix starts with a separator.
    pub(crate) first_separator_row: Row,
    pub(crate) rates: Rates,
    /// The form of the set of sampled rows.
    pub(crate) sample_density: Density,
    /// The lookup table covers every string of `lookup_depth` of these bytes.
    pub(crate) lookup_letters: Vec<u8>,
    pub(crate) lookup_depth: u8,
}

impl Parameters {
    pub(crate) fn rows(&self) -> Length {
        self.text_length + 1
    }

    /// Whether the numbers lie in the ranges that the arithmetic of the queries relies on.
    pub(super) fn are_sound(&self) -> bool {
        let max_length = match self.width {
            Width::Narrow => Width::MAX_NARROW,
            Width::Wide => MAX_ROWS - 1,
        };
        self.text_length <= max_length
            && (1..=self.rows()).contains(&self.strings.into())
            && (1..=MAX_SAMPLE_RATE).contains(&self.rates.sample)
            && (1..=MAX_INVERSE_RATE).contains(&self.rates.inverse)
    }
}

/// The module that reads each array describes it, and `docs/format.md` specifies its bytes.
#[derive(Default)]
pub(crate) struct FmArrays {
    pub(crate) column: ColumnArrays,
    pub(crate) separator_rows: Stored<u8>,
    pub(crate) lookup_table: Stored<u8>,
    pub(crate) sampled_rows: Stored<u8>,
    pub(crate) samples: Stored<u8>,
    pub(crate) inverse_samples: Stored<u8>,
}
