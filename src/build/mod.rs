//! Documents into shards, and shards into an index file.

mod builder;
pub(crate) mod catalog;
mod cutter;
mod encode;
mod events;
mod job;
mod last_column;
mod pipeline;
mod plan;

pub use self::builder::{BuildSummary, Builder};
pub use self::events::{BuildEvent, Phase};
pub(crate) use self::job::{Job, feed, forecast, scratch_folder};
pub(crate) use self::plan::{Forecast, Plan};
