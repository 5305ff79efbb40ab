//! Notices that are given once, however many files earn them.

use crate::{Error, Result};

/// What a notice is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Topic {
    NotUtf8,
    AlreadyUtf8,
    Undecodable,
    NoTextField,
    AbsentTextField,
    AbsentNameField,
    AbsentMetaField,
    UnusedTextField,
    Changed,
    Guessed,
    Title,
    Numbering,
    NotCompressed,
    LacksEnd,
    PackedArchive,
    LeftOutMembers,
    UnreadTable,
    /// A format that is not read, by its name.
    Foreign(&'static str),
}

#[derive(Default)]
pub(super) struct Notices {
    given: Vec<Topic>,
    pending: Vec<String>,
    pub(super) bad_records: BadRecords,
}

impl Notices {
    pub(super) fn was_given(&self, topic: Topic) -> bool {
        self.given.contains(&topic)
    }

    pub(super) fn once(&mut self, topic: Topic, message: impl FnOnce() -> String) {
        if !self.was_given(topic) {
            self.given.push(topic);
            self.pending.push(message());
        }
    }

    pub(super) fn drain(&mut self) -> impl Iterator<Item = String> + '_ {
        self.pending.drain(..)
    }

    /// Adds the notices that count over all files.
    pub(super) fn sum_up(&mut self) {
        self.pending.extend(self.bad_records.summary());
    }
}

/// The records that had no text, or could not be parsed.
#[derive(Default)]
pub(super) struct BadRecords {
    pub(super) are_skipped: bool,
    count: u64,
    first: Option<Error>,
}

impl BadRecords {
    /// Counts a record's fault if such records are skipped, and otherwise fails with it.
    pub(super) fn reject(&mut self, mut fault: Error) -> Result<()> {
        if self.are_skipped {
            self.count += 1;
            self.first.get_or_insert(fault);
            return Ok(());
        }
        if let Error::Input { cause, .. } = &mut fault {
            cause.push_str("; ⟨skip_bad_records⟩ leaves out such records");
        }
        Err(fault)
    }

    pub(super) fn summary(&self) -> Option<String> {
        let first = self.first.as_ref()?;
        Some(match self.count {
            1 => format!("left out 1 bad record: {first}"),
            count => format!("left out {count} bad records; the first is {first}"),
        })
    }
}
