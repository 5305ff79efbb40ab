//! A window onto a stream that can look ahead, and knows its file and line for errors.

use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Small enough to stay in the L2 cache between the kernel's copy and ours.
pub(super) const BUFFER_BYTES: usize = 256 << 10;

/// A decoder needs room for whole characters, so no read is offered less than this.
const MIN_ROOM: usize = 4 << 10;

pub(super) const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

pub(super) type Stream = Box<dyn Read + Send>;

pub(super) struct Scanner {
    stream: Stream,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    ended: bool,
    layered: bool,
    failed: bool,
    path: PathBuf,
    /// The line, from 1, that the window starts in. Whoever consumes line ends keeps it right.
    pub(super) line: u64,
}

impl Scanner {
    /// `buffer` is an earlier scanner's, or empty.
    pub(super) fn new(stream: Stream, path: &Path, mut buffer: Vec<u8>) -> Self {
        if buffer.len() != BUFFER_BYTES {
            buffer = vec![0; BUFFER_BYTES];
        }
        Self {
            stream,
            buffer,
            start: 0,
            end: 0,
            ended: false,
            layered: false,
            failed: false,
            path: path.to_owned(),
            line: 1,
        }
    }

    /// A scanner of what `decoder` makes of this one's remaining bytes.
    pub(super) fn layer(self, decoder: impl FnOnce(Self) -> Stream) -> Self {
        let path = self.path.clone();
        Self { layered: true, ..Self::new(decoder(self), &path, Vec::new()) }
    }

    pub(super) fn is_layered(&self) -> bool {
        self.layered
    }

    /// Whether the stream itself has failed, so that no record after this can be read.
    pub(super) fn has_failed(&self) -> bool {
        self.failed
    }

    pub(super) fn into_buffer(self) -> Vec<u8> {
        self.buffer
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// The bytes that are read and not yet consumed.
    #[inline]
    pub(super) fn window(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    #[inline]
    pub(super) fn advance(&mut self, bytes: usize) {
        debug_assert!(bytes <= self.end - self.start);
        self.start += bytes;
    }

    /// As `advance`, and counts the line ends among the bytes.
    pub(super) fn advance_over_lines(&mut self, bytes: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.window()[..bytes]).count() as u64;
        self.advance(bytes);
    }

    /// Consumes all that is left, so that every checksum is verified.
    pub(super) fn skip_rest(&mut self) -> Result<()> {
        while self.peek_byte()?.is_some() {
            self.advance(self.window().len());
        }
        Ok(())
    }

    /// Lengthens the window by one read. False at the end of the stream.
    pub(super) fn extend(&mut self) -> Result<bool> {
        let outcome = self.read_more();
        self.failed |= outcome.is_err();
        outcome.map_err(|source| match source.raw_os_error() {
            Some(_) => Error::Io { path: self.path.clone(), source },
            None => {
                let lines_ahead = memchr::memchr_iter(b'\n', self.window()).count() as u64;
                self.error_at(self.line + lines_ahead, source.to_string())
            }
        })
    }

    fn read_more(&mut self) -> io::Result<bool> {
        if self.ended {
            return Ok(false);
        }
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }
        if self.buffer.len() - self.end < MIN_ROOM {
            // The capacity doubles, but only the pages that a long line needs become resident.
            self.buffer.resize(self.end + BUFFER_BYTES, 0);
        }
        loop {
            match self.stream.read(&mut self.buffer[self.end..]) {
                Ok(bytes) => {
                    self.end += bytes;
                    self.ended = bytes == 0;
                    return Ok(!self.ended);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// The next `bytes` bytes, or all that are left.
    pub(super) fn peek(&mut self, bytes: usize) -> Result<&[u8]> {
        while self.window().len() < bytes && self.extend()? {}
        Ok(&self.window()[..bytes.min(self.end - self.start)])
    }

    #[inline]
    pub(super) fn peek_byte(&mut self) -> Result<Option<u8>> {
        if self.start == self.end {
            self.extend()?;
        }
        Ok(self.window().first().copied())
    }

    /// Waits for no more bytes than the answer needs, so a short line from a terminal is not held
    /// up.
    pub(super) fn starts_with(&mut self, prefix: &[u8]) -> Result<bool> {
        while self.window().len() < prefix.len()
            && prefix.starts_with(self.window())
            && self.extend()?
        {}
        Ok(self.window().starts_with(prefix))
    }

    pub(super) fn skip_mark(&mut self) -> Result<()> {
        if self.starts_with(UTF8_MARK)? {
            self.advance(UTF8_MARK.len());
        }
        Ok(())
    }

    /// Brings into the window the line that goes on at `from`, and gives its end: an LF, a CR or
    /// the stream's end. `None` if that lies past `limit`.
    pub(super) fn peek_line(&mut self, mut from: usize, limit: usize) -> Result<Option<usize>> {
        let end = loop {
            if let Some(found) = memchr::memchr2(b'\n', b'\r', &self.window()[from..]) {
                break from + found;
            }
            from = self.window().len();
            if from > limit || !self.extend()? {
                break from;
            }
        };
        Ok((end <= limit).then_some(end))
    }

    /// Consumes the rest of the line, however long, and its LF, CRLF or CR.
    pub(super) fn skip_line(&mut self) -> Result<()> {
        while let Some(first) = self.peek_byte()? {
            if let b'\n' | b'\r' = first {
                self.advance(1);
                self.line += 1;
                if first == b'\r' && self.peek_byte()? == Some(b'\n') {
                    self.advance(1);
                }
                break;
            }
            self.advance(
                memchr::memchr2(b'\n', b'\r', self.window()).unwrap_or(self.window().len()),
            );
        }
        Ok(())
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        self.error_at(self.line, cause)
    }

    pub(super) fn error_at(&self, line: u64, cause: impl Into<String>) -> Error {
        Error::Input { path: self.path.clone(), line: Some(line), cause: cause.into() }
    }
}

impl Read for Scanner {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        // The xz reader takes a short read of a stream's magic number for damage, so small reads
        // are made whole.
        while self.window().len() < output.len().min(16) && self.read_more()? {}
        let bytes = self.window().len().min(output.len());
        output[..bytes].copy_from_slice(&self.window()[..bytes]);
        self.advance(bytes);
        Ok(bytes)
    }
}

impl BufRead for Scanner {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.start == self.end {
            self.read_more()?;
        }
        Ok(self.window())
    }

    fn consume(&mut self, bytes: usize) {
        self.advance(bytes);
    }
}
