//! Makes the arrays of an FM-index from the Burrows-Wheeler transform of its text.

use rayon::prelude::*;

use super::lookup_table::LookupTables;
use super::samples::Samples;
use super::{Column, EscapeByte, FmArrays, LastToFirst, Layout, Parameters, Rates, Row, TextPos};
use crate::Result;
use crate::bits::{Density, SparseSet, Width};
use crate::ordinal::Length;
use crate::simd::Kernel;
use crate::stop::Stop;

/// How an index is to be stored.
#[derive(Clone, Copy)]
pub(crate) struct Design {
    pub(crate) layout: Layout,
    pub(crate) rates: Rates,
    pub(crate) sample_density: Density,
    pub(crate) width: Width,
}

/// What sorting the suffixes tells of a text.
pub(crate) struct Transform<'a, Known> {
    /// L, with the escape byte for the separators and the sentinel.
    pub(crate) last: &'a [u8],
    pub(crate) runs: Length,
    /// How often each byte occurs within the strings.
    pub(crate) byte_counts: [Length; 256],
    pub(crate) escape: EscapeByte,
    /// Where L holds a separator or the sentinel, ascending.
    pub(crate) separator_rows: Vec<Row>,
    /// Rows with their positions, by row. Every multiple of either rate is among them.
    pub(crate) known: Known,
}

impl<Known: Iterator<Item = (Row, TextPos)> + Clone + Send> Transform<'_, Known> {
    pub(crate) fn encode(
        self,
        Design { layout, rates, sample_density, width }: Design,
        kernel: Kernel,
        stop: &Stop,
    ) -> Result<(Parameters, FmArrays)> {
        let (first_rows, first_separator_row) = first_rows(&self.byte_counts);
        let mut counts_in_last = self.byte_counts;
        counts_in_last[usize::from(self.escape.byte)] += self.separator_rows.len() as Length;
        let at_start = self.known.clone().find(|&(_, position)| position == TextPos(0));
        let mut parameters = Parameters {
            text_length: self.last.len() as Length - 1,
            strings: self.separator_rows.len() as u32,
            width,
            runs: self.runs,
            escape_byte: self.escape.byte,
            sentinel_row: at_start.map_or(Row(0), |(row, _)| row),
            first_separator_row,
            rates,
            sample_density,
            ..Parameters::default()
        };
        let separators = self.separator_rows.iter().map(|row| row.0);
        let separator_rows = SparseSet::encode(separators.len(), parameters.rows(), separators);
        let mut arrays = FmArrays { separator_rows, ..FmArrays::default() };

        let (column, ()) = rayon::join(
            || Column::encode(&self.last, &counts_in_last, first_rows, layout, width, stop),
            || Samples::encode(&parameters, self.known, &mut arrays),
        );
        (parameters.layout, arrays.column) = column?;
        let lf = LastToFirst::open(&parameters, &arrays, kernel).expect("the encoder's own arrays");
        LookupTables::encode(&lf, &mut parameters, &mut arrays);
        Ok((parameters, arrays))
    }
}

/// The table `C`: the first row of each byte's suffixes. Also that of the separator's, which come
/// last.
pub(super) fn first_rows(byte_counts: &[Length; 256]) -> ([Row; 256], Row) {
    // Row 0 is the empty suffix.
    let mut row = Row(1);
    let first_rows = byte_counts.map(|count| {
        let first = row;
        row += count;
        first
    });
    (first_rows, row)
}

/// The runs of equal bytes in `last`, which is not empty.
pub(crate) fn count_runs(last: &[u8]) -> Length {
    /// Few enough for 16-bit sums, which compile to wider vector code.
    const CHUNK: usize = 1 << 15;
    let changes = |(bytes, next_bytes): (&[u8], &[u8])| {
        bytes.iter().zip(next_bytes).map(|(byte, next)| u16::from(byte != next)).sum::<u16>()
    };
    let neighbours = last.par_chunks(CHUNK).zip(last[1..].par_chunks(CHUNK));
    1 + neighbours.map(changes).map(Length::from).sum::<Length>()
}
