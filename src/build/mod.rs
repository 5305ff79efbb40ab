//! Documents into shards, and shards into an index file.

mod builder;
mod cutter;
mod encode;
mod events;
mod last_column;
mod pipeline;
mod plan;

pub use self::builder::{BuildSummary, Builder};
pub use self::events::{BuildEvent, Phase};
