//! Changes against a model, under damage, and beside readers and other writers.

mod damage;
mod formats;
mod model;
mod oracles;
mod origins;
mod sharing;
