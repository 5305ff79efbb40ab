//! The FM-index of one text (Ferragina and Manzini, "Opportunistic data structures with
//! applications", 2000).
//!
//! Sort all suffixes of the text, and give each a *row*. The byte before each suffix makes the last
//! column **L** of the Burrows-Wheeler matrix. For `banana`:
//!
//! ```text
//! row  position  suffix   L
//!  0      6               a
//!  1      5      a        n
//!  2      3      ana      n
//!  3      1      anana    b
//!  4      0      banana   $     the sentinel, before position 0
//!  5      4      na       a
//!  6      2      nana     a
//! ```
//!
//! Equal bytes keep their order between L and the sorted first bytes. So if `C[c]` is the first row
//! that starts with `c`, and `rank(c, i)` counts the `c` in L above row `i`, then
//! `C[c] + rank(c, i)` is the row of the suffix that has `c` in front. This is the **LF** mapping,
//! and every query is a chain of such *steps*:
//!
//! | in the paper | here |
//! |---|---|
//! | L, and `C[c] + rank(c, i)` | [`column`] |
//! | LF | [`lf`] |
//! | backward search | [`count`], which starts from the [`lookup_table`] |
//! | the sampled suffix array, and its inverse | [`samples`] |
//! | locate | [`locate`], or a [`traversal`] if the hits are very many |
//! | extract | [`extract`] |
//! | one index from those of several parts | [`merge`] |
//!
//! A step misses the cache. A miss that the next step depends on costs over 100 ns, and a
//! prefetched one among many about 7 ns. So each function here takes a *batch* of independent walks
//! and advances them all by one step at a time.

mod column;
mod count;
mod encode;
mod extract;
mod interval_cache;
mod lf;
mod lf_table;
mod locate;
mod longest;
mod lookup_table;
mod merge;
mod parameters;
mod rows;
mod samples;
mod traversal;

pub(crate) use self::column::{Aim, BATCH, BaseLayout, ColumnArrays, Layout, MAX_RUN, is_dna};
pub use self::column::{Column, Scratch};
pub(crate) use self::encode::{Design, Transform, count_runs};
pub(crate) use self::extract::Stretch;
pub(crate) use self::lf::{EscapeByte, LastToFirst};
pub(crate) use self::lf_table::{LfTable, SECTION_ROWS};
pub(crate) use self::longest::LongestSuffix;
use self::lookup_table::LookupTables;
pub(crate) use self::merge::{Goal, Host, Merger};
pub(crate) use self::parameters::{
    FmArrays, MAX_INVERSE_RATE, MAX_ROWS, MAX_SAMPLE_RATE, Parameters,
};
pub(crate) use self::rows::TextPos;
pub use self::rows::{Interval, Row};
pub(crate) use self::samples::Rates;
use self::samples::Samples;
use crate::ordinal::Length;
use crate::simd::Kernel;

/// An FM-index, read in place from its arrays.
pub(crate) struct FmIndex {
    lf: LastToFirst,
    lookup_tables: LookupTables,
    samples: Samples,
    text_length: Length,
    /// The rows for each run of L.
    mean_run: Length,
    kernel: Kernel,
}

impl FmIndex {
    /// `None` if the arrays do not fit the parameters. It takes constant time.
    pub(crate) fn open(parameters: &Parameters, arrays: &FmArrays, kernel: Kernel) -> Option<Self> {
        if !parameters.are_sound() {
            return None;
        }
        Some(Self {
            lf: LastToFirst::open(parameters, arrays, kernel)?,
            lookup_tables: LookupTables::open(parameters, arrays)?,
            samples: Samples::open(parameters, arrays)?,
            text_length: parameters.text_length,
            mean_run: parameters.rows() / parameters.runs.max(1),
            kernel,
        })
    }

    /// For searches that take their own steps.
    #[inline]
    pub(crate) fn lf(&self) -> &LastToFirst {
        &self.lf
    }

    /// The position after the last byte.
    #[inline]
    pub(crate) fn text_end(&self) -> TextPos {
        TextPos(self.text_length)
    }
}
