//! Backward search for a set of strings, which branches where they differ and follows only what the
//! text holds.

mod found;
mod letters;
mod slots;
#[cfg(test)]
mod tests;
mod walk;
mod walker;

pub(crate) use self::found::{Branch, Found, Place, Shape};
pub(crate) use self::letters::Letters;
pub(crate) use self::slots::{Slots, cases_of};
pub(crate) use self::walk::{Automaton, walk};
use crate::index::{Surroundings, map_tasks};
use crate::{Index, Result};

/// Sequences for each parallel task.
const TASK_SEQUENCES: usize = 256;

impl Index {
    /// The matches of each sequence, or `None` for one that takes more than `most_steps` in some
    /// shard. A step tries one byte on one branch. An empty sequence matches nothing.
    pub(crate) fn search_slots(
        &self,
        sequences: &[Slots],
        most_steps: u64,
    ) -> Result<Vec<Option<Found>>> {
        let firsts = (0..sequences.len()).step_by(TASK_SEQUENCES);
        let tasks = firsts
            .flat_map(|first| (0..self.shards.len()).map(move |shard| (first, shard)))
            .collect();
        let steps = sequences.iter().map(|slots| 4 * slots.bytes() as u64).sum::<u64>()
            * self.shards.len() as u64;
        let parts = map_tasks(tasks, steps, |(first, shard)| {
            let sequences = &sequences[first..sequences.len().min(first + TASK_SEQUENCES)];
            self.search_slots_in(shard, sequences, most_steps).map(|found| (first, found))
        });
        let mut all: Vec<_> = sequences.iter().map(|_| Some(Found::default())).collect();
        for part in parts {
            let (first, found) = part?;
            for (all, found) in all[first..].iter_mut().zip(found) {
                *all = all.take().zip(found).map(|(all, found)| all.join(found));
            }
        }
        Ok(all)
    }

    fn search_slots_in(
        &self,
        shard: usize,
        sequences: &[Slots],
        most_steps: u64,
    ) -> Result<Vec<Option<Found>>> {
        let branches = walk(self, shard, sequences, &vec![most_steps; sequences.len()])?;
        let complete = |(slots, branches): (&Slots, Option<Vec<Branch>>)| {
            let Some(branches) = branches else { return Ok(None) };
            let places = self.slots_across_seam(shard, slots)?;
            Ok(Some(
                Found { count: places.len() as u64, places, branches: Vec::new() }
                    .join(Found::of(self, branches)),
            ))
        };
        sequences.iter().zip(branches).map(complete).collect()
    }

    /// The matches that start in `shard` and go on in the next.
    pub(crate) fn slots_across_seam(&self, shard: usize, slots: &Slots) -> Result<Vec<Place>> {
        let Some(seam) = self.seam_after(shard).filter(|_| slots.longest() > 1) else {
            return Ok(Vec::new());
        };
        let window = seam.window(self, slots.longest());
        let Surroundings { text, before, start: first_position } =
            seam.surroundings(&window, slots.longest());
        let mut places = Vec::new();
        slots.scan(text, before, &self.stop, |start, length| {
            if start < before && start + length > before {
                let (position, shape) =
                    (first_position + start as u64, Shape::new(length as u32, 0));
                places.push(Place { shard: shard as u32, position, shape });
            }
        })?;
        Ok(places)
    }
}
