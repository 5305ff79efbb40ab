//! Finds the maximal stretches of each island, from right to left.
//!
//! One backward search finds the longest stretch with a given end. The next one holds the byte
//! before it, so its end is as far as a match from that byte can reach. *Galloping* finds that end:
//! it tries steps that double, and then bisects. A stretch thus costs its length, and what it
//! shares with the next times the logarithm of that.
//!
//! A sweep never searches by itself. It names its next *probe*, a range of the query, and is told
//! that range's longest suffix that occurs. So the probes of many islands share a batch.

use std::collections::HashMap;
use std::ops::Range;

use super::islands::Island;
use super::stretch::{Occurrences, SharedStretch};
use crate::fm::{Interval, LongestSuffix, Row};
use crate::index::{Scope, map_tasks};
use crate::{Index, Result};

const MAX_TASK_ISLANDS: usize = 4096;
/// Longer probes wait until there are no others, so that they too share a batch.
const SHORT_PROBE: usize = 96;
/// Shorter stretches are found as quickly as they are remembered.
const MIN_REPEATED_LENGTH: usize = 32;
/// Stretches are *dense* where one is more than this many times as long as its lead on the last.
const DENSE_RATIO: usize = 4;
/// The first step of a gallop, down from the furthest end if stretches are dense, or else up from
/// the nearest.
const FIRST_DENSE_STEP: usize = 1;
const FIRST_SPARSE_STEP: usize = 8;

/// The stretches that occur in one shard's documents of the `scope`.
pub(super) fn sweep(
    index: &Index,
    shard: usize,
    scope: Scope,
    queries: &[&[u8]],
    islands: &[Island],
    min_length: usize,
) -> Result<Vec<SharedStretch>> {
    let sweep_together = |islands: &[Island]| -> Result<Vec<SharedStretch>> {
        let begin = |&island: &Island| Sweep::new(queries[island.query], island, min_length);
        let mut sweeps: Vec<_> = islands.iter().map(begin).collect();
        let mut stretches = Vec::new();
        while !sweeps.is_empty() {
            probe_together(index, shard, scope, &mut sweeps)?;
            for done in sweeps.extract_if(.., |sweep| matches!(sweep.state, State::Done)) {
                let query = done.island.query;
                let long = done.spans.iter().rev().filter(|span| span.len() >= min_length);
                for &Span { start, end, rows } in long {
                    let count = index.count_within(shard, &done.text[start..end], rows, scope)?;
                    let occurrences = Occurrences::Rows(rows, scope);
                    stretches.push(SharedStretch { query, start, end, count, shard, occurrences });
                }
            }
        }
        Ok(stretches)
    };
    let steps = islands.iter().map(|island| (island.end - island.start) as u64).sum();
    let share = islands.len().div_ceil(rayon::current_num_threads());
    let tasks = islands.chunks(share.clamp(1, MAX_TASK_ISLANDS)).collect();
    let found = map_tasks(tasks, steps, sweep_together);
    Ok(found.into_iter().collect::<Result<Vec<_>>>()?.concat())
}

/// Answers the short probes, or all if none is short.
fn probe_together(index: &Index, shard: usize, scope: Scope, sweeps: &mut [Sweep]) -> Result<()> {
    let is_short = |sweep: &Sweep<'_>| sweep.probe().len() <= SHORT_PROBE;
    let any_short = sweeps.iter().any(is_short);
    let ready: Vec<_> = sweeps.iter_mut().filter(|sweep| !any_short || is_short(sweep)).collect();
    let probes: Vec<_> = ready.iter().map(|sweep| &sweep.text[sweep.probe()]).collect();
    let answers = index.longest_suffixes_within(shard, &probes, scope)?;
    for (sweep, longest) in ready.into_iter().zip(answers) {
        sweep.advance(longest);
    }
    Ok(())
}

/// A range of the query that occurs, and its rows.
#[derive(Clone, Copy)]
struct Span {
    start: usize,
    end: usize,
    rows: Interval,
}

impl Span {
    fn len(&self) -> usize {
        self.end - self.start
    }
}

#[derive(Clone, Copy)]
enum State {
    /// Looks for the start of the stretch with this end, no further back than `min_start`.
    SeekingStart {
        min_start: usize,
        end: usize,
    },
    /// Looks for the furthest end, within `min_end..=max_end`, of a match from `start`.
    SeekingEnd {
        start: usize,
        min_end: usize,
        max_end: usize,
        step: usize,
    },
    Done,
}

/// The search of one island.
struct Sweep<'a> {
    /// The whole query.
    text: &'a [u8],
    island: Island,
    min_length: usize,
    state: State,
    /// The start of the stretch before.
    last_start: usize,
    /// Whether the last two stretches shared most of their bytes, as the next two then tend to.
    is_dense: bool,
    /// From right to left.
    spans: Vec<Span>,
    /// Where in `spans` a string was last, by its length and first row.
    seen: HashMap<(usize, Row), usize>,
}

