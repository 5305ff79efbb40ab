//! Cuts a list of work into batches of a bounded weight.

use std::ops::Range;

/// Cuts items into runs that weigh at most `max_weight`, unless they have only one item.
pub(super) fn runs(weights: impl IntoIterator<Item = u64>, max_weight: u64) -> Vec<Range<usize>> {
    let mut runs = Vec::<Range<usize>>::new();
    let mut held = 0u64;
    for (item, weight) in weights.into_iter().enumerate() {
        held = held.saturating_add(weight);
        match runs.last_mut() {
            Some(run) if held <= max_weight => run.end += 1,
            _ => {
                runs.push(item..item + 1);
                held = weight;
            }
        }
    }
    runs
}
