//! Decompressors as streams: each reads all of a file's frames, and fails if the last is cut.
//!
//! A decompressor keeps a *window* of its latest output. A file declares the size, but the memory
//! is only touched as the window fills. So a large window fails, with `OutOfMemory`, only once that
//! much has been decompressed.

use std::io::{self, BufRead, ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use flate2::bufread::GzDecoder;
use lz4_flex::frame::FrameDecoder;
use lzma_rust2::{LzmaReader, XzReader};
use zstd::zstd_safe::{self, DCtx, DParameter, InBuffer, OutBuffer};

use super::scanner::{Scanner, Stream};

pub(super) const LZ4_LEGACY_MAGIC: &[u8] = b"\x02\x21\x4C\x18";

/// The largest window that libzstd writes, as a power of two.
const MAX_ZSTD_WINDOW_LOG: u32 = 31;

/// The name and length of the field by which bgzip marks its members.
const BGZIP_FIELD: &[u8] = b"BC\x02\0";

/// Reads member after member and, as gzip does, accepts the zeros that pad a file to a whole block.
pub(super) struct GzipMembers {
    member: Option<GzDecoder<Scanner>>,
    is_member_empty: bool,
    /// Set if the last member is bgzip's and is not empty, since bgzip ends with an empty one.
    lacks_end: Arc<AtomicBool>,
}

impl GzipMembers {
    pub(super) fn new(input: Scanner, lacks_end: Arc<AtomicBool>) -> Self {
        Self { member: Some(GzDecoder::new(input)), is_member_empty: true, lacks_end }
    }
}

impl Read for GzipMembers {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let bytes = member.read(output)?;
            if bytes > 0 {
                self.is_member_empty = false;
                return Ok(bytes);
            }
            let extra = member.header().and_then(|header| header.extra());
            let is_bgzip = extra.is_some_and(|extra| extra.starts_with(BGZIP_FIELD));
            let input = member.get_mut();
            while input.fill_buf()?.first() == Some(&0) {
                input.advance(input.window().iter().take_while(|&&byte| byte == 0).count());
            }
            match input.window().first() {
                None => {
                    self.lacks_end.store(is_bgzip && !self.is_member_empty, Ordering::Relaxed);
                    self.member = None;
                }
                Some(0x1F) => {
                    let input = self.member.take().map(GzDecoder::into_inner);
                    self.member = input.map(GzDecoder::new);
                    self.is_member_empty = true;
                }
                Some(_) => return Err(io::Error::other("other data follows its end")),
            }
        }
        Ok(0)
    }
}

pub(super) struct ZstdFrames {
    input: Scanner,
    /// `None` before the first frame, and after one with a large window.
    context: Option<DCtx<'static>>,
    /// The output of the current frame. `None` between frames.
    frame_bytes: Option<u64>,
    memory: u64,
}

impl ZstdFrames {
    pub(super) fn new(input: Scanner, memory: u64) -> Self {
        Self { input, context: None, frame_bytes: None, memory }
    }
}

impl Read for ZstdFrames {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        loop {
            let input = self.input.fill_buf()?;
            if output.is_empty() || (input.is_empty() && self.frame_bytes.is_none()) {
                return Ok(0);
            }
            let context = match &mut self.context {
                Some(context) => context,
                none => none.insert(zstd_context()?),
            };
            let mut source = InBuffer::around(input);
            let mut target = OutBuffer::around(&mut *output);
            let wanted = context.decompress_stream(&mut target, &mut source).map_err(zstd_error)?;
            let written = target.pos();
            if input.is_empty() && written == 0 && wanted > 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            let read = source.pos();
            self.input.advance(read);

            let frame_bytes = self.frame_bytes.unwrap_or(0) + written as u64;
            let has_large_window = context.sizeof() as u64 > self.memory;
            if has_large_window && frame_bytes > self.memory {
                return Err(ErrorKind::OutOfMemory.into());
            }
            self.frame_bytes = (wanted > 0).then_some(frame_bytes);
            if has_large_window && wanted == 0 {
                self.context = None;
            }
            if written > 0 {
                return Ok(written);
            }
        }
    }
}

fn zstd_context() -> io::Result<DCtx<'static>> {
    let mut context = DCtx::try_create().ok_or(ErrorKind::OutOfMemory)?;
    context.set_parameter(DParameter::WindowLogMax(MAX_ZSTD_WINDOW_LOG)).map_err(zstd_error)?;
    Ok(context)
}

