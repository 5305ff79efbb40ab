//! Takes one stream through its layers to the reader of its format.
//!
//! ```text
//! bytes ─ decompress ┬ tar, zip ─ each member, from the start again     archives.rs
//!                    ├ Parquet, Arrow                                   tables.rs
//!                    └ decode ─ FASTA, FASTQ, JSON, CSV, or plain       text.rs, guess.rs
//! ```

mod archives;
mod excerpts;
mod guess;
mod tables;
mod text;

use std::fs::File;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use encoding_rs::Encoding;

use super::archive::Expansion;
use super::compression::Compression;
use super::magic::{Binary, Foreign, MAGIC_BYTES};
use super::notices::{Notices, Topic};
use super::records::{Fields, Records};
use super::scanner::Scanner;
use super::source::Trust;
use super::{DocumentSink, InputFormat, InputOptions, Source, encoding, plain};
use crate::{Error, Result};

/// A file, a stream, or a member of an archive.
pub(super) struct Input<'a> {
    /// Gives its extension and the names of its documents.
    path: &'a Path,
    trust: Trust,
    /// A file that has the stream's very bytes, and can be read out of order.
    location: Option<PathBuf>,
    /// How many archives it lies in.
    depth: u32,
    /// That of the outermost file, if archives are unpacked.
    expansion: Option<Expansion>,
    is_compressed: bool,
}

impl<'a> Input<'a> {
    pub(super) fn new(path: &'a Path, trust: Trust, location: Option<PathBuf>) -> Self {
        Self { path, trust, location, depth: 0, expansion: None, is_compressed: false }
    }

    pub(super) fn of(source: &'a Source) -> Self {
        Self::new(&source.path, source.trust, source.location())
    }

    fn name(&self) -> &'a [u8] {
        self.path.as_os_str().as_encoded_bytes()
    }
}

/// Decompresses, decodes and parses one stream at a time.
pub(super) struct Parser {
    pub(super) options: InputOptions,
    pub(super) notices: Notices,
    encoding: Option<&'static Encoding>,
    fields: Fields,
    scratch: PathBuf,
    memory: u64,
    has_read_fields: bool,
    /// The last scanner's, for the next.
    buffer: Vec<u8>,
}

impl Parser {
    pub(super) fn new(options: &InputOptions, scratch: &Path, memory: u64) -> Result<Self> {
        if options.format == InputFormat::Raw && options.encoding.is_some() {
            let message = "⟨format = raw⟩ decodes nothing; drop it or ⟨encoding⟩";
            return Err(Error::InvalidArgument(message.to_owned()));
        }
        let mut notices = Notices::default();
        notices.bad_records.are_skipped = options.skip_bad_records;
        Ok(Self {
            options: options.clone(),
            notices,
            encoding: options.encoding.as_deref().map(encoding::for_label).transpose()?,
            fields: Fields::new(options),
            scratch: scratch.to_owned(),
            memory,
            has_read_fields: false,
            buffer: Vec::new(),
        })
    }

