//! Tells why a pattern may find less than its user expects.
//!
//! A primer with a stray space, or with an IUPAC code, is a legal pattern that just does not occur.
//! Whether that is worth a word depends on the index, whose letters are counted already: each
//! byte's count is the size of its bucket.

use super::nucleotides::is_code;
use crate::{Index, MatchOptions};

/// A text is taken for nucleotides if at least this percentage of it is bases or `N`.
const MIN_BASE_PERCENT: u64 = 95;
/// Fewer bases in a pattern may be chance.
const MIN_PRIMER_BASES: usize = 4;
/// Prose has these, and so has a FASTA or FASTQ file that was indexed as text.
const NEVER_IN_SEQUENCES: &[u8] = b" \t#>@";

const TAB: &str = "holds a tab, which no sequence does; a line is one whole pattern, \
                   so give named patterns as FASTA";
const SPACE: &str = "holds white space, which no sequence does; remove it";
const CODES: &str = "holds IUPAC codes, which match only themselves; \
                     ⟨degenerate⟩ lets each match its bases";
const URACIL: &str = "has U where the sequences have T, or the reverse; \
                      ⟨degenerate⟩ makes the two equal";
const EMPTIED: &str = "is empty after the index's ⟨normalize⟩, and so matches nothing";

/// How often each byte occurs in an index, removed text included.
struct ByteCounts([u64; 256]);

impl ByteCounts {
    fn of(index: &Index) -> Self {
        let count = |byte: usize| {
            let buckets = index.shards.iter().map(|placed| placed.shard.lf().bucket(byte as u8));
            buckets.map(|rows| rows.len()).sum()
        };
        Self(std::array::from_fn(count))
    }

    /// Of an upper-case letter, in either case.
    fn letter(&self, upper: u8) -> u64 {
        self.0[usize::from(upper)] + self.0[usize::from(upper.to_ascii_lowercase())]
    }

    fn are_nucleotides(&self) -> bool {
        let bases: u64 = b"ACGTUN".iter().map(|&base| self.letter(base)).sum();
        let total: u64 = self.0.iter().sum();
        let has_other_text = NEVER_IN_SEQUENCES.iter().any(|&byte| self.0[usize::from(byte)] > 0);
        let is_enough = u128::from(bases) * 100 >= u128::from(total) * u128::from(MIN_BASE_PERCENT);
        bases > 0 && is_enough && !has_other_text
    }
}

impl Index {
    /// Whether it holds nothing but sequences, as the build or else its letters show.
    pub(crate) fn holds_only_sequences(&self) -> bool {
        (self.has_sequences && self.upper_cases) || ByteCounts::of(self).are_nucleotides()
    }

    /// Reasons why these patterns may find less than they were meant to, such as a space in a
    /// primer. Each reason comes once, after the number of the first pattern that it applies to.
    ///
    /// A reason reads as the rest of a sentence about the pattern, and may hold a
    /// [`Mention`](crate::Mention).
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("genome.fmi");
    /// lastfirst::Builder::new(&path).build_documents([("chr1", "AACCGGT")])?;
    /// let index = lastfirst::Index::open(&path)?;
    /// let notices = index.pattern_notices(&["CCG", "CCG "], &Default::default());
    /// assert!(matches!(notices[..], [(1, reason)] if reason.contains("white space")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn pattern_notices(
        &self,
        patterns: &[impl AsRef<[u8]>],
        options: &MatchOptions,
    ) -> Vec<(usize, &'static str)> {
        let counts = ByteCounts::of(self);
        let are_nucleotides = counts.are_nucleotides();
        let has_only_sequences = self.holds_only_sequences();
        let is_meant_as_bases = |pattern: &[u8]| {
            are_nucleotides || options.both_strands || (self.is_mixed() && is_primer(pattern))
        };
        let foreign_base = if counts.letter(b'U') > counts.letter(b'T') { b'T' } else { b'U' };
        let reason_for = |pattern: &[u8]| {
            if self.normalization.punctuation && self.normalize(pattern).is_empty() {
                return (!pattern.is_empty()).then_some(EMPTIED);
            }
            if !(has_only_sequences || is_meant_as_bases(pattern))
                || is_plain(pattern, foreign_base)
            {
                None
            } else if has_only_sequences && pattern.trim_ascii().contains(&b'\t') {
                Some(TAB)
            } else if has_only_sequences && pattern.iter().any(u8::is_ascii_whitespace) {
                Some(SPACE)
            } else if options.degenerate || !is_meant_as_bases(pattern) {
                None
            } else {
                code_reason(pattern, foreign_base)
            }
        };
        let mut notices = Vec::new();
        for (number, pattern) in patterns.iter().enumerate() {
            if let Some(reason) = reason_for(pattern.as_ref())
                && notices.iter().all(|&(_, given)| given != reason)
            {
                notices.push((number, reason));
            }
        }
        notices
    }
}

/// Whether it has only the four bases of the index. It has no early exit, so that it vectorises.
#[inline]
fn is_plain(pattern: &[u8], foreign_base: u8) -> bool {
    let fourth_base = if foreign_base == b'U' { b'T' } else { b'U' };
    pattern.iter().fold(true, |is_plain, byte| {
        let base = byte.to_ascii_uppercase();
        is_plain & ((base == b'A') | (base == b'C') | (base == b'G') | (base == fourth_base))
    })
}

/// Whether it is mostly upper-case bases. Words such as "band" consist of codes too.
fn is_primer(pattern: &[u8]) -> bool {
    let bases = pattern.iter().filter(|byte| b"ACGTU".contains(byte)).count();
    bases >= MIN_PRIMER_BASES && 2 * bases > pattern.len()
}

fn code_reason(pattern: &[u8], foreign_base: u8) -> Option<&'static str> {
    let has = |codes: &[u8]| pattern.iter().any(|byte| codes.contains(&byte.to_ascii_uppercase()));
    if !pattern.iter().all(|&byte| is_code(byte)) {
        None
    } else if has(b"RYSWKMBDHVN") {
        Some(CODES)
    } else {
        has(&[foreign_base]).then_some(URACIL)
    }
}
