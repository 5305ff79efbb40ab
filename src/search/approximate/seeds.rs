//! Cuts a query into one more part than it may have changes. A match holds one of those *seeds*
//! unchanged, so it can only start near where a seed occurs.
//!
//! ```text
//! query   GATT ACAG    one mismatch, so two seeds
//! text  ..GCTT ACAG..  the second occurs, and the start 4 bytes before it is checked
//! ```

use std::ops::Range;

use super::comparison::Comparison;
use super::query::Query;
use super::search::ApproximateSearch;
use super::windows::Window;
use crate::Result;
use crate::fm::{Interval, TextPos};
use crate::search::branching::walk;
use crate::shard::Shard;

/// Most long seeds stop matching within this many steps.
const LIKELY_STEPS: usize = 64;

/// Where a query's seeds occur in one shard.
#[derive(Default)]
pub(super) struct Seeds {
    /// A seed's number and rows. A seed with several spellings has several intervals.
    intervals: Vec<(u32, Interval)>,
    /// The occurrences of all of them.
    pub(super) total: u64,
    /// The occurrences of the one that has the most.
    pub(super) commonest: u64,
    /// Whether one has too many spellings to follow. It counts as occurring everywhere, and cannot
    /// be located.
    pub(super) are_partial: bool,
}

impl Seeds {
    fn add(&mut self, shard: &Shard, seed: u32, intervals: impl IntoIterator<Item = Interval>) {
        let mut occurrences = 0;
        for rows in intervals.into_iter().filter(|rows| !rows.is_empty()) {
            self.intervals.push((seed, rows));
            occurrences += shard.count(rows);
        }
        self.total += occurrences;
        self.commonest = self.commonest.max(occurrences);
    }

    fn everywhere(shard: &Shard) -> Self {
        let total = shard.text_end().0;
        Self { intervals: Vec::new(), total, commonest: total, are_partial: true }
    }
}

/// Starts that some occurrences of seeds allow.
struct Candidates {
    starts: Range<TextPos>,
    piece_end: TextPos,
    /// A bit for each of those seeds.
    seeds: u32,
}

