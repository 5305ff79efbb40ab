//! Drives the real binary, each test in a fresh folder.
#![cfg(unix)]

mod bad_input;
mod damage;
mod extract;
mod faults;
mod input;
mod manners;
mod queries;
mod restore;
mod shards;
mod slow;
mod support;
mod terminal;
