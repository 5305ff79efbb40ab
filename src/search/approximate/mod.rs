//! Matches that differ from the pattern: in case, by a few bytes, or by strand.
//!
//! A *query* is a pattern on one strand. With a tolerance, each shard answers each query in the
//! cheapest of three ways, which `tolerant.rs` chooses among by exact counts.

mod align;
mod any_case;
mod automata;
mod backtrack;
mod batches;
mod extension;
mod matches;
mod options;
mod seeds;
mod strand;
#[cfg(test)]
mod tests;
mod tolerant;
mod windows;

use self::batches::{Goal, each, runs};
pub use self::matches::{Match, Matches};
pub(crate) use self::options::MAX_DISTANCE;
pub use self::options::{MatchOptions, Tolerance};
pub use self::strand::Strand;
use crate::search::branching::Found;
use crate::{Index, Result};

/// Matches located at once, unless one pattern has more.
const MOST_HELD: u64 = 1 << 19;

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
    /// let found: Vec<_> = index.find("TGTCATC", &options)?.map(|hit| (hit.offset, hit.strand, hit.distance)).collect();
    /// assert_eq!(found, [(2, Strand::Reverse, 1)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn find(&self, pattern: impl AsRef<[u8]>, options: &MatchOptions) -> Result<Matches<'_>> {
        self.find_many(&[pattern.as_ref()], options, None)
            .next()
            .expect("a result for each pattern")
    }

    /// The matches of each pattern in turn, or an error that ends them. With a `limit`, only that
    /// many of each are found, and which ones is not specified.
    ///
    /// Patterns are searched for in batches as the iterator advances, so memory stays bounded if
    /// each result is dropped.
    pub fn find_many<'a, 'p, P: AsRef<[u8]> + Sync>(
        &'a self,
        patterns: &'p [P],
        options: &MatchOptions,
        limit: Option<u64>,
    ) -> impl Iterator<Item = Result<Matches<'a>>> + use<'a, 'p, P> {
        let exact = options.is_exact().then(|| {
            let located = self.locate_many(patterns, limit).zip(patterns);
            located.map(|(hits, pattern)| Ok(Matches::exact(hits?, pattern.as_ref().len())))
        });
        let inexact = exact.is_none().then(|| {
            let goal = Goal { limit: limit.unwrap_or(u64::MAX), keeps_matches: true };
            let batches = self.search_batches(patterns, *options, goal);
            batches.flat_map(move |found| {
                each(found.map(|found| self.locate_batch(found, goal.limit)))
            })
        });
        let mut failed = false;
        let results = exact.into_iter().flatten().chain(inexact.into_iter().flatten());
        results.take_while(move |result| !std::mem::replace(&mut failed, result.is_err()))
    }

    /// How many matches each pattern has. Without a tolerance none is located, and with one only
    /// where that is quicker.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("streets.fmi");
    /// lastfirst::Builder::new(&path).build_documents([("signs", "Rue de l'Été, RUE DE L'ÉTÉ")])?;
    /// let mut options = lastfirst::MatchOptions::default();
    /// options.ignore_case = true;
    /// assert_eq!(lastfirst::Index::open(&path)?.count_matches(&["été", "ete"], &options)?, [2, 0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn count_matches(
        &self,
        patterns: &[impl AsRef<[u8]> + Sync],
        options: &MatchOptions,
    ) -> Result<Vec<u64>> {
        if options.is_exact() {
            return self.stop.check().map(|()| self.count_many(patterns));
        }
        let mut counts = Vec::with_capacity(patterns.len());
        for found in
            self.search_batches(patterns, *options, Goal { limit: u64::MAX, keeps_matches: false })
        {
            counts.extend(found?.iter().map(|found| found.count));
        }
        Ok(counts)
    }

    /// Every match of `pattern`, as rows where the search has not located them anyway.
    pub(crate) fn unlocated_matches(
        &self,
        pattern: &[u8],
        options: &MatchOptions,
    ) -> Result<Found> {
        let (patterns, goal) = ([pattern], Goal { limit: u64::MAX, keeps_matches: true });
        let found =
            self.search_batches(&patterns, *options, goal).next().expect("a batch for the pattern");
        Ok(found?.swap_remove(0))
    }

    fn locate_batch(
        &self,
        mut found: Vec<Found>,
        limit: u64,
    ) -> impl Iterator<Item = Result<Matches<'_>>> {
        runs(found.iter().map(|found| found.count.min(limit)), MOST_HELD).into_iter().flat_map(
            move |run| {
                let places =
                    self.places_of(found[run].iter_mut().map(std::mem::take).collect(), limit);
                each(
                    places.map(|places| {
                        places.into_iter().map(|places| Ok(Matches::at(self, places)))
                    }),
                )
            },
        )
    }
}
