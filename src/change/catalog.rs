//! An index's catalog while it is being changed.
//!
//! An entry is known by its *slot*, which is its position in the list. It keeps that until the
//! catalog is written whole.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use crate::build::catalog::{
    Entry, EntryList, FileRecord, Head, RecordFiles, Relocation, Scan, folder_of_index, relocate,
};
use crate::format::{Extent, Label, Revision};
use crate::input::{Base, LeftOut, Source};
use crate::{Error, Index, InputOptions, Result};

/// Amendments are written anew by each change, until they pass this share of the catalog and this
/// size.
const AMENDMENTS_DIVISOR: u64 = 16;
const SMALL_AMENDMENTS_BYTES: u64 = 1 << 10;

pub(super) struct Catalog {
    /// Its scans lead to where the inputs lie now.
    pub(super) head: Head,
    /// What became of the inputs since the catalog was written.
    pub(super) relocation: Relocation,
    /// Among the new entries.
    pub(super) record_files: RecordFiles,
    entries: Vec<Entry>,
    /// The first document of each entry that was loaded, then their total, as they were numbered
    /// then.
    first_documents: Vec<u64>,
    /// How many entries the stored catalog has without its amendments.
    stored: usize,
    /// The slots of those that have been amended.
    amended: BTreeSet<usize>,
    loaded_head: Head,
    has_new_entries: bool,
    index_folder: PathBuf,
}

impl Catalog {
    /// `index` is of one file.
    pub(super) fn load(index: &Index) -> Result<Self> {
        let file = index.file();
        let misfit = || Error::damaged(file.path(), "the catalog does not fit the documents");
        let mut head = Head::default();
        let mut entries = Vec::new();
        let mut stored = None;
        let mut amended = BTreeSet::new();
        let extents = [file.manifest.catalog, file.manifest.amendments];
        for extent in extents.into_iter().filter(|extent| extent.length > 0) {
            let listed;
            (head, listed) =
                EntryList::decode(&file.checked(Label::Catalog, extent)?).ok_or_else(misfit)?;
            for (slot, entry) in listed {
                match slot {
                    Some(slot) => *entries.get_mut(slot).ok_or_else(misfit)? = entry,
                    None => entries.push(entry),
                }
                amended.extend(slot.filter(|&slot| stored.is_some_and(|stored| slot < stored)));
            }
            stored.get_or_insert(entries.len());
        }
        let stored = stored.ok_or_else(misfit)?;
        let first_documents = match_documents(&mut entries, &head, index).ok_or_else(misfit)?;

        let loaded_head = head.clone();
        let files = || entries.iter().filter_map(|entry| Some(entry.file.as_ref()?.view()));
        let relocation = relocate(&mut head, file.path(), files);
        Ok(Self {
            head,
            relocation,
            record_files: RecordFiles::default(),
            entries,
            first_documents,
            stored,
            amended,
            loaded_head,
            has_new_entries: false,
            index_folder: folder_of_index(file.path()),
        })
    }

    /// The files that were loaded and are still there, each with its slot.
    pub(super) fn files(&self) -> impl Iterator<Item = (usize, &FileRecord)> {
        self.loaded().filter_map(|(slot, entry)| Some((slot, entry.file.as_ref()?)))
    }

    /// The documents that came from no file.
    pub(super) fn loose_documents(&self) -> impl Iterator<Item = u64> {
        self.loaded()
            .filter(|(_, entry)| entry.file.is_none())
            .flat_map(|(slot, _)| self.documents(slot))
    }

    fn loaded(&self) -> impl Iterator<Item = (usize, &Entry)> {
        self.entries[..self.first_documents.len() - 1].iter().enumerate()
    }

    /// `slot` is one that `files` gave.
    pub(super) fn file(&self, slot: usize) -> &FileRecord {
        self.entries[slot].file.as_ref().expect("a file's slot")
    }

    /// The numbers that an entry's documents had when it was loaded.
    pub(super) fn documents(&self, slot: usize) -> Range<u64> {
        self.first_documents[slot]..self.first_documents[slot + 1]
    }

    /// The slot of the entry that a document was loaded with.
    pub(super) fn slot_of(&self, document: u64) -> usize {
        self.first_documents.partition_point(|&first| first <= document) - 1
    }

    pub(super) fn amend(&mut self, slot: usize) -> &mut Entry {
        self.has_new_entries = true;
        if slot < self.stored {
            self.amended.insert(slot);
        }
        &mut self.entries[slot]
    }

    pub(super) fn push(&mut self, entry: Entry) {
        if let Some(file) = &entry.file {
            self.record_files.note(file, &self.head.scans[file.scan].options);
        }
        if entry != Entry::default() {
            self.has_new_entries = true;
            self.entries.push(entry);
        }
    }

    /// The number of the scan with this base and these options, which is added if it is new.
    pub(super) fn scan(&mut self, base: Base, options: InputOptions) -> usize {
        let scans = &mut self.head.scans;
        let known = scans.iter().position(|scan| scan.base == base && scan.options == options);
        known.unwrap_or_else(|| {
            scans.push(Scan { base, options, left_out: None });
            scans.len() - 1
        })
    }

