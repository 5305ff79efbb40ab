//! Turns each pattern into the queries that are searched for, and joins their answers again.
//!
//! Every pattern of a search gives the same number of queries: one for each strand, and twice that
//! where the index holds both upper-cased sequences and other documents. There, with both strands,
//! `aacg` gives four:
//!
//! ```text
//! aacg, cgtt   in the other documents
//! AACG, CGTT   in the sequences
//! ```
//!
//! A query that a pattern does not need is empty, and so matches nothing.

use super::MatchOptions;
use crate::index::Scope;
use crate::search::branching::Found;
use crate::search::nucleotides::reverse_complement;
use crate::{Index, Result};

/// A pattern on one strand, spelled as the documents of its scope would have it.
#[derive(Clone, Default)]
pub(super) struct Query {
    pub(super) bytes: Vec<u8>,
    pub(super) scope: Scope,
}

impl AsRef<[u8]> for Query {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// What the caller wants of each query.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// The search may end once it has this many matches.
    pub(super) limit: u64,
    /// If not, their count is enough.
    pub(super) keeps_matches: bool,
}

impl Goal {
    pub(super) const COUNT: Self = Self { limit: u64::MAX, keeps_matches: false };

    pub(super) fn matches(limit: u64) -> Self {
        Self { limit, keeps_matches: true }
    }
}

impl Index {
    /// Whether the sequences need queries of their own.
    fn splits_by_case(&self, options: &MatchOptions) -> bool {
        self.is_mixed() && !options.ignore_case
    }

    pub(super) fn queries_per_pattern(&self, options: &MatchOptions) -> usize {
        let strands = if options.both_strands { 2 } else { 1 };
        if self.splits_by_case(options) { 2 * strands } else { strands }
    }

    pub(super) fn queries(
        &self,
        patterns: &[impl AsRef<[u8]>],
        options: &MatchOptions,
    ) -> Result<Vec<Query>> {
        self.stop.check()?;
        let mut queries = Vec::with_capacity(self.queries_per_pattern(options) * patterns.len());
        let mut push_strands = |query: Query| {
            let other = options.both_strands.then(|| reverse_complement(&query.bytes));
            let other = other.map(|bytes| Query { bytes, scope: query.scope });
            queries.push(query);
            queries.extend(other);
        };
        for pattern in patterns {
            let bytes = self.normalize(pattern.as_ref()).into_owned();
            options.check(&bytes)?;
            if self.splits_by_case(options) {
                split_by_case(bytes, options).into_iter().for_each(&mut push_strands);
            } else {
                push_strands(Query { bytes, scope: Scope::All });
            }
        }
        Ok(queries)
    }

    /// Makes one result of those of each pattern's queries.
    pub(super) fn join_queries(&self, mut found: Vec<Found>, options: &MatchOptions) -> Vec<Found> {
        if options.both_strands {
            found.iter_mut().skip(1).step_by(2).for_each(Found::mark_reversed);
        }
        match self.queries_per_pattern(options) {
            1 => found,
            queries => {
                let join = |own: &mut [Found]| {
                    own.iter_mut().map(std::mem::take).fold(Found::default(), Found::join)
                };
                found.chunks_mut(queries).map(join).collect()
            }
        }
    }
}

/// The pattern as it is, and upper-cased for the sequences.
fn split_by_case(bytes: Vec<u8>, options: &MatchOptions) -> [Query; 2] {
    let lower_case = bytes.iter().filter(|byte| byte.is_ascii_lowercase()).count();
    if lower_case == 0 {
        return [Query { bytes, scope: Scope::All }, Query::default()];
    }
    let upper_cased = Query { bytes: bytes.to_ascii_uppercase(), scope: Scope::Sequences };
    // In a sequence, each lower-case letter is one difference. Keeping to a scope takes time.
    let could_match_a_sequence = lower_case <= options.tolerance.distance() as usize;
    let scope = if could_match_a_sequence { Scope::Others } else { Scope::All };
    [Query { bytes, scope }, upper_cased]
}
