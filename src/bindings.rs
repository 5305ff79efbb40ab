//! What the Python package needs to spread one index over several machines. Nothing here is stable.

use std::path::{Path, PathBuf};

pub use crate::index::{UNFINISHED_MARKER, index_files};
use crate::input::list_sources;
use crate::{Index, InputOptions, Result};

/// What a build would read.
pub struct Inputs {
    /// In order: each file's path as it would be named, and a bound on its text unless it is compressed or a stream.
    pub files: Vec<(PathBuf, Option<u64>)>,
    /// What a build would tell the user of the listing.
    pub notices: Vec<String>,
    /// Hidden and ignored files and folders that were left out.
    pub ignored: u64,
}

/// Walks the inputs as a build does.
pub fn list_inputs(inputs: &[PathBuf], options: &InputOptions) -> Result<Inputs> {
    let listing = list_sources(Path::new("."), inputs, options, None)?;
    let files = listing.sources.iter().map(|source| (source.path.clone(), source.expected_text_bytes())).collect();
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
