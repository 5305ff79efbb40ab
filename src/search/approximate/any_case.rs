//! Finds queries in any letter case, by branching in the backward search.
//!
//! A long query whose every occurrence is spelled differently has as many branches as occurrences.
//! Once that has cost as much as decoding the text would, the text is decoded and scanned.

use super::batches::Goal;
use crate::fm::{Stretch, TextPos};
use crate::index::map_tasks;
use crate::search::branching::{Found, Place, Shape, Slots};
use crate::{Index, Result};

/// Starts for each parallel task of a scan, unless the query is longer, and the tasks whose matches
/// are held at once.
const TASK_STARTS: usize = 1 << 17;
const ROUND_TASKS: usize = 16;

impl Index {
    pub(super) fn search_any_case(&self, queries: &[Vec<u8>], goal: Goal) -> Result<Vec<Found>> {
        let mut sequences = vec![Slots::default(); queries.len()];
        sequences.iter_mut().zip(queries).for_each(|(slots, query)| slots.push_folded(query));
        let largest_shard =
            self.shards.iter().map(|placed| placed.shard.text_end().0).max().unwrap_or(0);
        let unbranched = sequences.iter().map(|slots| slots.bytes() as u64).max().unwrap_or(0);
        let budget = largest_shard + unbranched;
        let found = self.search_slots(&sequences, budget)?.into_iter().zip(&sequences);
        found.map(|(found, slots)| found.map_or_else(|| self.scan_slots(slots, goal), Ok)).collect()
    }

    pub(super) fn scan_slots(&self, slots: &Slots, goal: Goal) -> Result<Found> {
        let (mut found, size) = (Found::default(), TASK_STARTS.max(slots.longest()));
        let add = |found: &mut Found, places: Vec<Place>| {
            found.count += places.len() as u64;
            found.places.extend(places.into_iter().filter(|_| goal.keeps_matches));
        };
        for (shard, placed) in self.shards.iter().enumerate() {
            let firsts: Vec<_> =
                (0..placed.shard.text_end().0).step_by(size).map(TextPos).collect();
            for round in firsts.chunks(ROUND_TASKS) {
                if found.count >= goal.limit {
                    return Ok(found);
                }
                let steps = (round.len() * size) as u64;
                self.expect_steps(shard, steps);
                for places in map_tasks(round.to_vec(), steps, |first| {
                    self.scan_from(shard, first, size, slots)
                }) {
                    add(&mut found, places?);
                }
            }
            add(&mut found, self.slots_across_seam(shard, slots)?);
        }
        Ok(found)
    }

    /// The matches within the shard at a number of `starts` from `first` on.
    fn scan_from(
        &self,
        number: usize,
        first: TextPos,
        starts: usize,
        slots: &Slots,
    ) -> Result<Vec<Place>> {
        self.stop.check()?;
        let shard = self.shard(number);
        let mut text =
            vec![0; (starts + slots.longest()).min(shard.text_end().since(first) as usize)];
        shard.extract([Stretch { start: first, output: &mut text }]);
        let mut places = Vec::new();
        slots.scan(&text, starts.min(text.len()), &self.stop, |start, length| {
            let (position, shape) = (first + start as u64, Shape::new(length as u32, 0));
            let piece = shard.pieces().at(position);
            let fits = position + length as u64 <= shard.pieces().range(piece).end;
            if start < starts && fits && !shard.pieces().is_removed(piece) {
                places.push(Place { shard: number as u32, position, shape });
            }
        })?;
        Ok(places)
    }
}
