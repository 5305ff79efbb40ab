//! The standard streams, and writing to a terminal.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;

/// Makes the terminal understand the sequences for colours, which on Unix it always does.
pub(crate) fn enable_colors() {}

/// A second handle to standard input, with no buffer.
pub(crate) fn stdin() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

/// A second handle to standard output. Unlike `io::Stdout`, it does not search all that it is given
/// for line ends.
pub(crate) fn stdout() -> io::Result<File> {
    io::stdout().as_fd().try_clone_to_owned().map(File::from)
}

/// Shows text, given as whole characters of UTF-8.
pub(crate) fn show(mut terminal: &File, text: &[u8]) -> io::Result<()> {
    terminal.write_all(text)
}
