//! How a match may differ from its pattern, and which patterns allow that.

use crate::search::branching::cases_of;
use crate::search::nucleotides::is_code;
use crate::{Error, Result};

/// The largest tolerance.
pub(crate) const MAX_DISTANCE: u32 = 3;
/// For any search but the exact one.
const MAX_PATTERN_MIB: usize = 16;
/// Checking one start against IUPAC codes may take as many steps as the pattern has codes.
const MAX_DEGENERATE_CODES: usize = 1000;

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
    /// Read the pattern as up to 1,000 IUPAC nucleotide codes, so that `R` matches `A` or `G`, and
    /// `N` any base. `U` and `T` are equal. A code in the text is no base, and matches nothing.
    pub degenerate: bool,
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
            Self::Mismatches(distance) | Self::Edits(distance) => distance,
        }
    }

    /// The most by which a match's length differs from the pattern's.
    pub(super) fn slack(self) -> u32 {
        if let Self::Edits(distance) = self { distance } else { 0 }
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
    ///
    /// # Errors
    /// [`Error::InvalidArgument`], which names the cause.
    pub fn check(&self, pattern: impl AsRef<[u8]>) -> Result<()> {
        if self.is_exact() {
            return Ok(());
        }
        let pattern = pattern.as_ref();
        let fault = self.length_fault(pattern).or_else(|| self.letter_fault(pattern));
        fault.map_or(Ok(()), |cause| Err(Error::InvalidArgument(cause)))
    }

    /// Whether the tolerance would let the pattern match anywhere.
    pub(crate) fn is_too_short(&self, pattern: &[u8]) -> bool {
        (1..=self.tolerance.distance() as usize).contains(&pattern.len())
    }

    pub(crate) fn is_exact(&self) -> bool {
        let has_variants = self.ignore_case || self.both_strands || self.degenerate;
        !has_variants && self.tolerance.distance() == 0
    }

    fn length_fault(&self, pattern: &[u8]) -> Option<String> {
        let distance = self.tolerance.distance();
        let length = pattern.len();
        if distance > MAX_DISTANCE {
            Some(format!("a distance of {distance} is past the limit of {MAX_DISTANCE}"))
        } else if self.is_too_short(pattern) {
            Some(format!(
                "the distance must be less than the pattern's length, {length}, \
                 or anything would match"
            ))
        } else if self.degenerate && length > MAX_DEGENERATE_CODES {
            Some(format!("a degenerate pattern may have at most {MAX_DEGENERATE_CODES} codes"))
        } else if length > MAX_PATTERN_MIB << 20 {
            Some(format!("only an exact search takes a pattern of more than {MAX_PATTERN_MIB} MiB"))
        } else {
            None
        }
    }

    fn letter_fault(&self, pattern: &[u8]) -> Option<String> {
        if self.both_strands || self.degenerate {
            let byte = pattern.iter().find(|&&byte| !is_code(byte))?.escape_ascii();
            let lacks = if self.both_strands { "has no complement" } else { "stands for no base" };
            return Some(format!("'{byte}' is not an IUPAC nucleotide code, so it {lacks}"));
        }
        if self.ignore_case && self.tolerance.distance() > 0 {
            let characters = pattern.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
            let mut outside_ascii = characters.filter(|character| !character.is_ascii());
            let letter = outside_ascii.find(|&character| cases_of(character).len() > 1)?;
            return Some(format!(
                "distances count bytes, so only the case of ASCII letters can be ignored, \
                 not of '{letter}'"
            ));
        }
        None
    }
}
