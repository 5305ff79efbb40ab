//! Stdout, written in large pieces straight to its descriptor.

use std::fs::File;
use std::io::{self, IsTerminal, Write};

use super::exit::Failure;
use super::open;

/// Large enough to make system calls rare, small enough to stay in the second-level cache.
const BUFFER_BYTES: usize = 256 << 10;

/// Nothing is written on drop, where an error would be lost: end with `flush`.
pub(super) struct Output {
    file: File,
    buffer: Vec<u8>,
    terminal: bool,
}

impl Output {
    pub(super) fn stdout() -> Result<Self, Failure> {
        let file = unbuffered_stdout().map_err(Failure::stdout)?;
        Ok(Self { terminal: file.is_terminal(), file, buffer: Vec::new() })
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.terminal
    }

    /// Where a row is put together. Follow it with `end_row`.
    pub(super) fn buffer(&mut self) -> &mut Vec<u8> {
        &mut self.buffer
    }

    #[inline]
    pub(super) fn end_row(&mut self) -> Result<(), Failure> {
        self.buffer.push(b'\n');
        if self.buffer.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    /// Writes bytes as they are.
    pub(super) fn write(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        if self.buffer.len() + bytes.len() > BUFFER_BYTES {
            self.flush()?;
        }
        if bytes.len() >= BUFFER_BYTES {
            open::confirm_unchanged()?;
            return self.file.write_all(bytes).map_err(Failure::stdout);
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<(), Failure> {
        open::confirm_unchanged().inspect_err(|_| self.buffer.clear())?;
        let written = self.file.write_all(&self.buffer);
        self.buffer.clear();
        written.map_err(Failure::stdout)
    }
}

#[inline]
pub(super) fn push_number(out: &mut Vec<u8>, number: u64) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// A part of a whole, from `0.0000` to `1.0000`.
pub(super) fn format_share(part: u64, whole: u64) -> String {
    format!("{:.4}", part as f64 / whole.max(1) as f64)
}

/// `io::Stdout` searches all that it is given for line ends; a second handle to the same file does
/// not.
pub(super) fn unbuffered_stdout() -> io::Result<File> {
    #[cfg(not(windows))]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.map(File::from)
}
