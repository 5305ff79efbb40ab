//! The catalog's bytes, as `docs/format.md` specifies them.
//!
//! ```text
//! sample rate | shard size | scans | folders | count | slot, entry | slot, entry | ...
//! ```
//!
//! A *slot* is an entry's position in the list. The one before an entry is 0 to append it, or else
//! the slot that it overwrites, counted from 1.

use std::borrow::Cow;
use std::path::Path;

use bstr::ByteSlice;

use super::{Entry, FileRecord, Folder, Head, Stamp, scan_json};
use crate::platform::paths::with_slashes;

const HAS_FILE: u64 = 1;
const IS_NAMED: u64 = 2;
const NAMES_DOCUMENT: u64 = 4;
const HAS_STAMP: u64 = 8;

/// An entry, and the slot that it overwrites.
type ListedEntry = (Option<usize>, Entry);

/// Entries, encoded as they come.
#[derive(Default)]
pub(crate) struct EntryList {
    count: u64,
    bytes: Encoder,
}

impl EntryList {
    /// What an entry takes besides its path, at most.
    pub(crate) const BYTES_AN_ENTRY: u64 = 32;

    /// An amendment gives the `slot` that it overwrites.
    pub(crate) fn push(&mut self, slot: Option<usize>, entry: &Entry) {
        self.count += 1;
        self.bytes.number(slot.map_or(0, |slot| slot as u64 + 1));
        self.bytes.entry(entry);
    }

    pub(crate) fn encode(self, head: &Head) -> Vec<u8> {
        let mut output = Encoder::default();
        output.head(head);
        output.number(self.count);
        output.0.extend(self.bytes.0);
        output.0
    }

    /// The reverse of `encode`, except that a path that names its document comes back empty.
    pub(crate) fn decode(bytes: &[u8]) -> Option<(Head, Vec<ListedEntry>)> {
        let mut input = Decoder(bytes);
        let head = input.head()?;
        let entries = input.list(|input| {
            let slot = input.slot()?;
            let Entry { documents, file } = input.entry(head.scans.len())?;
            let file = file.map(|file| file.with_path(file.path.to_path_buf()));
            Some((slot, Entry { documents, file }))
        })?;
        Some((head, entries))
    }
}

#[derive(Default)]
struct Encoder(Vec<u8>);

impl Encoder {
    fn number(&mut self, value: u64) {
        leb128::write::unsigned(&mut self.0, value).expect("a vector takes every write");
    }

    fn string(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.0.extend_from_slice(bytes);
    }

    fn path(&mut self, path: &Path) {
        self.string(with_slashes(path).as_os_str().as_encoded_bytes());
    }

    fn head(&mut self, head: &Head) {
        self.number(head.sample_rate.map_or(0, u64::from));
        self.number(head.shard_size.unwrap_or(0));
        self.number(head.scans.len() as u64);
        let mut index_folder = head.index_folder.as_deref();
        for scan in &head.scans {
            self.path(&scan.base.directory);
            self.string(&scan_json::encode(scan, index_folder.take()));
        }
        self.number(head.folders.len() as u64);
        for folder in &head.folders {
            self.number(folder.scan as u64);
            self.path(&folder.path);
        }
    }

    fn entry(&mut self, entry: &Entry) {
        self.number(entry.documents);
        let Some(file) = &entry.file else { return self.number(0) };
        let flag = |flag: u64, is_set: bool| if is_set { flag } else { 0 };
        self.number(
            HAS_FILE
                | flag(IS_NAMED, file.is_named)
                | flag(NAMES_DOCUMENT, file.names_document)
                | flag(HAS_STAMP, file.stamp.is_some()),
        );
        self.number(file.scan as u64);
        if !file.names_document {
            self.path(&file.path);
        }
        if let Some(stamp) = file.stamp {
            self.number(stamp.size);
            self.0.extend(stamp.modified.to_le_bytes());
            self.0.extend(stamp.touched.to_le_bytes());
            self.0.extend(file.checksum.to_le_bytes());
        }
    }
}

/// The bytes that are still to be read. Each method gives `None` where they break the format.
pub(super) struct Decoder<'a>(pub(super) &'a [u8]);

impl<'a> Decoder<'a> {
    pub(super) fn number(&mut self) -> Option<u64> {
        leb128::read::unsigned(&mut self.0).ok()
    }

    fn usize(&mut self) -> Option<usize> {
        self.number()?.try_into().ok()
    }

    fn fixed<const BYTES: usize>(&mut self) -> Option<[u8; BYTES]> {
        self.0.split_off(..BYTES)?.try_into().ok()
    }

    fn string(&mut self) -> Option<&'a [u8]> {
        let length = self.usize()?;
        self.0.split_off(..length)
    }

    fn path(&mut self) -> Option<Cow<'a, Path>> {
        Some(self.string()?.to_path_lossy())
    }

    /// Every item takes a byte at least, so a false count ends with the input.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number()?).map(|_| item(self)).collect()
    }

    /// The number of one of so many `scans`.
    fn scan(&mut self, scans: usize) -> Option<usize> {
        self.usize().filter(|&scan| scan < scans)
    }

    pub(super) fn head(&mut self) -> Option<Head> {
        let sample_rate = Some(self.number()?.try_into().ok()?).filter(|&rate| rate > 0);
        let shard_size = Some(self.number()?).filter(|&bytes| bytes > 0);
        let scans =
            self.list(|input| scan_json::decode(input.path()?.into_owned(), input.string()?))?;
        let index_folder = scans.first()?.1.clone();
        let scans: Vec<_> = scans.into_iter().map(|(scan, _)| scan).collect();
        let folders = self.list(|input| {
            let scan = input.scan(scans.len())?;
            Some(Folder { scan, path: input.path()?.into_owned() })
        })?;
        Some(Head { sample_rate, shard_size, scans, folders, index_folder })
    }

    /// The slot that the next entry overwrites, if it is not appended.
    pub(super) fn slot(&mut self) -> Option<Option<usize>> {
        Some(self.usize()?.checked_sub(1))
    }

    pub(super) fn entry(&mut self, scans: usize) -> Option<Entry<Cow<'a, Path>>> {
        let documents = self.number()?;
        let flags = self.number()?;
        if flags & HAS_FILE == 0 {
            return Some(Entry { documents, file: None });
        }
        let scan = self.scan(scans)?;
        let is_named = flags & IS_NAMED != 0;
        let names_document = flags & NAMES_DOCUMENT != 0;
        let path = if names_document { Path::new("").into() } else { self.path()? };
        let mut file =
            FileRecord { scan, path, is_named, names_document, stamp: None, checksum: 0 };
        if flags & HAS_STAMP != 0 {
            let size = self.number()?;
            let modified = i64::from_le_bytes(self.fixed()?);
            let touched = u32::from_le_bytes(self.fixed()?);
            file.stamp = Some(Stamp { size, modified, touched });
            file.checksum = u32::from_le_bytes(self.fixed()?);
        }
        Some(Entry { documents, file: Some(file) })
    }
}
