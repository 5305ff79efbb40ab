//! Decides whether a document is searched, at the moment when the search first meets it.
//!
//! A rare string touches few documents, so asking late spares the work for all the others.

use bstr::ByteSlice;

use super::costs::MIN_STEPS_FOR_THREADS;
use super::names::NameFilter;
use crate::Index;

/// What the caller lends to the search for one batch.
#[derive(Default)]
pub(crate) struct Caller<'a> {
    /// Called before work that is worth other threads.
    pub(crate) wake: Option<&'a dyn Fn()>,
    /// Says whether to search the document with this number.
    pub(crate) accepts: Option<&'a mut dyn FnMut(u64) -> bool>,
}

impl Caller<'_> {
    /// Announces work of about this many LF steps.
    pub(super) fn expect(&self, steps: u64) {
        if let Some(wake) = self.wake.filter(|_| steps >= MIN_STEPS_FOR_THREADS) {
            wake();
        }
    }
}

pub(super) struct Filter {
    pub(super) names: Option<NameFilter>,
    /// A document of which no more is wanted.
    pub(super) finished: Option<u64>,
}

impl Filter {
    /// Whether some documents may be left out.
    pub(super) fn is_selective(&self, caller: &Caller<'_>) -> bool {
        self.names.is_some() || caller.accepts.is_some()
    }

    /// The document of a shard's piece, if it is to be searched.
    pub(super) fn document(
        &mut self,
        index: &Index,
        shard: usize,
        piece: u32,
        caller: &mut Caller<'_>,
    ) -> Option<u64> {
        let placed = &index.shards[shard];
        if placed.shard.pieces().is_removed(piece) {
            return None;
        }
        let document = index.document(placed.document_of(piece))?;
        let id = document.id();
        let name_matches =
            |names: &mut NameFilter| names.accepts(&document.name().to_path_lossy(), usize::MAX);
        let is_wanted = self.finished != Some(id)
            && self.names.as_mut().is_none_or(name_matches)
            && caller.accepts.as_mut().is_none_or(|accepts| accepts(id));
        is_wanted.then_some(id)
    }
}
