//! The server, tested through the real binary on loopback.

mod access;
mod answers;
mod connections;
mod damage;
mod lifetime;
mod paging;
mod questions;
mod refusals;
mod sequences;
mod support;
