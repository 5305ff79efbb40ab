//! Recognises gzip, zstd, xz and bzip2 by their first bytes, and decompresses them as streams.

use std::io::{self, BufRead, ErrorKind, Read};
use std::path::Path;

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::scanner::{Scanner, Stream};
use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

/// A magic number: for each of its bytes, the least and the greatest value.
struct Magic(Compression, &'static [u8], &'static [u8]);

/// "BZh" alone could begin a text, so bzip2's magic runs on into its first block, or its end if it
/// is empty.
const MAGICS: [Magic; 6] = [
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
        const SUFFIXES: [(&str, Compression); 9] = [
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

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }

    fn cut_short(self) -> String {
        format!("the {} stream is cut short; copy or download the file again", self.name())
    }
}

/// Adds a decompressing layer if the stream is compressed. `memory` bounds the decoder's window.
pub(super) fn decompress(mut scanner: Scanner, memory: u64) -> Result<Scanner> {
    let undecided =
        |head: &[u8]| MAGICS.iter().find(|magic| head.len() < magic.1.len() && magic.agrees(head));
    while undecided(scanner.window()).is_some() && scanner.extend()? {}
    let head = scanner.window();
    let Some(kind) = Compression::of_head(head) else {
        return match undecided(head) {
            Some(&Magic(kind, ..))
                if !head.is_empty() && Compression::of_suffix(scanner.path()) == Some(kind) =>
            {
                Err(scanner.error(kind.cut_short()))
            }
            _ => Ok(scanner),
        };
    };
    Ok(scanner.layer(|input| {
        let decoder: Stream = match kind {
            Compression::Gzip => Box::new(GzipMembers(Some(GzDecoder::new(input)))),
            Compression::Zstd => {
                Box::new(ZstdFrames { input, frame: None, frame_bytes: 0, memory })
            }
            Compression::Xz => Box::new(XzReader::new_mem_limit(
                input,
                true,
                u32::try_from(memory >> 10).unwrap_or(u32::MAX),
            )),
            Compression::Bzip2 => Box::new(MultiBzDecoder::new(input)),
        };
        Box::new(Explained { decoder, kind, memory })
    }))
}

/// Words the errors of all four decoders alike.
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

/// Reads member after member and, as gzip does, accepts the zeros that pad a file to a whole block.
struct GzipMembers(Option<GzDecoder<Scanner>>);

impl Read for GzipMembers {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let bytes = member.read(output)?;
            if bytes > 0 {
                return Ok(bytes);
            }
            let input = member.get_mut();
            while input.fill_buf()?.first() == Some(&0) {
                input.advance(input.window().iter().take_while(|&&byte| byte == 0).count());
            }
            match input.window().first() {
                None => self.0 = None,
                Some(0x1F) => {
                    self.0 = self.0.take().map(|member| GzDecoder::new(member.into_inner()))
                }
                Some(_) => return Err(io::Error::other("other data follows its end")),
            }
        }
        Ok(0)
    }
}

/// ruzstd decodes one frame and leaves its checks to the caller.
struct ZstdFrames {
    input: Scanner,
    frame: Option<FrameDecoder>,
    frame_bytes: u64,
    memory: u64,
}

impl ZstdFrames {
    /// Reads a frame's header, or the whole of a skippable frame.
    fn start_frame(&mut self) -> io::Result<()> {
        let mut frame = FrameDecoder::new();
        // The decoder rounds its window up to a power of two.
        frame.set_max_window_size(1 << self.memory.max(1).ilog2());
        match frame.init(&mut self.input) {
            Ok(()) => (self.frame, self.frame_bytes) = (Some(frame), 0),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                if io::copy(&mut (&mut self.input).take(length.into()), &mut io::sink())?
                    < length.into()
                {
                    return Err(ErrorKind::UnexpectedEof.into());
                }
            }
            Err(error) => return Err(zstd_error(&error, &mut self.input)),
        }
        Ok(())
    }
}

impl Read for ZstdFrames {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        loop {
            let Some(frame) = &mut self.frame else {
                if self.input.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.start_frame()?;
                continue;
            };
            if frame.can_collect() > 0 {
                let bytes = frame.read(output)?;
                self.frame_bytes += bytes as u64;
                return Ok(bytes);
            }
            if !frame.is_finished() {
                let mut input = Watched { input: &mut self.input, failure: None };
                if let Err(error) =
                    frame.decode_blocks(&mut input, BlockDecodingStrategy::UptoBlocks(1))
                {
                    return Err(input
                        .failure
                        .unwrap_or_else(|| io::Error::other(error.to_string())));
                }
                continue;
            }
            if frame
                .get_checksum_from_data()
                .is_some_and(|stored| Some(stored) != frame.get_calculated_checksum())
            {
                return Err(io::Error::other("its checksum does not match"));
            }
            if frame.content_size() != 0 && frame.content_size() != self.frame_bytes {
                return Err(io::Error::other("its length does not match"));
            }
            self.frame = None;
        }
    }
}

fn zstd_error(error: &FrameDecoderError, input: &mut Scanner) -> io::Error {
    match error {
        FrameDecoderError::WindowSizeTooBig { .. } => ErrorKind::OutOfMemory.into(),
        FrameDecoderError::DictNotProvided { .. } => {
            io::Error::new(ErrorKind::Unsupported, "it needs a dictionary")
        }
        FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::BadMagicNumber(_)) => {
            io::Error::other("other data follows its end")
        }
        _ => match input.fill_buf() {
            Ok([]) => ErrorKind::UnexpectedEof.into(),
            Ok(_) => io::Error::other(error.to_string()),
            Err(error) => error,
        },
    }
}

/// Keeps the input's own failure, which ruzstd buries in errors of its own.
struct Watched<'a> {
    input: &'a mut Scanner,
    failure: Option<io::Error>,
}

impl Read for Watched<'_> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        self.failure = Some(match self.input.read(output) {
            Ok(0) if !output.is_empty() => ErrorKind::UnexpectedEof.into(),
            Ok(bytes) => return Ok(bytes),
            Err(error) => error,
        });
        Ok(0)
    }
}
