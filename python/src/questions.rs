//! The options of `docs`, and the strings of `next` as Python takes them.

use lastfirst::{Continuations, DocsOptions, Index, NextOptions, bindings};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::strings::{Bytes, Strings};

/// Each string with its count.
pub type Counts = Vec<(Vec<u8>, u64)>;

/// `Selection` of `_questions.py`.
#[derive(FromPyObject)]
pub struct Selection {
    pub patterns: Strings,
    any: bool,
    excluded: Vec<Bytes>,
    ignore_case: bool,
}

impl Selection {
    pub fn options(&self) -> DocsOptions {
        let mut options = DocsOptions::default();
        options.any = self.any;
        options.not = self.excluded.iter().map(|Bytes(pattern)| pattern.clone()).collect();
        options.ignore_case = self.ignore_case;
        options
    }
}

/// `Next` of `_questions.py`.
#[derive(FromPyObject)]
pub struct Next {
    length: usize,
    top: usize,
    before: bool,
    backoff: bool,
}

impl From<Next> for NextOptions {
    fn from(next: Next) -> Self {
        let mut options = Self::default();
        options.length = next.length;
        options.top = next.top;
        options.before = next.before;
        options.backoff = next.backoff;
        options
    }
}

pub fn counts(found: Continuations) -> Counts {
    found.strings.into_iter().map(|string| (string.text, string.count)).collect()
}

/// All that continues each of `strings`, by so many characters, where it stands beside the
/// normalized `pattern`.
pub fn extensions(
    index: &Index,
    pattern: &[u8],
    strings: &[(Bytes, usize)],
    before: bool,
) -> lastfirst::Result<Vec<Counts>> {
    let extend = |(Bytes(string), length): &(Bytes, usize)| {
        let whole = if before { [string, pattern].concat() } else { [pattern, string].concat() };
        let next = Next { length: *length, top: usize::MAX, before, backoff: false };
        bindings::verbatim(index, string).next(whole, &next.into()).map(counts)
    };
    strings.par_iter().map(extend).collect()
}