    pub(super) fn take_buffer(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.buffer)
    }

    pub(super) fn has_unused_text_field(&self) -> bool {
        self.fields.is_text_chosen && !self.has_read_fields
    }

    /// Makes documents of a stream.
    pub(super) fn parse(
        &mut self,
        mut scanner: Scanner,
        mut input: Input<'_>,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        let is_raw = self.options.format == InputFormat::Raw;
        if is_raw && (!self.options.archives || input.depth > 0) {
            return self.read_bytes(scanner, &input, sink);
        }
        if self.options.archives && input.expansion.is_none() {
            let expansion;
            (expansion, scanner) = Expansion::of(scanner);
            input.expansion = Some(expansion);
        }
        let label = scanner.path().to_owned();
        let lacks_end = Arc::new(AtomicBool::new(false));
        // Raw bytes stay compressed, unless they are an archive by their name.
        if !is_raw || archives::is_named_as_tar(input.path) {
            scanner = self.decompress(scanner, &mut input, &lacks_end)?;
        }
        self.parse_decompressed(scanner, &input, sink)?;
        if lacks_end.load(Ordering::Relaxed) {
            self.notice_missing_end(&label, "the empty block that ends a bgzip file");
        }
        Ok(())
    }

    fn decompress(
        &mut self,
        mut scanner: Scanner,
        input: &mut Input<'_>,
        lacks_end: &Arc<AtomicBool>,
    ) -> Result<Scanner> {
        let Some(kind) = Compression::of_stream(&mut scanner)? else {
            // pandas suggests names like `t.parquet.gzip`, where the suffix is the pages' codec.
            let is_parquet = scanner.starts_with(b"PAR1")?;
            if let Some(expected) = Compression::of_suffix(input.path).filter(|_| !is_parquet) {
                let what = if scanner.window().is_empty() { "is empty" } else { "is other data" };
                self.notices.once(Topic::NotCompressed, || {
                    format!(
                        "{}: {what} and not {}, so it and any others like it are read as they \
                         are; if a download failed, try it again",
                        input.path.display(),
                        expected.name()
                    )
                });
            }
            return Ok(scanner);
        };
        input.location = None;
        input.is_compressed = true;
        let scanner = kind.decompress(scanner, self.memory_for(input), lacks_end.clone());
        Ok(match &input.expansion {
            Some(expansion) if input.depth > 0 => expansion.charge(scanner),
            _ => scanner,
        })
    }

    fn parse_decompressed(
        &mut self,
        mut scanner: Scanner,
        input: &Input<'_>,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        let binary = Binary::of(scanner.peek(MAGIC_BYTES)?, input.path);
        match (self.options.format, binary) {
            (_, Some(kind @ (Binary::Tar | Binary::Zip))) if self.options.archives => {
                return self.read_archive(scanner, kind, input, sink);
            }
            (InputFormat::Parquet, _) | (InputFormat::Auto, Some(Binary::Parquet)) => {
                return self.read_parquet(scanner, input, sink);
            }
            (InputFormat::Arrow, _) | (InputFormat::Auto, Some(Binary::Arrow)) => {
                return self.read_arrow(scanner, input, sink);
            }
            (InputFormat::Raw, _) => return self.read_bytes(scanner, input, sink),
            (InputFormat::Text, _) | (_, None | Some(Binary::Parquet | Binary::Arrow)) => {}
            (_, Some(Binary::Tar | Binary::Zip)) => self.notices.once(Topic::PackedArchive, || {
                format!(
                    "{}: is an archive, so it and any others like it are read as their bytes; \
                     ⟨archives⟩ reads the files inside",
                    scanner.path().display()
                )
            }),
            (_, Some(Binary::Foreign(Foreign { name, remedy }))) => {
                self.notices.once(Topic::Foreign(name), || {
                    format!(
                        "{}: is {name}, so it and any others like it are read as their bytes; \
                         to search its text, {remedy}",
                        scanner.path().display()
                    )
                });
                // That says more than a notice about its encoding would.
                if self.options.format == InputFormat::Auto && self.encoding.is_none() {
                    return self.read_bytes(scanner, input, sink);
                }
            }
        }
        self.read_text(scanner, input, sink)
    }

    /// Makes one document of the stream's very bytes.
    fn read_bytes(
        &mut self,
        mut scanner: Scanner,
        input: &Input<'_>,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        self.forgo_text_field(&scanner, input, "is read as its bytes, which have no fields")?;
        plain::read(&mut scanner, input.name(), None, sink)?;
        self.buffer = scanner.into_buffer();
        Ok(())
    }

    /// For a file that is not read by its fields, for this `cause`. If a text field was chosen,
    /// that is an error or earns a notice.
    fn forgo_text_field(
        &mut self,
        scanner: &Scanner,
        input: &Input<'_>,
        cause: &str,
    ) -> Result<()> {
        if input.trust == Trust::Demanded {
            return Err(file_error(
                scanner,
                format!("{cause}; drop ⟨text_field⟩ to index it whole"),
            ));
        }
        if self.fields.is_text_chosen {
            self.notices.once(Topic::UnusedTextField, || {
                let path = scanner.path().display();
                format!("⟨text_field⟩ does not apply to every file: {path} {cause}")
            });
        }
        Ok(())
    }

    fn notice_missing_end(&mut self, path: &Path, end: &str) {
        self.notices.once(Topic::LacksEnd, || {
            format!(
                "{}: lacks {end}, so it may be cut short; copy or download it again",
                path.display()
            )
        });
    }

    /// The most for a window, or for a record. The archives around a member hold windows too.
    fn memory_for(&self, input: &Input<'_>) -> u64 {
        self.memory >> input.depth
    }

    /// `label` is what messages call the file.
    fn records<'a>(
        &'a mut self,
        label: &'a Path,
        input: &Input<'a>,
        sink: &'a mut dyn DocumentSink,
    ) -> Records<'a> {
        self.has_read_fields = true;
        let memory = self.memory_for(input);
        Records::new(&self.fields, label, input.name(), memory, &mut self.notices, sink)
    }

    /// The whole stream as a file that can be read out of order: the input itself, or else a
    /// nameless copy. Either way the stream is read to its end, which gives its checksum.
    fn as_file(&self, scanner: &mut Scanner, input: &Input<'_>) -> Result<File> {
        if let Some(location) = &input.location {
            scanner.skip_rest()?;
            return File::open(location).map_err(Error::io(input.path));
        }
        let mut copy = tempfile::tempfile_in(&self.scratch).map_err(Error::io(&self.scratch))?;
        while scanner.peek_byte()?.is_some() {
            copy.write_all(scanner.window()).map_err(Error::io(&self.scratch))?;
            scanner.advance(scanner.window().len());
        }
        copy.rewind().map_err(Error::io(&self.scratch))?;
        Ok(copy)
    }
}

/// A fault of the whole file, and not of one line.
fn file_error(scanner: &Scanner, cause: String) -> Error {
    Error::Input { path: scanner.path().to_owned(), line: None, cause }
}
