//! The standard streams, and writing to a console.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::windows::io::{AsHandle, AsRawHandle, RawHandle};
use std::ptr::null;

use windows_sys::Win32::System::Console::{
    ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, SetConsoleMode, WriteConsoleW,
};

use super::check;

/// A console may refuse a large write.
const MAX_WRITE_UNITS: usize = 4096;

pub(crate) fn enable_colors() {
    for handle in [io::stdout().as_raw_handle(), io::stderr().as_raw_handle()] {
        if let Some(mode) = console_mode(handle) {
            // SAFETY: it takes plain numbers.
            unsafe { SetConsoleMode(handle, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING) };
        }
    }
}

pub(crate) fn stdin() -> io::Result<File> {
    io::stdin().as_handle().try_clone_to_owned().map(File::from)
}

pub(crate) fn stdout() -> io::Result<File> {
    io::stdout().as_handle().try_clone_to_owned().map(File::from)
}

/// A console reads bytes in its own code page, which is seldom UTF-8. So it is given UTF-16.
pub(crate) fn show(mut terminal: &File, text: &[u8]) -> io::Result<()> {
    let handle = terminal.as_raw_handle();
    if console_mode(handle).is_none() {
        // The terminal of MSYS2 and Git Bash is a pipe, and takes UTF-8.
        return terminal.write_all(text);
    }
    let text = String::from_utf8_lossy(text);
    let mut rest = &text[..];
    while !rest.is_empty() {
        // No character has more units of UTF-16 than bytes of UTF-8.
        let (piece, after) = rest.split_at(rest.floor_char_boundary(MAX_WRITE_UNITS));
        write_units(handle, &Vec::from_iter(piece.encode_utf16()))?;
        rest = after;
    }
    Ok(())
}

fn write_units(console: RawHandle, mut units: &[u16]) -> io::Result<()> {
    while !units.is_empty() {
        let mut written = 0;
        // SAFETY: it reads only `units`, and writes only to `written`.
        check(unsafe {
            WriteConsoleW(console, units.as_ptr(), units.len() as u32, &mut written, null())
        })?;
        if written == 0 {
            return Err(ErrorKind::WriteZero.into());
        }
        units = &units[written as usize..];
    }
    Ok(())
}

/// `None` if the handle is no console's.
fn console_mode(handle: RawHandle) -> Option<u32> {
    let mut mode = 0;
    // SAFETY: it writes only to `mode`, and fails for a handle that is not valid.
    check(unsafe { GetConsoleMode(handle, &mut mode) }).ok().map(|()| mode)
}
