//! Tells where each document's file lies now, for queries.
//!
//! Loading makes one pass over the catalog's bytes and notes where each entry starts. An entry is
//! decoded again when it is asked for.

use std::borrow::Cow;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use bstr::ByteSlice;

use super::codec::Decoder;
use super::{Entry, FileView, Head, Locator, Relocation, Stamp, relocate};
use crate::bits::Stored;
use crate::input::{LeftOut, checksum_of};

/// The origins of the documents of one index file.
pub(crate) struct FileOrigins {
    head: Head,
    entries: Entries,
    locator: Mutex<Locator>,
    /// Whether the inputs have moved since the catalog was written.
    has_moved: bool,
}

/// To read a larger file would cost more than the search that asks about it.
const MAX_COMPARED_BYTES: u64 = 16 << 20;

/// The file that a document came from.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    /// Absolute and after any move, with the links of its input folder resolved.
    pub(crate) location: PathBuf,
    /// Whether the document is all of the file, and not one of its records.
    pub(crate) is_whole_file: bool,
    /// How the file was when it was read.
    pub(crate) stamp: Stamp,
    /// Given where the file may be a copy, whose times tell nothing.
    checksum: Option<u32>,
}

/// How a file compares with what the index has of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Freshness {
    Unchanged,
    Changed,
    Gone,
    /// It cannot be looked at, or would take too long to compare.
    Unknown,
}

/// An input that is a folder.
#[derive(Clone, Debug)]
pub(crate) struct InputFolder {
    /// Absolute and after any move, with its links resolved.
    pub(crate) location: PathBuf,
}

impl InputFolder {
    /// Whether it is there and holds anything, as the mount point of an absent disk does not.
    pub(crate) fn is_present(&self) -> bool {
        self.location.read_dir().is_ok_and(|mut entries| entries.next().is_some())
    }
}

impl Origin {
    /// Compares size and modification time, by one `stat`. Only in a copied tree, until its first
    /// change, a small file of the same size and another time is read.
    pub(crate) fn freshness(&self) -> Freshness {
        let metadata = match self.location.metadata() {
            Ok(metadata) if metadata.is_file() => metadata,
            Err(error)
                if !matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                return Freshness::Unknown;
            }
            _ => return Freshness::Gone,
        };
        let needs_reading = self.checksum.is_some()
            && metadata.len() == self.stamp.size
            && !self.stamp.has_time_of(&metadata);
        if needs_reading && metadata.len() > MAX_COMPARED_BYTES {
            return Freshness::Unknown;
        }
        let is_copy = |recorded| checksum_of(&self.location, metadata.len()).ok() == Some(recorded);
        let is_same = metadata.len() == self.stamp.size
            && (self.stamp.has_time_of(&metadata) || self.checksum.is_some_and(is_copy));
        if is_same { Freshness::Unchanged } else { Freshness::Changed }
    }
}

impl FileOrigins {
    /// `parts` are the catalog and its amendments, of the file `index`. `name_of` gives the name of
    /// one of its documents. `None` if the bytes break the format.
    pub(crate) fn load<'a>(
        parts: [Stored<u8>; 2],
        index: &Path,
        name_of: impl Fn(u64) -> &'a [u8],
    ) -> Option<Self> {
        let (mut head, entries) = Entries::load(parts)?;
        let files = || {
            entries.starts.iter().filter_map(|start| {
                let document = start.first_document;
                entries.file(start, || name_of(document))
            })
        };
        let has_moved = matches!(relocate(&mut head, index, files), Relocation::Followed(_));
        let locator = Mutex::new(Locator::new(&head));
        Some(Self { head, entries, locator, has_moved })
    }

    /// How many documents the catalog stands for.
    pub(crate) fn documents(&self) -> u64 {
        self.entries.documents
    }

    /// For the document with this number in the file, and this name. `None` if no file gave it.
    pub(crate) fn of(&self, document: u64, name: &[u8]) -> Option<Origin> {
        let starts = &self.entries.starts;
        let slot = starts.partition_point(|start| start.first_document <= document);
        let file = self.entries.file(&starts[slot.checked_sub(1)?], || name)?;
        let mut locator = self.locator.lock().unwrap_or_else(PoisonError::into_inner);
        Some(Origin {
            location: locator.file(file.scan, &file.path, file.is_named),
            is_whole_file: file.names_document,
            stamp: file.stamp?,
            checksum: self.has_moved.then_some(file.checksum),
        })
    }

    pub(crate) fn folders(&self) -> Vec<InputFolder> {
        let locator = self.locator.lock().unwrap_or_else(PoisonError::into_inner);
        let folders = self.head.folders.iter();
        folders.map(|folder| InputFolder { location: locator.folder(folder) }).collect()
    }

    /// What the walks of the folders left out. Where that was not recorded, it is whatever their
    /// options may have left out.
    pub(crate) fn left_out(&self) -> LeftOut {
        let scans = self.head.folders.iter().map(|folder| &self.head.scans[folder.scan]);
        scans
            .map(|scan| scan.left_out.unwrap_or_else(|| LeftOut::allowed_by(&scan.options)))
            .fold(LeftOut::default(), LeftOut::or)
    }
}

/// The entries, with the amendments applied, but left as bytes.
struct Entries {
    parts: [Stored<u8>; 2],
    starts: Vec<EntryStart>,
    scans: usize,
    documents: u64,
}

struct EntryStart {
    first_document: u64,
    /// Among the bytes of both parts, end to end.
    offset: usize,
}

impl Entries {
    fn load(parts: [Stored<u8>; 2]) -> Option<(Head, Self)> {
        let mut head = None;
        // Each entry's number of documents, and its offset.
        let mut listed: Vec<(u64, usize)> = Vec::new();
        let mut part_end = 0;
        for part in parts.iter().filter(|part| !part.is_empty()) {
            part_end += part.len();
            let mut input = Decoder(part);
            let scans = head.insert(input.head()?).scans.len();
            for _ in 0..input.number()? {
                let slot = input.slot()?;
                let offset = part_end - input.0.len();
                let entry = (input.entry(scans)?.documents, offset);
                match slot {
                    Some(slot) => *listed.get_mut(slot)? = entry,
                    None => listed.push(entry),
                }
            }
        }

        let head = head?;
        let mut documents = 0u64;
        let mut starts = Vec::with_capacity(listed.len());
        for (count, offset) in listed {
            starts.push(EntryStart { first_document: documents, offset });
            documents = documents.checked_add(count)?;
        }
        let scans = head.scans.len();
        Some((head, Self { parts, starts, scans, documents }))
    }

    /// `name` gives the name of the entry's first document.
    fn file<'a, 'name: 'a>(
        &'a self,
        start: &EntryStart,
        name: impl FnOnce() -> &'name [u8],
    ) -> Option<FileView<'a>> {
        let [catalog, amendments] = &self.parts;
        let bytes = match start.offset.checked_sub(catalog.len()) {
            Some(offset) => &amendments[offset..],
            None => &catalog[start.offset..],
        };
        let entry: Entry<Cow<'a, Path>> = Decoder(bytes).entry(self.scans)?;
        let mut file = entry.file?;
        if file.names_document {
            file.path = name().to_path_lossy();
        }
        Some(file)
    }
}
