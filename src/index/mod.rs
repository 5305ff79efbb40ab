//! An open index: its shards side by side, searched as one.

mod count;
mod cursor;
mod damaged_parts;
mod documents;
mod extract;
mod fallible;
mod files;
mod hits;
mod info;
mod line_map;
mod locate;
mod mixed;
mod names;
mod open;
mod placed;
mod positions;
#[cfg(any(feature = "cli", feature = "internals"))]
mod salvage;
mod scan;
mod scope;
mod seam;
mod sources;
mod tasks;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub(crate) use self::count::Crossing;
pub use self::cursor::Cursor;
pub use self::damaged_parts::DamagedPart;
pub use self::documents::Document;
pub(crate) use self::extract::Sweep;
pub use self::hits::Hits;
pub use self::info::{Info, PartSize};
pub(crate) use self::line_map::{LineAnchor, LineMap};
pub(crate) use self::names::{NameTable, Named};
pub(crate) use self::open::files_at;
pub use self::open::{UNFINISHED_MARKER, index_files};
pub use self::placed::Hit;
pub(crate) use self::placed::{DocOffset, PlacedShard};
#[cfg(any(feature = "cli", feature = "internals"))]
pub(crate) use self::salvage::{Salvaged, salvage};
pub(crate) use self::scan::for_each_match;
pub(crate) use self::scope::{Scope, Share};
pub(crate) use self::seam::Seam;
pub(crate) use self::tasks::map_tasks;
use crate::format::IndexFile;
use crate::shard::Shard;
use crate::simd::Kernel;
use crate::stop::Stop;
use crate::{Error, Normalization};

/// A compressed full-text index, mapped from a file or a folder of files.
///
/// Queries read it in place and never need the original text. Those for many patterns or ranges are
/// tens of times faster for each than a loop of single ones, since their cache misses overlap, and
/// they use the current [rayon] pool.
///
/// A clone shares the mapping.
///
/// # Damage
///
/// A query checks each page of the file that it depends on, and gives the right answer or
/// [`Error::Damaged`]. A method that cannot return an error panics instead, and has a form that
/// starts with `try_`. A file in format 1 is checked only by [`verify`](Self::verify): a query on a
/// damaged one may be wrong, but it neither crashes nor hangs.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("fruit.fmi");
/// lastfirst::Builder::new(&path).build_documents([("a", "banana"), ("b", "ananas")])?;
///
/// let index = lastfirst::Index::open(&path)?;
/// assert_eq!(index.count("ana"), 4);
/// let hits: Vec<_> = index.locate("nan")?.map(|hit| (hit.document, hit.offset)).collect();
/// assert_eq!(hits, [(0, 2), (1, 1)]);
/// assert_eq!(index.extract(1, 3..)?, b"nas");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Index {
    files: Arc<[IndexFile]>,
    pub(crate) shards: Arc<[PlacedShard]>,
    pub(crate) seams: Arc<[Seam]>,
    documents: u64,
    /// Whether it holds nothing but upper-cased sequences.
    pub(crate) upper_cases: bool,
    /// Whether it holds any.
    pub(crate) has_sequences: bool,
    pub(crate) normalization: Normalization,
    kernel: Kernel,
    pub(crate) stop: Stop,
}

impl Index {
    /// A clone whose searches end with [`Error::Stopped`] soon after `flag` is set. Exact counts
    /// and extraction, whose time follows from their arguments, always run to their end.
    pub fn stop_on(&self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Stop::on(flag), ..self.clone() }
    }

    #[inline]
    pub(crate) fn shard(&self, number: usize) -> &Shard {
        &self.shards[number].shard
    }

    /// A pattern or a query as it is searched for.
    ///
    /// An index applies its [`Normalization`], and one that holds only upper-cased sequences also
    /// upper-cases it. Every search does this by itself. The result's length is that of an exact
    /// match, and what the starts of an [`overlap`](Self::overlap) count in.
    #[inline]
    pub fn normalize<'a>(&self, pattern: &'a [u8]) -> Cow<'a, [u8]> {
        let mut pattern = self.normalization.apply(pattern);
        if self.upper_cases && pattern.iter().any(u8::is_ascii_lowercase) {
            pattern.to_mut().make_ascii_uppercase();
        }
        pattern
    }

    /// Notes that about `steps` steps in one shard follow, so that its file can be made ready for
    /// many.
    pub(crate) fn expect_steps(&self, shard: usize, steps: u64) {
        self.files[self.shards[shard].file].expect(steps);
    }

    /// Stops counting the pages of a shard's file as this process's memory, until they are read.
    pub(crate) fn release_pages(&self, shard: usize) {
        self.files[self.shards[shard].file].release();
    }

    pub(crate) fn damaged(&self, shard: usize, cause: &str) -> Error {
        Error::damaged(self.files[self.shards[shard].file].path(), cause)
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Index")
            .field("documents", &self.documents)
            .field("shards", &self.shards.len())
            .finish_non_exhaustive()
    }
}
