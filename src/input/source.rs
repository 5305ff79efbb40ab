//! One file or stream to be read, and how it is opened.

use std::collections::HashSet;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::time::SystemTime;

use super::compression::{self, Compression};
use super::encoding::{self, Replacements};
use super::magic::{Binary, MAGIC_BYTES};
use super::options::{has_extension, is_named_as_table};
use super::scanner::{BUFFER_BYTES, Scanner, Stream};
use super::{Base, Excerpt, InputFormat, InputOptions};
use crate::format::starts_with_magic;
use crate::platform::console;
use crate::platform::files::{FileId, last_touched, open_without_waiting};
use crate::{Error, Result};

/// What errors call standard input.
const STDIN_LABEL: &str = "<stdin>";

/// From this size on, looking at a file's first bytes while listing costs nothing beside reading
/// it.
const SNIFF_FROM_BYTES: u64 = 128 << 10;

/// The window allowed to a compressed pattern or range file, which no `--memory` governs.
const QUERY_DECODER_MEMORY: u64 = 2 << 30;

/// A file or stream that a listing found.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// As the user would see it; `-` is standard input.
    pub path: PathBuf,
    /// Taken before reading, as `modified` is, so that a change during the build shows as a change
    /// later.
    pub size: u64,
    pub modified: Option<SystemTime>,
    /// The last change of any kind, where the system tells.
    pub touched: Option<SystemTime>,
    /// Whether the user named it, and not just its folder.
    pub is_named: bool,
    /// Whether it is the last that its reader gets, which then sums up.
    pub is_last: bool,
    /// The records to read, if not all.
    pub excerpt: Option<Excerpt>,
    pub(super) trust: Trust,
    base: Arc<Base>,
    kind: Kind,
}

/// How sure it is that the user means a file to be read as records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Trust {
    /// It lies in a folder or an archive, which may hold anything. Its extension must speak for it.
    Found,
    /// Its first bytes are enough.
    Named,
    /// A text field was chosen for it, so it is an error if it has no such records.
    Demanded,
}

#[derive(Clone, Debug)]
enum Kind {
    File {
        text_bytes: Option<u64>,
        /// Whether it is a binary table, or an archive to be unpacked.
        is_packed: bool,
        /// Whether it was seen to start as JSON does.
        is_json: bool,
    },
    Stdin,
    /// A pipe or device that the user named.
    Stream,
    /// Could not be listed. It fails when read, so that `keep_going` deals with it like any other
    /// failure.
    Unlisted(Box<str>),
}

/// What reading a file has shown of it.
#[derive(Default)]
pub(super) struct Witness {
    /// Whether it changed while it was read.
    pub(super) changed: AtomicBool,
    /// Of its own bytes so far.
    pub(super) checksum: AtomicU32,
}

impl Source {
    fn unstamped(base: &Arc<Base>, path: PathBuf, kind: Kind) -> Self {
        Self {
            path,
            size: 0,
            modified: None,
            touched: None,
            is_named: false,
            is_last: false,
            excerpt: None,
            trust: Trust::Found,
            base: base.clone(),
            kind,
        }
    }

    pub(super) fn stdin(base: &Arc<Base>) -> Self {
        Self::unstamped(base, "-".into(), Kind::Stdin)
    }

    pub(super) fn unlisted(base: &Arc<Base>, path: PathBuf, error: &io::Error) -> Self {
        Self::unstamped(base, path, Kind::Unlisted(error.to_string().into()))
    }

    pub(super) fn new(
        base: &Arc<Base>,
        path: PathBuf,
        metadata: &Metadata,
        options: &InputOptions,
    ) -> Self {
        if !metadata.is_file() {
            return Self::unstamped(base, path, Kind::Stream);
        }
        let size = metadata.len();
        let kind = Kind::of_file(base, &path, size, options);
        let modified = metadata.modified().ok();
        let touched = last_touched(&base.locate(&path), metadata);
        Self { size, modified, touched, ..Self::unstamped(base, path, kind) }
    }

    /// Lets it be text if it has no records, as when the text field was chosen for other files.
    pub(crate) fn excuse_from_text_field(&mut self) {
        self.trust = self.trust.min(Trust::Named);
    }

    /// A part of a build names every file, also those that the whole build found in its folders.
    pub(crate) fn read_as_part_of(&mut self, whole_inputs: &HashSet<PathBuf>) {
        if !whole_inputs.contains(&self.path) {
            self.trust = Trust::Found;
        } else if !is_named_as_table(&self.path) {
            self.excuse_from_text_field();
        }
    }

    /// Where it can be opened again, to be read out of order.
    pub(super) fn location(&self) -> Option<PathBuf> {
        self.is_file().then(|| self.base.locate(&self.path))
    }

