//! Searches that keep to one kind of document.
//!
//! Sequences from FASTA and FASTQ files are stored in upper case, and a pattern is upper-cased for
//! them. In an index of nothing else, that is all there is to it. A *mixed* index holds other
//! documents too, such as a README. There, a pattern with lower-case letters is searched for twice:
//!
//! ```text
//! pattern   as it is            upper-cased, in the sequences only
//! acgt      "see acgt" counts   the sequence ACGT counts, and "SEE ACGT" does not
//! ```
//!
//! A row does not tell its document. So where one shard holds both kinds, the rows of the
//! upper-cased pattern are located. For a count, the smaller kind is scanned if that is quicker.

use std::ops::{ControlFlow, Range};

use super::{Index, for_each_match, map_tasks};
use crate::Result;
use crate::fm::{Interval, LongestSuffix, Stretch, TextPos};
use crate::ordinal::{Length, RangeLength};
use crate::shard::Shard;

/// Rows that are located together: few at first, since one may be enough, and then ever more.
const FIRST_ROWS: Length = 4;
const MAX_ROWS: Length = 1 << 14;
/// Starts that are scanned together.
const TASK_STARTS: usize = 1 << 17;

/// The documents in which a match counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Scope {
    #[default]
    All,
    /// The sequences that were upper-cased.
    Sequences,
    Others,
}

/// How much of a shard lies in a scope.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Share {
    Nothing,
    Part,
    Everything,
}

impl Scope {
    #[inline]
    pub(crate) fn share_of(self, shard: &Shard) -> Share {
        let all = shard.pieces().live();
        let own = match self {
            Self::All => all,
            Self::Sequences => shard.summary().sequences,
            Self::Others => all.saturating_sub(shard.summary().sequences),
        };
        match own {
            _ if own >= all => Share::Everything,
            0 => Share::Nothing,
            _ => Share::Part,
        }
    }

    /// Whether the piece that holds `position`, or ends there, lies in the scope.
    #[inline]
    pub(crate) fn admits(self, shard: &Shard, position: TextPos) -> bool {
        let pieces = shard.pieces();
        self == Self::All || pieces.is_sequence(pieces.at(position)) == (self == Self::Sequences)
    }
}

/// The live text of whichever kind a shard has less of.
pub(super) struct Minority {
    scope: Scope,
    ranges: Vec<Range<TextPos>>,
    decoding_steps: u64,
}

impl Minority {
    fn of(shard: &Shard) -> Self {
        let pieces = shard.pieces();
        let ranges_of = |scope: Scope| {
            let live = (0..pieces.len()).filter(|&piece| !pieces.is_removed(piece));
            let is_wanted = scope == Scope::Sequences;
            let own = live.filter(move |&piece| pieces.is_sequence(piece) == is_wanted);
            own.map(|piece| pieces.range(piece))
        };
        let steps_of = |scope: Scope| -> u64 {
            ranges_of(scope).map(|range| shard.extracting_steps(range.length())).sum()
        };
        let in_sequences = (steps_of(Scope::Sequences), Scope::Sequences);
        let (decoding_steps, scope) = in_sequences.min((steps_of(Scope::Others), Scope::Others));
        Self { scope, ranges: ranges_of(scope).collect(), decoding_steps }
    }

    /// The occurrences of `pattern` in it, by decoding it.
    fn count(&self, shard: &Shard, pattern: &[u8]) -> u64 {
        let task_starts = TASK_STARTS.max(pattern.len());
        let task_bytes = (task_starts + pattern.len() - 1) as Length;
        let mut tasks = Vec::new();
        for range in &self.ranges {
            let firsts = (range.start.0..range.end.0).step_by(task_starts).map(TextPos);
            tasks.extend(firsts.map(|first| first..range.end.min(first + task_bytes)));
        }
        let count_in = |range: Range<TextPos>| {
            let mut text = vec![0; range.length() as usize];
            shard.extract([Stretch { start: range.start, output: &mut text }]);
            let mut count = 0;
            for_each_match(&text, pattern, |_| count += 1);
            count
        };
        map_tasks(tasks, self.decoding_steps, count_in).into_iter().sum()
    }
}

impl Index {
    /// Whether it holds both upper-cased sequences and other documents.
    #[inline]
    pub(crate) fn is_mixed(&self) -> bool {
        self.has_sequences && !self.upper_cases
    }

