//! Automata that read a string from its end and accept it if it is near a query.
//!
//! The branching search runs them over all the strings of a shard. An automaton that has used up
//! its changes allows only the query's own bytes, so most branches soon end.

use super::MAX_DISTANCE;
use super::comparison::Comparison;
use crate::search::branching::{Automaton, Letters};

/// A query and how far a match may be from it.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub(super) query: &'a [u8],
    pub(super) max_distance: u8,
    pub(super) comparison: Comparison,
}

impl Target<'_> {
    /// The bytes of the text that count as the query's byte that has `after` bytes after it.
    #[inline]
    fn spellings(&self, after: u32) -> Option<&'static Letters> {
        let place = self.query.len().checked_sub(after as usize + 1)?;
        Some(self.comparison.spellings(self.query[place]))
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
        distance < self.0.max_distance && (length as usize) < self.0.query.len()
    }

    #[inline]
    fn moves(&self, distance: u8, length: u32, letters: Letters, mut next: impl FnMut(u8, u8)) {
        let Some(wanted) = self.0.spellings(length) else { return };
        if distance < self.0.max_distance {
            letters.for_each(|byte| next(byte, distance + u8::from(!wanted.contains(byte))));
        } else {
            wanted.for_each(|byte| next(byte, distance));
        }
    }

    #[inline]
    fn accepts(&self, distance: u8, length: u32) -> Option<u8> {
        (length as usize == self.0.query.len()).then_some(distance)
    }
}

/// The lengths of a query's suffix that can be within the largest distance of one string.
const BAND_BITS: u32 = 2 * MAX_DISTANCE + 1;

/// A byte for each distance. Its bit `b` says that the `length` bytes read are within that distance
/// of the query's last `length + b - MAX_DISTANCE` bytes.
type Band = [u8; MAX_DISTANCE as usize + 1];

/// Wu and Manber's bit-parallel automaton, within a band that moves along the query.
///
/// The shortest best match ends in a byte that the query has, so no other is read first.
pub(super) struct Edits<'a>(pub(super) Target<'a>);

impl Edits<'_> {
    /// The band after one more byte. `equal` has the bits whose next byte of the query is that one.
    ///
    /// The band moves by one, so a bit stays in place where both strings advance. It moves down
    /// where only the text does, and up where only the query does.
    #[inline]
    fn step(&self, before: Band, length: u32, equal: u8) -> Band {
        let suffixes = (self.0.query.len() as u32 + MAX_DISTANCE).saturating_sub(length);
        let within_query = low_bits(suffixes.min(BAND_BITS));
        let may_differ = if length > 0 { u8::MAX } else { 0 };
        let mut after = Band::default();
        after[0] = before[0] & equal;
        for distance in 1..=usize::from(self.0.max_distance) {
            let matched = before[distance] & equal;
            let substituted = before[distance - 1];
            let inserted = before[distance - 1] >> 1;
            let changed = (substituted | inserted) & may_differ;
            let nearer = after[distance - 1];
            let deleted = nearer << 1;
            after[distance] = (matched | changed | nearer | deleted) & within_query;
        }
        after
    }
}

impl Automaton for Edits<'_> {
    type State = Band;

    /// The empty string is as far from a suffix as that is long.
    fn start(&self) -> Band {
        std::array::from_fn(|distance| low_bits(distance as u32 + 1) << MAX_DISTANCE)
    }

    #[inline]
    fn is_open(&self, band: Band, length: u32) -> bool {
        let with_an_edit_left = self.0.max_distance.checked_sub(1);
        length > 0 && with_an_edit_left.is_some_and(|distance| band[usize::from(distance)] != 0)
    }

    #[inline]
    fn moves(&self, band: Band, length: u32, letters: Letters, mut next: impl FnMut(u8, Band)) {
        let max_distance = usize::from(self.0.max_distance);
        // For each live bit of the band: the bytes that the query has next there, and that bit.
        let mut wanted = [(&Letters::NONE, 0u8); BAND_BITS as usize];
        let mut live_bits = 0;
        let mut any_wanted = Letters::NONE;
        for bit in (0..BAND_BITS).filter(|bit| band[max_distance] >> bit & 1 != 0) {
            let after = (length + bit).checked_sub(MAX_DISTANCE);
            if let Some(spellings) = after.and_then(|after| self.0.spellings(after)) {
                wanted[live_bits] = (spellings, 1 << bit);
                live_bits += 1;
                any_wanted = any_wanted.union(*spellings);
            }
        }
        let after_other_byte = self.step(band, length, 0);
        let tried = if after_other_byte[max_distance] != 0 { letters } else { any_wanted };
        tried.for_each(|byte| {
            if !any_wanted.contains(byte) {
                return next(byte, after_other_byte);
            }
            let equal = wanted[..live_bits].iter().filter(|(own, _)| own.contains(byte));
            next(byte, self.step(band, length, equal.map(|(_, bit)| bit).sum()));
        });
    }

    #[inline]
    fn accepts(&self, band: Band, length: u32) -> Option<u8> {
        let whole_query = (self.0.query.len() as u32 + MAX_DISTANCE).checked_sub(length)?;
        if whole_query >= BAND_BITS {
            return None;
        }
        let is_within = |&distance: &u8| band[usize::from(distance)] >> whole_query & 1 != 0;
        (0..=self.0.max_distance).find(is_within)
    }
}

#[inline]
fn low_bits(count: u32) -> u8 {
    ((1u32 << count) - 1) as u8
}
