//! The hash table of `dictionary.rs`, which numbers and counts the distinct LMS substrings.
//!
//! A substring of up to eight bytes is its own key, so finding it touches one entry and no text.
//! A longer one is hashed, and then compared with its first occurrence.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::text::ByteText;
use crate::memory::{HugeVec, prefetch};

/// 2^64 over the golden ratio. Multiplying by it spreads every bit over those above it.
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
/// How far a hash is rotated or shifted, to bring its well mixed high bits down to the low ones.
const FOLD_BITS: u32 = 29;
/// Set in an entry's `id` when its key is a hash, not the substring itself.
const HASHED: u32 = 1 << 31;
const MIN_ENTRIES: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Key {
    value: u64,
    /// `HASHED` or zero.
    kind: u32,
}

impl Key {
    /// `substring` may end with the sentinel, one past the text.
    #[inline(always)]
    pub(super) fn of(text: impl ByteText, substring: Range<usize>) -> Self {
        let bytes = text.bytes();
        match bytes[substring.start..].first_chunk() {
            // An LMS substring never ends in the largest symbol, so the padding is unambiguous.
            Some(&eight) if substring.len() <= 8 && !text.has_separator(substring.clone()) => {
                Self { value: pad_with_ones(eight, substring.len()), kind: 0 }
            }
            _ => {
                let end = substring.end.min(bytes.len());
                Self { value: hash(&bytes[substring.start..end]), kind: HASHED }
            }
        }
    }
}

/// The first `kept` of the bytes, from 1 to 8, with `0xFF` in place of the others.
#[inline(always)]
fn pad_with_ones(bytes: [u8; 8], kept: usize) -> u64 {
    let kept_bits = u64::MAX >> (64 - 8 * kept);
    u64::from_le_bytes(bytes) | !kept_bits
}

/// Mixes the length, the last eight bytes, and each whole word.
#[inline(always)]
fn hash(bytes: &[u8]) -> u64 {
    let mix = |hash: u64, word: u64| (hash ^ word).wrapping_mul(MULTIPLIER).rotate_left(FOLD_BITS);
    let tail = match bytes.last_chunk() {
        Some(&eight) => u64::from_le_bytes(eight),
        None => bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    let words = bytes.as_chunks().0.iter().map(|&eight| u64::from_le_bytes(eight));
    words.fold(mix(bytes.len() as u64, tail), mix)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    key: u64,
    /// With the key's kind in its top bit.
    id: u32,
    /// Zero in a free entry.
    occurrences: u32,
}

impl Entry {
    #[inline(always)]
    fn is_used(&self) -> bool {
        self.occurrences > 0
    }
}

/// Open addressing with linear probing. Its size is a power of two, and it is at most half full.
pub(super) struct Table {
    entries: HugeVec<Entry>,
    /// Start and end of the first occurrence of each id.
    substrings: HugeVec<[u32; 2]>,
    len: usize,
    collisions: usize,
}

impl Table {
    pub(super) fn new(max_substrings: usize) -> Self {
        Self {
            entries: HugeVec::zeroed(MIN_ENTRIES),
            substrings: HugeVec::zeroed(max_substrings),
            len: 0,
            collisions: 0,
        }
    }

    /// The number of distinct substrings, whose ids count from 0.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The work spent on entries that turned out to be others, in probes and compared bytes.
    pub(super) fn collisions(&self) -> usize {
        self.collisions
    }

    /// Start and end of the first occurrence of each id.
    pub(super) fn substrings(&self) -> &[[u32; 2]] {
        &self.substrings[..self.len]
    }

    /// Each id and how often it was counted, in no order.
    pub(super) fn occurrences(&self) -> impl Iterator<Item = (u32, u32)> {
        let used = self.entries.iter().filter(|entry| entry.is_used());
        used.map(|entry| (entry.id & !HASHED, entry.occurrences))
    }

    /// Where the search for a key starts: the top bits of a product, which depend on all of it.
    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        let index_bits = self.entries.len().trailing_zeros();
        let product = (key ^ key >> FOLD_BITS).wrapping_mul(MULTIPLIER);
        (product >> (64 - index_bits)) as usize
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, key: Key) {
        prefetch(self.entries.as_ptr().wrapping_add(self.home(key.value)));
    }

    /// Makes room for `more` new substrings.
    pub(super) fn reserve(&mut self, more: usize) {
        let needed = 2 * (self.len + more);
        if needed <= self.entries.len() {
            return;
        }
        let old = std::mem::replace(&mut self.entries, HugeVec::zeroed(needed.next_power_of_two()));
        for entry in old.iter().filter(|entry| entry.is_used()) {
            let mut index = self.home(entry.key);
            while self.entries[index].is_used() {
                index = (index + 1) & (self.entries.len() - 1);
            }
            self.entries[index] = *entry;
        }
    }

    /// Counts one occurrence of the substring `start..end`, and returns its id. Room for it has
    /// been reserved.
    #[inline(always)]
    pub(super) fn count(&mut self, text: impl ByteText, key: Key, [start, end]: [u32; 2]) -> u32 {
        let mut index = self.home(key.value);
        let index_mask = self.entries.len() - 1;
        loop {
            let entry = &mut self.entries[index];
            if !entry.is_used() {
                *entry = Entry { key: key.value, id: self.len as u32 | key.kind, occurrences: 1 };
                self.substrings[self.len] = [start, end];
                self.len += 1;
                return entry.id & !HASHED;
            }
            if entry.key == key.value && entry.id & HASHED == key.kind {
                let id = entry.id & !HASHED;
                let length = (end - start) as usize;
                // The substring that holds the sentinel comes last and equals no other.
                let equals = |[first_start, first_end]: [u32; 2]| {
                    (first_end - first_start) as usize == length
                        && end as usize <= text.len()
                        && text.equal(first_start as usize, start as usize, length)
                };
                if key.kind != HASHED || equals(self.substrings[id as usize]) {
                    entry.occurrences += 1;
                    return id;
                }
                self.collisions += length;
            }
            self.collisions += 1;
            index = (index + 1) & index_mask;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn padding_replaces_the_bytes_after_a_substring() {
        for kept in 1..=8 {
            let mut expected = *b"abcdefgh";
            expected[kept..].fill(0xFF);
            assert_eq!(pad_with_ones(*b"abcdefgh", kept).to_le_bytes(), expected);
        }
    }
}
