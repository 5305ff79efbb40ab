//! Recognises gzip, zstd, xz, bzip2, lz4 and lzma by their first bytes, and adds their decoders.

use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use bzip2::bufread::MultiBzDecoder;

use super::decoders::{self, GzipMembers, LZ4_LEGACY_MAGIC, Lz4Frames, ZstdFrames};
use super::scanner::{Scanner, Stream};
use crate::Result;

/// The most that xz's first two headers take. They tell the size of the window, as lzma's does.
const XZ_HEADER_BYTES: usize = 12 + 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
    Lzma,
}

/// A magic number: for each of its bytes, the least and the greatest value.
struct Magic(Compression, &'static [u8], &'static [u8]);

/// "BZh" alone could begin a text, so bzip2's magic runs on into its first block, or its end if it
/// is empty. lzma has no magic number, but nearly always the same settings, a window of whole
/// 64 KiB, an unknown size, and a zero.
const MAGICS: [Magic; 9] = [
    Magic(Compression::Lz4, b"\x04\x22\x4D\x18", b"\x04\x22\x4D\x18"),
    Magic(Compression::Lz4, LZ4_LEGACY_MAGIC, LZ4_LEGACY_MAGIC),
    Magic(
        Compression::Lzma,
        b"\x5D\0\0\0\0\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\0",
        b"\x5D\0\0\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\0",
    ),
    Magic(Compression::Gzip, b"\x1F\x8B\x08\x00", b"\x1F\x8B\x08\x1F"),
    Magic(Compression::Zstd, b"\x28\xB5\x2F\xFD", b"\x28\xB5\x2F\xFD"),
    Magic(Compression::Zstd, b"\x50\x2A\x4D\x18", b"\x5F\x2A\x4D\x18"),
    Magic(Compression::Xz, b"\xFD7zXZ\0", b"\xFD7zXZ\0"),
    Magic(Compression::Bzip2, b"BZh11AY&SY", b"BZh91AY&SY"),
    Magic(Compression::Bzip2, b"BZh1\x17\x72\x45\x38\x50\x90", b"BZh9\x17\x72\x45\x38\x50\x90"),
];

impl Magic {
    /// Whether `head` agrees with this magic number as far as both go.
    fn agrees(&self, head: &[u8]) -> bool {
        head.iter()
            .zip(self.1.iter().zip(self.2))
            .all(|(byte, (least, greatest))| (least..=greatest).contains(&byte))
    }
}

impl Compression {
    pub(super) fn of_head(head: &[u8]) -> Option<Self> {
        MAGICS
            .iter()
            .find(|magic| head.len() >= magic.1.len() && magic.agrees(head))
            .map(|magic| magic.0)
    }

    pub(super) fn of_suffix(path: &Path) -> Option<Self> {
        const SUFFIXES: [(&str, Compression); 11] = [
            ("lz4", Compression::Lz4),
            ("lzma", Compression::Lzma),
            ("gz", Compression::Gzip),
            ("bgz", Compression::Gzip),
            ("gzip", Compression::Gzip),
            ("tgz", Compression::Gzip),
            ("zst", Compression::Zstd),
            ("zstd", Compression::Zstd),
            ("xz", Compression::Xz),
            ("bz2", Compression::Bzip2),
            ("bzip2", Compression::Bzip2),
        ];
        let extension = path.extension()?;
        SUFFIXES
            .iter()
            .find(|(suffix, _)| extension.eq_ignore_ascii_case(suffix))
            .map(|&(_, kind)| kind)
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Lz4 => "lz4",
            Self::Lzma => "lzma",
        }
    }

    /// Waits for no more bytes than the answer needs, if the stream is not compressed.
    pub(super) fn of_stream(scanner: &mut Scanner) -> Result<Option<Self>> {
        let undecided = |head: &[u8]| {
            MAGICS.iter().find(|magic| head.len() < magic.1.len() && magic.agrees(head))
        };
        while undecided(scanner.window()).is_some() && scanner.extend()? {}
        let by_suffix = Self::of_suffix(scanner.path());
        let mut kind = Self::of_head(scanner.window());
        if let Some(&Magic(begun, ..)) = undecided(scanner.window())
            && !scanner.window().is_empty()
            && by_suffix == Some(begun)
        {
            return Err(scanner.error(begun.cut_short()));
        }
        if kind.is_none() && by_suffix == Some(Self::Lzma) {
            // Whatever its settings, a zero follows the 13 bytes of its header.
            kind =
                by_suffix.filter(|_| scanner.peek(14).is_ok_and(|head| head.get(13) == Some(&0)));
        }
        if let Some(Self::Xz) = kind {
            scanner.peek(XZ_HEADER_BYTES)?;
        }
        Ok(kind)
    }

    /// Adds the decoder as a layer. `lacks_end` is set if a bgzip file stops between two blocks.
    pub(super) fn decompress(
        self,
        scanner: Scanner,
        memory: u64,
        lacks_end: Arc<AtomicBool>,
    ) -> Scanner {
        scanner.layer(|input| {
            let decoder: Stream = match self {
                Self::Gzip => Box::new(GzipMembers::new(input, lacks_end)),
                Self::Zstd => Box::new(ZstdFrames::new(input, memory)),
                Self::Xz => decoders::xz(input, memory),
                Self::Bzip2 => Box::new(MultiBzDecoder::new(input)),
                Self::Lz4 => Box::new(Lz4Frames::new(input)),
                Self::Lzma => decoders::lzma(input, memory),
            };
            Box::new(Explained { decoder, kind: self, memory })
        })
    }

    fn cut_short(self) -> String {
        format!("the {} stream is cut short; copy or download the file again", self.name())
    }
}

/// Adds a decompressing layer if the stream is compressed. `memory` bounds the decoder's window.
pub(super) fn decompress(mut scanner: Scanner, memory: u64) -> Result<Scanner> {
    Ok(match Compression::of_stream(&mut scanner)? {
        Some(kind) => kind.decompress(scanner, memory, Arc::default()),
        None => scanner,
    })
}

/// Words the errors of all decoders alike.
struct Explained {
    decoder: Stream,
    kind: Compression,
    memory: u64,
}

impl Read for Explained {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(output).map_err(|error| {
            let name = self.kind.name();
            io::Error::other(match error.kind() {
                _ if error.raw_os_error().is_some() => return error,
                // From the archive that holds the stream, and explained already.
                _ if error.to_string().starts_with("the archive ") => return error,
                ErrorKind::UnexpectedEof => self.kind.cut_short(),
                ErrorKind::OutOfMemory => format!(
                    "the {name} stream's window needs more than the {} MiB allowed for it; \
                     raise ⟨memory⟩, or decompress the file first",
                    self.memory >> 20
                ),
                ErrorKind::Unsupported => {
                    format!("cannot read this {name} stream ({error}); decompress it first")
                }
                _ => format!(
                    "the {name} stream is damaged ({error}); copy or download the file again"
                ),
            })
        })
    }
}
