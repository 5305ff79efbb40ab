//! Locates lists of intervals on all threads, into sorted lists of positions.

use std::ops::Range;

use rayon::prelude::*;

use super::count::Crossing;
use super::{Index, map_tasks};
use crate::Result;
use crate::bits::Width;
use crate::fm::{Interval, TextPos};
use crate::ordinal::Length;
use crate::shard::Shard;

/// Rows that walk together on one thread.
const MIN_TASK_ROWS: usize = 512;
const MAX_TASK_ROWS: usize = 16_384;
/// The sections that each thread traverses before their positions are gathered.
const ROUND_SECTIONS: usize = 16;

/// A list of positions in one shard for each of some patterns.
pub(crate) struct Positions {
    values: Values,
    /// Where each list starts among the values, and then where the last ends.
    bounds: Vec<usize>,
    /// By pattern. They start after all the other matches of their pattern.
    pub(super) crossings: Vec<Crossing>,
}

/// There may be billions, so they take 4 bytes each where the shards allow.
enum Values {
    Narrow(Vec<u32>),
    Wide(Vec<u64>),
}

/// How `Values` holds a position.
trait Value: Copy + Default + Ord + Send {
    fn of(position: TextPos) -> Self;
    fn wrap(values: Vec<Self>) -> Values;
}

impl Value for u32 {
    fn of(position: TextPos) -> Self {
        position.0 as Self
    }

    fn wrap(values: Vec<Self>) -> Values {
        Values::Narrow(values)
    }
}

impl Value for u64 {
    fn of(position: TextPos) -> Self {
        position.0
    }

    fn wrap(values: Vec<Self>) -> Values {
        Values::Wide(values)
    }
}

impl Positions {
    /// The entries that make up one list.
    #[inline]
    pub(super) fn entries(&self, list: usize) -> Range<usize> {
        self.bounds[list]..self.bounds[list + 1]
    }

    #[inline]
    pub(super) fn get(&self, entry: usize) -> TextPos {
        TextPos(match &self.values {
            Values::Narrow(values) => values[entry].into(),
            Values::Wide(values) => values[entry],
        })
    }

    /// Ascending.
    pub(crate) fn list(&self, list: usize) -> impl ExactSizeIterator<Item = TextPos> {
        self.entries(list).map(|entry| self.get(entry))
    }

    #[inline]
    pub(super) fn crossings_of(&self, pattern: usize) -> Range<usize> {
        let before = |end: usize| self.crossings.partition_point(|other| other.pattern < end);
        before(pattern)..before(pattern + 1)
    }
}

/// Rows of one shard that walk together, and where their positions go.
struct LocateTask<'a, V> {
    shard: usize,
    intervals: Vec<Interval>,
    output: &'a mut [V],
}

impl Index {
    /// Locates a list of intervals for each shard. Each interval gives a list of positions.
    pub(crate) fn positions_of(&self, intervals: &[&[Interval]]) -> Result<Vec<Positions>> {
        if self.shards.iter().any(|placed| placed.shard.summary().fm.width == Width::Wide) {
            self.positions_as::<u64>(intervals)
        } else {
            self.positions_as::<u32>(intervals)
        }
    }

    fn positions_as<V: Value>(&self, intervals: &[&[Interval]]) -> Result<Vec<Positions>> {
        let shards = self.shards.iter().zip(intervals);
        let bounds: Vec<_> = shards.map(|(placed, own)| list_bounds(&placed.shard, own)).collect();
        let room = |bounds: &Vec<usize>| vec![V::default(); bounds[bounds.len() - 1]];
        let mut values: Vec<Vec<V>> = bounds.iter().map(room).collect();
        let total: usize = values.iter().map(Vec::len).sum();
        // Asking for the number of threads starts them.
        let task_rows = match total {
            ..=MIN_TASK_ROWS => MIN_TASK_ROWS,
            _ => total.div_ceil(2 * rayon::current_num_threads()),
        };
        let task_rows = task_rows.clamp(MIN_TASK_ROWS, MAX_TASK_ROWS);

        let mut tasks = Vec::new();
        let mut steps = 0;
        for (shard, (values, intervals)) in values.iter_mut().zip(intervals).enumerate() {
            let shard_steps = values.len() as u64 * self.shard(shard).locating_steps();
            self.expect_steps(shard, shard_steps);
            steps += shard_steps;
            let max_rows = self.shard(shard).fm().max_walked_rows();
            for (alike, output) in by_route(intervals, max_rows, &bounds[shard], values) {
                match alike {
                    &[rows] if rows.len() > max_rows => self.traverse(shard, rows, output)?,
                    _ => self.cut_into_tasks(shard, alike, output, task_rows, &mut tasks),
                }
            }
        }
        let outcomes = map_tasks(tasks, steps, |task| self.run_task(task));
        outcomes.into_iter().collect::<Result<()>>()?;

        let lists =
            values.iter_mut().zip(&bounds).flat_map(|(values, bounds)| split(values, bounds));
        let unsorted = lists.filter(|list| list.len() > 1);
        if total <= MAX_TASK_ROWS {
            unsorted.for_each(<[V]>::sort_unstable);
        } else {
            Vec::from_iter(unsorted).into_par_iter().for_each(<[V]>::par_sort_unstable);
        }
        let positions =
            |(values, bounds)| Positions { values: V::wrap(values), bounds, crossings: Vec::new() };
        Ok(values.into_iter().zip(bounds).map(positions).collect())
    }

