//! Removes differences of case, white space and punctuation from texts and patterns.
//!
//! Each character is changed by itself, without regard to its neighbours, except that a space is
//! dropped if it would follow another. Nothing is trimmed from the ends. So if a pattern of whole
//! characters occurs in a text, the normalized pattern occurs in the normalized text:
//!
//! ```text
//! text     "Well - THAT is\r\n  it."     "well that is it"
//! pattern  " THAT is\r"                  " that is "
//! ```
//!
//! Bytes that are not UTF-8 stay as they are.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicodeRange, HirKind};

use crate::Error;

/// The words for the three choices. An index stores the choice at position `i` as bit `i`.
const NAMES: [&str; 3] = ["case", "space", "punctuation"];

/// Unicode's general category Punctuation, in order.
static PUNCTUATION: LazyLock<Vec<ClassUnicodeRange>> =
    LazyLock::new(|| {
        match regex_syntax::parse(r"\p{P}").expect("the category exists").into_kind() {
            HirKind::Class(Class::Unicode(class)) => class.ranges().to_vec(),
            _ => unreachable!("a category is a class"),
        }
    });

/// Which differences an index removes from its text, and from every pattern.
///
/// The default removes none.
///
/// ```
/// let normalization: lastfirst::Normalization = "case,space,punctuation".parse()?;
/// assert_eq!(*normalization.apply(b"Well -\r\n THAT is it."), *b"well that is it");
/// # Ok::<(), lastfirst::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Normalization {
    /// Lower-case every letter. Greek's final `ς` becomes `σ`, as `Σ` does.
    pub case: bool,
    /// Turn each stretch of white space into one space.
    pub space: bool,
    /// Drop Unicode's punctuation, and ASCII's symbols such as `+` and `$`.
    pub punctuation: bool,
}

impl Normalization {
    /// Whether it changes nothing.
    pub fn is_none(self) -> bool {
        self == Self::default()
    }

    /// A whole text or pattern, as an index with this normalization holds it or searches for it.
    pub fn apply(self, text: &[u8]) -> Cow<'_, [u8]> {
        if self.is_none() {
            return Cow::Borrowed(text);
        }
        let mut normalized = Vec::with_capacity(text.len());
        let mut normalizer = Normalizer::new(self);
        normalizer.push(text, &mut normalized);
        normalizer.finish(&mut normalized);
        Cow::Owned(normalized)
    }

    /// From the byte that an index stores.
    pub(crate) fn from_flags(flags: u8) -> Self {
        Self { case: flags & 1 != 0, space: flags & 2 != 0, punctuation: flags & 4 != 0 }
    }

    /// The byte that an index stores.
    pub(crate) fn flags(self) -> u8 {
        u8::from(self.case) | u8::from(self.space) << 1 | u8::from(self.punctuation) << 2
    }
}

/// The choices with commas between them, or `none`.
impl fmt::Display for Normalization {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let chosen = (0..NAMES.len()).filter(|bit| self.flags() >> bit & 1 != 0);
        let names: Vec<_> = chosen.map(|bit| NAMES[bit]).collect();
        if names.is_empty() { formatter.pad("none") } else { formatter.pad(&names.join(",")) }
    }
}

impl FromStr for Normalization {
    type Err = Error;

    fn from_str(list: &str) -> Result<Self, Error> {
        let mut flags = 0;
        for word in list.split(',').map(str::trim) {
            match NAMES.iter().position(|name| name.eq_ignore_ascii_case(word)) {
                Some(bit) => flags |= 1 << bit,
                None if list.eq_ignore_ascii_case("none") => {}
                None => {
                    return Err(Error::InvalidArgument(format!(
                        "unknown normalization {word:?}; choose among case, space and punctuation"
                    )));
                }
            }
        }
        Ok(Self::from_flags(flags))
    }
}

/// Normalizes a text that comes in pieces, which may be cut inside a character.
pub(crate) struct Normalizer {
    rules: Normalization,
    /// Whether the output so far ends in a space that stands for white space.
    is_after_space: bool,
    /// The start of a character that the next piece may complete.
    unfinished: Vec<u8>,
}

impl Normalizer {
    pub(crate) fn new(rules: Normalization) -> Self {
        Self { rules, is_after_space: false, unfinished: Vec::new() }
    }

    pub(crate) fn push(&mut self, mut piece: &[u8], output: &mut Vec<u8>) {
        while let ([first, rest @ ..], false) = (piece, self.unfinished.is_empty()) {
            let mut joined = std::mem::take(&mut self.unfinished);
            joined.push(*first);
            self.push_from_boundary(&joined, output);
            piece = rest;
        }
        self.push_from_boundary(piece, output);
    }