impl<'a> Sweep<'a> {
    fn new(text: &'a [u8], island: Island, min_length: usize) -> Self {
        let mut sweep = Self {
            text,
            island,
            min_length,
            state: State::Done,
            last_start: island.end,
            is_dense: false,
            spans: Vec::new(),
            seen: HashMap::new(),
        };
        sweep.seek_start(island.end);
        sweep
    }

    /// The range whose longest suffix `advance` expects.
    fn probe(&self) -> Range<usize> {
        match self.state {
            State::SeekingStart { min_start, end } => min_start..end,
            State::SeekingEnd { start, min_end, max_end, step } => {
                let middle = (min_end + max_end).div_ceil(2);
                if self.is_dense {
                    start..middle.max((max_end + 1).saturating_sub(step))
                } else {
                    start..middle.min(min_end + step)
                }
            }
            State::Done => 0..0,
        }
    }

    fn advance(&mut self, longest: LongestSuffix) {
        let probe = self.probe();
        let occurs = longest.length == probe.len();
        match self.state {
            State::SeekingStart { min_start, end } if occurs && min_start > self.island.start => {
                self.state = State::SeekingStart { min_start: self.island.start, end };
            }
            State::SeekingStart { end, .. } => {
                let span = Span { start: end - longest.length, end, rows: longest.rows };
                let last = self.record(span);
                self.go_on_before(last);
            }
            State::SeekingEnd { start, max_end, step, .. } if occurs => {
                self.seek_end(start, probe.end, max_end, 2 * step);
            }
            State::SeekingEnd { start, min_end, step, .. } => {
                self.seek_end(start, min_end, probe.end - 1, 2 * step);
            }
            State::Done => {}
        }
    }

    /// Turns to the stretch that holds the byte before this one.
    fn go_on_before(&mut self, last: Span) {
        let lead = self.last_start.saturating_sub(last.start);
        self.is_dense = DENSE_RATIO * lead < last.len();
        self.last_start = last.start;
        if last.start == self.island.start {
            self.state = State::Done;
        } else {
            let start = last.start - 1;
            let step = if self.is_dense { FIRST_DENSE_STEP } else { FIRST_SPARSE_STEP };
            self.seek_end(start, start, last.end - 1, step);
        }
    }

    fn seek_end(&mut self, start: usize, min_end: usize, max_end: usize, step: usize) {
        if min_end >= max_end || !self.has_room_before(max_end) {
            self.seek_start(max_end);
        } else {
            let step = step.min(self.text.len());
            self.state = State::SeekingEnd { start, min_end, max_end, step };
        }
    }

    /// The first probe is short. Only if all of it occurs does a long one follow.
    fn seek_start(&mut self, end: usize) {
        self.state = if self.has_room_before(end) {
            let min_start = end.saturating_sub(SHORT_PROBE).max(self.island.start);
            State::SeekingStart { min_start, end }
        } else {
            State::Done
        };
    }

    fn has_room_before(&self, end: usize) -> bool {
        end - self.island.start >= self.min_length
    }

    /// Keeps a stretch, and those that follow from it. Returns the last of them.
    fn record(&mut self, span: Span) -> Span {
        let is_short = span.len() < self.min_length.min(MIN_REPEATED_LENGTH);
        if is_short || span.start >= self.island.next_start {
            return span;
        }
        let number = self.spans.len();
        self.spans.push(span);
        if span.len() >= MIN_REPEATED_LENGTH
            && self.is_dense
            && let Some(equal) = self.seen.insert((span.len(), span.rows.start), number)
            && self.spans[equal].start < span.end
        {
            self.repeat_after(equal);
        }
        self.spans[self.spans.len() - 1]
    }

    /// The last stretch overlaps an `equal` one, so the query is periodic here, and so are its
    /// stretches as far as the period holds. A run that is longer than the index's would otherwise
    /// cost the product of the two lengths.
    fn repeat_after(&mut self, equal: usize) {
        let last_start = self.spans[self.spans.len() - 1].start;
        let period = self.spans[equal].start - last_start;
        let breaks_period = |&at: &usize| self.text[at] != self.text[at + period];
        let last_break = (self.island.start..last_start).rev().find(breaks_period);
        let periodic_from = last_break.map_or(self.island.start, |at| at + 1);
        for model in equal + 1.. {
            let Span { start, end, rows } = self.spans[model];
            if start <= periodic_from + period {
                break;
            }
            self.spans.push(Span { start: start - period, end: end - period, rows });
        }
        self.seen.clear();
    }
}
