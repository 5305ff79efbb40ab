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
#[allow(dead_code)]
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
#[allow(unused_imports)]
pub(crate) use self::origins::Origins;
pub use self::summary::{ChangeKind, ChangeSummary, FileChange};