fn zstd_error(code: usize) -> io::Error {
    match zstd_safe::get_error_name(code) {
        "Dictionary mismatch" => io::Error::new(ErrorKind::Unsupported, "it needs a dictionary"),
        "Unknown frame descriptor" => io::Error::other("other data follows its end"),
        cause if cause.contains("memory") => ErrorKind::OutOfMemory.into(),
        cause => io::Error::other(cause),
    }
}

/// `input` has the header of its first block in its window.
pub(super) fn xz(input: Scanner, memory: u64) -> Stream {
    let kibibytes = u32::try_from(memory >> 10).unwrap_or(u32::MAX);
    let trial = XzReader::new_mem_limit(input.window(), true, kibibytes).read(&mut [0]);
    if trial.is_err_and(|error| error.kind() == ErrorKind::OutOfMemory) {
        Box::new(Capped::new(XzReader::new(input, true), memory))
    } else {
        Box::new(XzReader::new_mem_limit(input, true, kibibytes))
    }
}

/// The format before xz: a byte of settings, the window's size, the text's size, and one stream.
pub(super) fn lzma(input: Scanner, memory: u64) -> Stream {
    let window = input.window().get(1..).and_then(<[u8]>::first_chunk).copied();
    let fits = window.is_some_and(|size| u64::from(u32::from_le_bytes(size)) <= memory);
    let stream = LzmaStream { input: Some(input), reader: None };
    if fits { Box::new(stream) } else { Box::new(Capped::new(stream, memory)) }
}

/// Puts off reading the header until the first read, which can report its errors.
struct LzmaStream {
    input: Option<Scanner>,
    reader: Option<LzmaReader<Scanner>>,
}

impl Read for LzmaStream {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        if let Some(input) = self.input.take() {
            self.reader = Some(LzmaReader::new_mem_limit(input, u32::MAX, None)?);
        }
        let bytes = self.reader.as_mut().map_or(Ok(0), |reader| reader.read(output))?;
        if let Some(reader) = self.reader.take_if(|_| bytes == 0 && !output.is_empty()) {
            let (mut input, unused) = reader.into_parts();
            if !unused.is_empty() || !input.fill_buf()?.is_empty() {
                return Err(io::Error::other("other data follows its end"));
            }
        }
        Ok(bytes)
    }
}

/// A decoder whose window is larger than the memory, and grows by doubling.
struct Capped<R> {
    decoder: R,
    room: u64,
}

impl<R> Capped<R> {
    fn new(decoder: R, memory: u64) -> Self {
        Self { decoder, room: memory / 2 }
    }
}

impl<R: Read> Read for Capped<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let bytes = self.decoder.read(output)?;
        self.room = self.room.checked_sub(bytes as u64).ok_or(ErrorKind::OutOfMemory)?;
        Ok(bytes)
    }
}

/// The library reads one frame, and takes the end of the input for the end of that frame.
pub(super) struct Lz4Frames {
    /// `None` at the end.
    frame: Option<FrameDecoder<Watched>>,
    /// The legacy format has no mark at its end.
    is_legacy: bool,
}

impl Lz4Frames {
    pub(super) fn new(input: Scanner) -> Self {
        let is_legacy = input.window().starts_with(LZ4_LEGACY_MAGIC);
        Self { frame: Some(FrameDecoder::new(Watched { input, has_run_out: false })), is_legacy }
    }
}

impl Read for Lz4Frames {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while let Some(frame) = &mut self.frame {
            let bytes = frame.read(output)?;
            let watched = frame.get_mut();
            if watched.has_run_out && !self.is_legacy {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            if bytes > 0 || output.is_empty() {
                return Ok(bytes);
            }
            let has_more = !watched.input.fill_buf()?.is_empty();
            if let Some(frame) = self.frame.take().filter(|_| has_more) {
                *self = Self::new(frame.into_inner().input);
            }
        }
        Ok(0)
    }
}

/// Notes whether more was asked for than there is.
struct Watched {
    input: Scanner,
    has_run_out: bool,
}

impl Read for Watched {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let bytes = self.input.read(output)?;
        self.has_run_out |= bytes == 0 && !output.is_empty();
        Ok(bytes)
    }
}
