//! The flags of `count` and `locate` that let a match differ from its pattern.

use super::escape::quoted;
use super::exit::Failure;
use super::queries::Queries;
use crate::search::approximate::MAX_DISTANCE;
use crate::{MatchOptions, Tolerance};

/// How much of a pattern an error quotes.
const MAX_QUOTED_BYTES: usize = 40;

#[derive(clap::Args)]
pub(super) struct MatchFlags {
    /// Match in any letter case, by Unicode simple case folding
    #[arg(short, long)]
    ignore_case: bool,

    /// Allow up to K substituted bytes, K up to 3
    #[arg(long, value_name = "K", value_parser = parse_distance, conflicts_with = "edits")]
    mismatches: Option<u32>,

    /// Allow up to K substituted, inserted or deleted bytes, K up to 3
    #[arg(long, value_name = "K", value_parser = parse_distance)]
    edits: Option<u32>,

    /// Search for the reverse complement too, at forward-strand offsets
    #[arg(long)]
    both_strands: bool,
}

fn parse_distance(text: &str) -> Result<u32, String> {
    let distance = text.parse().ok().filter(|&distance| distance <= MAX_DISTANCE);
    distance.ok_or_else(|| format!("K is a number from 0 to {MAX_DISTANCE}"))
}

impl MatchFlags {
    pub(super) fn options(&self) -> MatchOptions {
        let tolerance =
            self.mismatches.map(Tolerance::Mismatches).or(self.edits.map(Tolerance::Edits));
        let Self { ignore_case, both_strands, .. } = *self;
        MatchOptions { ignore_case, tolerance: tolerance.unwrap_or_default(), both_strands }
    }

    /// Names the first pattern that the flags do not suit.
    pub(super) fn check(&self, queries: &Queries<'_>) -> Result<(), Failure> {
        let options = self.options();
        if options.is_exact() {
            return Ok(());
        }
        for (query, pattern) in queries.patterns.iter().enumerate() {
            let Err(cause) = options.check(pattern) else { continue };
            let mut label = Vec::new();
            queries.push_label(&mut label, query, true);
            let label = String::from_utf8_lossy(&label);
            let start = quoted(&pattern[..pattern.len().min(MAX_QUOTED_BYTES)]);
            let more = if pattern.len() > MAX_QUOTED_BYTES { "..." } else { "" };
            let flags = self.as_typed();
            let message = format!("pattern {label}, {start}{more}, with {flags}: {cause}");
            return Err(Failure::new(message));
        }
        Ok(())
    }

    fn as_typed(&self) -> String {
        let flags = [
            self.ignore_case.then(|| "-i".to_owned()),
            self.mismatches.map(|most| format!("--mismatches {most}")),
            self.edits.map(|most| format!("--edits {most}")),
            self.both_strands.then(|| "--both-strands".to_owned()),
        ];
        Vec::from_iter(flags.into_iter().flatten()).join(" ")
    }
}
