//! Windows 10 and later.

pub(crate) mod access;
pub(crate) mod console;
#[cfg(feature = "cli")]
pub(crate) mod faults;
pub(crate) mod files;
pub(crate) mod memory;
pub(crate) mod pages;
pub(crate) mod paths;
#[cfg(feature = "cli")]
pub(crate) mod process;
#[cfg(feature = "serve")]
pub(crate) mod shutdown;

use std::io;

use windows_sys::core::BOOL;

/// The outcome of a call that returns zero when it fails.
fn check(succeeded: BOOL) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
