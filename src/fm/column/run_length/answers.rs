//! Completes the answers of decoded jobs.
//!
//! The decoder gives the low 16 bits of an answer. The whole answer is the least number from the
//! job's rank base on that has those bits. The bases are gathered first, so that the arithmetic
//! compiles to vector code, in 32 bits if the column is narrow.

use super::RunLengthColumn;
use super::jobs::{Jobs, negated_if, scalar_load};
use crate::bits::{Number, Numbers};
use crate::fm::Row;

impl Jobs {
    /// Fills `answers` with the ranks at the first `EDGES` edges of as many jobs, once decoded.
    #[inline(always)]
    pub(super) fn answer<const EDGES: usize>(
        &mut self,
        column: &RunLengthColumn,
        first_job: usize,
        answers: &mut [[Row; EDGES]],
    ) {
        let table = &column.symbols;
        if table.rank_bases.is_guarded() {
            self.check_bases(column, first_job, answers.len());
        }
        match &table.rank_bases {
            Numbers::Narrow(bases) => {
                self.answer_from(column, bases.unchecked(), first_job, answers)
            }
            Numbers::Wide(bases) => self.answer_from(column, bases.unchecked(), first_job, answers),
        }
    }

    #[inline(never)]
    fn check_bases(&self, column: &RunLengthColumn, first_job: usize, count: usize) {
        let table = &column.symbols;
        for job in first_job..first_job + count {
            let spans = table.spans[usize::from(self.symbols[job])];
            table.rank_bases.get(spans.index(self.halves[job]));
        }
    }

    /// `rank_bases` are the column's own.
    #[inline(always)]
    fn answer_from<Base: Number, const EDGES: usize>(
        &mut self,
        column: &RunLengthColumn,
        rank_bases: &[Base],
        first_job: usize,
        answers: &mut [[Row; EDGES]],
    ) {
        let count = answers.len();
        let spans = &*column.symbols.spans;
        let symbols = &self.symbols[first_job..][..count];
        let halves = &self.halves[first_job..][..count];
        let bases: &mut [Base] = &mut bytemuck::cast_slice_mut(&mut self.gathered)[..count];
        for job in 0..count {
            let half = halves[job].min(column.last_half);
            let index = spans[usize::from(symbols[job])].index(half);
            // SAFETY: `SymbolTable::open` saw a base for each symbol and every half up to the last.
            bases[job] = unsafe { scalar_load(rank_bases, index) };
        }
        let centres = &self.centres[first_job..][..count];
        let counts = &self.counts[first_job..][..count];
        complete(bases, centres, counts, &self.lefts[first_job..][..count], answers);
    }
}

/// The arrays are arguments, so that the compiler knows that they do not overlap.
#[inline(always)]
fn complete<Base: Number, const EDGES: usize>(
    bases: &[Base],
    centres: &[u32],
    counts: &[u32],
    lefts: &[u32],
    answers: &mut [[Row; EDGES]],
) {
    for (job, answer) in answers.iter_mut().enumerate() {
        for (edge, rank) in (0..).zip(answer) {
            let occurrences = counts[job] >> (u16::BITS * edge);
            let low_bits = centres[job].wrapping_add(negated_if(lefts[job], occurrences));
            let past_base = low_bits.wrapping_sub(bases[job].into() as u32) & u32::from(u16::MAX);
            *rank = Row(bases[job].plus(past_base).into());
        }
    }
}
