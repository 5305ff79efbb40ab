//! Stdout, written in large pieces straight to its descriptor.

use std::fs::File;
use std::io::{self, IsTerminal, Write};

use super::exit::Failure;
use super::open;
use crate::platform::console;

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
        let file = console::stdout().map_err(Failure::stdout)?;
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
            return self.send(bytes).map_err(Failure::stdout);
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<(), Failure> {
        open::confirm_unchanged().inspect_err(|_| self.buffer.clear())?;
        let written = self.send(&self.buffer);
        self.buffer.clear();
        written.map_err(Failure::stdout)
    }

    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        if self.terminal { console::show(&self.file, bytes) } else { (&self.file).write_all(bytes) }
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
