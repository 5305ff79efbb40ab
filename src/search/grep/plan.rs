//! Picks, by exact counts, the rarest strings of which every match holds one.

use super::needs::{Need, Needs};
use crate::search::branching::Found;
use crate::{Index, Result};

/// What a sequence may take to be counted in one shard: about a millisecond.
const MAX_STEPS: u64 = 1 << 14;

/// The hits of those strings in each shard, or `None` if the regex needs none.
pub(super) fn rarest(index: &Index, needs: &Needs) -> Result<Option<Vec<Found>>> {
    let mut found = index.search_slots(&needs.sequences, MAX_STEPS)?;
    let Some((_, chosen)) = choose(&needs.root, &found) else { return Ok(None) };
    let mut by_shard = vec![Found::default(); index.shards.len()];
    for sequence in chosen {
        let Some(Found { branches, places, .. }) = found[sequence].take() else { continue };
        for branch in branches {
            let own = &mut by_shard[branch.shard as usize];
            own.count += index.shard(branch.shard as usize).count(branch.rows);
            own.branches.push(branch);
        }
        for place in places {
            let own = &mut by_shard[place.shard as usize];
            own.count += 1;
            own.places.push(place);
        }
    }
    Ok(Some(by_shard))
}

/// The fewest hits that meet `need`, and their sequences.
fn choose(need: &Need, found: &[Option<Found>]) -> Option<(u64, Vec<usize>)> {
    match need {
        Need::Sequence(number) => Some((found[*number].as_ref()?.count, vec![*number])),
        Need::All(needs) => {
            needs.iter().filter_map(|need| choose(need, found)).min_by_key(|&(count, _)| count)
        }
        Need::Any(needs) => needs.iter().try_fold((0u64, Vec::new()), |(total, mut all), need| {
            let (count, sequences) = choose(need, found)?;
            all.extend(sequences);
            Some((total.saturating_add(count), all))
        }),
    }
}
