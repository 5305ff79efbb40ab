//! Changes to an index that exists: add, remove, update and compact.
//!
//! New text becomes new shards at the end, and removed text is masked where it lies. Documents keep
//! their order.

mod add;
mod catalog;
mod compact;
mod editor;
mod globs;
mod inputs;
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
