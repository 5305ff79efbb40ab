//! Lists the parts of an index that fail their checksums, and what each is needed for.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Index;
use super::open::files_at;
use crate::format::{IndexFile, Label, Part};
use crate::{Error, Result};

/// A part of an index file that fails its checksum. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DamagedPart {
    /// The index file.
    pub path: PathBuf,
    /// Which part it is, as in [`Error::Damaged`].
    pub cause: String,
    /// What may fail because of it, such as `line numbers`.
    pub affects: &'static str,
    /// The numbers of the documents in its shard. `None` if it belongs to no shard, or if other
    /// damage hides the numbers.
    pub documents: Option<Range<u64>>,
}

impl fmt::Display for DamagedPart {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { path, cause, affects, documents } = self;
        write!(formatter, "{}: {cause}; this affects {affects}", path.display())?;
        match documents {
            Some(Range { start, end }) if start + 1 == *end => {
                write!(formatter, " (document {start})")
            }
            Some(Range { start, end }) if start < end => {
                write!(formatter, " (documents {start} to {})", end - 1)
            }
            _ => Ok(()),
        }
    }
}

impl Index {
    /// Reads every byte of an index file, or of a folder of them, and lists all parts that fail
    /// their checksums. It works even where [`open`](Self::open) fails.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open), except that damage is listed.
    pub fn damaged_parts(path: impl AsRef<Path>) -> Result<Vec<DamagedPart>> {
        let mut parts = Vec::new();
        // The documents so far, while that is known.
        let mut started = Some(0u64);
        for path in files_at(path.as_ref())? {
            let file = match IndexFile::open(&path) {
                Err(Error::Damaged { path, cause }) => {
                    parts.push(DamagedPart {
                        path,
                        cause,
                        affects: "the whole file",
                        documents: None,
                    });
                    started = None;
                    continue;
                }
                opened => opened?,
            };
            let mut documents = Vec::new();
            for shard in 0..file.manifest.shards.len() {
                let own = started.and_then(|started| documents_of(&file, shard, started));
                started = own.as_ref().map(|own| own.end);
                documents.push(own);
            }
            let describe = |label: Label| DamagedPart {
                path: path.clone(),
                cause: label.complaint(),
                affects: affected_by(label, &file),
                documents: match label {
                    Label::Part { shard, .. } | Label::Deleted { shard } => {
                        documents[shard].clone()
                    }
                    Label::Catalog | Label::Retired => None,
                },
            };
            parts.extend(file.damaged_extents().into_iter().map(describe));
            file.confirm_unchanged()?;
        }
        Ok(parts)
    }
}

/// Those that lie in a shard, if so many have `started` before it. `None` if damage hides that.
fn documents_of(file: &IndexFile, shard: usize, started: u64) -> Option<Range<u64>> {
    let first = started.checked_sub(continues_document(file, shard)?.into())?;
    Some(first..first + live_pieces(file, shard))
}

pub(super) fn live_pieces(file: &IndexFile, shard: usize) -> u64 {
    let summary = &file.manifest.shards[shard].summary;
    summary.fm.strings.saturating_sub(summary.removed_pieces).into()
}

/// Whether a shard's first live piece belongs to the document before. `None` if damage hides that.
pub(super) fn continues_document(file: &IndexFile, shard: usize) -> Option<bool> {
    let entry = &file.manifest.shards[shard];
    if !entry.summary.continues || entry.summary.removed_pieces == 0 {
        return Some(entry.summary.continues);
    }
    let part = Part::RemovedPieces;
    let removed = file.checked(Label::Part { shard, part }, entry.parts[part as usize]).ok()?;
    let first_removed = removed.cast::<u32>()?.get(0)?;
    Some(first_removed != 0)
}

fn affected_by(label: Label, file: &IndexFile) -> &'static str {
    let (shard, part) = match label {
        Label::Part { shard, part } => (shard, part),
        Label::Deleted { .. } => return "searches",
        Label::Catalog => return "changes to the index, and the documents' sources",
        Label::Retired => return "nothing",
    };
    let has_copy = file.manifest.shards[shard].summary.tokens > 0;
    match part {
        Part::Blocks | Part::Directory | Part::Ranks | Part::SeparatorRows => column(has_copy),
        Part::CacheLines | Part::Superblocks | Part::Tree | Part::Exceptions => column(has_copy),
        Part::Presence | Part::LookupTable => "searches",
        Part::SampledRows | Part::Samples => "the positions of matches",
        Part::InverseSamples if has_copy => "removing documents",
        Part::InverseSamples | Part::TextTokens | Part::TextCodes | Part::TextFrames => "text",
        Part::Newlines => "line numbers",
        Part::Pieces | Part::RemovedPieces => "names, text and the positions of matches",
        Part::Names => "names",
        Part::Metadata => "kept fields",
    }
}

/// What needs L.
fn column(has_copy: bool) -> &'static str {
    if has_copy { "searches" } else { "searches and text" }
}
