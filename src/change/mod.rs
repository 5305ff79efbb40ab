//! Changes to an index that exists: add, remove, update, compact and merge.
//!
//! New text becomes new shards at the end, and removed text is masked where it lies. Documents keep
//! their order.

mod add;
mod catalog;
mod compact;
mod consolidate;
mod editor;
mod globs;
mod inputs;
mod merge;
mod origins;
mod policy;
mod remove;
mod replay;
mod rescan;
mod summary;
#[cfg(test)]
mod tests;
mod transaction;
mod update;

pub use self::editor::Editor;
pub(crate) use self::origins::Origins;
pub use self::summary::{ChangeKind, ChangeSummary, FileChange};
