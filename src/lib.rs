//! A compressed full-text index that replaces its text.
//!
//! `lastfirst` is an FM-index. A [`Builder`] turns files or strings into one index file, usually 30
//! to 40% of their size and far less when they repeat. An [`Index`] maps that file and counts a
//! pattern in time proportional to the pattern's length, locates its occurrences, and extracts any
//! range of any document.
//!
//! ```
//! use lastfirst::{Builder, Index};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("pets.fmi");
//! Builder::new(&path).build_documents([("cats", "the cat sat on the mat"), ("dogs", "the dog sat")])?;
//!
//! let index = Index::open(&path)?;
//! assert_eq!(index.count_many(&["the", "sat", "cow"]), [3, 2, 0]);
//! for hit in index.locate("dog")? {
//!     assert_eq!(index.document(hit.document).unwrap().name(), b"dogs");
//!     assert_eq!(index.extract(hit.document, hit.offset..)?, b"dog sat");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Patterns and documents are bytes, all 256 values are legal, and offsets count bytes. A match
//! never spans two documents. [`Index::grep`], [`Index::find`] and [`Index::overlap`] search beyond
//! exact strings. [`Index::docs`], [`Index::next`] and a [`Deduplicator`] answer questions about a
//! corpus, and an [`Editor`] keeps an index current. The [`bwt`] module has the Burrows-Wheeler
//! transform by itself, and a compressor built on it.
//!
//! The default features `cli` and `serve` build the command and its server. A library user can turn
//! them off.
#![warn(missing_docs)]
// Without the command, its readers of pattern and range files go unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[doc(hidden)]
pub mod bindings;
mod bits;
mod build;
pub mod bwt;
mod change;
mod characters;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod damage;
mod error;
#[cfg(feature = "cli")]
mod flags;
mod fm;
mod format;
mod index;
mod input;
mod memory;
mod normalize;
mod ordinal;
mod platform;
mod preset;
mod sais;
mod search;
#[cfg(feature = "serve")]
mod serve;
mod shard;
mod simd;
mod stop;
#[cfg(test)]
mod testing;

pub use build::{BuildEvent, BuildSummary, Builder, Phase};
pub use change::{ChangeKind, ChangeSummary, Editor, FileChange};
pub use error::{Control, ControlKind, Error, Mention, Result};
pub use index::{Cursor, DamagedPart, Document, Hit, Hits, Index, Info, PartSize};
pub use input::{InputFormat, InputOptions};
pub use normalize::Normalization;
pub use preset::Preset;
pub use search::approximate::{Match, MatchOptions, Matches, Strand, Tolerance};
pub use search::grep::{GrepOptions, Line, Lines};
pub use search::overlap::Overlap;
pub use search::questions::docs::{DocsOptions, DocumentHits};
pub use search::questions::next::{Continuation, Continuations, NextOptions};
pub use search::questions::repeats::{DedupSummary, Deduplicator, Repeat, Repeats};

/// Private parts for the benchmarks and fuzz targets. Nothing here is stable.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::fm::{Column, Interval, Row, Scratch};
    pub use crate::format::{downgrade_empty, regions, reseal};
    pub use crate::input::fuzzing as input;
    pub use crate::sais::suffix_array;
    pub use crate::simd::Kernel;
}
