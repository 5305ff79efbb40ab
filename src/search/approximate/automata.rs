//! Automata that read a string from its end and accept it if it is near a query.

use super::MAX_DISTANCE;
use crate::search::branching::{Automaton, Letters};

/// A query and how far a match may be from it.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub(super) query: &'a [u8],
    pub(super) most: u8,
    /// Whether an upper-case ASCII letter in the text counts as the query's lower-case one.
    pub(super) folds: bool,
}

impl Target<'_> {
    /// The query's byte that has `after` bytes after it.
    #[inline]
    fn byte(&self, after: u32) -> Option<u8> {
        self.query.len().checked_sub(after as usize + 1).map(|place| self.query[place])
    }

    /// The bytes of the text that count as this one of the query.
    #[inline]
    fn spellings(&self, byte: u8) -> [u8; 2] {
        [byte, if self.folds { byte.to_ascii_uppercase() } else { byte }]
    }
}

/// Its state is the mismatches so far.
pub(super) struct Mismatches<'a>(pub(super) Target<'a>);

impl Automaton for Mismatches<'_> {
    type State = u8;

    fn start(&self) -> u8 {
        0
    }

    #[inline]
    fn is_open(&self, distance: u8, length: u32) -> bool {
        distance < self.0.most && (length as usize) < self.0.query.len()
    }

    #[inline]
    fn moves(&self, distance: u8, length: u32, letters: Letters, mut next: impl FnMut(u8, u8)) {
        let Some([wanted, other]) = self.0.byte(length).map(|byte| self.0.spellings(byte)) else {
            return;
        };
        if distance < self.0.most {
            letters
                .for_each(|byte| next(byte, distance + u8::from(byte != wanted && byte != other)));
        } else {
            next(wanted, distance);
            if other != wanted {
                next(other, distance);
            }
        }
    }

    #[inline]
    fn accepts(&self, distance: u8, length: u32) -> Option<u8> {
        (length as usize == self.0.query.len()).then_some(distance)
    }
}

const BAND: u32 = 2 * MAX_DISTANCE + 1;

/// Wu and Manber's bit-parallel automaton, within a band. Its state has a byte for each distance,
/// in which bit `b` says that the string read is within that distance of the query's last `length +
/// b - MAX_DISTANCE` bytes.
///
/// The shortest best match ends in a byte that the query has, so no other is read first.
pub(super) struct Edits<'a>(pub(super) Target<'a>);

type Band = [u8; MAX_DISTANCE as usize + 1];

impl Edits<'_> {
    /// `equal` has the bits whose next byte of the query is the one read.
    #[inline]
    fn step(&self, before: Band, length: u32, equal: u8) -> Band {
        let places = (self.0.query.len() as u32 + MAX_DISTANCE).saturating_sub(length).min(BAND);
        let (within_query, may_differ) =
            (((1u32 << places) - 1) as u8, if length > 0 { u8::MAX } else { 0 });
        let mut after = Band::default();
        after[0] = before[0] & equal;
        for distance in 1..=usize::from(self.0.most) {
            let substituted_or_inserted =
                (before[distance - 1] | before[distance - 1] >> 1) & may_differ;
            let deleted = after[distance - 1] | after[distance - 1] << 1;
            after[distance] =
                (before[distance] & equal | substituted_or_inserted | deleted) & within_query;
        }
        after
    }
}

impl Automaton for Edits<'_> {
    type State = Band;

    fn start(&self) -> Band {
        std::array::from_fn(|distance| ((2 << distance) - 1) << MAX_DISTANCE)
    }

    #[inline]
    fn is_open(&self, band: Band, length: u32) -> bool {
        length > 0 && self.0.most.checked_sub(1).is_some_and(|spare| band[usize::from(spare)] != 0)
    }

    #[inline]
    fn moves(&self, band: Band, length: u32, letters: Letters, mut next: impl FnMut(u8, Band)) {
        let most = usize::from(self.0.most);
        let (mut wanted, mut count, mut listed) =
            ([([0; 2], 0); BAND as usize], 0, Letters::default());
        for bit in (0..BAND).filter(|bit| band[most] >> bit & 1 != 0) {
            if let Some(byte) =
                (length + bit).checked_sub(MAX_DISTANCE).and_then(|after| self.0.byte(after))
            {
                wanted[count] = (self.0.spellings(byte), 1 << bit);
                listed = wanted[count].0.into_iter().fold(listed, Letters::with);
                count += 1;
            }
        }
        let otherwise = self.step(band, length, 0);
        let tried = if otherwise[most] != 0 { letters } else { listed };
        tried.for_each(|byte| {
            let bits = wanted[..count]
                .iter()
                .filter(|(spellings, _)| spellings.contains(&byte))
                .map(|(_, bit)| bit);
            next(
                byte,
                if listed.contains(byte) { self.step(band, length, bits.sum()) } else { otherwise },
            );
        });
    }

    #[inline]
    fn accepts(&self, band: Band, length: u32) -> Option<u8> {
        let bit = (self.0.query.len() as u32 + MAX_DISTANCE)
            .checked_sub(length)
            .filter(|&bit| bit < BAND)?;
        (0..=self.0.most).find(|&distance| band[usize::from(distance)] >> bit & 1 != 0)
    }
}
