//! Drives the real binary, each test in a fresh folder.
#![cfg(unix)]

mod approximate;
mod bad_input;
mod change;
mod damage;
mod docs;
mod extract;
mod faults;
mod formats;
mod grep;
mod input;
mod manners;
mod merge;
mod overlap;
mod presets;
mod queries;
mod questions;
mod replacing;
mod restore;
mod shards;
mod signals;
mod slow;
mod support;
mod terminal;
mod ulimit;
