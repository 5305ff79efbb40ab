//! An index's catalog while it is being changed.

use std::collections::BTreeSet;
use std::ops::Range;

use bstr::ByteSlice;

use crate::build::catalog::{Entry, EntryList, FileRecord, Head, Scan};
use crate::format::{Extent, Label, Revision};
use crate::{Error, Index, Result};

/// Amendments are written anew by each change, until they pass this share of the catalog and this
/// size.
const AMENDMENTS_DIVISOR: u64 = 16;
const SMALL_AMENDMENTS_BYTES: u64 = 1 << 10;

/// An entry keeps its *place* until the catalog is written whole.
pub(super) struct Catalog {
    pub(super) head: Head,
    entries: Vec<Entry>,
    /// The first document of each entry that was loaded, then their total, as they were numbered
    /// then.
    first_documents: Vec<u64>,
    /// How many entries the stored catalog has without its amendments, and which of them have been
    /// amended.
    stored: usize,
    amended: BTreeSet<usize>,
    loaded_head: Head,
    has_new_entries: bool,
}

impl Catalog {
    /// `index` is of one file.
    pub(super) fn load(index: &Index) -> Result<Self> {
        let file = index.file();
        let misfit = || Error::damaged(file.path(), "the catalog does not fit the documents");
        let (mut head, mut entries, mut stored, mut amended) =
            (Head::default(), Vec::new(), None, BTreeSet::new());
        for extent in [file.manifest.catalog, file.manifest.amendments]
            .into_iter()
            .filter(|extent| extent.length > 0)
        {
            let listed;
            (head, listed) =
                EntryList::decode(&file.checked(Label::Catalog, extent)?).ok_or_else(misfit)?;
            for (place, entry) in listed {
                match place {
                    Some(place) => *entries.get_mut(place).ok_or_else(misfit)? = entry,
                    None => entries.push(entry),
                }
                amended.extend(place.filter(|&place| stored.is_some_and(|stored| place < stored)));
            }
            stored.get_or_insert(entries.len());
        }

        let (mut first_documents, mut documents) = (vec![0], 0u64);
        for entry in &mut entries {
            if let Some(file) = &mut entry.file {
                if file.names_document {
                    let document = index
                        .document(documents)
                        .filter(|_| entry.documents == 1)
                        .ok_or_else(misfit)?;
                    file.path = document.name().to_path_lossy().into_owned();
                }
                head.scans.get(file.scan).ok_or_else(misfit)?;
            }
            documents = documents.checked_add(entry.documents).ok_or_else(misfit)?;
            first_documents.push(documents);
        }
        let stored =
            stored.filter(|_| documents == index.documents().len() as u64).ok_or_else(misfit)?;
        Ok(Self {
            loaded_head: head.clone(),
            head,
            entries,
            first_documents,
            stored,
            amended,
            has_new_entries: false,
        })
    }

    /// The files that were loaded and are still there, each with its place.
    pub(super) fn files(&self) -> impl Iterator<Item = (usize, &FileRecord)> {
        self.loaded().filter_map(|(place, entry)| Some((place, entry.file.as_ref()?)))
    }

    /// The documents that came from no file.
    pub(super) fn loose_documents(&self) -> impl Iterator<Item = u64> {
        self.loaded()
            .filter(|(_, entry)| entry.file.is_none())
            .flat_map(|(place, _)| self.documents(place))
    }

    fn loaded(&self) -> impl Iterator<Item = (usize, &Entry)> {
        self.entries[..self.first_documents.len() - 1].iter().enumerate()
    }

    /// `place` is one that `files` gave.
    pub(super) fn file(&self, place: usize) -> &FileRecord {
        self.entries[place].file.as_ref().expect("a file's place")
    }

    /// The numbers that an entry's documents had when it was loaded.
    pub(super) fn documents(&self, place: usize) -> Range<u64> {
        self.first_documents[place]..self.first_documents[place + 1]
    }

    /// The place of the entry that a document was loaded with.
    pub(super) fn place_of(&self, document: u64) -> usize {
        self.first_documents.partition_point(|&first| first <= document) - 1
    }

    pub(super) fn amend(&mut self, place: usize) -> &mut Entry {
        self.has_new_entries = true;
        self.amended.extend(Some(place).filter(|&place| place < self.stored));
        &mut self.entries[place]
    }

    pub(super) fn push(&mut self, entry: Entry) {
        if entry != Entry::default() {
            self.has_new_entries = true;
            self.entries.push(entry);
        }
    }

    /// The index of `scan`, which is added if it is new.
    pub(super) fn scan(&mut self, scan: Scan) -> usize {
        self.head.scans.iter().position(|known| *known == scan).unwrap_or_else(|| {
            self.head.scans.push(scan);
            self.head.scans.len() - 1
        })
    }

    /// Takes a document off its entry. A file is forgotten with its last document.
    pub(super) fn remove_document(&mut self, document: u64) {
        let entry = self.amend(self.place_of(document));
        entry.documents -= 1;
        if entry.documents == 0 {
            entry.file = None;
        }
    }

    pub(super) fn has_changed(&self) -> bool {
        self.has_new_entries || self.head != self.loaded_head
    }

    /// Writes just the amendments, while they are small.
    pub(super) fn save(self, revision: &mut Revision) -> Result<()> {
        let mut list = EntryList::default();
        self.amended.iter().for_each(|&place| list.push(Some(place), &self.entries[place]));
        let appended =
            self.entries[self.stored..].iter().filter(|entry| **entry != Entry::default());
        appended.for_each(|entry| list.push(None, entry));
        let amendments = list.encode(&self.head);
        if amendments.len() as u64
            <= SMALL_AMENDMENTS_BYTES.max(revision.manifest.catalog.length / AMENDMENTS_DIVISOR)
        {
            revision.manifest.amendments = revision.write_part(&amendments)?;
        } else {
            revision.manifest.catalog = revision.write_part(&self.encode_whole())?;
            revision.manifest.amendments = Extent::default();
        }
        Ok(())
    }

    /// Drops the paths of named files that are gone.
    pub(super) fn forget_absent_files(&mut self) {
        self.entries.retain(|entry| entry.file.as_ref().is_none_or(|file| file.stamp.is_some()));
    }

    /// Without the scans that nothing refers to any more, but for the build's.
    pub(super) fn encode_whole(self) -> Vec<u8> {
        let Self { mut head, mut entries, .. } = self;
        entries.retain(|entry| *entry != Entry::default());
        entries.dedup_by(|later, earlier| {
            let joins = later.file.is_none() && earlier.file.is_none();
            earlier.documents += u64::from(joins) * later.documents;
            joins
        });
        let (old_scans, mut numbers) =
            (head.scans.split_off(1), std::collections::HashMap::from([(0, 0)]));
        let files = entries.iter_mut().filter_map(|entry| Some(&mut entry.file.as_mut()?.scan));
        for scan in head.folders.iter_mut().map(|folder| &mut folder.scan).chain(files) {
            *scan = *numbers.entry(*scan).or_insert_with(|| {
                head.scans.push(old_scans[*scan - 1].clone());
                head.scans.len() - 1
            });
        }
        let mut list = EntryList::default();
        entries.iter().for_each(|entry| list.push(None, entry));
        list.encode(&head)
    }
}
