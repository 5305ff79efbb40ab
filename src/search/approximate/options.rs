//! How a match may differ from its pattern, and which patterns allow that.

use super::strand;
use crate::search::branching::cases_of;
use crate::{Error, Result};

/// The largest tolerance.
pub(crate) const MAX_DISTANCE: u32 = 3;
/// For any search but the exact one.
const MAX_PATTERN_BYTES: usize = 16 << 20;

/// How a match may differ from its pattern.
///
/// Start from [`MatchOptions::default`], which is the exact search, and set the fields that you
/// need.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MatchOptions {
    /// Match in any letter case, by Unicode simple case folding. Distances count bytes, so together
    /// with a tolerance only ASCII letters are folded, and a pattern with any other cased letter is
    /// refused.
    pub ignore_case: bool,
    /// How many bytes may differ.
    pub tolerance: Tolerance,
    /// Search for the reverse complement too. The pattern consists of IUPAC nucleotide codes.
    pub both_strands: bool,
}

/// How many bytes of a match may differ from the pattern: at most 3, and fewer than the pattern
/// has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tolerance {
    /// None.
    #[default]
    Exact,
    /// Up to this many substituted bytes.
    Mismatches(u32),
    /// Up to this many substituted, inserted or deleted bytes. Each start is given once, with its
    /// least distance and the shortest length that reaches it.
    Edits(u32),
}

impl Tolerance {
    /// The largest distance of a match.
    pub(crate) fn distance(self) -> u32 {
        match self {
            Self::Exact => 0,
            Self::Mismatches(most) | Self::Edits(most) => most,
        }
    }

    /// The most by which a match's length differs from the pattern's.
    pub(super) fn slack(self) -> u32 {
        if let Self::Edits(most) = self { most } else { 0 }
    }
}

impl MatchOptions {
    /// Whether `pattern` can be searched for in this way. The searches check that too, so this is
    /// for a caller who wants to say which of many patterns is at fault. An empty pattern passes,
    /// and matches nothing.
    ///
    /// ```
    /// let mut options = lastfirst::MatchOptions::default();
    /// options.tolerance = lastfirst::Tolerance::Mismatches(2);
    /// assert!(options.check("abc").is_ok());
    /// assert!(options.check("ab").is_err());
    /// ```
    pub fn check(&self, pattern: impl AsRef<[u8]>) -> Result<()> {
        self.fault(pattern.as_ref()).map_or(Ok(()), |cause| Err(Error::InvalidArgument(cause)))
    }

    fn fault(&self, pattern: &[u8]) -> Option<String> {
        let (distance, length) = (self.tolerance.distance(), pattern.len());
        if self.is_exact() {
            None
        } else if distance > MAX_DISTANCE {
            Some(format!("a distance of {distance} is past the limit of {MAX_DISTANCE}"))
        } else if (1..=distance as usize).contains(&length) {
            Some(format!(
                "the distance must be less than the pattern's length, {length}, or anything would match"
            ))
        } else if length > MAX_PATTERN_BYTES {
            Some(format!(
                "only an exact search takes a pattern of more than {} MiB",
                MAX_PATTERN_BYTES >> 20
            ))
        } else if self.both_strands
            && let Some(byte) = pattern.iter().find(|&&byte| !strand::has_complement(byte))
        {
            Some(format!(
                "'{}' is not an IUPAC nucleotide code, so it has no complement",
                byte.escape_ascii()
            ))
        } else if self.ignore_case && distance > 0 {
            let mut characters = pattern.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
            let letter = characters
                .find(|&character| !character.is_ascii() && cases_of(character).len() > 1)?;
            Some(format!(
                "distances count bytes, so only the case of ASCII letters can be ignored, not of '{letter}'"
            ))
        } else {
            None
        }
    }

    pub(crate) fn is_exact(&self) -> bool {
        !self.ignore_case && !self.both_strands && self.tolerance.distance() == 0
    }
}
