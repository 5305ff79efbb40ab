//! Cuts a command's visits into searches of the index, and keeps track of where each one is.

use std::collections::HashSet;
use std::ops::Range;
use std::vec;

use super::scope::{Scope, Visit};

/// One search of the index. It holds what the search has not reached yet.
pub(super) enum Pass<'a> {
    /// Of the documents with these numbers. The scope is asked about each as it comes up.
    Filtered(Range<u64>),
    /// Of these, in this order.
    Listed(vec::IntoIter<Visit<'a>>),
}

impl<'a> Pass<'a> {
    /// A search takes each document once, so a new one starts where overlapping PATHs repeat one.
    pub(super) fn plan(scope: &mut Scope<'a>) -> Vec<Self> {
        if scope.keeps_index_order() {
            return vec![Self::Filtered(0..scope.index.documents().len() as u64)];
        }
        let mut passes = Vec::new();
        let mut current = Vec::new();
        let mut seen = HashSet::new();
        for visit in scope.visits() {
            if !seen.insert(visit.document.id()) {
                passes.push(Self::Listed(std::mem::take(&mut current).into_iter()));
                seen = HashSet::from([visit.document.id()]);
            }
            current.push(visit);
        }
        passes.push(Self::Listed(current.into_iter()));
        passes
    }

    /// For `GrepOptions::documents`.
    pub(super) fn documents(&self, scope: &Scope<'a>) -> Option<Vec<u64>> {
        let Self::Listed(visits) = self else { return None };
        let searched = visits.as_slice().iter().filter(|&&visit| !scope.skips_as_binary(visit));
        Some(searched.map(|visit| visit.document.id()).collect())
    }

    /// Drops what comes before a document, where that saves asking the scope about it.
    pub(super) fn skip_to(&mut self, document: u64) {
        if let Self::Filtered(documents) = self {
            documents.start = document;
        }
    }

    pub(super) fn next(&mut self, scope: &mut Scope<'a>) -> Option<Visit<'a>> {
        match self {
            Self::Filtered(documents) => {
                let index = scope.index;
                let documents = documents.filter_map(|id| index.document(id));
                documents.map(Visit::only).find(|&visit| scope.admits(visit))
            }
            Self::Listed(visits) => visits.next(),
        }
    }
}
