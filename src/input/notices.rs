//! Notices that are given once, however many files earn them.

/// What a notice is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Topic {
    NotUtf8,
    AlreadyUtf8,
    Undecodable,
    NoTextField,
    NoNameField,
    NoMetaField,
    Changed,
}

#[derive(Default)]
pub(super) struct Notices {
    given: Vec<Topic>,
    pending: Vec<String>,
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
}
