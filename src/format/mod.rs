//! The index file: a header, the shards' parts, and a manifest that lists them. `docs/format.md`
//! specifies it.

mod header;
mod manifest;
mod mapping;
mod parts;
mod reader;
mod revision;
mod staging;
mod writer;

#[cfg(any(test, feature = "internals"))]
pub use self::header::reseal;
pub(crate) use self::header::{VERSION, starts_with_magic};
pub(crate) use self::manifest::{
    Extent, Label, MAX_SHARDS, Mask, MaskEntry, Part, ShardEntry, ShardImage, ShardSummary,
};
pub(crate) use self::reader::IndexFile;
pub(crate) use self::revision::Revision;
pub(crate) use self::staging::{Staging, is_staging_name};
pub(crate) use self::writer::IndexWriter;

/// Parts start and end at multiples of this, so that every array is aligned and every byte has a
/// checksum.
const ALIGNMENT: usize = 64;
