//! Gives each suffix of a block its rank among the rows of the tail.
//!
//! A suffix's rank follows from that of the next one by a step, so one walk could do it all. But
//! steps are fast only in batches. So the block is cut into *segments*, and each needs a rank to
//! start from:
//!
//! 1. Backward search reads each segment from its end. Once the interval is empty, the string read
//!    does not occur in the tail, and its rank is known whatever follows it.
//! 2. A walk goes on from there to the segment's start.
//! 3. A segment that occurs in the tail whole is ranked among those occurrences, by a binary search
//!    that compares the rank of what follows each with that of what follows the segment.
//! 4. Now the rank at every segment's end is known, and walks cover what the searches read.
//!
//! So even a block that is a copy of the tail takes only two steps a byte, in full batches.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::inverse_samples::{InverseSamples, Landmarks};
use super::reader::{Reader, Symbols};
use super::tail::Tail;
use crate::Result;
use crate::fm::{BATCH, Interval, Row, Scratch, TextPos};
use crate::ordinal::Length;
use crate::stop::Stop;

/// A shorter segment would cost less to walk than to rank by binary search.
const MIN_SEGMENT: Length = if cfg!(any(test, fuzzing)) { 9 } else { 1 << 12 };
/// The binary search walks to a landmark, and there are this many in the length of a segment.
const LANDMARKS_A_SEGMENT: Length = 64;
const MIN_LANDMARK_SPACING: Length = if cfg!(any(test, fuzzing)) { 4 } else { 256 };

/// The suffixes that a batch of walks has just reached.
pub(super) struct Step<'a> {
    /// In the whole text.
    pub(super) positions: &'a [TextPos],
    /// At those positions.
    pub(super) bytes: &'a [u8],
    pub(super) own_rows: &'a [Row],
    /// The tail's rows that are smaller.
    pub(super) ranks: &'a [Row],
}

pub(super) type Visitor<'a> = &'a (dyn Fn(Step) + Sync);

pub(super) struct Ranking<'a> {
    pub(super) tail: &'a Tail,
    pub(super) samples: &'a InverseSamples,
    pub(super) reader: &'a dyn Reader,
    pub(super) stop: &'a Stop,
}

/// Visits the `steps` suffixes before `position`.
#[derive(Clone, Copy)]
struct Walk {
    position: TextPos,
    own_row: Row,
    rank: Row,
    steps: Length,
}

#[derive(Clone, Copy)]
struct Segment {
    end: TextPos,
    length: Length,
    /// Of its end.
    own_row: Row,
    /// The walk over all that the search did not read.
    rest: Walk,
    /// Where all of it occurs in the tail. Empty if nowhere.
    occurrences: Interval,
    /// Of its start, once that is known.
    rank: Row,
}

