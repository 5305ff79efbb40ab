//! The file of a deduplicated corpus: compressed as its name says, and written all or nothing.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;

use crate::format::{Staging, starts_with_magic};
use crate::{Error, Index, Result};

const BUFFER_BYTES: usize = 256 << 10;
/// Compressions that are read but not written. Plain text under such a name would mislead.
const UNWRITTEN_EXTENSIONS: [&str; 6] = ["bz2", "xz", "lz4", "lzma", "parquet", "zip"];

enum Encoder {
    Plain(File),
    Gzip(GzEncoder<File>),
    Zstd(zstd::Encoder<'static, File>),
}

impl Encoder {
    fn new(file: File, extension: &str) -> io::Result<Self> {
        Ok(match extension {
            "gz" => Self::Gzip(GzEncoder::new(file, flate2::Compression::default())),
            "zst" => {
                let mut encoder = zstd::Encoder::new(file, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                Self::Zstd(encoder)
            }
            _ => Self::Plain(file),
        })
    }

    fn finish(self) -> io::Result<File> {
        match self {
            Self::Plain(file) => Ok(file),
            Self::Gzip(encoder) => encoder.finish(),
            Self::Zstd(encoder) => encoder.finish(),
        }
    }
}

impl Write for Encoder {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(file) => file.write(bytes),
            Self::Gzip(encoder) => encoder.write(bytes),
            Self::Zstd(encoder) => encoder.write(bytes),
        }
    }

    /// Only `finish` makes the file whole.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Dropping it before `commit` leaves no trace.
pub(super) struct OutputFile {
    writer: BufWriter<Encoder>,
    staging: Staging,
    path: PathBuf,
    replaces: bool,
}

impl OutputFile {
    pub(super) fn create(index: &Index, path: &Path, force: bool) -> Result<Self> {
        let refuse = |cause| Err(Error::InvalidArgument(format!("{}: {cause}", path.display())));
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if UNWRITTEN_EXTENSIONS.contains(&&*extension) {
            return refuse("the output is JSON Lines; end its name in .jsonl, .gz or .zst");
        }
        if let Ok(existing) = fs::metadata(path) {
            if !existing.is_file() {
                return refuse("is not a regular file; give ⟨output⟩ the name of one");
            } else if starts_with_magic(path) {
                return refuse("is an index; give ⟨output⟩ another file");
            } else if !force {
                return Err(Error::OutputExists { path: path.to_owned() });
            }
        }
        let staging = Staging::restricted(path, allowed_mode(index))?;
        let encoder = staging.file.try_clone().and_then(|file| Encoder::new(file, &extension));
        let writer = BufWriter::with_capacity(BUFFER_BYTES, encoder.map_err(Error::io(path))?);
        Ok(Self { writer, staging, path: path.to_owned(), replaces: force })
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.writer.write_all(bytes).map_err(Error::io(&self.path))
    }

    pub(super) fn commit(self) -> Result<()> {
        let encoder = self.writer.into_inner().map_err(io::IntoInnerError::into_error);
        encoder.and_then(Encoder::finish).map_err(Error::io(&self.path))?;
        self.staging.commit(self.replaces)
    }
}

/// The text of a private index stays private.
#[cfg(unix)]
fn allowed_mode(index: &Index) -> u32 {
    use std::os::unix::fs::MetadataExt;
    const OWNER_READS_AND_WRITES: u32 = 0o600;
    let files = index.files_with_documents().filter_map(|(file, _)| fs::metadata(file.path()).ok());
    files.fold(u32::MAX, |mode, file| mode & file.mode()) | OWNER_READS_AND_WRITES
}

#[cfg(not(unix))]
fn allowed_mode(_: &Index) -> u32 {
    u32::MAX
}