impl ApproximateSearch<'_> {
    fn seed_count(&self) -> u32 {
        self.tolerance.distance() + 1
    }

    /// The bytes of a query of this length that some of its seeds cover.
    fn span(&self, length: usize, seeds: Range<u32>) -> Range<usize> {
        let cut = |seed: u32| length * seed as usize / self.seed_count() as usize;
        cut(seeds.start)..cut(seeds.end)
    }

    /// Finds the seeds of each query, without locating them.
    pub(super) fn seeds(&self, shard: usize, queries: &[Query]) -> Result<Vec<Seeds>> {
        self.index.stop.check()?;
        let mut parts = Vec::with_capacity(queries.len() * self.seed_count() as usize);
        for Query { bytes, .. } in queries {
            let spans = (0..self.seed_count()).map(|seed| self.span(bytes.len(), seed..seed + 1));
            parts.extend(spans.map(|span| &bytes[span]));
        }
        match self.comparison {
            Comparison::Exact => Ok(self.literal_seeds(shard, &parts)),
            _ => self.branching_seeds(shard, &parts),
        }
    }

    fn literal_seeds(&self, shard_number: usize, parts: &[&[u8]]) -> Vec<Seeds> {
        let shard = self.index.shard(shard_number);
        let steps = parts.iter().map(|part| part.len().min(LIKELY_STEPS) as u64).sum();
        self.index.expect_steps(shard_number, steps);
        let mut intervals = vec![Interval::default(); parts.len()];
        shard.search(parts, &mut intervals);
        let of_query = |intervals: &[Interval]| {
            let mut seeds = Seeds::default();
            for (&rows, seed) in intervals.iter().zip(0..) {
                seeds.add(shard, seed, [rows]);
            }
            seeds
        };
        intervals.chunks(self.seed_count() as usize).map(of_query).collect()
    }

    fn branching_seeds(&self, shard_number: usize, parts: &[&[u8]]) -> Result<Vec<Seeds>> {
        let shard = self.index.shard(shard_number);
        let spelled: Vec<_> = parts.iter().map(|part| self.comparison.slots(part)).collect();
        // Together, a query's seeds may take about as long as decoding the shard.
        let share = shard.text_end().0 / u64::from(self.seed_count());
        let budgets: Vec<_> = spelled.iter().map(|slots| share + slots.bytes() as u64).collect();
        let walked = walk(self.index, shard_number, &spelled, &budgets)?;
        let all = walked.chunks(self.seed_count() as usize).map(|of_query| {
            let mut seeds = Seeds::default();
            for (branches, seed) in of_query.iter().zip(0..) {
                let Some(branches) = branches else { return Seeds::everywhere(shard) };
                seeds.add(shard, seed, branches.iter().map(|branch| branch.rows));
            }
            seeds
        });
        Ok(all.collect())
    }

    /// Locates the seeds of the `chosen` queries, and gives the starts that they allow, each once.
    pub(super) fn seeded_windows(
        &self,
        shard: usize,
        queries: &[Query],
        seeds: &[Seeds],
        chosen: &[usize],
    ) -> Result<Vec<Window>> {
        let numbered = chosen.iter().flat_map(|&query| &seeds[query].intervals);
        let intervals: Vec<_> = numbered.map(|&(_, rows)| rows).collect();
        if intervals.is_empty() {
            return Ok(Vec::new());
        }
        let mut by_shard: Vec<&[Interval]> = vec![&[]; self.index.shards.len()];
        by_shard[shard] = &intervals;
        let positions = self.index.positions_of(&by_shard)?.swap_remove(shard);

        let pieces = self.index.shard(shard).pieces();
        let slack = u64::from(self.tolerance.slack());
        // Only then does a seed's occurrence tell the very bytes of the text, and where they lie.
        let seeds_tell_text = slack == 0 && !self.comparison.reads_codes();
        let mut lists = 0..;
        let mut candidates = Vec::new();
        let mut windows = Vec::new();
        for &query in chosen {
            let length = queries[query].bytes.len();
            for (&(seed, _), list) in seeds[query].intervals.iter().zip(&mut lists) {
                let bytes_before = self.span(length, 0..seed).len() as u64;
                for position in positions.list(list) {
                    let piece = pieces.range(pieces.at(position));
                    let first = position.back(bytes_before + slack).max(piece.start);
                    let end = (position + slack + 1).back(bytes_before).min(piece.end);
                    if first < end {
                        let starts = first..end;
                        let piece_end = piece.end;
                        candidates.push(Candidates { starts, piece_end, seeds: 1 << seed });
                    }
                }
            }
            join_overlapping(&mut candidates);
            for Candidates { starts, piece_end, seeds } in candidates.drain(..) {
                let unknown = seeds_tell_text.then(|| self.unseeded(length, seeds));
                windows.push(Window { query, starts, piece_end, unknown });
            }
        }
        Ok(windows)
    }

    /// The bytes from the first to the last seed that is not among the bits of `present`.
    fn unseeded(&self, length: usize, present: u32) -> Range<u32> {
        let all = (1 << self.seed_count()) - 1;
        let absent: u32 = all & !present;
        let Some(last) = absent.checked_ilog2() else { return 0..0 };
        let span = self.span(length, absent.trailing_zeros()..last + 1);
        span.start as u32..span.end as u32
    }
}

fn join_overlapping(candidates: &mut Vec<Candidates>) {
    candidates.sort_unstable_by_key(|candidates| candidates.starts.start);
    candidates.dedup_by(|next, joined| {
        let overlaps = next.starts.start < joined.starts.end;
        if overlaps {
            joined.starts.end = joined.starts.end.max(next.starts.end);
            joined.seeds |= next.seeds;
        }
        overlaps
    });
}
