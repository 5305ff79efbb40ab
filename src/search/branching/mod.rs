//! Backward search for a set of strings, which branches where they differ and follows only what the
//! text holds.
//!
//! An *automaton* describes the set. A *branch* is a string read so far, from its end, with its
//! rows and the automaton's state. In `banana`, the search for `[bn]an` goes:
//!
//! ```text
//! n (2 rows) -> an (2 rows) -> ban (1 row)
//!                           -> nan (1 row)
//! ```
//!
//! A branch without rows ends, so the time follows the strings that occur, not the size of the set.
//! `walk.rs` keeps the branches, `stepper.rs` extends them, and `slots.rs` is the automaton for
//! patterns like the one above.

mod automaton;
mod found;
mod letters;
mod slots;
mod stepper;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use self::automaton::Automaton;
pub(crate) use self::found::{Branch, Found, Place, Shape};
pub(crate) use self::letters::Letters;
pub(crate) use self::slots::{Slots, cases_of};
pub(crate) use self::walk::walk;
use crate::index::map_tasks;
use crate::{Index, Result};

/// Sequences for each parallel task.
const TASK_SEQUENCES: usize = 256;
/// A guess at how many branches try each byte of a sequence.
const LIKELY_BRANCHES: u64 = 4;

impl Index {
    /// The matches of each sequence, or `None` for one that takes more than `max_steps` in some
    /// shard. A step tries one byte on one branch. An empty sequence matches nothing.
    pub(crate) fn search_slots(
        &self,
        sequences: &[Slots],
        max_steps: u64,
    ) -> Result<Vec<Option<Found>>> {
        let shards = self.shards.len();
        let mut tasks = Vec::new();
        for first in (0..sequences.len()).step_by(TASK_SEQUENCES) {
            tasks.extend((0..shards).map(|shard| (first, shard)));
        }
        let bytes: u64 = sequences.iter().map(|slots| slots.bytes() as u64).sum();
        let steps = LIKELY_BRANCHES * bytes * shards as u64;
        let search = |(first, shard): (usize, usize)| {
            let own = &sequences[first..sequences.len().min(first + TASK_SEQUENCES)];
            (first, self.search_slots_in(shard, own, max_steps))
        };
        let mut all = vec![Some(Found::default()); sequences.len()];
        for (first, found) in map_tasks(tasks, steps, search) {
            for (all, found) in all[first..].iter_mut().zip(found?) {
                *all = all.take().zip(found).map(|(all, found)| all.join(found));
            }
        }
        Ok(all)
    }

    fn search_slots_in(
        &self,
        shard: usize,
        sequences: &[Slots],
        max_steps: u64,
    ) -> Result<Vec<Option<Found>>> {
        let branches = walk(self, shard, sequences, &vec![max_steps; sequences.len()])?;
        let complete = |(slots, branches): (&Slots, Option<Vec<Branch>>)| {
            let Some(branches) = branches else { return Ok(None) };
            let mut found = Found::of(self, branches);
            found.places = self.slots_across_boundary(shard, slots)?;
            found.count += found.places.len() as u64;
            Ok(Some(found))
        };
        sequences.iter().zip(branches).map(complete).collect()
    }

    /// The matches that start in `shard` and go on in the next.
    pub(crate) fn slots_across_boundary(&self, shard: usize, slots: &Slots) -> Result<Vec<Place>> {
        let Some(seam) = self.seam_after(shard).filter(|_| slots.longest() > 1) else {
            return Ok(Vec::new());
        };
        let window = seam.window(self, slots.longest());
        let around = seam.surroundings(&window, slots.longest());
        let mut places = Vec::new();
        slots.scan(around.text, around.before, &self.stop, |start, length| {
            if start < around.before && start + length > around.before {
                let position = around.start + start as u64;
                let shape = Shape::new(length as u32, 0);
                places.push(Place { shard: shard as u32, position, shape });
            }
        })?;
        Ok(places)
    }
}