impl Ranking<'_> {
    /// Visits every suffix of a block of `length`, which is at `start` in the whole text.
    pub(super) fn run(&self, length: Length, start: TextPos, visit: Visitor) -> Result<()> {
        let lanes = (rayon::current_num_threads() * BATCH) as Length;
        let segment_length = length.div_ceil(lanes).max(MIN_SEGMENT);
        let ends = (1..=length.div_ceil(segment_length)).map(|number| number * segment_length);
        let ends: Vec<TextPos> = ends.map(|end| TextPos(end.min(length))).collect();
        let segment = |(end, own_row): (&TextPos, Row)| Segment {
            end: start + end.0,
            length: (end.0 - 1) % segment_length + 1,
            own_row,
            rest: Walk { position: start, own_row, rank: Row(0), steps: 0 },
            occurrences: Interval::default(),
            rank: Row(0),
        };
        let mut segments = Vec::from_iter(ends.iter().zip(self.reader.rows_at(&ends)).map(segment));
        let share = segments.len().div_ceil(rayon::current_num_threads()).min(BATCH);
        segments.par_chunks_mut(share).try_for_each(|segments| self.search(segments))?;

        let mut walks: Vec<Walk> = segments.iter().map(|segment| segment.rest).collect();
        self.walk_all(&mut walks, visit)?;
        segments.iter_mut().zip(&walks).for_each(|(segment, walk)| segment.rank = walk.rank);
        self.rank_repeated(&mut segments, segment_length)?;

        let later_ranks = segments[1..].iter().map(|later| later.rank);
        let end_ranks = later_ranks.chain([self.tail.parameters.sentinel_row]);
        let searched = |(segment, rank): (&Segment, Row)| Walk {
            position: segment.end,
            own_row: segment.own_row,
            rank,
            steps: segment.length - segment.rest.steps,
        };
        self.walk_all(&mut Vec::from_iter(segments.iter().zip(end_ranks).map(searched)), visit)
    }

    /// Fills in the `rest` or the `occurrences` of up to a batch of segments.
    fn search(&self, segments: &mut [Segment]) -> Result<()> {
        let mut scratch = Scratch::new(segments.len());
        let mut symbols = Symbols::default();
        let mut numbers = Vec::from_iter(0..segments.len());
        let mut own_rows: Vec<Row> = segments.iter().map(|segment| segment.own_row).collect();
        let mut intervals = vec![self.tail.lf.all_rows(); segments.len()];
        let mut earlier = Vec::new();
        let mut steps = 0;
        while !numbers.is_empty() {
            self.stop.check()?;
            steps += 1;
            self.reader.step(&mut scratch, &mut own_rows, &mut symbols);
            earlier.clone_from(&intervals);
            self.tail.extend(&mut scratch, &mut intervals, &symbols);

            // Only the last segment of a block may be shorter than the others.
            let is_due = [0, segments.len() - 1].iter().any(|&at| segments[at].length == steps);
            let is_over = |&walk: &usize| {
                intervals[walk].is_empty() || is_due && segments[numbers[walk]].length == steps
            };
            let over: Vec<usize> = (0..numbers.len()).filter(is_over).collect();
            if over.is_empty() {
                continue;
            }
            let mut ranks: Vec<Row> = over.iter().map(|&walk| earlier[walk].start).collect();
            self.tail.rank(&mut scratch, &mut ranks, &symbols.only(&over));
            for (&walk, rank) in over.iter().zip(ranks).rev() {
                let segment = &mut segments[numbers.swap_remove(walk)];
                segment.occurrences = intervals.swap_remove(walk);
                segment.rest = Walk {
                    position: segment.end.back(steps),
                    own_row: own_rows.swap_remove(walk),
                    rank,
                    steps: segment.length - steps,
                };
            }
        }
        Ok(())
    }

    /// Leaves each walk with the rank that it ends at.
    fn walk_all(&self, walks: &mut [Walk], visit: Visitor) -> Result<()> {
        let mut longest_first: Vec<&mut Walk> = walks.iter_mut().collect();
        longest_first.sort_by_key(|walk| Reverse(walk.steps));
        // Dealt out in turn, so that the batches take equally long.
        let count = rayon::current_num_threads().max(longest_first.len().div_ceil(BATCH));
        let mut batches: Vec<Vec<&mut Walk>> = (0..count).map(|_| Vec::new()).collect();
        for (number, walk) in longest_first.into_iter().enumerate() {
            batches[number % count].push(walk);
        }
        batches.par_iter_mut().try_for_each(|batch| self.walk_batch(batch, visit))
    }

    /// The longest walk comes first.
    fn walk_batch(&self, walks: &mut [&mut Walk], visit: Visitor) -> Result<()> {
        let mut scratch = Scratch::new(walks.len());
        let mut symbols = Symbols::default();
        let mut positions: Vec<TextPos> = walks.iter().map(|walk| walk.position).collect();
        let mut own_rows: Vec<Row> = walks.iter().map(|walk| walk.own_row).collect();
        let mut ranks: Vec<Row> = walks.iter().map(|walk| walk.rank).collect();
        for steps in 0.. {
            while let Some(last) = ranks.len().checked_sub(1)
                && walks[last].steps == steps
            {
                walks[last].rank = ranks[last];
                positions.pop();
                own_rows.pop();
                ranks.pop();
            }
            if ranks.is_empty() {
                break;
            }
            self.stop.check()?;
            self.reader.step(&mut scratch, &mut own_rows, &mut symbols);
            self.tail.rank(&mut scratch, &mut ranks, &symbols);
            positions.iter_mut().for_each(|position| position.0 -= 1);
            let bytes = &symbols.bytes;
            visit(Step { positions: &positions, bytes, own_rows: &own_rows, ranks: &ranks });
        }
        Ok(())
    }

    /// Finds the rank of each segment that occurs in the tail, from that of the segment after it.
    fn rank_repeated(&self, segments: &mut [Segment], segment_length: Length) -> Result<()> {
        let spacing = MIN_LANDMARK_SPACING.max(segment_length / LANDMARKS_A_SEGMENT);
        let is_repeated = |segment: &Segment| !segment.occurrences.is_empty();
        if !segments.iter().any(is_repeated) {
            return Ok(());
        }
        let landmarks = Landmarks::new(self.tail, self.samples, spacing);
        // A chain ends with a segment whose rank is known, or else with the block.
        segments.par_split_inclusive_mut(|segment| !is_repeated(segment)).try_for_each(|chain| {
            let mut scratch = Scratch::new(1);
            let mut later_rank = self.tail.parameters.sentinel_row;
            for segment in chain.iter_mut().rev() {
                self.stop.check()?;
                let Interval { start: mut low, end: mut high } = segment.occurrences;
                while low < high {
                    let middle = Row(low.0.midpoint(high.0));
                    if landmarks.row_after(&mut scratch, middle, segment.length) < later_rank {
                        low = middle + 1;
                    } else {
                        high = middle;
                    }
                }
                if is_repeated(segment) {
                    segment.rank = low;
                }
                later_rank = segment.rank;
            }
            Ok(())
        })
    }
}
