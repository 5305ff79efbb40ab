//! Finds the maximal stretches of each island, from right to left.
//!
//! One backward search finds the longest stretch with a given end. The next one holds the byte
//! before it, so its end is as far as a match from that byte can reach, which galloping finds. A
//! stretch thus costs its length, and what it shares with the next times the logarithm of that.

use std::collections::HashMap;
use std::ops::Range;

use super::islands::Island;
use super::{Place, Stretch};
use crate::fm::{Interval, LongestSuffix, Row};
use crate::index::map_tasks;

use crate::{Index, Result};

const MOST_TASK_ISLANDS: usize = 4096;
/// Longer probes wait until there are no others, so that they too share a batch.
const SHORT_PROBE: usize = 96;
/// Shorter stretches are found as quickly as they are remembered.
const WORTH_REPEATING: usize = 32;

pub(super) fn walk(
    index: &Index,
    shard: usize,
    queries: &[&[u8]],
    islands: &[Island],
    min_length: usize,
) -> Result<Vec<Stretch>> {
    let searched = index.shard(shard);
    let walk_together = |islands: &[Island]| -> Result<Vec<Stretch>> {
        let start = |&island: &Island| Walker::new(queries[island.query], island, min_length);
        let (mut walkers, mut stretches): (Vec<_>, _) =
            (islands.iter().map(start).collect(), Vec::new());
        while !walkers.is_empty() {
            let is_short = |walker: &Walker<'_>| walker.probe().len() <= SHORT_PROBE;
            let any_short = walkers.iter().any(is_short);
            let ready: Vec<_> =
                walkers.iter_mut().filter(|walker| !any_short || is_short(walker)).collect();
            let probes: Vec<_> = ready.iter().map(|walker| &walker.text[walker.probe()]).collect();
            let answers = searched.longest_suffixes(&probes, &index.stop)?;
            ready.into_iter().zip(answers).for_each(|(walker, longest)| walker.advance(longest));

            for Walker { island, found, .. } in
                walkers.extract_if(.., |walker| matches!(walker.state, State::Done))
            {
                let wanted =
                    found.into_iter().rev().filter(|found| found.end - found.start >= min_length);
                stretches.extend(wanted.map(|Found { start, end, rows }| {
                    let (count, place) = (searched.count(rows), Place::Rows(rows));
                    Stretch { query: island.query, start, end, count, shard, place }
                }));
            }
        }
        Ok(stretches)
    };
    let steps = islands.iter().map(|island| (island.end - island.start) as u64).sum();
    let task_islands =
        islands.len().div_ceil(rayon::current_num_threads()).clamp(1, MOST_TASK_ISLANDS);
    let found = map_tasks(islands.chunks(task_islands).collect(), steps, walk_together);
    Ok(found.into_iter().collect::<Result<Vec<_>>>()?.concat())
}

#[derive(Clone, Copy)]
struct Found {
    start: usize,
    end: usize,
    rows: Interval,
}

#[derive(Clone, Copy)]
enum State {
    /// Looks for the start of the stretch with this end, no further back than `floor`.
    Start {
        floor: usize,
        end: usize,
    },
    /// Looks for the furthest end, within `least..=most`, of a match from `start`.
    End {
        start: usize,
        least: usize,
        most: usize,
        step: usize,
    },
    Done,
}

struct Walker<'a> {
    text: &'a [u8],
    island: Island,
    min_length: usize,
    state: State,
    /// The start of the stretch before.
    last_start: usize,
    /// Whether the last two stretches shared most of their bytes, as the next two then tend to.
    is_dense: bool,
    found: Vec<Found>,
    /// Where in `found` a string was last, by its length and first row.
    seen: HashMap<(usize, Row), usize>,
}

impl<'a> Walker<'a> {
    fn new(text: &'a [u8], island: Island, min_length: usize) -> Self {
        let (state, last_start, found, seen) =
            (State::Done, island.end, Vec::new(), HashMap::new());
        let mut walker =
            Self { text, island, min_length, state, last_start, is_dense: false, found, seen };
        walker.search_from(island.end);
        walker
    }

    /// The range whose longest suffix `advance` expects.
    fn probe(&self) -> Range<usize> {
        match self.state {
            State::Start { floor, end } => floor..end,
            State::End { start, least, most, step } => {
                let middle = (least + most).div_ceil(2);
                start..if self.is_dense {
                    middle.max((most + 1).saturating_sub(step))
                } else {
                    middle.min(least + step)
                }
            }
            State::Done => 0..0,
        }
    }

    fn advance(&mut self, longest: LongestSuffix) {
        let probe = self.probe();
        let occurs = longest.length == probe.len();
        match self.state {
            State::Start { floor, end } if occurs && floor > self.island.start => {
                self.state = State::Start { floor: self.island.start, end };
            }
            State::Start { end, .. } => {
                let found =
                    self.record(Found { start: end - longest.length, end, rows: longest.rows });
                self.is_dense =
                    4 * self.last_start.saturating_sub(found.start) < found.end - found.start;
                self.last_start = found.start;
                if found.start == self.island.start {
                    self.state = State::Done;
                } else {
                    let start = found.start - 1;
                    self.gallop(start, start..found.end - 1, if self.is_dense { 1 } else { 8 });
                }
            }
            State::End { start, most, step, .. } if occurs => {
                self.gallop(start, probe.end..most, 2 * step)
            }
            State::End { start, least, step, .. } => {
                self.gallop(start, least..probe.end - 1, 2 * step)
            }
            State::Done => {}
        }
    }

    /// `ends` includes its end.
    fn gallop(&mut self, start: usize, ends: Range<usize>, step: usize) {
        if ends.is_empty() || ends.end - self.island.start < self.min_length {
            self.search_from(ends.end);
        } else {
            self.state = State::End {
                start,
                least: ends.start,
                most: ends.end,
                step: step.min(self.text.len()),
            };
        }
    }

    fn search_from(&mut self, end: usize) {
        self.state = match end - self.island.start < self.min_length {
            true => State::Done,
            false => {
                State::Start { floor: end.saturating_sub(SHORT_PROBE).max(self.island.start), end }
            }
        };
    }

    /// Keeps a stretch, and those that follow from it. Returns the last of them.
    fn record(&mut self, found: Found) -> Found {
        let length = found.end - found.start;
        if length < self.min_length.min(WORTH_REPEATING) || found.start >= self.island.next_start {
            return found;
        }
        self.found.push(found);
        if length >= WORTH_REPEATING
            && self.is_dense
            && let Some(twin) = self.seen.insert((length, found.rows.start), self.found.len() - 1)
            && self.found[twin].start < found.end
        {
            self.repeat(twin);
        }
        self.found[self.found.len() - 1]
    }

    /// The last stretch overlaps an equal one, so the query is periodic here, and so are its
    /// stretches as far as the period holds. A run that is longer than the index's would otherwise
    /// cost the product of the two lengths.
    fn repeat(&mut self, twin: usize) {
        let last = self.found[self.found.len() - 1].start;
        let period = self.found[twin].start - last;
        let breaks =
            (self.island.start..last).rev().find(|&at| self.text[at] != self.text[at + period]);
        let periodic_from = breaks.map_or(self.island.start, |at| at + 1);
        for source in twin + 1.. {
            let Found { start, end, rows } = self.found[source];
            if start <= periodic_from + period {
                break;
            }
            self.found.push(Found { start: start - period, end: end - period, rows });
        }
        self.seen.clear();
    }
}
