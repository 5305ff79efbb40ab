//! Opens the index that a query names.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::OnceLock;

use super::exit::Failure;
use crate::{Error, Index};

/// The index that the command's output comes from.
static OPENED: OnceLock<Index> = OnceLock::new();

pub(super) fn index(path: &Path) -> Result<Index, Failure> {
    let index = Index::open(path).map_err(explain)?;
    OPENED.get_or_init(|| index.clone());
    Ok(index)
}

pub(super) fn explain(error: Error) -> Failure {
    match &error {
        // Hands that know grep put the pattern first.
        Error::Io { source, .. } if source.kind() == ErrorKind::NotFound => Failure::new(format!(
            "{error}; the first argument is the index, which `lastfirst build` makes"
        )),
        _ => error.into(),
    }
}

/// Fails if the index has been overwritten since it was opened. Nothing that was read from it may
/// leave the process before this has succeeded.
pub(super) fn confirm_unchanged() -> Result<(), Failure> {
    Ok(OPENED.get().map_or(Ok(()), Index::confirm_unchanged)?)
}
