//! Reads all the documents that a damaged index still holds exactly.
//!
//! Such an index may not open, so each shard is opened as an index of its own. There are up to two
//! *routes* to a shard's text: its compressed copy, and LF steps through L. Each route checks only
//! the parts that it reads, and a range that one fails on is tried on the other.

use std::ops::Range;
use std::path::Path;

use super::damaged_parts::{continues_document, live_pieces};
use super::open::files_at;
use super::{Index, Sweep};
use crate::format::{IndexFile, Part, Version};
use crate::{Error, damage};

const BATCH_BYTES: u64 = 8 << 20;
const BATCH_RANGES: usize = 1 << 16;

/// What salvaging finds, in the order of the text. Each `Start` has a `Text` or a `Gap` after it.
pub(crate) enum Salvaged<'a> {
    /// The next document. It has no name if that is damaged.
    Start { name: Option<&'a [u8]> },
    /// Its next bytes.
    Text(&'a [u8]),
    /// Some of its bytes are lost.
    Gap,
    /// A file of a folder does not open at all.
    LostFile(Error),
}

/// Gives `take` all that is left of an index file, or of a folder of them.
pub(crate) fn salvage<E: From<Error>>(
    path: &Path,
    mut take: impl FnMut(Salvaged<'_>) -> Result<(), E>,
) -> Result<(), E> {
    for file_path in files_at(path)? {
        let file = match IndexFile::open(&file_path) {
            Err(error) if path.is_dir() => {
                take(Salvaged::LostFile(error))?;
                continue;
            }
            opened => opened?,
        };
        for shard in 0..file.manifest.shards.len() {
            Remains::open(&file, shard).read(&mut take)?;
            file.confirm_unchanged()?;
        }
    }
    Ok(())
}

/// What can be read of one shard. Its live pieces are the documents of each route.
struct Remains {
    pieces: u64,
    continues: bool,
    /// It reads no part of the FM-index. Without a copy of the text it is good for all but text.
    listing: Option<Index>,
    routes: Vec<Index>,
    has_sound_names: bool,
}

fn is_read_by_copy(part: Part) -> bool {
    use Part::*;
    matches!(part, Pieces | RemovedPieces | Names | TextTokens | TextCodes | TextFrames)
}

fn is_read_by_steps(part: Part) -> bool {
    use Part::*;
    let serves_searches = matches!(part, Presence | LookupTable | SampledRows | Samples | Newlines);
    !serves_searches && !matches!(part, Metadata | TextTokens | TextCodes | TextFrames)
}

impl Remains {
    fn open(file: &IndexFile, shard: usize) -> Self {
        let entry = &file.manifest.shards[shard];
        // Format 1 has no sums for its pages, so a part is checked whole before it is read.
        let is_usable =
            |part: Part| file.version() > Version::V1 || file.is_sound(entry.parts[part as usize]);
        let open = |tokens: u32, is_read: fn(Part) -> bool| {
            let mut needed =
                Part::ALL.into_iter().filter(|&part| is_read(part) && part != Part::Names);
            let mut entry = entry.clone();
            entry.summary.continues = false;
            entry.summary.tokens = tokens;
            needed.all(is_usable).then(|| Index::from_file(file.with_only(entry, is_read)).ok())?
        };
        let by_copy = open(entry.summary.tokens, is_read_by_copy);
        let by_steps = open(0, is_read_by_steps);
        Self {
            pieces: live_pieces(file, shard),
            // In doubt, the document before must not pass for whole.
            continues: continues_document(file, shard).unwrap_or(true),
            listing: by_copy.clone().or(by_steps.clone()),
            routes: by_copy
                .filter(|_| entry.summary.tokens > 0)
                .into_iter()
                .chain(by_steps)
                .collect(),
            has_sound_names: is_usable(Part::Names),
        }
    }

    fn read<E>(&self, take: &mut impl FnMut(Salvaged<'_>) -> Result<(), E>) -> Result<(), E> {
        let mut sweep = self.routes.first().map(Sweep::of_everything).unwrap_or_default();
        let mut ranges = (0..self.pieces).flat_map(|piece| self.ranges_of(piece)).peekable();
        while ranges.peek().is_some() {
            let mut batch = Vec::new();
            let mut bytes = 0;
            while bytes < BATCH_BYTES
                && batch.len() < BATCH_RANGES
                && let Some((piece, range)) = ranges.next()
            {
                bytes += range.end - range.start;
                batch.push((piece, range));
            }
            for ((piece, range), text) in batch.iter().zip(self.extract(&batch, &mut sweep)) {
                if range.start == 0 && (*piece > 0 || !self.continues) {
                    take(Salvaged::Start { name: self.name(*piece) })?;
                }
                // Part of a piece would pass for all of it if its length were a guess.
                let text = text.filter(|_| self.length(*piece).is_some());
                take(text.as_deref().map_or(Salvaged::Gap, Salvaged::Text))?;
            }
        }
        Ok(())
    }

    /// At least one, even for a piece that is empty or whose length is lost.
    fn ranges_of(&self, piece: u64) -> impl Iterator<Item = (u64, Range<u64>)> {
        let length = self.length(piece).unwrap_or(0);
        let starts = (0..length.max(1)).step_by(BATCH_BYTES as usize);
        starts.map(move |start| (piece, start..length.min(start + BATCH_BYTES)))
    }

    fn length(&self, piece: u64) -> Option<u64> {
        let listing = self.listing.as_ref()?;
        damage::catch(|| Some(listing.document(piece)?.len())).ok()?
    }

    fn name(&self, piece: u64) -> Option<&[u8]> {
        let listing = self.listing.as_ref().filter(|_| self.has_sound_names)?;
        listing.answer(|| Ok(listing.document(piece).map(|document| document.name()))).ok()?
    }

    /// All at once if that works, and else one by one.
    fn extract(&self, ranges: &[(u64, Range<u64>)], sweep: &mut Sweep) -> Vec<Option<Vec<u8>>> {
        if let Some(Ok(texts)) = self.routes.first().map(|route| route.extract_in(sweep, ranges)) {
            return texts.into_iter().map(Some).collect();
        }
        let alone = |range: &(u64, Range<u64>)| {
            let by_route =
                |route: &Index| route.extract_many(std::slice::from_ref(range)).ok()?.pop();
            self.routes.iter().find_map(by_route)
        };
        ranges.iter().map(alone).collect()
    }
}
