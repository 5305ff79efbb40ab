//! The flags of `count` and `locate` that let a match differ from its pattern.

use crate::search::approximate::MAX_DISTANCE;
use crate::{MatchOptions, Tolerance};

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

    /// Let IUPAC codes such as R and N match their bases; U and T are equal
    #[arg(long)]
    degenerate: bool,
}

fn parse_distance(text: &str) -> Result<u32, String> {
    let distance = text.parse().ok().filter(|&distance| distance <= MAX_DISTANCE);
    distance.ok_or_else(|| format!("K is a number from 0 to {MAX_DISTANCE}"))
}

impl MatchFlags {
    pub(super) fn options(&self) -> MatchOptions {
        let tolerance =
            self.mismatches.map(Tolerance::Mismatches).or(self.edits.map(Tolerance::Edits));
        MatchOptions {
            ignore_case: self.ignore_case,
            tolerance: tolerance.unwrap_or_default(),
            both_strands: self.both_strands,
            degenerate: self.degenerate,
        }
    }

    pub(super) fn as_typed(&self) -> String {
        let flags = [
            self.ignore_case.then(|| "-i".to_owned()),
            self.mismatches.map(|distance| format!("--mismatches {distance}")),
            self.edits.map(|distance| format!("--edits {distance}")),
            self.both_strands.then(|| "--both-strands".to_owned()),
            self.degenerate.then(|| "--degenerate".to_owned()),
        ];
        Vec::from_iter(flags.into_iter().flatten()).join(" ")
    }
}
