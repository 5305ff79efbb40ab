//! Which bytes of the text count as equal to a byte of a query.

use super::MatchOptions;
use crate::search::branching::{Letters, Slots};
use crate::search::nucleotides::CODES;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Comparison {
    /// Only the byte itself.
    Exact,
    /// An ASCII letter in either case. The query is in lower case.
    AnyCase,
    /// The bases that an IUPAC code stands for, in the case of the code.
    Codes,
    /// Those bases in either case.
    CodesInAnyCase,
}

/// For each comparison, and each byte of a query.
static SPELLINGS: [[Letters; 256]; 4] = [
    Comparison::Exact.table(),
    Comparison::AnyCase.table(),
    Comparison::Codes.table(),
    Comparison::CodesInAnyCase.table(),
];

impl Comparison {
    /// Where the text and the queries have been upper-cased, case is ignored already.
    pub(super) fn of(options: &MatchOptions, is_upper_cased: bool) -> Self {
        let folds = options.ignore_case && !is_upper_cased;
        match (options.degenerate, folds) {
            (false, false) => Self::Exact,
            (false, true) => Self::AnyCase,
            (true, false) => Self::Codes,
            (true, true) => Self::CodesInAnyCase,
        }
    }

    pub(super) const fn reads_codes(self) -> bool {
        matches!(self, Self::Codes | Self::CodesInAnyCase)
    }

    /// The bytes of the text that count as this one of the query.
    #[inline]
    pub(super) fn spellings(self, byte: u8) -> &'static Letters {
        &SPELLINGS[self as usize][usize::from(byte)]
    }

    /// A slot for each byte of the query, with its spellings.
    pub(super) fn slots(self, query: &[u8]) -> Slots {
        let mut slots = Slots::default();
        let mut alternatives = Vec::new();
        for &byte in query {
            self.spellings(byte).for_each(|spelling| alternatives.push([spelling]));
            slots.push(alternatives.drain(..));
        }
        slots
    }

    /// Lower-cases a query or decoded text, where that leaves only equal bytes to look for.
    pub(super) fn fold(self, bytes: &mut [u8]) {
        if self == Self::AnyCase {
            bytes.make_ascii_lowercase();
        }
    }

    const fn table(self) -> [Letters; 256] {
        let mut table = [Letters::NONE; 256];
        let mut byte = 0;
        while byte < table.len() {
            table[byte] = Letters::NONE.with(byte as u8);
            if matches!(self, Self::AnyCase) {
                table[byte] = table[byte].with((byte as u8).to_ascii_uppercase());
            }
            byte += 1;
        }
        let mut row = 0;
        while self.reads_codes() && row < CODES.len() {
            let (code, _, mut bases) = CODES[row];
            let mut upper = Letters::NONE;
            let mut lower = Letters::NONE;
            while let [base, rest @ ..] = bases {
                upper = upper.with(*base);
                lower = lower.with(base.to_ascii_lowercase());
                bases = rest;
            }
            if matches!(self, Self::CodesInAnyCase) {
                upper = upper.union(lower);
                lower = upper;
            }
            table[code as usize] = upper;
            table[code.to_ascii_lowercase() as usize] = lower;
            row += 1;
        }
        table
    }
}
