//! Cuts a query into one more part than it may have changes. A match holds one of those *seeds*
//! unchanged.

use std::ops::Range;

use super::tolerant::Tolerant;
use super::windows::Window;
use crate::Result;
use crate::fm::Interval;
use crate::search::branching::{Slots, walk};

/// Where a query's seeds occur in one shard.
#[derive(Default)]
pub(super) struct Seeds {
    /// A seed's number and rows. It has several intervals when case is ignored.
    intervals: Vec<(u32, Interval)>,
    /// The occurrences of all of them, and of the one that has the most.
    pub(super) total: u64,
    pub(super) commonest: u64,
    /// Whether one has too many spellings to follow. It counts as occurring everywhere, and cannot
    /// be located.
    pub(super) are_partial: bool,
}

impl Tolerant<'_> {
    fn seed_count(&self) -> u32 {
        self.tolerance.distance() + 1
    }

    /// The bytes of a query of this length that some of its seeds cover.
    fn span(&self, length: usize, seeds: Range<u32>) -> Range<usize> {
        let cut = |seed: u32| length * seed as usize / self.seed_count() as usize;
        cut(seeds.start)..cut(seeds.end)
    }

    pub(super) fn seeds(&self, shard_number: usize, queries: &[Vec<u8>]) -> Result<Vec<Seeds>> {
        self.index.stop.check()?;
        let (shard, count) = (self.index.shard(shard_number), self.seed_count());
        let parts = queries.iter().flat_map(|query| {
            (0..count).map(|seed| &query[self.span(query.len(), seed..seed + 1)])
        });
        let mut all: Vec<_> = queries.iter().map(|_| Seeds::default()).collect();
        let mut add = |part: usize, intervals: &mut dyn Iterator<Item = Interval>| {
            let (seeds, mut occurrences) = (&mut all[part / count as usize], 0);
            for rows in intervals.filter(|rows| !rows.is_empty()) {
                seeds.intervals.push((part as u32 % count, rows));
                occurrences += shard.count(rows);
            }
            (seeds.total, seeds.commonest) =
                (seeds.total + occurrences, seeds.commonest.max(occurrences));
        };
        if self.folds {
            let (parts, text_length) =
                (Vec::from_iter(parts.map(in_either_case)), shard.text_end().0);
            let budgets: Vec<_> = parts
                .iter()
                .map(|part| text_length / u64::from(count) + part.bytes() as u64)
                .collect();
            let found = walk(self.index, shard_number, &parts, &budgets)?;
            for (part, branches) in found.iter().enumerate() {
                add(part, &mut branches.iter().flatten().map(|branch| branch.rows));
            }
            for (seeds, found) in all.iter_mut().zip(found.chunks(count as usize)) {
                if found.iter().any(Option::is_none) {
                    *seeds = Seeds {
                        intervals: Vec::new(),
                        total: text_length,
                        commonest: text_length,
                        are_partial: true,
                    };
                }
            }
        } else {
            let parts: Vec<_> = parts.collect();
            let mut found = vec![Interval::default(); parts.len()];
            self.index.expect_steps(
                shard_number,
                parts.iter().map(|part| part.len().min(64) as u64).sum(),
            );
            shard.search(&parts, &mut found);
            found
                .into_iter()
                .enumerate()
                .for_each(|(part, rows)| add(part, &mut std::iter::once(rows)));
        }
        Ok(all)
    }

    /// Locates the seeds of the `chosen` queries, and gives the starts that they allow, each once.
    pub(super) fn seeded_windows(
        &self,
        shard: usize,
        queries: &[Vec<u8>],
        seeds: &[Seeds],
        chosen: &[usize],
    ) -> Result<Vec<Window>> {
        let own: Vec<_> = chosen
            .iter()
            .flat_map(|&query| &seeds[query].intervals)
            .map(|&(_, rows)| rows)
            .collect();
        if own.is_empty() {
            return Ok(Vec::new());
        }
        let mut intervals: Vec<&[Interval]> = vec![&[]; self.index.shards.len()];
        intervals[shard] = &own;
        let positions = self.index.positions_of(&intervals)?.swap_remove(shard);

        let (pieces, slack) = (self.index.shard(shard).pieces(), u64::from(self.tolerance.slack()));
        let (mut windows, mut lists, mut allowed) = (Vec::new(), 0.., Vec::new());
        for &query in chosen {
            let length = queries[query].len();
            for (&(seed, _), list) in seeds[query].intervals.iter().zip(&mut lists) {
                let lead = self.span(length, 0..seed).len() as u64;
                for position in positions.list(list) {
                    let piece = pieces.range(pieces.at(position));
                    let last_start = (position + slack + 1).back(lead).min(piece.end);
                    let starts = position.back(lead + slack).max(piece.start)..last_start;
                    allowed.extend((!starts.is_empty()).then_some((
                        starts,
                        piece.end,
                        1u32 << seed,
                    )));
                }
            }
            allowed.sort_unstable_by_key(|(starts, ..)| starts.start);
            allowed.dedup_by(|(starts, _, seed), (joined, _, seeds)| {
                let overlaps = starts.start < joined.end;
                if overlaps {
                    (joined.end, *seeds) = (joined.end.max(starts.end), *seeds | *seed);
                }
                overlaps
            });
            windows.extend(allowed.drain(..).map(|(starts, end, seeds)| {
                let unknown = (slack == 0).then(|| self.unseeded(length, seeds));
                Window { query, starts, end, unknown }
            }));
        }
        Ok(windows)
    }

    /// From the first to the last seed that is not among the bits of `present`.
    fn unseeded(&self, length: usize, present: u32) -> Range<u32> {
        let absent = !present & ((1 << self.seed_count()) - 1);
        let span = absent
            .checked_ilog2()
            .map_or(0..0, |last| self.span(length, absent.trailing_zeros()..last + 1));
        span.start as u32..span.end as u32
    }
}

fn in_either_case(part: &[u8]) -> Slots {
    let mut slots = Slots::default();
    for &byte in part {
        let cases = [[byte], [byte.to_ascii_uppercase()]];
        slots.push(&cases[..1 + usize::from(byte.is_ascii_lowercase())]);
    }
    slots
}
