//! Finds documents by name, for a caller with many names to look up.

use std::collections::HashMap;

use super::{Document, Index};

/// The documents that have some name.
#[derive(Clone, Copy)]
pub(crate) enum Named<'a> {
    None,
    One(Document<'a>),
    Several,
}

pub(crate) struct NameTable<'a> {
    index: &'a Index,
    /// `None` where documents share the name.
    ids: HashMap<&'a [u8], Option<u64>>,
}

impl<'a> NameTable<'a> {
    pub(crate) fn new(index: &'a Index) -> Self {
        let mut ids = HashMap::new();
        for document in index.documents() {
            ids.entry(document.name()).and_modify(|id| *id = None).or_insert(Some(document.id()));
        }
        Self { index, ids }
    }

    pub(crate) fn get(&self, name: &[u8]) -> Named<'a> {
        match self.ids.get(name) {
            None => Named::None,
            Some(None) => Named::Several,
            Some(&Some(id)) => Named::One(self.index.existing_document(id)),
        }
    }
}
