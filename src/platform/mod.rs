//! All that differs between operating systems.
//!
//! `unix/` serves Linux and macOS, and `windows/` serves Windows. Both have the same modules with
//! the same functions, so the rest of the crate never asks which system it runs on. Each function's
//! contract is written in `unix/`, and `windows/` says only what is special there.
//!
//! | module | what it is for |
//! |---|---|
//! | `paths` | spelling paths, so that an index names its documents alike on every system |
//! | `files` | telling files apart, locking them, and replacing one with another |
//! | `access` | who may use a file, and handing that on to the file that replaces it |
//! | `pages` | advice on mapped memory, and giving it back |
//! | `memory` | how much memory there is, and how much is in use |
//! | `console` | the standard streams, and writing to a terminal |
//! | `process` | Ctrl-C, and ending at once |
//! | `faults` | a mapped file that can no longer be read |
//! | `shutdown` | the requests that stop the server |
//!
//! `docs/platforms.md` says what a user sees of these differences.

#[cfg(test)]
mod tests;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub(crate) use self::unix::*;
#[cfg(windows)]
pub(crate) use self::windows::*;

/// How much a job may plan to touch, under a limit that counts all that it has reserved.
fn touchable_part(reservable_bytes: u64) -> u64 {
    /// Reserved bytes for each hundred that are touched, at worst. A build touches 6.6 bytes for
    /// each byte of a shard. It reserves 3 more if the text's buffer has just grown fourfold, and
    /// some more for tables that are sized for their worst case.
    const RESERVED_PERCENT: u64 = 160;
    reservable_bytes / RESERVED_PERCENT * 100
}
