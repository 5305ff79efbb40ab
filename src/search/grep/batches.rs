//! A search under way: the compiled regex, and the batches of text that it may match.

use grep_regex::RegexMatcher;

use super::compile::compile;
use super::excerpts::Batch;
use super::filter::Caller;
use super::options::GrepOptions;
use super::pattern::Pattern;
use super::plan;
use super::route::Route;
use crate::{Index, Result};

pub(crate) struct Search {
    pub(super) index: Index,
    pub(super) pattern: Pattern,
    /// `None` at the end, and after an error.
    pub(super) route: Option<Route>,
}

impl Search {
    pub(crate) fn new(
        index: &Index,
        regexes: &[impl AsRef<str>],
        options: &GrepOptions,
    ) -> Result<Self> {
        let (matcher, needs) = compile(regexes, options, index.upper_cases)?;
        let needs_all_text = options.invert || options.passthru;
        let hits = if needs_all_text { None } else { plan::rarest(index, &needs)? };
        let route = Route::new(index, hits, options)?;
        Ok(Self {
            index: index.clone(),
            pattern: Pattern::new(matcher, options),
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
        Ok(self.next_batch(None, caller)?.map(Candidates))
    }

    /// The next batch, which may be empty, or `None` at the end. No more is wanted of the document
    /// `finished`.
    pub(super) fn next_batch(
        &mut self,
        finished: Option<u64>,
        caller: &mut Caller<'_>,
    ) -> Result<Option<Batch>> {
        let Some(mut route) = self.route.take() else { return Ok(None) };
        let batch = route.advance(&self.index, finished, caller)?;
        if batch.is_some() {
            self.route = Some(route);
        }
        Ok(batch)
    }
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