    /// Whether its path leads to it again later, as that of a pipe or of an open descriptor does
    /// not.
    pub(crate) fn is_file(&self) -> bool {
        let is_descriptor = ["/dev/stdin", "/dev/fd", "/proc/self"]
            .iter()
            .any(|alias| self.path.starts_with(alias));
        matches!(self.kind, Kind::File { .. }) && !is_descriptor
    }

    /// Calls it `path`, which leads to the same file from `base`.
    pub(crate) fn rename(&mut self, base: &Base, path: PathBuf) {
        if *self.base != *base {
            self.base = Arc::new(base.clone());
        }
        self.path = path;
    }

    /// Whether it is an index that was found in a folder, whatever its name. That opens it.
    pub(crate) fn is_stray_index(&self) -> bool {
        !self.is_named && self.is_file() && starts_with_magic(&self.base.locate(&self.path))
    }

    /// Whether it is a file or folder that could not be looked at.
    pub(crate) fn is_unlisted(&self) -> bool {
        matches!(self.kind, Kind::Unlisted(_))
    }

    /// The CRC-32 of the file's own bytes, as they are now.
    pub(crate) fn checksum(&self) -> io::Result<u32> {
        checksum_of(&self.base.locate(&self.path), self.size)
    }

    /// An upper bound to plan by; `None` for streams, tables and compressed files. It is exceeded
    /// by a file that grows before it is opened, and by a small one that is UTF-16, or is packed
    /// without a suffix that says so.
    pub(crate) fn expected_text_bytes(&self) -> Option<u64> {
        if let Some(excerpt) = self.excerpt {
            return Some(excerpt.end.saturating_sub(excerpt.start));
        }
        match self.kind {
            Kind::File { text_bytes, .. } => text_bytes,
            Kind::Stdin | Kind::Stream => None,
            Kind::Unlisted(_) => Some(0),
        }
    }

    /// Whether reading it holds a whole record in memory.
    pub(crate) fn holds_records_whole(&self, options: &InputOptions) -> bool {
        match options.format {
            _ if options.archives => true,
            InputFormat::Text | InputFormat::Fasta | InputFormat::Fastq | InputFormat::Raw => false,
            InputFormat::Auto => {
                let is_compressed = self.expected_text_bytes().is_none();
                options.has_text_field()
                    || InputFormat::of_path(&self.path) == InputFormat::Jsonl
                    || matches!(self.kind, Kind::File { is_packed: true, .. })
                    || (has_extension(&self.path, &["json"]) && is_compressed)
                    || (self.is_named && matches!(self.kind, Kind::File { is_json: true, .. }))
            }
            _ => true,
        }
    }

    pub(super) fn open(&self, buffer: Vec<u8>, witness: &Arc<Witness>) -> Result<Scanner> {
        witness.checksum.store(0, Ordering::Relaxed);
        let refuse = |cause: &str| Error::Input {
            path: self.path.clone(),
            line: None,
            cause: cause.to_owned(),
        };
        let location = self.base.locate(&self.path);
        let stream: Stream = match &self.kind {
            Kind::Stdin => {
                return Ok(Scanner::new(Box::new(io::stdin()), Path::new(STDIN_LABEL), buffer));
            }
            Kind::Unlisted(cause) => return Err(refuse(cause)),
            Kind::Stream => Box::new(File::open(location).map_err(Error::io(&self.path))?),
            Kind::File { .. } => {
                let file = open_without_waiting(&location).map_err(Error::io(&self.path))?;
                let opened = file.metadata().map_err(Error::io(&self.path))?;
                if !opened.is_file() {
                    return Err(refuse("is no longer a regular file"));
                }
                let size = opened.len();
                let modified = opened.modified().ok();
                Box::new(Snapshot { file, size, modified, position: 0, witness: witness.clone() })
            }
        };
        Ok(Scanner::new(stream, &self.path, buffer))
    }
}

/// The CRC-32 of a file that should have `size` bytes. One byte more is read, so that growth shows.
pub(crate) fn checksum_of(location: &Path, size: u64) -> io::Result<u32> {
    let mut file = open_without_waiting(location)?.take(size.saturating_add(1));
    let mut buffer = vec![0; size.clamp(1, BUFFER_BYTES as u64) as usize];
    let mut hasher = crc32fast::Hasher::new();
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.finalize()),
            bytes => hasher.update(&buffer[..bytes]),
        }
    }
}

