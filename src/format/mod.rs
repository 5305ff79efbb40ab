//! The index file: a header, the shards' parts, and a manifest that lists them.
//!
//! ```text
//! header | parts of shard 0 | parts of shard 1 | ... | catalog | manifest
//! ```
//!
//! Each version's module turns its manifest's bytes into the same [`manifest::Manifest`], so that
//! nothing outside this folder depends on the version. `docs/format.md` specifies the bytes.

mod header;
mod image;
mod manifest;
mod mapping;
mod paged;
mod parts;
mod reader;
mod revision;
mod scratch;
mod staging;
#[cfg(any(test, feature = "internals"))]
mod tampering;
mod v1;
mod v2;
mod version;
mod writer;

pub(crate) use self::header::starts_with_magic;
pub(crate) use self::image::{DeletedLayer, Part, ShardImage, ShardSummary};
pub(crate) use self::manifest::{Extent, Label, LayerEntry, MAX_SHARDS, Settings, ShardEntry};
#[cfg(feature = "cli")]
pub(crate) use self::mapping::track_mappings_with;
pub(crate) use self::reader::IndexFile;
pub(crate) use self::revision::Revision;
pub(crate) use self::scratch::{ScratchFile, scratch_folder};
pub(crate) use self::staging::{Staging, is_staging_name};
#[cfg(any(test, feature = "internals"))]
pub use self::tampering::{downgrade_empty, regions, reseal};
pub(crate) use self::version::Version;
pub(crate) use self::writer::IndexWriter;
