//! Drives the real binary, each test in a fresh folder.

mod approximate;
mod bad_input;
#[path = "../binary/mod.rs"]
mod binary;
mod change;
mod damage;
#[cfg(unix)]
mod docs;
mod extract;
mod faults;
mod formats;
mod grep;
mod input;
#[cfg(unix)]
mod limits;
mod manners;
mod merge;
mod overlap;
mod presets;
mod queries;
mod questions;
#[cfg(unix)]
mod replacing;
mod restore;
mod shards;
#[cfg(unix)]
mod signals;
mod slow;
mod support;
#[cfg(unix)]
mod terminal;
mod ulimit;
#[cfg(windows)]
mod windows;
