//! Finds queries that have several spellings, by branching in the backward search.
//!
//! The spellings come from ignoring case, or from IUPAC codes. They are never listed: a branch ends
//! as soon as the text does not hold it. A long query whose every occurrence is spelled differently
//! still has as many branches as occurrences. Once those have cost as much as decoding the text
//! would, the text is decoded and scanned.

use super::MatchOptions;
use super::comparison::Comparison;
use super::query::{Goal, Query};
use crate::fm::{Stretch, TextPos};
use crate::index::{Scope, map_tasks};
use crate::search::branching::{Found, Place, Shape, Slots};
use crate::{Index, Result};

/// Starts for each parallel task of a scan, unless the query is longer.
const TASK_STARTS: usize = 1 << 17;
/// Tasks whose matches are held at once.
const ROUND_TASKS: usize = 16;

impl Index {
    pub(super) fn search_spellings(
        &self,
        queries: &[Query],
        options: &MatchOptions,
        goal: Goal,
    ) -> Result<Vec<Found>> {
        let slots_of = |query: &Query| {
            if options.degenerate {
                return Comparison::of(options, self.upper_cases).slots(&query.bytes);
            }
            let mut slots = Slots::default();
            slots.push_folded(&query.bytes);
            slots
        };
        let sequences: Vec<Slots> = queries.iter().map(slots_of).collect();
        let scan_steps = self.shards.iter().map(|placed| placed.shard.text_end().0).max();
        let unbranched_steps = sequences.iter().map(|slots| slots.bytes() as u64).max();
        let budget = scan_steps.unwrap_or(0) + unbranched_steps.unwrap_or(0);

        let walked = self.search_slots(&sequences, budget)?;
        let complete = |((found, slots), query): ((Option<Found>, &Slots), &Query)| {
            let Some(mut found) = found else { return self.scan_slots(slots, query.scope, goal) };
            found.keep_within(self, query.scope, goal.limit, goal.keeps_matches)?;
            Ok(found)
        };
        walked.into_iter().zip(&sequences).zip(queries).map(complete).collect()
    }

    pub(super) fn scan_slots(&self, slots: &Slots, scope: Scope, goal: Goal) -> Result<Found> {
        let task_starts = TASK_STARTS.max(slots.longest());
        let mut found = Found::default();
        let add = |found: &mut Found, mut places: Vec<Place>| {
            places.retain(|place| place.is_within(self, scope));
            found.count += places.len() as u64;
            if goal.keeps_matches {
                found.places.extend(places);
            }
        };
        for shard in 0..self.shards.len() {
            let text_end = self.shard(shard).text_end();
            let firsts: Vec<_> = (0..text_end.0).step_by(task_starts).map(TextPos).collect();
            for round in firsts.chunks(ROUND_TASKS) {
                if found.count >= goal.limit {
                    return Ok(found);
                }
                let steps = (round.len() * task_starts) as u64;
                self.expect_steps(shard, steps);
                let scan = |first| self.scan_from(shard, first, task_starts, slots);
                for places in map_tasks(round.to_vec(), steps, scan) {
                    add(&mut found, places?);
                }
            }
            add(&mut found, self.slots_across_boundary(shard, slots)?);
        }
        Ok(found)
    }

    /// The matches within the shard at a number of `starts` from `first` on.
    fn scan_from(
        &self,
        shard_number: usize,
        first: TextPos,
        starts: usize,
        slots: &Slots,
    ) -> Result<Vec<Place>> {
        self.stop.check()?;
        let shard = self.shard(shard_number);
        let pieces = shard.pieces();
        let rest_of_shard = shard.text_end().since(first) as usize;
        let mut text = vec![0; rest_of_shard.min(starts + slots.longest())];
        shard.extract([Stretch { start: first, output: &mut text }]);
        let mut places = Vec::new();
        slots.scan(&text, starts.min(text.len()), &self.stop, |start, length| {
            let position = first + start as u64;
            let piece = pieces.at(position);
            let fits = position + length as u64 <= pieces.range(piece).end;
            if start < starts && fits && !pieces.is_removed(piece) {
                let shape = Shape::new(length as u32, 0);
                places.push(Place { shard: shard_number as u32, position, shape });
            }
        })?;
        Ok(places)
    }
}
