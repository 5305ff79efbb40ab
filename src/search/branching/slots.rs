//! A pattern whose every place allows a few strings, as case folding, IUPAC codes and small classes
//! give.
//!
//! A place is a *slot*, and its strings are its *alternatives*. All lie end to end in one array.
//! For `[Aa][Éé]`, in which `É` and `é` take two bytes each:
//!
//! ```text
//! bytes    41 61 C3 89 C3 A9
//! starts    1  1  1  0  1  0
//! ends           2           6
//! ```

use std::collections::HashMap;
use std::ops::Range;

use bstr::ByteSlice;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::{Automaton, Letters};
use crate::Result;
use crate::index::for_each_match;
use crate::stop::Stop;

/// A slot of more bytes than this asks the text which ones to try.
const FEW_BYTES: usize = 6;
/// Up to this many slots, a scan may try each start in turn.
const FEW_SLOTS: usize = 64;
/// Stands for a character that no slot holds. Like the next, it is a byte that UTF-8 never uses.
const NO_CHARACTER: &[u8] = b"\xFF";
/// Stands for a slot with no alternative, which matches nothing.
const EMPTY_SLOT: &[u8] = b"\xFE";

/// A sequence of slots, built from left to right. A match is one alternative of each in turn.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slots {
    /// Every alternative of every slot.
    bytes: Vec<u8>,
    /// For each byte, whether an alternative starts with it.
    starts: Vec<bool>,
    /// Where each slot ends in `bytes`.
    ends: Vec<u32>,
    longest: usize,
}

impl Slots {
    /// Adds a slot. No alternative is empty or the start of another, so that a text matches in one
    /// way at most.
    pub(crate) fn push(&mut self, alternatives: impl IntoIterator<Item = impl AsRef<[u8]>>) {
        let mut longest = 0;
        for alternative in alternatives {
            let alternative = alternative.as_ref();
            self.bytes.extend_from_slice(alternative);
            self.starts.extend((0..alternative.len()).map(|place| place == 0));
            longest = longest.max(alternative.len());
        }
        self.ends.push(self.bytes.len() as u32);
        self.longest += longest;
    }

    pub(crate) fn push_literal(&mut self, bytes: &[u8]) {
        bytes.chunks(1).for_each(|byte| self.push([byte]));
    }

    /// Adds a slot for each character, with all that simple case folding makes equal to it. Bytes
    /// that are not UTF-8 stand for themselves.
    pub(crate) fn push_folded(&mut self, bytes: &[u8]) {
        for chunk in <[u8]>::utf8_chunks(bytes) {
            for character in chunk.valid().chars() {
                match character.to_ascii_lowercase() {
                    // These two have a third form outside ASCII, as the Kelvin sign and the long s.
                    'k' => self.push(["K", "k", "\u{212A}"]),
                    's' => self.push(["S", "s", "\u{17F}"]),
                    letter @ 'a'..='z' => {
                        self.push([[letter.to_ascii_uppercase() as u8], [letter as u8]])
                    }
                    other @ '\0'..='\x7F' => self.push([[other as u8]]),
                    other => self.push(cases_of(other).iter().map(char::to_string)),
                }
            }
            self.push_literal(chunk.invalid());
        }
    }

