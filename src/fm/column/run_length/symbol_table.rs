//! For each symbol: its bucket, its presence set, and the high bits of its ranks.
//!
//! A block holds only the low 16 bits of each answer. The rest comes from *rank bases*: the whole
//! answer at the start of each *span* of rows. A symbol's spans are as long as they can be while it
//! occurs fewer than 65,536 times in each, so a rare symbol has very few. The answer is then the
//! least number from the base on that has the block's low bits.

use super::layout::SPAN_SHIFT;
use crate::bits::{Numbers, Stored, Width};
use crate::fm::{Interval, Row};
use crate::ordinal::Length;

/// The numbers of a stored entry.
const ENTRY_NUMBERS: usize = 6;
/// A half's number, of 32 bits, is shifted by less than this to find its span.
const MAX_SPAN_SHIFT: u32 = 31;

#[derive(Clone, Copy, Default)]
pub(super) struct SymbolEntry {
    pub(super) bucket: Interval,
    /// Where its set starts in the presence array, and the members of that set.
    pub(super) presence_offset: usize,
    pub(super) presence_count: usize,
}

/// Where a symbol's rank bases are. For every half of the column, `index` is that of a base.
#[derive(Clone, Copy, Default)]
pub(super) struct Spans {
    first_base: u32,
    /// A span has `1 << shift` halves.
    shift: u32,
}

impl Spans {
    #[inline(always)]
    pub(super) fn index(self, half: u32) -> usize {
        self.first_base as usize + half.wrapping_shr(self.shift) as usize
    }
}

pub(super) struct SymbolTable {
    entries: Box<[SymbolEntry; 256]>,
    /// Apart from the entries, so that the hot loop touches fewer cache lines.
    pub(super) spans: Box<[Spans; 256]>,
    pub(super) rank_bases: Numbers,
}

impl SymbolTable {
    pub(super) fn open(
        bytes: &Stored<u8>,
        last_half: u32,
        half_shift: u32,
        width: Width,
    ) -> Option<Self> {
        let mut rest = bytes.clone();
        let stored = Numbers::take(&mut rest, 256 * ENTRY_NUMBERS, width)?;
        let mut table = Self {
            entries: Box::new([SymbolEntry::default(); 256]),
            spans: Box::new([Spans::default(); 256]),
            rank_bases: Numbers::open(&rest, width)?,
        };
        for symbol in 0..256 {
            let field = |field: usize| stored.get(symbol * ENTRY_NUMBERS + field).unwrap_or(0);
            let [start, end, first_base, span_shift, offset, count] =
                std::array::from_fn::<_, ENTRY_NUMBERS, _>(field);
            let shift = u32::try_from(span_shift).ok()?.checked_sub(half_shift)?;
            let spans = Spans { first_base: first_base.try_into().ok()?, shift };
            if shift > MAX_SPAN_SHIFT || spans.index(last_half) >= table.rank_bases.len() {
                return None;
            }
            table.spans[symbol] = spans;
            table.entries[symbol] = SymbolEntry {
                bucket: Interval { start: Row(start), end: Row(end) },
                presence_offset: offset as usize,
                presence_count: count as usize,
            };
        }
        Some(table)
    }

    #[inline(always)]
    pub(super) fn entry(&self, symbol: u8) -> &SymbolEntry {
        &self.entries[usize::from(symbol)]
    }
}

/// Takes the 256 symbols in turn.
#[derive(Default)]
pub(super) struct SymbolTableWriter {
    entries: Vec<[Length; ENTRY_NUMBERS]>,
    rank_bases: Vec<Length>,
}

impl SymbolTableWriter {
    /// `ranks` has the answer at the start of each of the shortest spans, and at the column's end.
    pub(super) fn push(&mut self, ranks: &[Length], presence_offset: usize, presence_count: u32) {
        let spans = ranks.len() - 1;
        let fit_16_bits = |joined: usize| {
            let occurrences = |first: usize| ranks[spans.min(first + joined)] - ranks[first];
            (0..spans).step_by(joined).all(|first| occurrences(first) <= u16::MAX.into())
        };
        let all_doublings = 1..=MAX_SPAN_SHIFT - SPAN_SHIFT;
        let doublings = all_doublings.take_while(|doublings| fit_16_bits(1 << doublings)).count();
        self.entries.push([
            ranks[0],
            ranks[spans],
            self.rank_bases.len() as Length,
            Length::from(SPAN_SHIFT) + doublings as Length,
            presence_offset as Length,
            presence_count.into(),
        ]);
        self.rank_bases.extend(ranks[..spans].iter().step_by(1 << doublings));
    }

    pub(super) fn finish(self, width: Width) -> Stored<u8> {
        width.encode(self.entries.into_iter().flatten().chain(self.rank_bases))
    }
}
