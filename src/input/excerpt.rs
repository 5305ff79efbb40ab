//! Divides one file of records among several builds, which together read what one build would.
//!
//! That works for JSON Lines and FASTA, where a record's start can be told from the bytes around
//! it, provided that the file needs neither decompression nor decoding. In FASTQ it does not,
//! since a line of qualities may look like a header.
//!
//! A record without a name is named by its line, so each excerpt has to know its first line. It
//! takes three steps: find the cuts, count the lines of each excerpt, and read the excerpts.

use std::collections::HashSet;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::parser::{Input, Parser};
use super::scanner::Scanner;
use super::{DocumentHead, DocumentSink, InputOptions, Source, list_sources};
use crate::{Error, Result};

/// Some consecutive records of a file.
#[derive(Clone, Copy, Debug)]
pub struct Excerpt {
    /// The offset of its first byte.
    pub start: u64,
    /// The offset after its last byte.
    pub end: u64,
    /// The number, from 1, of the line that it starts with.
    pub first_line: u64,
}

impl Excerpt {
    pub(super) fn open(self, location: &Path, label: &Path) -> Result<Scanner> {
        let mut file = File::open(location).map_err(Error::io(label))?;
        file.seek(SeekFrom::Start(self.start)).map_err(Error::io(label))?;
        let bytes = file.take(self.end.saturating_sub(self.start));
        let mut scanner = Scanner::new(Box::new(bytes), label, Vec::new());
        scanner.line = self.first_line;
        Ok(scanner)
    }
}

/// A file of a distributed build, seen as the parts of that build will see it.
pub struct Divider {
    source: Source,
    parser: Parser,
}

impl Divider {
    /// `path` is found from `base`. `is_named` says whether the user named the file, and not just
    /// its folder. A record may take up to `memory` bytes.
    ///
    /// # Errors
    ///
    /// If `path` is no file, or the options make no sense.
    pub fn new(
        base: &Path,
        path: PathBuf,
        is_named: bool,
        options: &InputOptions,
        memory: u64,
    ) -> Result<Self> {
        let listing = list_sources(base, std::slice::from_ref(&path), options, None)?;
        let is_it = |source: &Source| source.is_named && source.is_file();
        let Some(mut source) = listing.sources.into_iter().find(is_it) else {
            return Err(Error::Input { path, line: None, cause: "is no regular file".to_owned() });
        };
        source.read_as_part_of(&HashSet::from_iter(is_named.then_some(path)));
        Ok(Self { source, parser: Parser::new(options, &std::env::temp_dir(), memory)? })
    }

    /// For each of the ascending `offsets`, the first start of a record there or later, with none
    /// given twice. `None` if a file of this kind cannot be divided.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or its start cannot be parsed.
    pub fn cuts(&mut self, offsets: &[u64]) -> Result<Option<Vec<u64>>> {
        let head = self.source.open(Vec::new(), &Arc::default())?;
        let mark = self.parser.record_mark(head, &Input::of(&self.source))?;
        let (Some(mark), Some(location)) = (mark, self.source.location()) else { return Ok(None) };
        let mut cuts = Vec::new();
        for &offset in offsets {
            if offset <= cuts.last().copied().unwrap_or(0) {
                continue;
            }
            // A mark starts with the newline before the record.
            let rest = Excerpt { start: offset - 1, end: self.source.size, first_line: 1 };
            let distance = find(rest.open(&location, &self.source.path)?, mark)?;
            match distance.map(|distance| offset + distance) {
                Some(cut) if cut < self.source.size => cuts.push(cut),
                _ => break,
            }
        }
        Ok(Some(cuts))
    }

    /// Parses an excerpt, and gives the number of line ends in it.
    ///
    /// # Errors
    ///
    /// If a build could not read or parse it.
    pub fn count_lines(&mut self, excerpt: Excerpt) -> Result<u64> {
        let head = self.source.open(Vec::new(), &Arc::default())?;
        self.parser.parse_excerpt(head, &Input::of(&self.source), excerpt, &mut Discard)
    }
}

/// How many bytes come before the first `mark`.
fn find(mut scanner: Scanner, mark: &[u8]) -> Result<Option<u64>> {
    let mut passed = 0;
    while scanner.extend()? {
        if let Some(found) = memchr::memmem::find(scanner.window(), mark) {
            return Ok(Some(passed + found as u64));
        }
        // The last bytes may be the start of a mark.
        let searched = scanner.window().len().saturating_sub(mark.len() - 1);
        scanner.advance(searched);
        passed += searched as u64;
    }
    Ok(None)
}

struct Discard;

impl DocumentSink for Discard {
    fn start(&mut self, _: DocumentHead<'_>) -> Result<()> {
        Ok(())
    }

    fn append(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn notice(&mut self, _: &str) {}
}