    /// The bytes of all alternatives together.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes.len()
    }

    /// The most bytes in a match.
    pub(crate) fn longest(&self) -> usize {
        self.longest
    }

    /// Where a slot lies in `bytes`.
    #[inline]
    fn range(&self, slot: usize) -> Range<usize> {
        let start = slot.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[slot] as usize
    }

    #[inline]
    fn alternatives(&self, slot: usize) -> impl Iterator<Item = Range<usize>> {
        let mut rest = self.range(slot);
        std::iter::from_fn(move || {
            let start = rest.next()?;
            rest.start = rest.clone().find(|&place| self.starts[place]).unwrap_or(rest.end);
            Some(start..rest.start)
        })
    }

    /// Gives `found` the start and length of each match in `text` that starts among its first
    /// `starts` bytes, and perhaps of later ones.
    pub(crate) fn scan(
        &self,
        text: &[u8],
        starts: usize,
        stop: &Stop,
        mut found: impl FnMut(usize, usize),
    ) -> Result<()> {
        if self.ends.len() > FEW_SLOTS
            && let Some(classes) = self.classes()
        {
            self.scan_classes(text, &classes, found);
            return Ok(());
        }
        for start in 0..starts {
            stop.check()?;
            if let Some(length) = self.match_length(&text[start..]) {
                found(start, length);
            }
        }
        Ok(())
    }

    /// The length of the match that `text` starts with.
    #[inline]
    fn match_length(&self, text: &[u8]) -> Option<usize> {
        (0..self.ends.len()).try_fold(0, |length, slot| {
            let mut alternatives = self.alternatives(slot).map(|range| &self.bytes[range]);
            let next = alternatives.find(|alternative| text[length..].starts_with(alternative))?;
            Some(length + next.len())
        })
    }

    /// The first slot that holds each alternative, if all are characters and any two slots are
    /// equal or disjoint.
    fn classes(&self) -> Option<HashMap<&[u8], usize>> {
        let mut classes = HashMap::new();
        for slot in 0..self.ends.len() {
            for alternative in self.alternatives(slot).map(|range| &self.bytes[range]) {
                let class = *classes.entry(alternative).or_insert(slot);
                let (character, size) = bstr::decode_utf8(alternative);
                let is_one_character = character.is_some() && size == alternative.len();
                let is_equal = self.bytes[self.range(class)] == self.bytes[self.range(slot)];
                if !is_one_character || !is_equal {
                    return None;
                }
            }
        }
        Some(classes)
    }

    /// Spells the text and the slots with one character for each class. An exact search then takes
    /// linear time, even where the text repeats.
    fn scan_classes(
        &self,
        text: &[u8],
        classes: &HashMap<&[u8], usize>,
        mut found: impl FnMut(usize, usize),
    ) {
        let spelling = |slot: usize| {
            self.alternatives(slot).next().map_or(EMPTY_SLOT, |first| &self.bytes[first])
        };
        let pattern: Vec<u8> = (0..self.ends.len()).flat_map(spelling).copied().collect();
        let mut spelled = Vec::new();
        // For each byte of `spelled`, where its character starts in `text`.
        let mut offsets = Vec::new();
        for (start, end, _) in text.char_indices() {
            let class = classes.get(&text[start..end]);
            spelled.extend_from_slice(class.map_or(NO_CHARACTER, |&class| spelling(class)));
            offsets.resize(spelled.len(), start as u32);
        }
        offsets.push(text.len() as u32);
        for_each_match(&spelled, &pattern, |spelled_start| {
            let start = offsets[spelled_start] as usize;
            let end = offsets[spelled_start + pattern.len()] as usize;
            found(start, end - start);
        });
    }
}

/// The characters that simple case folding makes equal to this one, itself included.
pub(crate) fn cases_of(character: char) -> Vec<char> {
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
    class.case_fold_simple();
    class.iter().flat_map(|range| range.start()..=range.end()).collect()
}

/// How much of a sequence of slots is still to be read, from its end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Progress {
    /// The slots not yet read to their start.
    slots: u32,
    /// Within an alternative, where its unread part ends in `bytes`. Otherwise zero.
    end: u32,
}

impl Automaton for Slots {
    type State = Progress;

    fn start(&self) -> Progress {
        Progress { slots: self.ends.len() as u32, end: 0 }
    }

    #[inline]
    fn is_open(&self, Progress { slots, end }: Progress, _: u32) -> bool {
        slots > 0 && end == 0 && self.range(slots as usize - 1).len() > FEW_BYTES
    }

    #[inline]
    fn moves(
        &self,
        Progress { slots, end }: Progress,
        _: u32,
        _: Letters,
        mut next: impl FnMut(u8, Progress),
    ) {
        let mut read = |place: usize| match self.starts[place] {
            true => next(self.bytes[place], Progress { slots: slots - 1, end: 0 }),
            false => next(self.bytes[place], Progress { slots, end: place as u32 }),
        };
        if end > 0 {
            read(end as usize - 1);
        } else if slots > 0 {
            self.alternatives(slots as usize - 1).for_each(|alternative| read(alternative.end - 1));
        }
    }

    #[inline]
    fn accepts(&self, progress: Progress, _: u32) -> Option<u8> {
        (progress.slots == 0).then_some(0)
    }
}
