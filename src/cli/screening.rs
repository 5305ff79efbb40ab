//! Looks at each batch of patterns before it is searched for: refuses those that do not suit the
//! flags, skips those that are too short, and says once what may surprise the user.

use std::borrow::Cow;

use super::escape::quoted;
use super::exit::Failure;
use super::match_flags::MatchFlags;
use super::queries::Queries;
use super::settings::Settings;
use crate::Index;

/// How much of a pattern a message quotes.
const MAX_QUOTED_BYTES: usize = 40;

const TOO_SHORT: &str = "is no longer than the distance of --mismatches or --edits, so anything \
                         would match; it is skipped, and so is any other such pattern";

pub(super) struct Screen<'a> {
    index: &'a Index,
    matching: &'a MatchFlags,
    settings: &'a Settings,
    is_file: bool,
    given_reasons: Vec<&'static str>,
}

impl<'a> Screen<'a> {
    pub(super) fn new(
        index: &'a Index,
        matching: &'a MatchFlags,
        settings: &'a Settings,
        is_file: bool,
    ) -> Self {
        Self { index, matching, settings, is_file, given_reasons: Vec::new() }
    }

    /// The patterns to search for. A skipped one is empty, and so matches nothing.
    pub(super) fn check<'b>(
        &mut self,
        queries: &Queries<'b>,
    ) -> Result<Cow<'b, [&'b [u8]]>, Failure> {
        let options = self.matching.options();
        let mut searched = Cow::Borrowed(queries.patterns);
        if !options.is_exact() {
            for (query, pattern) in queries.patterns.iter().enumerate() {
                let pattern = self.index.normalize(pattern);
                // One short read should not end a long job, but a typed pattern is a slip.
                if self.is_file && options.is_too_short(&pattern) {
                    searched.to_mut()[query] = &[];
                    self.notice_once(queries, query, TOO_SHORT);
                } else if let Err(cause) = options.check(&pattern) {
                    let pattern = describe(queries, query);
                    let flags = self.matching.as_typed();
                    return Err(Failure::new(format!("{pattern} with {flags}: {cause}")));
                }
            }
        }
        for (query, reason) in self.index.pattern_notices(&searched, &options) {
            self.notice_once(queries, query, reason);
        }
        Ok(searched)
    }

    fn notice_once(&mut self, queries: &Queries<'_>, query: usize, reason: &'static str) {
        if !self.given_reasons.contains(&reason) {
            self.given_reasons.push(reason);
            self.settings.notice(&format!("{} {reason}", describe(queries, query)));
        }
    }
}

/// Its label and its first bytes, as the subject of a sentence.
fn describe(queries: &Queries<'_>, query: usize) -> String {
    let mut label = Vec::new();
    queries.push_label(&mut label, query, true);
    let label = String::from_utf8_lossy(&label);
    let pattern = queries.patterns[query];
    let start = quoted(&pattern[..pattern.len().min(MAX_QUOTED_BYTES)]);
    let more = if pattern.len() > MAX_QUOTED_BYTES { "..." } else { "" };
    format!("pattern {label}, {start}{more},")
}
