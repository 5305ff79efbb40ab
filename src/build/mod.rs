//! Documents into shards, and shards into an index file.

mod builder;
pub(crate) mod catalog;
mod cutter;
mod encode;
mod estimate;
mod events;
mod job;
mod last_column;
mod merge;
mod pipeline;
mod plan;
mod recipe;

pub use self::builder::{BuildSummary, Builder};
pub(crate) use self::estimate::index_bytes;
pub use self::events::{BuildEvent, Phase};
pub(crate) use self::job::{Job, feed, forecast};
pub(crate) use self::merge::PartList;
pub(crate) use self::plan::{Forecast, Plan};