    /// Adds tasks of `task_rows` rows each, which cut long intervals and join short ones.
    fn cut_into_tasks<'a, V>(
        &self,
        shard: usize,
        intervals: &[Interval],
        mut room: &'a mut [V],
        task_rows: usize,
        tasks: &mut Vec<LocateTask<'a, V>>,
    ) {
        let mut gathered = Vec::new();
        let mut rows = 0;
        for mut rest in intervals.iter().copied() {
            while !rest.is_empty() && !room.is_empty() {
                let taken = self.shard(shard).take(rest, (task_rows - rows) as Length);
                rest.start = taken.end;
                rows += self.shard(shard).count(taken) as usize;
                gathered.push(taken);
                if rows >= task_rows.min(room.len()) {
                    let (output, later) = room.split_at_mut(rows.min(room.len()));
                    room = later;
                    rows = 0;
                    tasks.push(LocateTask {
                        shard,
                        intervals: std::mem::take(&mut gathered),
                        output,
                    });
                }
            }
        }
    }

    /// Fills `output` with the positions of one interval, a few sections of the text at a time.
    fn traverse<V: Value>(&self, number: usize, rows: Interval, output: &mut [V]) -> Result<()> {
        let shard = self.shard(number);
        let misfit = || self.damaged(number, "the text does not fit its checkpoints");
        let sections = Vec::from_iter(0..shard.fm().sections());
        let round = match sections.len() {
            ..=1 => 1,
            _ => ROUND_SECTIONS * rayon::current_num_threads(),
        };
        let mut slots = output.iter_mut();
        for sections in sections.chunks(round) {
            self.stop.check()?;
            let steps = shard.text_end().0;
            let found = map_tasks(sections.to_vec(), steps, |at| shard.traverse(at, rows));
            for position in found.into_iter().flatten() {
                *slots.next().ok_or_else(misfit)? = V::of(position);
            }
        }
        if slots.len() == 0 { Ok(()) } else { Err(misfit()) }
    }

    fn run_task<V: Value>(&self, task: LocateTask<'_, V>) -> Result<()> {
        self.stop.check()?;
        let mut positions = vec![TextPos(0); task.output.len()];
        if self.shard(task.shard).locate(&task.intervals, &mut positions).is_none() {
            let cause = "a walk found no checkpoint (⟨verify⟩ names the part)";
            return Err(self.damaged(task.shard, cause));
        }
        for (value, position) in task.output.iter_mut().zip(positions) {
            *value = V::of(position);
        }
        Ok(())
    }
}

/// Where the positions of each interval would start in one array, and then where the last end.
fn list_bounds(shard: &Shard, intervals: &[Interval]) -> Vec<usize> {
    let ends = intervals.iter().scan(0, |end, &interval| {
        *end += shard.count(interval) as usize;
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

/// Each interval of more than `max_rows` alone, and the others in runs, with their share of
/// `values`.
fn by_route<'a, V>(
    intervals: &'a [Interval],
    max_rows: Length,
    mut bounds: &[usize],
    mut values: &'a mut [V],
) -> impl Iterator<Item = (&'a [Interval], &'a mut [V])> {
    let runs = intervals.chunk_by(move |first, next| first.len().max(next.len()) <= max_rows);
    runs.filter_map(move |run| {
        let length = bounds[run.len()] - bounds[0];
        bounds = &bounds[run.len()..];
        Some((run, values.split_off_mut(..length)?))
    })
}

fn split<'a, V>(mut values: &'a mut [V], bounds: &[usize]) -> impl Iterator<Item = &'a mut [V]> {
    bounds.windows(2).filter_map(move |pair| values.split_off_mut(..pair[1] - pair[0]))
}