    /// What else to search the sequences for: each normalized pattern in upper case, or empty if
    /// that changes nothing. The list itself is empty unless the index is mixed and one changes.
    pub(crate) fn upper_cased_for_sequences(&self, patterns: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
        let changes = |pattern: &[u8]| pattern.iter().any(u8::is_ascii_lowercase);
        if !self.is_mixed() || !patterns.iter().any(|pattern| changes(pattern.as_ref())) {
            return Vec::new();
        }
        let upper_case = |pattern: &[u8]| match changes(pattern) {
            true => pattern.to_ascii_uppercase(),
            false => Vec::new(),
        };
        patterns.iter().map(|pattern| upper_case(pattern.as_ref())).collect()
    }

    /// Gives `visit` the position of each row that lies in the scope, in no order, until it breaks.
    pub(crate) fn locate_within(
        &self,
        shard_number: usize,
        mut rows: Interval,
        scope: Scope,
        mut visit: impl FnMut(TextPos) -> ControlFlow<()>,
    ) -> Result<()> {
        let shard = self.shard(shard_number);
        let mut wanted = FIRST_ROWS;
        let mut positions = Vec::new();
        while !rows.is_empty() {
            self.stop.check()?;
            let taken = shard.take(rows, wanted);
            rows.start = taken.end;
            wanted = MAX_ROWS.min(2 * wanted);
            positions.resize(shard.count(taken) as usize, TextPos(0));
            self.expect_steps(shard_number, positions.len() as u64 * shard.locating_steps());
            if shard.locate(&[taken], &mut positions).is_none() {
                let cause = "a walk found no checkpoint (⟨verify⟩ names the part)";
                return Err(self.damaged(shard_number, cause));
            }
            let admitted = positions.iter().filter(|&&position| scope.admits(shard, position));
            if admitted.copied().try_for_each(&mut visit).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// How many of `rows`, which are those of `pattern`, lie in the scope.
    #[inline]
    pub(crate) fn count_within(
        &self,
        shard: usize,
        pattern: &[u8],
        rows: Interval,
        scope: Scope,
    ) -> Result<u64> {
        match scope.share_of(self.shard(shard)) {
            Share::Nothing => Ok(0),
            Share::Part => self.count_in_part(shard, pattern, rows, scope, u64::MAX),
            Share::Everything => Ok(self.shard(shard).count(rows)),
        }
    }

    /// It may stop once it has counted `enough`.
    fn count_in_part(
        &self,
        shard_number: usize,
        pattern: &[u8],
        rows: Interval,
        scope: Scope,
        enough: u64,
    ) -> Result<u64> {
        let shard = self.shard(shard_number);
        let all = shard.count(rows);
        if all > FIRST_ROWS {
            let minority = self.shards[shard_number].minority.get_or_init(|| Minority::of(shard));
            let in_minority = minority.scope == scope;
            // Where most of the text lies in the scope, the first few rows tend to be enough.
            let likely_rows = if in_minority { all } else { all.min(enough) };
            if likely_rows * shard.locating_steps() > minority.decoding_steps {
                let count = minority.count(shard, pattern);
                return Ok(if in_minority { count } else { all.saturating_sub(count) });
            }
        }
        let mut count = 0;
        self.locate_within(shard_number, rows, scope, |_| {
            count += 1;
            if count < enough { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(count)
    }

    /// For each pattern, its longest suffix that occurs in the scope, with all that suffix's rows.
    pub(crate) fn longest_suffixes_within(
        &self,
        shard: usize,
        patterns: &[&[u8]],
        scope: Scope,
    ) -> Result<Vec<LongestSuffix>> {
        let mut found = self.shard(shard).longest_suffixes(patterns, &self.stop)?;
        if scope != Scope::All {
            for (longest, pattern) in found.iter_mut().zip(patterns) {
                let anywhere = &pattern[pattern.len() - longest.length..];
                *longest = self.bisect_suffixes(shard, anywhere, scope)?;
            }
        }
        Ok(found)
    }

    /// The longest suffix in the scope, of a pattern that occurs somewhere in the shard.
    fn bisect_suffixes(&self, shard: usize, pattern: &[u8], scope: Scope) -> Result<LongestSuffix> {
        let mut longest = LongestSuffix::default();
        let mut max_length = pattern.len();
        // The whole pattern is the likeliest answer.
        let mut length = max_length;
        while longest.length < max_length {
            let suffix = &pattern[pattern.len() - length..];
            let mut rows = Interval::default();
            self.shard(shard).search(&[suffix], std::slice::from_mut(&mut rows));
            if self.count_in_part(shard, suffix, rows, scope, 1)? > 0 {
                longest = LongestSuffix { length, rows };
            } else {
                max_length = length - 1;
            }
            length = (longest.length + max_length).div_ceil(2);
        }
        Ok(longest)
    }
}
