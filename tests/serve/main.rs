//! The server, tested through the real binary on loopback.

mod access;
mod answers;
#[path = "../binary/mod.rs"]
mod binary;
mod connections;
mod damage;
mod lifetime;
mod paging;
mod questions;
mod refusals;
mod sequences;
mod support;
