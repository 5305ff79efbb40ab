//! A search under way: the compiled regex, and the batches of text that it may match.

use std::sync::Arc;

use grep_regex::RegexMatcher;

use super::compile::compile;
use super::excerpts::{Batch, Gathering};
use super::filter::Caller;
use super::needs::Needs;
use super::options::GrepOptions;
use super::pattern::Pattern;
use super::plan;
use super::route::Route;
use super::sieve::Sieve;
use crate::{Index, Result, damage};

pub(crate) struct Search {
    pub(super) index: Index,
    pub(super) pattern: Arc<Pattern>,
    /// `None` if there is nothing to search, and after an error.
    pub(super) route: Option<Route>,
}

impl Search {
    pub(crate) fn new(
        index: &Index,
        regexes: &[impl AsRef<str>],
        options: &GrepOptions,
    ) -> Result<Self> {
        let (matcher, trees) = compile(regexes, options, index.upper_cases)?;
        let needs_all_text = options.invert || options.passthru;
        let hits = if needs_all_text { None } else { plan::rarest(index, &Needs::of(&trees))? };
        let route = Route::new(index, hits, options)?;
        Ok(Self {
            index: index.clone(),
            pattern: Arc::new(Pattern::new(matcher, Sieve::new(trees, options), options)),
            route: Some(route).filter(|_| options.max_count != Some(0)),
        })
    }

    pub(crate) fn matcher(&self) -> &RegexMatcher {
        &self.pattern.matcher
    }

    /// The next batch of a multiline search, in which each excerpt is a whole document.
    pub(crate) fn next_candidates(
        &mut self,
        caller: &mut Caller<'_>,
    ) -> Result<Option<Candidates>> {
        let batch = self.next_batch(None, caller)?;
        batch.map(|batch| batch.decode().map(Candidates)).transpose()
    }

    /// Whether it is in the middle of a scan. Then `next_batch` is quick, and all the work lies in
    /// what it gives.
    pub(crate) fn is_scanning(&self) -> bool {
        self.route.as_ref().is_some_and(Route::is_scanning)
    }

    /// The next batch, which may be empty, or `None` at the end. No more is wanted of the document
    /// `finished`.
    pub(crate) fn next_batch(
        &mut self,
        finished: Option<u64>,
        caller: &mut Caller<'_>,
    ) -> Result<Option<Pending<'_>>> {
        let Self { index, pattern, route: Some(route) } = self else { return Ok(None) };
        let index = &*index;
        let gathering = damage::attempt(|| route.advance(index, finished, caller));
        if !matches!(gathering, Ok(Some(_))) {
            index.confirm_unchanged()?;
        }
        Ok(gathering?.map(|gathering| Pending { index, pattern, gathering }))
    }
}

/// A batch whose lines are chosen, but not yet decoded. Any thread may do that.
pub(crate) struct Pending<'a> {
    index: &'a Index,
    pattern: &'a Pattern,
    gathering: Gathering<'a>,
}

impl Pending<'_> {
    pub(super) fn decode(self) -> Result<Batch> {
        let batch = damage::attempt(|| self.gathering.finish());
        self.index.confirm_unchanged()?;
        batch
    }

    /// Decodes it, and runs the regex over it.
    pub(crate) fn select(self) -> Result<Selection> {
        let Self { index, pattern, .. } = self;
        let batch = self.decode()?;
        Ok(Selection { line_starts: pattern.select(&batch, &index.stop)?, batch })
    }
}

/// A batch, and where its matching lines start in its text.
#[derive(Default)]
pub(crate) struct Selection {
    pub(super) batch: Batch,
    pub(super) line_starts: Vec<usize>,
}

/// Whole documents that a multiline search may match.
pub(crate) struct Candidates(Batch);

impl Candidates {
    /// The number and the text of each.
    pub(crate) fn texts(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let Batch { text, excerpts } = &self.0;
        excerpts.iter().map(|excerpt| (excerpt.document, &text[excerpt.bytes.clone()]))
    }
}
