//! The catalog's bytes.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::{Entry, FileRecord, Folder, Head, Scan, Stamp};

const HAS_FILE: u64 = 1;
const IS_NAMED: u64 = 2;
const NAMES_DOCUMENT: u64 = 4;
const HAS_STAMP: u64 = 8;

/// An entry, and the place of the one that it replaces.
type PlacedEntry = (Option<usize>, Entry);

/// Entries, encoded as they come.
#[derive(Default)]
pub(crate) struct EntryList {
    count: u64,
    bytes: Output,
}

impl EntryList {
    /// What an entry takes besides its path, at most.
    pub(crate) const BYTES_AN_ENTRY: u64 = 32;

    /// `place` is that of the entry that it replaces, for an amendment.
    pub(crate) fn push(&mut self, place: Option<usize>, entry: &Entry) {
        self.count += 1;
        self.bytes.number(place.map_or(0, |place| place as u64 + 1));
        self.bytes.entry(entry);
    }

    pub(crate) fn encode(self, head: &Head) -> Vec<u8> {
        let mut output = Output::default();
        output.head(head);
        output.number(self.count);
        output.0.extend(self.bytes.0);
        output.0
    }

    /// The reverse of `encode`, except that a path that names its document comes back empty.
    pub(crate) fn decode(bytes: &[u8]) -> Option<(Head, Vec<PlacedEntry>)> {
        let mut input = Input(bytes);
        let head = input.head()?;
        let entries = input
            .list(|input| Some((input.index()?.checked_sub(1), input.entry(head.scans.len())?)))?;
        Some((head, entries))
    }
}

#[derive(Default)]
struct Output(Vec<u8>);

impl Output {
    fn number(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    fn string(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.0.extend_from_slice(bytes);
    }

    fn path(&mut self, path: &Path) {
        self.string(path.as_os_str().as_encoded_bytes());
    }

    fn head(&mut self, head: &Head) {
        self.number(head.sample_rate.map_or(0, u64::from));
        self.number(head.shard_size.unwrap_or(0));
        self.number(head.scans.len() as u64);
        for scan in &head.scans {
            self.path(&scan.base);
            self.string(
                &serde_json::to_vec(&scan.options).expect("flags and strings always encode"),
            );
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
        let flag = |flag: u64, is_set: bool| flag * u64::from(is_set);
        let flags = flag(IS_NAMED, file.is_named) | flag(NAMES_DOCUMENT, file.names_document);
        self.number(HAS_FILE | flags | flag(HAS_STAMP, file.stamp.is_some()));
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

struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    fn number(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = *self.0.split_off_first()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    fn index(&mut self) -> Option<usize> {
        self.number()?.try_into().ok()
    }

    fn fixed<const BYTES: usize>(&mut self) -> Option<[u8; BYTES]> {
        self.0.split_off(..BYTES)?.try_into().ok()
    }

    fn string(&mut self) -> Option<&'a [u8]> {
        let length = self.index()?;
        self.0.split_off(..length)
    }

    fn path(&mut self) -> Option<PathBuf> {
        Some(self.string()?.to_path_lossy().into_owned())
    }

    /// Every item takes a byte at least, so a false count ends with the input.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number()?).map(|_| item(self)).collect()
    }

    fn scan(&mut self, scans: usize) -> Option<usize> {
        self.index().filter(|&scan| scan < scans)
    }

    fn head(&mut self) -> Option<Head> {
        let sample_rate = Some(self.number()?.try_into().ok()?).filter(|&rate| rate > 0);
        let shard_size = Some(self.number()?).filter(|&bytes| bytes > 0);
        let scan = |input: &mut Self| {
            Some(Scan {
                base: input.path()?,
                options: serde_json::from_slice(input.string()?).ok()?,
            })
        };
        let scans = self.list(scan).filter(|scans| !scans.is_empty())?;
        let folders = self
            .list(|input| Some(Folder { scan: input.scan(scans.len())?, path: input.path()? }))?;
        Some(Head { sample_rate, shard_size, scans, folders })
    }

    fn entry(&mut self, scans: usize) -> Option<Entry> {
        let (documents, flags) = (self.number()?, self.number()?);
        if flags & HAS_FILE == 0 {
            return Some(Entry { documents, file: None });
        }
        let (scan, is_named, names_document) =
            (self.scan(scans)?, flags & IS_NAMED != 0, flags & NAMES_DOCUMENT != 0);
        let path = if names_document { PathBuf::new() } else { self.path()? };
        let mut file =
            FileRecord { scan, path, is_named, names_document, stamp: None, checksum: 0 };
        if flags & HAS_STAMP != 0 {
            let (size, modified) = (self.number()?, i64::from_le_bytes(self.fixed()?));
            file.stamp = Some(Stamp { size, modified, touched: u32::from_le_bytes(self.fixed()?) });
            file.checksum = u32::from_le_bytes(self.fixed()?);
        }
        Some(Entry { documents, file: Some(file) })
    }
}
