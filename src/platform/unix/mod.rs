//! Linux and macOS. Other systems of the family get what those two have in common.

#[cfg(target_os = "linux")]
mod linux_acl;
#[cfg(target_os = "macos")]
mod macos_acl;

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
