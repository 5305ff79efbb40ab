//! Decodes the text where matches may start, and checks each start.

use std::ops::Range;

use super::align::Aligner;
use super::batches::runs;
use super::tolerant::Tolerant;
use crate::Result;
use crate::fm::{Stretch, TextPos};
use crate::index::map_tasks;
use crate::ordinal::RangeLength;
use crate::search::branching::{Found, Place};

/// Starts in a window, unless its query is longer: the text after the last start is decoded twice.
const MOST_STARTS: usize = 1 << 16;
/// Bytes decoded for each parallel task, and before the results are gathered.
const TASK_BYTES: u64 = 1 << 17;
const ROUND_BYTES: u64 = 16 * TASK_BYTES;

/// Positions at which to look for a match of one query.
#[derive(Clone)]
pub(super) struct Window {
    pub(super) query: usize,
    pub(super) starts: Range<TextPos>,
    /// Where their piece ends.
    pub(super) end: TextPos,
    /// For a single start: the part of the query outside of which the text is known to equal it.
    pub(super) unknown: Option<Range<u32>>,
}

impl Tolerant<'_> {
    /// Every start in the shard.
    pub(super) fn all_windows(&self, shard: usize, query: usize) -> impl Iterator<Item = Window> {
        let pieces = self.index.shard(shard).pieces();
        let live = (0..pieces.len())
            .filter(|&piece| !pieces.is_removed(piece))
            .map(|piece| pieces.range(piece));
        live.map(move |starts| Window { query, end: starts.end, starts, unknown: None })
    }

    /// Adds the matches in `windows` to what was found of their queries, until those have enough.
    pub(super) fn check_windows(
        &self,
        shard: usize,
        queries: &[Vec<u8>],
        windows: impl Iterator<Item = Window>,
        found: &mut [Found],
    ) -> Result<()> {
        let steps = |window: &Window| {
            self.index.shard(shard).extracting_steps(self.text_length(queries, window) as u64)
        };
        let mut windows =
            windows.flat_map(|window| self.slices(queries[window.query].len(), window)).peekable();
        while windows.peek().is_some() {
            let (mut round, mut bytes) = (Vec::new(), 0);
            while bytes < ROUND_BYTES
                && let Some(window) =
                    windows.find(|window| found[window.query].count < self.goal.limit)
            {
                bytes += steps(&window);
                round.push(window);
            }
            self.index.expect_steps(shard, bytes);
            let tasks = runs(round.iter().map(steps), TASK_BYTES);
            for matches in
                map_tasks(tasks, bytes, |task| self.check_task(shard, queries, &round[task]))
            {
                for (query, place) in matches? {
                    if found[query].count < self.goal.limit {
                        found[query].count += 1;
                        found[query].places.extend(self.goal.keeps_matches.then_some(place));
                    }
                }
            }
        }
        Ok(())
    }

    /// The starts that leave room for a match, in windows of a bounded size.
    fn slices(&self, length: usize, window: Window) -> impl Iterator<Item = Window> {
        let shortest = length as u64 - u64::from(self.tolerance.slack());
        let (end, size) =
            (window.starts.end.min((window.end + 1).back(shortest)), MOST_STARTS.max(length));
        let firsts = (window.starts.start.0..end.0).step_by(size).map(TextPos);
        firsts.map(move |first| Window {
            starts: first..end.min(first + size as u64),
            ..window.clone()
        })
    }

    /// From the first start to the end of the last one's longest match.
    fn text_length(&self, queries: &[Vec<u8>], window: &Window) -> usize {
        let longest = queries[window.query].len() + self.tolerance.slack() as usize;
        (window.starts.length() as usize - 1 + longest)
            .min(window.end.since(window.starts.start) as usize)
    }

    fn check_task(
        &self,
        shard: usize,
        queries: &[Vec<u8>],
        windows: &[Window],
    ) -> Result<Vec<(usize, Place)>> {
        self.index.stop.check()?;
        let mut texts =
            vec![0; windows.iter().map(|window| self.text_length(queries, window)).sum()];
        let mut rest = &mut texts[..];
        self.index.shard(shard).extract(windows.iter().map(|window| {
            let output =
                rest.split_off_mut(..self.text_length(queries, window)).expect("within its length");
            let Some(Range { start, end }) = window.unknown else {
                return Stretch { start: window.starts.start, output };
            };
            output.copy_from_slice(&queries[window.query]);
            Stretch {
                start: window.starts.start + start.into(),
                output: &mut output[start as usize..end as usize],
            }
        }));
        if self.folds {
            texts.make_ascii_lowercase();
        }

        let (mut matches, mut rest) = (Vec::new(), &texts[..]);
        for window in windows {
            let text =
                rest.split_off(..self.text_length(queries, window)).expect("within its length");
            let mut aligner = Aligner::new(&queries[window.query], text, self.tolerance);
            for start in 0..window.starts.length() as usize {
                let position = window.starts.start + start as u64;
                self.index.stop.check()?;
                let place = aligner.best(start..text.len()).map(|shape| Place {
                    shard: shard as u32,
                    position,
                    shape,
                });
                matches.extend(place.map(|place| (window.query, place)));
            }
        }
        Ok(matches)
    }
}
