//! Opens the index that a query names.

use std::io::ErrorKind;
use std::path::Path;

use super::exit::Failure;
use crate::{Error, Index};

pub(super) fn index(path: &Path) -> Result<Index, Failure> {
    Index::open(path).map_err(|error| match &error {
        // Hands that know grep put the pattern first.
        Error::Io { source, .. } if source.kind() == ErrorKind::NotFound => Failure::new(format!(
            "{error}; the first argument is the index, which `lastfirst build` makes"
        )),
        _ => error.into(),
    })
}
