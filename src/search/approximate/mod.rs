//! Matches that differ from the pattern: in case, by a few bytes, by strand, or as its codes allow.
//!
//! A pattern first becomes a few *queries*, such as one for each strand (`query.rs`). What happens
//! to those depends on the options (`batches.rs`):
//!
//! | a query stands for | it is answered by |
//! |---|---|
//! | one string | the exact backward search |
//! | several spellings, as with ignored case or IUPAC codes | a branching search: `spellings.rs` |
//! | all strings within a distance | the cheapest of three ways: `routes.rs` |
//!
//! Each gives rows where it can, since those can be counted without being located.

mod align;
mod automata;
mod backtrack;
mod batches;
mod comparison;
mod extension;
mod matches;
mod options;
mod query;
mod routes;
mod runs;
mod search;
mod seeds;
mod spellings;
#[cfg(test)]
mod tests;
mod windows;

use self::batches::flatten_failure;
pub use self::matches::{Match, Matches};
pub(crate) use self::options::MAX_DISTANCE;
pub use self::options::{MatchOptions, Tolerance};
use self::query::Goal;
use self::runs::runs;
pub use super::nucleotides::Strand;
use crate::search::branching::Found;
use crate::{Index, Result};

/// Matches located at once, unless one pattern has more.
const MAX_HELD: u64 = 1 << 19;

impl Index {
    /// Every match of `pattern`, by document, offset and strand. They take up to 16 bytes each
    /// until the iterator is dropped.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("genome.fmi");
    /// use lastfirst::{MatchOptions, Strand, Tolerance};
    ///
    /// lastfirst::Builder::new(&path).build_documents([("chromosome", "CCGATTACAGG")])?;
    /// let index = lastfirst::Index::open(&path)?;
    ///
    /// let mut options = MatchOptions::default();
    /// options.tolerance = Tolerance::Mismatches(1);
    /// options.both_strands = true;
    /// let hits = index.find("TGTCATC", &options)?;
    /// let found: Vec<_> = hits.map(|hit| (hit.offset, hit.strand, hit.distance)).collect();
    /// assert_eq!(found, [(2, Strand::Reverse, 1)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`MatchOptions::check`] and [`locate`](Self::locate).
    pub fn find(&self, pattern: impl AsRef<[u8]>, options: &MatchOptions) -> Result<Matches<'_>> {
        let patterns = [pattern.as_ref()];
        self.find_many(&patterns, options, None).next().expect("a result for each pattern")
    }

    /// The matches of each pattern in turn, or an error that ends them. With a `limit`, only that
    /// many of each are found, and which ones is not specified.
    ///
    /// Patterns are searched for in batches as the iterator advances, so memory stays bounded if
    /// each result is dropped.
    ///
    /// # Errors
    /// As for [`find`](Self::find).
    pub fn find_many<'a, 'p, P: AsRef<[u8]> + Sync>(
        &'a self,
        patterns: &'p [P],
        options: &MatchOptions,
        limit: Option<u64>,
    ) -> impl Iterator<Item = Result<Matches<'a>>> + use<'a, 'p, P> {
        // Only one of the two exists. Chaining them gives both cases one type.
        let exact = options.is_exact().then(|| {
            let located = self.locate_many(patterns, limit).zip(patterns);
            located.map(|(hits, pattern)| {
                Ok(Matches::exact(hits?, self.normalize(pattern.as_ref()).len()))
            })
        });
        let inexact = exact.is_none().then(|| {
            let goal = Goal::matches(limit.unwrap_or(u64::MAX));
            self.search_batches(patterns, *options, goal).flat_map(move |found| {
                flatten_failure(found.map(|found| self.locate_batch(found, goal.limit)))
            })
        });
        exact.into_iter().flatten().chain(self.answers(inexact.into_iter().flatten()))
    }

    /// How many matches each pattern has. Without a tolerance none is located, and with one only
    /// where that is quicker.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("streets.fmi");
    /// let signs = "Rue de l'Été, RUE DE L'ÉTÉ";
    /// lastfirst::Builder::new(&path).build_documents([("signs", signs)])?;
    /// let index = lastfirst::Index::open(&path)?;
    /// let mut options = lastfirst::MatchOptions::default();
    /// options.ignore_case = true;
    /// assert_eq!(index.count_matches(&["été", "ete"], &options)?, [2, 0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`find`](Self::find).
    pub fn count_matches(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        options: &MatchOptions,
    ) -> Result<Vec<u64>> {
        self.answer(|| {
            if options.is_exact() {
                self.stop.check()?;
                return Ok(self.count_many(patterns));
            }
            let mut counts = Vec::with_capacity(patterns.len());
            for batch in self.search_batches(patterns, *options, Goal::COUNT) {
                counts.extend(batch?.iter().map(|found| found.count));
            }
            Ok(counts)
        })
    }

    /// Every match of `pattern`, as rows where the search has not located them anyway.
    pub(crate) fn unlocated_matches(
        &self,
        pattern: &[u8],
        options: &MatchOptions,
    ) -> Result<Found> {
        let patterns = [pattern];
        let mut batches = self.search_batches(&patterns, *options, Goal::matches(u64::MAX));
        Ok(batches.next().expect("a batch for the pattern")?.swap_remove(0))
    }

    fn locate_batch(
        &self,
        mut found: Vec<Found>,
        limit: u64,
    ) -> impl Iterator<Item = Result<Matches<'_>>> {
        let held_together = runs(found.iter().map(|found| found.count.min(limit)), MAX_HELD);
        held_together.into_iter().flat_map(move |run| {
            let unlocated = found[run].iter_mut().map(std::mem::take).collect();
            let to_matches = |places| Ok(Matches::at(self, places));
            let located = self.places_of(unlocated, limit);
            flatten_failure(located.map(|lists| lists.into_iter().map(to_matches)))
        })
    }
}
