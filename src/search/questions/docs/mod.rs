//! The documents that hold some patterns and lack others.
//!
//! A row does not tell its document. So a pattern is either located (`tally.rs`), which takes time
//! for each hit, or looked for in decoded documents (`scan.rs`), which takes time for each byte.
//! Counts are nearly free, and tell beforehand which is quicker.
//!
//! The rarest pattern is located first, and its documents are the *candidates*. The others are
//! located too, rarest first, for as long as that costs less than decoding the candidates. One scan
//! then settles all the rest. For `zygote` and `the`, that is one short locate and a scan of a few
//! documents, however common `the` is.

mod scan;
mod tally;

use self::scan::Scan;
use crate::search::branching::Found;
use crate::{Error, Index, MatchOptions, Result};

/// With a limit, the first documents are scanned in the hope that they reach it. That may take this
/// fraction, as its divisor, of what the full search would.
const HEAD_START_DIVISOR: u64 = 8;

/// Which documents [`Index::docs`] lists. By default, those that hold every pattern.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DocsOptions {
    /// One of the patterns is enough.
    pub any: bool,
    /// A document that holds one of these is left out.
    pub not: Vec<Vec<u8>>,
    /// Match all patterns in any letter case, by Unicode simple case folding.
    pub ignore_case: bool,
}

/// A document, and how often it holds the patterns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct DocumentHits {
    /// The document's number.
    pub document: u64,
    /// The occurrences of all the wanted patterns together.
    pub hits: u64,
}

/// What a pattern means for a document.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Required,
    /// The document has to hold one of the patterns with this role.
    Alternative,
    Forbidden,
}

/// A pattern that has been searched for, but not located.
struct Term<'a> {
    pattern: &'a [u8],
    role: Role,
    found: Found,
    locating_steps: u64,
}

struct Listing<'a> {
    index: &'a Index,
    ignore_case: bool,
    limit: usize,
    /// If not, a document's hits may be too few, but are never 0.
    counts_hits: bool,
}

impl Index {
    /// The documents that hold all the patterns, in order. With a `limit`, only the first so many.
    /// An empty pattern matches nothing.
    ///
    /// The time follows the rarest pattern, and the memory follows the documents.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("pets.fmi");
    /// let pets = [("a", "cat and dog"), ("b", "cat and cat"), ("c", "dog")];
    /// lastfirst::Builder::new(&path).build_documents(pets)?;
    /// let index = lastfirst::Index::open(&path)?;
    ///
    /// let mut options = lastfirst::DocsOptions::default();
    /// options.not.push("dog".into());
    /// let found = index.docs(&["cat"], &options, None)?;
    /// assert_eq!(found.iter().map(|it| (it.document, it.hits)).collect::<Vec<_>>(), [(1, 2)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if there is no pattern, and otherwise as for
    /// [`find`](Self::find).
    pub fn docs(
        &self,
        patterns: &[impl AsRef<[u8]>],
        options: &DocsOptions,
        limit: Option<u64>,
    ) -> Result<Vec<DocumentHits>> {
        let limit = limit.and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX);
        let ignore_case = options.ignore_case;
        let listing = Listing { index: self, ignore_case, limit, counts_hits: true };
        self.answer(|| listing.run(self.terms(patterns, options)?))
    }

    /// How many documents [`docs`](Self::docs) would list.
    ///
    /// # Errors
    /// As for [`docs`](Self::docs).
    pub fn count_docs(&self, patterns: &[impl AsRef<[u8]>], options: &DocsOptions) -> Result<u64> {
        let ignore_case = options.ignore_case;
        let listing = Listing { index: self, ignore_case, limit: usize::MAX, counts_hits: false };
        self.answer(|| Ok(listing.run(self.terms(patterns, options)?)?.len() as u64))
    }

    /// The wanted patterns and then the forbidden ones, each with the cheapest to locate first.
    fn terms<'a>(
        &self,
        patterns: &'a [impl AsRef<[u8]>],
        options: &'a DocsOptions,
    ) -> Result<Vec<Term<'a>>> {
        if patterns.is_empty() {
            let cause = "give at least one pattern that the documents must hold";
            return Err(Error::InvalidArgument(cause.to_owned()));
        }
        let role = if options.any { Role::Alternative } else { Role::Required };
        let wanted = patterns.iter().map(|pattern| (pattern.as_ref(), role));
        let forbidden = options.not.iter().map(|pattern| (&pattern[..], Role::Forbidden));
        let matching = MatchOptions { ignore_case: options.ignore_case, ..MatchOptions::default() };
        let mut terms = Vec::new();
        for (pattern, role) in wanted.chain(forbidden) {
            let found = self.unlocated_matches(pattern, &matching)?;
            if found.count > 0 || role == Role::Required {
                let locating_steps = tally::steps(self, &found);
                terms.push(Term { pattern, role, found, locating_steps });
            }
        }
        terms.sort_by_key(|term| (term.role == Role::Forbidden, term.locating_steps));
        Ok(terms)
    }
}

impl Listing<'_> {
    fn run(&self, terms: Vec<Term<'_>>) -> Result<Vec<DocumentHits>> {
        let lacks = |term: &Term<'_>| term.found.count == 0;
        if terms.iter().any(lacks) || terms.iter().all(|term| term.role == Role::Forbidden) {
            return Ok(Vec::new());
        }
        // Every listed document holds one of the leading terms.
        let alternatives = terms.iter().filter(|term| term.role == Role::Alternative).count();
        let (leading, others) = terms.split_at(alternatives.max(1));
        let locating_steps: u64 = leading.iter().map(|term| term.locating_steps).sum();
        let documents = self.index.documents().len();
        let everything = (0..documents as u64).map(|document| DocumentHits { document, hits: 0 });
        if locating_steps > scan::steps_for_everything(self.index) {
            return Scan::new(self, &terms).filter(everything);
        }
        if self.limit < documents {
            let mut budget = locating_steps / HEAD_START_DIVISOR;
            let affordable = everything.take_while(|candidate| {
                budget = budget.saturating_sub(scan::steps(self.index, candidate.document));
                budget > 0
            });
            let first = Scan::new(self, &terms).filter(affordable)?;
            if first.len() == self.limit {
                return Ok(first);
            }
        }
        let candidates = tally::documents(self.index, leading.iter().map(|term| &term.found))?;
        self.narrow(candidates, others)
    }

    /// Keeps the candidates that satisfy the terms too.
    fn narrow(
        &self,
        mut candidates: Vec<DocumentHits>,
        mut terms: &[Term<'_>],
    ) -> Result<Vec<DocumentHits>> {
        let mut spent = 0;
        while let Some((term, later)) = terms.split_first() {
            spent += term.locating_steps;
            let steps = candidates.iter().map(|it| scan::steps(self.index, it.document));
            if spent > steps.sum() {
                return Scan::new(self, terms).filter(candidates.into_iter());
            }
            let holders = tally::documents(self.index, [&term.found])?;
            candidates.retain_mut(|candidate| {
                let holder = holders.binary_search_by_key(&candidate.document, |it| it.document);
                candidate.hits += holder.map_or(0, |holder| holders[holder].hits);
                holder.is_ok() == (term.role == Role::Required)
            });
            terms = later;
        }
        candidates.truncate(self.limit);
        Ok(candidates)
    }
}
