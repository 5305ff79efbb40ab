//! The most frequent strings that follow a pattern, or precede it, from counts alone.
//!
//! The strings beside a pattern form a tree, in which a child has one byte more than its parent and
//! never a higher count. In `banana`, after `a`:
//!
//! ```text
//! "" (3) -> "n" (2) -> "na" (2) -> "nan" (1)
//!        -> the end (1)         -> the end (1)
//! ```
//!
//! `frontier.rs` searches that tree best first, so it stops as soon as the top strings are known.
//! `neighbours.rs` counts a node's children, first for the common bytes of `alphabet.rs`. No hit is
//! located, so the time does not depend on how many there are.

mod alphabet;
mod frontier;
mod neighbours;

use self::neighbours::{Context, Side};
use crate::{Error, Index, Result, characters};

/// A string's children are found by searching for all of it, so the time grows with its square.
const MAX_LENGTH: usize = 1000;

/// What [`Index::next`] looks for. By default, the 10 most frequent characters after the pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NextOptions {
    /// The characters of each string, from 1 to 1,000. A byte that is not UTF-8 is one character.
    pub length: usize,
    /// The most strings to give. At least 1.
    pub top: usize,
    /// Give the strings that precede the pattern.
    pub before: bool,
    /// Drop characters from the pattern's start until it occurs. With `before` they are dropped
    /// from its end, so that what stays is always the part beside the strings.
    pub backoff: bool,
}

impl Default for NextOptions {
    fn default() -> Self {
        Self { length: 1, top: 10, before: false, backoff: false }
    }
}

/// A string beside a pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Continuation {
    /// Its bytes, in the text's order. A document's edge may have cut it short, even to nothing.
    pub text: Vec<u8>,
    /// The occurrences of the pattern that it stands beside.
    pub count: u64,
}

/// The answer of [`Index::next`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Continuations {
    /// The bytes of the [normalized](Index::normalize) pattern that were used. Without backoff,
    /// that is all of them.
    pub pattern_length: u64,
    /// How often those bytes occur. A string's share is its count divided by this.
    pub total: u64,
    /// By falling count, and then in byte order.
    pub strings: Vec<Continuation>,
}

impl Index {
    /// The most frequent strings that follow `pattern`, with their exact counts. An empty pattern
    /// matches nothing.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("fruit.fmi");
    /// lastfirst::Builder::new(&path).build_documents([("a", "banana")])?;
    /// let index = lastfirst::Index::open(&path)?;
    ///
    /// let next = index.next("a", &lastfirst::NextOptions::default())?;
    /// let counts: Vec<_> = next.strings.iter().map(|it| (&it.text[..], it.count)).collect();
    /// assert_eq!(counts, [(&b"n"[..], 2), (b"", 1)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if an option is out of range, and otherwise as for
    /// [`locate`](Self::locate).
    pub fn next(&self, pattern: impl AsRef<[u8]>, options: &NextOptions) -> Result<Continuations> {
        options.check()?;
        let side = if options.before { Side::Before } else { Side::After };
        self.answer(|| {
            let pattern = self.normalize(pattern.as_ref());
            let mut context = Context::new(self, &pattern, side);
            let mut total = context.count()?;
            if total == 0 && options.backoff {
                context = Context::new(self, self.back_off(&pattern, side)?, side);
                total = context.count()?;
            }
            let strings = frontier::most_frequent(&context, total, options)?;
            Ok(Continuations { pattern_length: context.pattern().len() as u64, total, strings })
        })
    }

    /// The most characters on one side of a pattern that occur. The whole pattern does not.
    fn back_off<'a>(&self, pattern: &'a [u8], side: Side) -> Result<&'a [u8]> {
        let part = |length: usize| match side {
            Side::After => {
                let cut = pattern.len() - length;
                &pattern[characters::split_by(pattern, cut).map_or(cut, |split| split.end)..]
            }
            Side::Before => {
                &pattern[..characters::split_by(pattern, length).map_or(length, |it| it.start)]
            }
        };
        let mut occurring = 0;
        let mut absent = pattern.len();
        while occurring + 1 < absent {
            let length = occurring.midpoint(absent);
            if part(length).is_empty() || Context::new(self, part(length), side).count()? > 0 {
                occurring = length;
            } else {
                absent = length;
            }
        }
        Ok(part(occurring))
    }
}

impl NextOptions {
    fn check(&self) -> Result<()> {
        if !(1..=MAX_LENGTH).contains(&self.length) {
            return Err(Error::InvalidArgument(format!(
                "⟨length⟩ must be from 1 to {MAX_LENGTH} characters, not {}",
                self.length
            )));
        }
        if self.top == 0 {
            return Err(Error::InvalidArgument("⟨top⟩ must be at least 1".to_owned()));
        }
        Ok(())
    }
}
