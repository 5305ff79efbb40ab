//! Decodes the text where matches may start, and checks each start.
//!
//! Seeds give many small windows, and a scan gives a large one for each piece. Both are cut and
//! gathered into tasks of about the same size, so that the decoding runs in full batches.

use std::ops::Range;

use super::align::Aligner;
use super::query::Query;
use super::runs::runs;
use super::search::ApproximateSearch;
use crate::Result;
use crate::fm::{Stretch, TextPos};
use crate::index::map_tasks;
use crate::ordinal::RangeLength;
use crate::search::branching::{Found, Place};

/// Starts in a window, unless its query is longer: the text after the last start is decoded twice.
const MAX_STARTS: usize = 1 << 16;
/// Steps of decoding for each parallel task, and before the results are gathered.
const TASK_STEPS: u64 = 1 << 17;
const ROUND_STEPS: u64 = 16 * TASK_STEPS;

/// Positions in one piece at which to look for a match of one query.
#[derive(Clone)]
pub(super) struct Window {
    pub(super) query: usize,
    pub(super) starts: Range<TextPos>,
    pub(super) piece_end: TextPos,
    /// For a single start: the part of the query outside of which the text is known to equal it.
    pub(super) unknown: Option<Range<u32>>,
}

impl ApproximateSearch<'_> {
    /// Every start in the shard.
    pub(super) fn all_windows(&self, shard: usize, query: usize) -> impl Iterator<Item = Window> {
        let pieces = self.index.shard(shard).pieces();
        let live = (0..pieces.len()).filter(|&piece| !pieces.is_removed(piece));
        live.map(move |piece| {
            let starts = pieces.range(piece);
            Window { query, piece_end: starts.end, starts, unknown: None }
        })
    }

    /// Adds the matches in `windows` to what was found of their queries, until those have enough.
    pub(super) fn check_windows(
        &self,
        shard_number: usize,
        queries: &[Query],
        windows: impl Iterator<Item = Window>,
        found: &mut [Found],
    ) -> Result<()> {
        let shard = self.index.shard(shard_number);
        let steps_of =
            |window: &Window| shard.extracting_steps(self.text_length(queries, window) as u64);
        let mut windows = windows
            .filter(|window| queries[window.query].scope.admits(shard, window.starts.start))
            .flat_map(|window| self.slices(queries[window.query].bytes.len(), window))
            .peekable();
        while windows.peek().is_some() {
            let is_wanted = |window: &Window| found[window.query].count < self.goal.limit;
            let mut round = Vec::new();
            let mut steps = 0;
            while steps < ROUND_STEPS
                && let Some(window) = windows.find(is_wanted)
            {
                steps += steps_of(&window);
                round.push(window);
            }
            self.index.expect_steps(shard_number, steps);
            let tasks = runs(round.iter().map(steps_of), TASK_STEPS);
            let check = |task: Range<usize>| self.check_task(shard_number, queries, &round[task]);
            for matches in map_tasks(tasks, steps, check) {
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
    fn slices(&self, query_length: usize, window: Window) -> impl Iterator<Item = Window> {
        let shortest_match = query_length as u64 - u64::from(self.tolerance.slack());
        let end = window.starts.end.min((window.piece_end + 1).back(shortest_match));
        let size = MAX_STARTS.max(query_length);
        let firsts = (window.starts.start.0..end.0).step_by(size).map(TextPos);
        firsts.map(move |first| {
            let starts = first..end.min(first + size as u64);
            Window { starts, ..window.clone() }
        })
    }

    /// From the first start to the end of the last one's longest match.
    fn text_length(&self, queries: &[Query], window: &Window) -> usize {
        let to_last_start = window.starts.length() as usize - 1;
        let rest_of_piece = window.piece_end.since(window.starts.start) as usize;
        rest_of_piece.min(to_last_start + self.longest_match(&queries[window.query].bytes))
    }

    /// Each match, with the number of its query.
    fn check_task(
        &self,
        shard: usize,
        queries: &[Query],
        windows: &[Window],
    ) -> Result<Vec<(usize, Place)>> {
        self.index.stop.check()?;
        let texts = self.decode(shard, queries, windows);
        let mut rest = &texts[..];
        let mut matches = Vec::new();
        for window in windows {
            let length = self.text_length(queries, window);
            let text = rest.split_off(..length).expect("each window has its text");
            let query = &queries[window.query].bytes;
            let mut aligner = Aligner::new(query, text, self.tolerance, self.comparison);
            for start in 0..window.starts.length() as usize {
                self.index.stop.check()?;
                if let Some(shape) = aligner.best(start..length) {
                    let position = window.starts.start + start as u64;
                    matches.push((window.query, Place { shard: shard as u32, position, shape }));
                }
            }
        }
        Ok(matches)
    }

    /// The windows' texts, end to end and folded.
    fn decode(&self, shard: usize, queries: &[Query], windows: &[Window]) -> Vec<u8> {
        let length_of = |window: &Window| self.text_length(queries, window);
        let mut texts = vec![0; windows.iter().map(length_of).sum()];
        let mut rest = &mut texts[..];
        self.index.shard(shard).extract(windows.iter().map(|window| {
            let text = rest.split_off_mut(..length_of(window)).expect("each window has its room");
            let Some(unknown) = &window.unknown else {
                return Stretch { start: window.starts.start, output: text };
            };
            text.copy_from_slice(&queries[window.query].bytes);
            let output = &mut text[unknown.start as usize..unknown.end as usize];
            Stretch { start: window.starts.start + unknown.start.into(), output }
        }));
        self.comparison.fold(&mut texts);
        texts
    }
}
