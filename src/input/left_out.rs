//! What a walk of folders leaves out, and how the user is told.

use serde::{Deserialize, Serialize};

use super::InputOptions;

/// Which kinds of files a walk left out, of those that an option would have taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
// An index records this as JSON, so the names are part of its format.
#[serde(default)]
pub(crate) struct LeftOut {
    pub(crate) hidden: bool,
    pub(crate) ignored: bool,
    pub(crate) links: bool,
}

impl LeftOut {
    /// The most that a walk with these options can leave out.
    pub(crate) fn allowed_by(options: &InputOptions) -> Self {
        Self { hidden: !options.hidden, ignored: !options.no_ignore, links: !options.follow }
    }

    /// What either left out.
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            hidden: self.hidden || other.hidden,
            ignored: self.ignored || other.ignored,
            links: self.links || other.links,
        }
    }
}

/// How many of each kind a walk left out.
#[derive(Default)]
pub(super) struct LeftOutCounts {
    pub(super) hidden: u64,
    pub(super) ignored: u64,
    pub(super) links: u64,
    pub(super) broken_links: u64,
    pub(super) loops: u64,
    pub(super) special: u64,
    pub(super) indexes: u64,
}

impl LeftOutCounts {
    pub(super) fn kinds(&self) -> LeftOut {
        LeftOut { hidden: self.hidden > 0, ignored: self.ignored > 0, links: self.links > 0 }
    }

    pub(super) fn notice(&self) -> Option<String> {
        let mut parts = Vec::new();
        let mut tell = |count: u64, one: &str, many: &str, fix: &str| match count {
            0 => {}
            1 => parts.push(format!("1 {one}{fix}")),
            _ => parts.push(format!("{count} {many}{fix}")),
        };
        let fix = " (⟨hidden⟩ takes them)";
        tell(self.hidden, "hidden file or folder", "hidden files or folders", fix);
        let fix = " (⟨no_ignore⟩ takes them)";
        tell(self.ignored, "ignored file or folder", "ignored files or folders", fix);
        tell(self.links, "symbolic link", "symbolic links", " (⟨follow⟩ takes them)");
        tell(self.broken_links, "link that leads nowhere", "links that lead nowhere", "");
        tell(self.loops, "link that forms a loop", "links that form loops", "");
        tell(self.special, "pipe, socket or device", "pipes, sockets or devices", "");
        let fix = " (name one as an input to take it)";
        tell(self.indexes, "lastfirst index", "lastfirst indexes", fix);
        (!parts.is_empty()).then(|| format!("left out {}", parts.join(", ")))
    }
}
