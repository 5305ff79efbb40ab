//! Spells a block of text backward from many places at once, with the block's own row for each.

use rayon::prelude::*;

use crate::fm::{FmIndex, LfTable, Row, SECTION_ROWS, Scratch, TextPos};
use crate::memory::HugeVec;
use crate::ordinal::Length;

/// A byte, or `SEPARATOR`. They sort as numbers.
pub(super) type Symbol = u16;
pub(super) const SEPARATOR: Symbol = 256;

/// A symbol for each walk of a batch.
#[derive(Default)]
pub(super) struct Symbols {
    /// For a separator, any byte but a newline.
    pub(super) bytes: Vec<u8>,
    /// The walks whose symbol is a separator, ascending.
    pub(super) separators: Vec<usize>,
}

impl Symbols {
    /// Those of some of the walks.
    pub(super) fn only(&self, walks: &[usize]) -> Self {
        let is_separator = |&number: &usize| self.separators.binary_search(&walks[number]).is_ok();
        Self {
            bytes: walks.iter().map(|&walk| self.bytes[walk]).collect(),
            separators: (0..walks.len()).filter(is_separator).collect(),
        }
    }
}

pub(super) trait Reader: Sync {
    /// Where walks from these positions of the block start.
    fn rows_at(&self, positions: &[TextPos]) -> Vec<Row>;

    /// Moves each row one position back, and gives the symbol there.
    fn step(&self, scratch: &mut Scratch, rows: &mut [Row], symbols: &mut Symbols);
}

/// Reads symbols that have not been sorted yet. A position stands in for its row.
pub(super) struct ListReader<'a>(pub(super) &'a [Symbol]);

impl Reader for ListReader<'_> {
    fn rows_at(&self, positions: &[TextPos]) -> Vec<Row> {
        positions.iter().map(|position| Row(position.0)).collect()
    }

    fn step(&self, _: &mut Scratch, rows: &mut [Row], symbols: &mut Symbols) {
        symbols.bytes.clear();
        symbols.separators.clear();
        for (walk, row) in rows.iter_mut().enumerate() {
            *row = row.back(1);
            let symbol = self.0[row.0 as usize];
            symbols.bytes.push(symbol as u8);
            symbols.separators.extend((symbol == SEPARATOR).then_some(walk));
        }
    }
}

/// Reads a part by LF.
pub(super) struct PartReader<'a> {
    part: &'a FmIndex,
    table: Option<LfTable>,
}

impl<'a> PartReader<'a> {
    /// It makes a table of LF if that fits in `spare_memory`.
    pub(super) fn new(part: &'a FmIndex, spare_memory: u64) -> Self {
        let rows = part.lf.all_rows().len();
        let fits = rows * size_of::<u32>() as u64 <= spare_memory;
        let table = (fits && part.gains_from_lf_table()).then(|| {
            let mut next = HugeVec::zeroed(rows as usize);
            next.par_chunks_mut(SECTION_ROWS).enumerate().for_each(|(section, next)| {
                part.fill_lf(Row((section * SECTION_ROWS) as Length), next);
            });
            part.lf_table(next)
        });
        Self { part, table }
    }
}

impl Reader for PartReader<'_> {
    fn rows_at(&self, positions: &[TextPos]) -> Vec<Row> {
        self.part.rows_at(positions)
    }

    fn step(&self, scratch: &mut Scratch, rows: &mut [Row], symbols: &mut Symbols) {
        let lf = &self.part.lf;
        symbols.bytes.resize(rows.len(), 0);
        match &self.table {
            Some(table) => table.step(rows, &mut symbols.bytes),
            None => {
                let before = rows.to_vec();
                lf.step(scratch, &before, rows, &mut symbols.bytes);
            }
        }
        let escaped = memchr::memchr_iter(lf.escape_byte(), &symbols.bytes);
        symbols.separators.clear();
        symbols.separators.extend(escaped.filter(|&walk| lf.starts_with_separator(rows[walk])));
    }
}
