//! Holds the documents of a file, or one record, back until they are known to be good.

use std::io::{self, BufRead, BufReader, Seek, Write};
use std::path::{Path, PathBuf};

use super::scanner::BUFFER_BYTES;
use super::{DocumentHead, DocumentSink};
use crate::{Error, Result};

const MEMORY_BYTES: usize = 4 << 20;

// An entry is one of these tags, a length of 8 bytes, and that many bytes. A name starts a
// document.
const META: u8 = 0;
const NAME: u8 = 1;
const SEQUENCE_NAME: u8 = 2;
const TEXT: u8 = 3;

pub(super) struct Spool {
    folder: PathBuf,
    memory: Vec<u8>,
    /// What came before `memory`. The file has no name, so nothing is left of it after a kill.
    file: Option<std::fs::File>,
    failed: bool,
}

impl Spool {
    pub(super) fn new(folder: &Path) -> Self {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        Self { folder: folder.to_owned(), memory: Vec::new(), file: None, failed: false }
    }

    /// Whether an error was the spool's own, such as a full disk, and not the input's.
    pub(super) fn has_failed(&self) -> bool {
        self.failed
    }

    pub(super) fn clear(&mut self) {
        self.memory.clear();
        self.file = None;
        self.failed = false;
    }

    pub(super) fn replay(&mut self, sink: &mut dyn DocumentSink) -> Result<()> {
        if let Some(mut file) = self.file.take() {
            file.rewind().map_err(Error::io(&self.folder))?;
            self.replay_from(BufReader::with_capacity(BUFFER_BYTES, file), sink)?;
        }
        self.replay_from(self.memory.as_slice(), sink)
    }

    fn replay_from(&self, mut entries: impl BufRead, sink: &mut dyn DocumentSink) -> Result<()> {
        let mut meta = Vec::new();
        let mut bytes = Vec::new();
        while let Some(tag) =
            read_entry(&mut entries, &mut bytes).map_err(Error::io(&self.folder))?
        {
            match tag {
                META => std::mem::swap(&mut meta, &mut bytes),
                TEXT => sink.append(&bytes)?,
                _ => sink.start(DocumentHead {
                    name: &bytes,
                    meta: &meta,
                    upper_cased: tag == SEQUENCE_NAME,
                })?,
            }
        }
        Ok(())
    }

    fn push(&mut self, tag: u8, bytes: &[u8]) {
        self.memory.push(tag);
        self.memory.extend_from_slice(&(bytes.len() as u64).to_le_bytes());
        self.memory.extend_from_slice(bytes);
    }

    fn spill_if_full(&mut self) -> Result<()> {
        if self.memory.len() < MEMORY_BYTES {
            return Ok(());
        }
        let written = self
            .file
            .take()
            .map_or_else(|| tempfile::tempfile_in(&self.folder), Ok)
            .and_then(|file| self.file.insert(file).write_all(&self.memory));
        self.memory.clear();
        self.failed = written.is_err();
        written.map_err(Error::io(&self.folder))
    }
}

fn read_entry(entries: &mut impl BufRead, bytes: &mut Vec<u8>) -> io::Result<Option<u8>> {
    if entries.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut head = [0; 9];
    entries.read_exact(&mut head)?;
    let [tag, length @ ..] = head;
    bytes.resize(u64::from_le_bytes(length) as usize, 0);
    entries.read_exact(bytes)?;
    Ok(Some(tag))
}

impl DocumentSink for Spool {
    fn start(&mut self, head: DocumentHead<'_>) -> Result<()> {
        self.push(META, head.meta);
        self.push(if head.upper_cased { SEQUENCE_NAME } else { NAME }, head.name);
        self.spill_if_full()
    }

    fn append(&mut self, text: &[u8]) -> Result<()> {
        text.chunks(BUFFER_BYTES).try_for_each(|chunk| {
            self.push(TEXT, chunk);
            self.spill_if_full()
        })
    }

    fn notice(&mut self, _: &str) {
        unreachable!("parsers leave their notices with the reader");
    }
}