    /// Ends the text. The next piece begins another.
    pub(crate) fn finish(&mut self, output: &mut Vec<u8>) {
        output.append(&mut self.unfinished);
        self.is_after_space = false;
    }

    fn push_from_boundary(&mut self, piece: &[u8], output: &mut Vec<u8>) {
        let mut chunks = piece.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            chunk.valid().chars().for_each(|character| self.push_character(character, output));
            let Err(error) = str::from_utf8(chunk.invalid()) else { continue };
            if error.error_len().is_none() && chunks.peek().is_none() {
                self.unfinished.extend_from_slice(chunk.invalid());
            } else {
                output.extend_from_slice(chunk.invalid());
                self.is_after_space = false;
            }
        }
    }

    #[inline]
    fn push_character(&mut self, character: char, output: &mut Vec<u8>) {
        if self.rules.punctuation && is_punctuation(character) {
            return;
        }
        let is_space = self.rules.space && character.is_whitespace();
        let was_after_space = std::mem::replace(&mut self.is_after_space, is_space);
        match character {
            _ if is_space && was_after_space => {}
            _ if is_space => output.push(b' '),
            _ if !self.rules.case => push_utf8(character, output),
            _ if character.is_ascii() => output.push(character.to_ascii_lowercase() as u8),
            'ς' => push_utf8('σ', output),
            _ => character.to_lowercase().for_each(|lower| push_utf8(lower, output)),
        }
    }
}

fn is_punctuation(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_punctuation();
    }
    let next = PUNCTUATION.partition_point(|range| range.end() < character);
    PUNCTUATION.get(next).is_some_and(|range| range.start() <= character)
}

fn push_utf8(character: char, output: &mut Vec<u8>) {
    output.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
}

#[cfg(test)]
mod tests {
    use bstr::ByteSlice;

    use super::*;

    /// Letters, white space, punctuation, and bytes that are not UTF-8.
    const PARTS: [&[u8]; 13] = [
        b"a",
        b"Q",
        "É".as_bytes(),
        "𐐀".as_bytes(),
        b" ",
        b"\r\n",
        "\u{A0}".as_bytes(),
        b",",
        b"+",
        "“".as_bytes(),
        "€".as_bytes(),
        b"\xFF",
        b"\xE2\x80",
    ];

    fn by_replacing(rules: Normalization, text: &[u8]) -> Vec<u8> {
        let mut text = if rules.case { text.to_lowercase() } else { text.to_vec() };
        if rules.punctuation {
            text = text.replace(",", "").replace("+", "").replace("“", "");
        }
        if rules.space {
            text = text.replace("\r\n", " ").replace("\u{A0}", " ");
            text.dedup_by(|next, last| *next == b' ' && *last == b' ');
        }
        text
    }

    #[test]
    fn texts_in_any_pieces_equal_plain_replacing_and_hold_their_patterns() {
        let mut dice = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let rules = Normalization::from_flags(dice.u8(..8));
            let parts: Vec<_> = (0..12).map(|_| PARTS[dice.usize(..PARTS.len())]).collect();
            let text = parts.concat();
            let expected = by_replacing(rules, &text);
            assert_eq!(rules.apply(&text).as_bstr(), expected.as_bstr());

            let mut normalizer = Normalizer::new(rules);
            let mut streamed = Vec::new();
            for _ in 0..2 {
                for piece in text.chunks(dice.usize(1..6)) {
                    normalizer.push(piece, &mut streamed);
                }
                normalizer.finish(&mut streamed);
            }
            assert_eq!(streamed, expected.repeat(2));

            let pattern = parts[dice.usize(..6)..dice.usize(6..=12)].concat();
            assert!(expected.contains_str(rules.apply(&pattern)));
        }
    }

    #[test]
    fn a_word_has_one_form_in_either_case() {
        let case: Normalization = "case".parse().unwrap();
        for word in ["ΟΔΟΣ", "οδος"] {
            assert_eq!(*case.apply(word.as_bytes()), *"οδοσ".as_bytes());
        }
    }

    #[test]
    fn names_are_read_back() {
        for rules in (0..8).map(Normalization::from_flags) {
            assert_eq!(rules.to_string().parse::<Normalization>().unwrap(), rules);
        }
        assert_eq!("Punctuation, case".parse::<Normalization>().unwrap().flags(), 5);
        assert!("case,accents".parse::<Normalization>().is_err());
    }
}
