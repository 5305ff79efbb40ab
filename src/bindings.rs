//! What the Python package needs beyond the public interface. Nothing here is stable.

use std::path::{Path, PathBuf};

pub use crate::damage::catch as catch_damage;
#[cfg(any(feature = "cli", feature = "internals"))]
use crate::index::Salvaged;
pub use crate::index::{UNFINISHED_MARKER, index_files};
pub use crate::input::{Divider, Excerpt};
use crate::input::{PatternBatch, PatternFile, list_sources};
use crate::{Error, Index, InputOptions, Normalization, Result};

/// What a build would read.
pub struct Inputs {
    /// In order: each file's path as it would be named, and a bound on its text unless it is
    /// compressed or a stream.
    pub files: Vec<(PathBuf, Option<u64>)>,
    /// What a build would tell the user of the listing.
    pub notices: Vec<String>,
    /// Hidden and ignored files and folders that were left out.
    pub ignored: u64,
}

/// Walks the inputs as a build does.
///
/// # Errors
///
/// If an input cannot be listed, or the options make no sense.
pub fn list_inputs(inputs: &[PathBuf], options: &InputOptions) -> Result<Inputs> {
    let listing = list_sources(Path::new("."), inputs, options, None)?;
    let files = listing
        .sources
        .iter()
        .map(|source| (source.path.clone(), source.expected_text_bytes()))
        .collect();
    Ok(Inputs { files, notices: listing.notices, ignored: listing.ignored })
}

/// Whether the index holds only sequences, and so upper-cases patterns.
pub fn upper_cases(index: &Index) -> bool {
    index.upper_cases
}

/// The index as one file of a folder where another holds more than sequences.
pub fn keeping_case(index: &Index) -> Index {
    let mut index = index.clone();
    index.upper_cases = false;
    index
}

/// The index, for a normalized pattern that is joined to `found`, a string of its own text.
///
/// Neither is normalized again. Sequences still match the pattern in upper case, unless `found`
/// has a lower-case letter, and so lies in no sequence.
pub fn verbatim(index: &Index, found: &[u8]) -> Index {
    let mut index = keeping_case(index);
    index.normalization = Normalization::default();
    index.has_sequences &= !found.iter().any(u8::is_ascii_lowercase);
    index
}

/// What is left of a damaged index.
pub enum Remnant {
    /// The next document.
    Document {
        /// `None` if it is lost.
        name: Option<Vec<u8>>,
        /// `None` if any of it is lost.
        text: Option<Vec<u8>>,
    },
    /// A file of a folder that does not open at all.
    LostFile(Error),
}

/// Gives `take` all that is left of an index file, or of a folder of them, in order.
///
/// # Errors
///
/// If a single file does not open, or `take` fails.
#[cfg(any(feature = "cli", feature = "internals"))]
pub fn salvage(path: &Path, mut take: impl FnMut(Remnant) -> Result<()>) -> Result<()> {
    let mut current = None;
    crate::index::salvage(path, |found| {
        let next = match (found, &mut current) {
            (Salvaged::Start { name }, _) => {
                Remnant::Document { name: name.map(<[u8]>::to_vec), text: Some(Vec::new()) }
            }
            (Salvaged::LostFile(error), _) => Remnant::LostFile(error),
            (Salvaged::Text(more), Some(Remnant::Document { text: Some(text), .. })) => {
                text.extend_from_slice(more);
                return Ok(());
            }
            (Salvaged::Gap, Some(Remnant::Document { text, .. })) => {
                *text = None;
                return Ok(());
            }
            (Salvaged::Text(_) | Salvaged::Gap, _) => return Ok(()),
        };
        current.replace(next).map_or(Ok(()), &mut take)
    })?;
    current.map_or(Ok(()), take)
}

/// A file of patterns, read as `count -f` reads it.
pub struct Patterns(PatternFile);

/// Some of a file's patterns.
pub struct Batch {
    /// In order.
    pub patterns: Vec<Vec<u8>>,
    /// Empty unless the patterns are records.
    pub names: Vec<Vec<u8>>,
    /// What the user should be told of them.
    pub notice: Option<String>,
}

impl Patterns {
    /// `-` is standard input.
    ///
    /// # Errors
    ///
    /// If the file cannot be read.
    pub fn open(path: &Path, hex: bool) -> Result<Self> {
        PatternFile::open(path, hex).map(Self)
    }

    /// `None` at the end.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or parsed.
    pub fn next_batch(&mut self) -> Result<Option<Batch>> {
        let mut batch = PatternBatch::default();
        Ok(self.0.next_batch(&mut batch)?.then(|| Batch {
            patterns: batch.patterns().into_iter().map(<[u8]>::to_vec).collect(),
            names: (0..batch.len())
                .filter(|_| self.0.has_names())
                .map(|row| batch.name(row).to_vec())
                .collect(),
            notice: self.0.take_notice(),
        }))
    }
}