impl Kind {
    fn of_file(base: &Base, path: &Path, size: u64, options: &InputOptions) -> Self {
        if options.format == InputFormat::Raw {
            return Self::File { text_bytes: Some(size), is_packed: false, is_json: false };
        }
        let mut head = [0; MAGIC_BYTES];
        let is_telling = Compression::of_suffix(path).is_some() || is_named_as_table(path);
        if size >= SNIFF_FROM_BYTES || is_telling || options.archives {
            // A failure here is met again, and reported, when the file is read.
            _ = open_without_waiting(&base.locate(path)).and_then(|mut file| file.read(&mut head));
        }
        let is_packed = match Binary::of(&head, path) {
            Some(Binary::Parquet | Binary::Arrow) => true,
            Some(Binary::Tar | Binary::Zip) => options.archives,
            _ => false,
        };
        let text_bytes = match head {
            _ if is_packed || Compression::of_head(&head).is_some() => None,
            [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => Some(size.saturating_add(size / 2)),
            _ if options.encoding.is_some() => Some(size.saturating_mul(3)),
            _ => Some(size),
        };
        Self::File { text_bytes, is_packed, is_json: matches!(head[0], b'{' | b'[') }
    }
}

/// A file up to the length it had when opened, so that a growing log has an end.
struct Snapshot {
    file: File,
    size: u64,
    modified: Option<SystemTime>,
    position: u64,
    witness: Arc<Witness>,
}

impl Read for Snapshot {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let bytes = self.read_within(output)?;
        let mut hasher =
            crc32fast::Hasher::new_with_initial(self.witness.checksum.load(Ordering::Relaxed));
        hasher.update(&output[..bytes]);
        self.witness.checksum.store(hasher.finalize(), Ordering::Relaxed);
        Ok(bytes)
    }
}

impl Snapshot {
    fn read_within(&mut self, output: &mut [u8]) -> io::Result<usize> {
        if self.size == 0 {
            // The files of /proc claim to be empty for ever. An ordinary file that has begun to
            // grow gets its end.
            let bytes = self.file.read(output)?;
            self.position += bytes as u64;
            if bytes > 0 {
                self.size = self.file.metadata()?.len();
            }
            return Ok(bytes);
        }
        let wanted = self.size.saturating_sub(self.position).min(output.len() as u64) as usize;
        let bytes = if wanted == 0 { 0 } else { self.file.read(&mut output[..wanted])? };
        self.position += bytes as u64;
        // A file that one read took whole is spared the second look.
        if bytes == 0 && (wanted > 0 || self.size > BUFFER_BYTES as u64) {
            let now = self.file.metadata()?;
            self.witness.changed.store(
                (now.len(), now.modified().ok()) != (self.size, self.modified),
                Ordering::Relaxed,
            );
        }
        Ok(bytes)
    }
}

/// The text of a pattern or range file: decompressed, decoded, and past its byte-order mark.
pub(super) struct QueryText {
    pub(super) scanner: Scanner,
    /// Whether a read may wait for a person or another program.
    pub(super) may_wait: bool,
    replacements: Replacements,
}

impl QueryText {
    /// `-` is standard input.
    pub(super) fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            let is_file = stdin_id().is_some();
            return Self::new(
                Box::new(io::stdin()),
                Path::new(STDIN_LABEL),
                !is_file,
                QUERY_DECODER_MEMORY,
            );
        }
        let file = File::open(path).map_err(Error::io(path))?;
        let is_file = FileId::of(&file).is_some();
        Self::new(Box::new(file), path, !is_file, QUERY_DECODER_MEMORY)
    }

    pub(super) fn new(
        stream: Stream,
        path: &Path,
        may_wait: bool,
        decoder_memory: u64,
    ) -> Result<Self> {
        let mut scanner =
            compression::decompress(Scanner::new(stream, path, Vec::new()), decoder_memory)?;
        let marked = encoding::marked_utf16(&mut scanner)?;
        if marked.is_none() || encoding::is_utf32(scanner.window()) {
            // Patterns may hold zeros, so only a wide line end shows that the file itself is wide.
            let has = |line_end: &[u8]| memchr::memmem::find(scanner.window(), line_end).is_some();
            if has(b"\0\n\0") || encoding::is_utf32(scanner.window()) {
                encoding::refuse_wide_text(&scanner, |_| "save it as UTF-8".to_owned())?;
            }
        }
        let (mut scanner, replacements) = match marked {
            Some(encoding) => encoding::decode(scanner, encoding),
            None => (scanner, Replacements::default()),
        };
        scanner.skip_mark()?;
        Ok(Self { scanner, may_wait, replacements })
    }

    /// A query with U+FFFD in place of what was meant would give a wrong answer.
    pub(super) fn check_decoding(&self) -> Result<()> {
        if self.replacements.any() {
            let cause =
                "the file starts as UTF-16, but not all of it is; save it as UTF-8".to_owned();
            return Err(Error::Input { path: self.scanner.path().to_owned(), line: None, cause });
        }
        Ok(())
    }
}

/// `None` unless standard input is a regular file.
pub(super) fn stdin_id() -> Option<FileId> {
    FileId::of(&console::stdin().ok()?)
}
