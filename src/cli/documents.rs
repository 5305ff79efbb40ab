//! Finds the document that the user means, or says why there is none.

use super::escape::quoted;
use super::size::counted;
use crate::index::{NameTable, Named};
use crate::{Document, Error, Index, Result};

pub(super) fn by_id(index: &Index, id: u64) -> Result<Document<'_>> {
    index.document(id).ok_or_else(|| {
        let held = counted(index.documents().len() as u64, "document");
        Error::InvalidArgument(format!(
            "no document has id {id}: the index holds {held}; see `lastfirst list`"
        ))
    })
}

/// The index's document, if it has just one.
pub(super) fn only(index: &Index) -> Option<Document<'_>> {
    let mut documents = index.documents();
    if documents.len() == 1 { documents.next() } else { None }
}

/// Looks at every name. For more than one question, use `in_table`.
pub(super) fn by_name<'a>(index: &'a Index, name: &[u8]) -> Result<Document<'a>> {
    let mut named = index.documents().filter(|document| document.name() == name);
    let cause = match (named.next(), named.next()) {
        (Some(document), None) => return Ok(document),
        (Some(first), Some(second)) => format!(
            "{} documents are named {}, the first two with ids {} and {}; choose one with --id \
             in place of the name",
            2 + named.count(),
            quoted(name),
            first.id(),
            second.id()
        ),
        (None, _) => format!(
            "no document is named {}; `lastfirst list` shows each name and its --id",
            quoted(name)
        ),
    };
    Err(Error::InvalidArgument(cause))
}

pub(super) fn in_table<'a>(
    index: &'a Index,
    names: &NameTable<'a>,
    name: &[u8],
) -> Result<Document<'a>> {
    match names.get(name) {
        Named::One(document) => Ok(document),
        // The command ends here, so it can afford the scan that explains why.
        Named::None | Named::Several => by_name(index, name),
    }
}