    /// Gives `source`, which `scan` found, the path that the file in `slot` has. Returns the scan
    /// to read it by: one that starts from where that path does, with the options of `scan`.
    pub(super) fn rename_after(&mut self, slot: usize, scan: usize, source: &mut Source) -> usize {
        let file = self.file(slot);
        let base = self.head.scans[file.scan].base.clone();
        source.rename(&base, file.path.clone());
        self.scan(base, self.head.scans[scan].options.clone())
    }

    /// Where the catalog did not say before, this alone is no reason to write it.
    pub(super) fn set_left_out(&mut self, scan: usize, left_out: LeftOut) {
        self.head.scans[scan].left_out = Some(left_out);
        if let Some(loaded) = self.loaded_head.scans.get_mut(scan) {
            loaded.left_out.get_or_insert(left_out);
        }
    }

    /// Takes a document off its entry. A file is forgotten with its last document.
    pub(super) fn remove_document(&mut self, document: u64) {
        let entry = self.amend(self.slot_of(document));
        entry.documents -= 1;
        if entry.documents == 0 {
            entry.file = None;
        }
    }

    pub(super) fn has_changed(&self) -> bool {
        self.has_new_entries || self.head != self.loaded_head
    }

    /// Writes just the amendments, while they are small.
    pub(super) fn save(mut self, revision: &mut Revision) -> Result<()> {
        self.record_index_folder();
        let mut list = EntryList::default();
        self.amended.iter().for_each(|&slot| list.push(Some(slot), &self.entries[slot]));
        let appended =
            self.entries[self.stored..].iter().filter(|entry| **entry != Entry::default());
        appended.for_each(|entry| list.push(None, entry));
        let amendments = list.encode(&self.head);
        let max_bytes =
            SMALL_AMENDMENTS_BYTES.max(revision.manifest.catalog.length / AMENDMENTS_DIVISOR);
        if amendments.len() as u64 <= max_bytes {
            revision.manifest.amendments = revision.write_part(&amendments)?;
        } else {
            revision.manifest.catalog = revision.write_part(&self.encode_whole())?;
            revision.manifest.amendments = Extent::default();
        }
        Ok(())
    }

    fn record_index_folder(&mut self) {
        let has_inputs =
            !self.head.folders.is_empty() || self.entries.iter().any(|entry| entry.file.is_some());
        self.head.index_folder = has_inputs.then(|| self.index_folder.clone());
    }

    /// Takes over the entries and folders of an index whose documents follow. After this, the
    /// catalog can only be encoded whole.
    pub(super) fn append(&mut self, other: Self) {
        let take_over = |scan: Scan| {
            let number = self.scan(scan.base, scan.options);
            let left_out = &mut self.head.scans[number].left_out;
            *left_out = left_out.iter().copied().chain(scan.left_out).reduce(LeftOut::or);
            number
        };
        let scans: Vec<usize> = other.head.scans.into_iter().map(take_over).collect();
        for mut folder in other.head.folders {
            folder.scan = scans[folder.scan];
            if !self.head.folders.contains(&folder) {
                self.head.folders.push(folder);
            }
        }
        for mut entry in other.entries {
            entry.file.iter_mut().for_each(|file| file.scan = scans[file.scan]);
            self.entries.push(entry);
        }
    }

    /// Makes it the catalog of another index file.
    pub(super) fn move_to(&mut self, index: &Path) {
        self.index_folder = folder_of_index(index);
    }

    /// Drops the paths of named files that are gone.
    pub(super) fn forget_absent_files(&mut self) {
        let is_absent = |file: &FileRecord| file.is_named && file.stamp.is_none();
        self.entries.retain(|entry| !entry.file.as_ref().is_some_and(is_absent));
    }

    /// Without the scans that nothing refers to any more, but for the build's.
    pub(super) fn encode_whole(mut self) -> Vec<u8> {
        self.record_index_folder();
        let Self { mut head, mut entries, .. } = self;
        entries.retain(|entry| *entry != Entry::default());
        entries.dedup_by(|later, earlier| {
            let joins = later.file.is_none() && earlier.file.is_none();
            if joins {
                earlier.documents += later.documents;
            }
            joins
        });
        let later_scans = head.scans.split_off(1);
        let mut new_numbers = HashMap::from([(0, 0)]);
        let files = entries.iter_mut().filter_map(|entry| Some(&mut entry.file.as_mut()?.scan));
        for scan in head.folders.iter_mut().map(|folder| &mut folder.scan).chain(files) {
            *scan = *new_numbers.entry(*scan).or_insert_with(|| {
                head.scans.push(later_scans[*scan - 1].clone());
                head.scans.len() - 1
            });
        }
        let mut list = EntryList::default();
        entries.iter().for_each(|entry| list.push(None, entry));
        list.encode(&head)
    }
}

/// Fills in the paths that are stored as documents' names. Returns each entry's first document and
/// then their total, or `None` if the entries do not fit the index.
fn match_documents(entries: &mut [Entry], head: &Head, index: &Index) -> Option<Vec<u64>> {
    let mut first_documents = vec![0];
    let mut documents = 0u64;
    for entry in entries {
        if let Some(file) = &mut entry.file {
            if file.names_document {
                let document = index.document(documents).filter(|_| entry.documents == 1)?;
                file.path = document.name().to_path_lossy().into_owned();
            }
            head.scans.get(file.scan)?;
        }
        documents = documents.checked_add(entry.documents)?;
        first_documents.push(documents);
    }
    (documents == index.documents().len() as u64).then_some(first_documents)
}
