//! Takes long repeats out before sorting, by Bloom's LZP. What is left sorts faster and codes
//! smaller.
//!
//! The 8 bytes before a position are its *context*. A repeat may only copy from where that context
//! was last seen. The decoder knows that place too, so a repeat needs no offset:
//!
//! ```text
//! marker, varint n > 0   a repeat of MIN_REPEAT - 1 + n bytes
//! marker, varint 0       the marker itself, which is the text's rarest byte
//! any other byte         that byte
//! ```

use std::fmt::Debug;
use std::mem::replace;
use std::ops::Range;

use crate::bwt::{push_varint, take_varint};
use crate::sais::histogram;

const CONTEXT_BYTES: usize = 8;
const TABLE_BITS: u32 = 18;

/// The transform handles shorter repeats better than a marker does.
const MIN_REPEAT: usize = 64;

/// Shortening must save more than one byte in this many, to pay for the time of restoring.
const MIN_SAVING_ONE_IN: usize = 32;

/// The top `bits` of a product with 2^64 over the golden ratio, which depend on all the bytes.
#[inline(always)]
fn hash(bytes: &[u8; CONTEXT_BYTES], bits: u32) -> usize {
    const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
    (u64::from_le_bytes(*bytes).wrapping_mul(MULTIPLIER) >> (64 - bits)) as usize
}

fn zeros<T: Copy + Debug + Default>() -> Box<[T; 1 << TABLE_BITS]> {
    vec![T::default(); 1 << TABLE_BITS].try_into().expect("the lengths agree")
}

/// Where each hashed context was last seen.
struct Predictor {
    positions: Box<[u32; 1 << TABLE_BITS]>,
    /// For the encoder: a hash of where the shortest repeat from each position would end.
    /// It rules out nearly every position without the cache miss of looking there.
    far_ends: Box<[u8; 1 << TABLE_BITS]>,
}

impl Predictor {
    fn new() -> Self {
        Self { positions: zeros(), far_ends: zeros() }
    }

    /// Where the context at the end of `before` was last seen. Notes that it was now seen here.
    #[inline(always)]
    fn predict(&mut self, before: &[u8]) -> Option<usize> {
        let slot = hash(before.last_chunk()?, TABLE_BITS);
        let source = replace(&mut self.positions[slot], before.len() as u32) as usize;
        (source != 0).then_some(source)
    }

    /// The length of the predicted repeat at `position`, if it is long enough.
    #[inline(always)]
    fn repeat(&mut self, text: &[u8], position: usize) -> Option<usize> {
        let (before, rest) = text.split_at(position);
        let slot = hash(before.last_chunk()?, TABLE_BITS);
        let far_end = hash(rest.get(..MIN_REPEAT)?.last_chunk()?, u8::BITS) as u8;
        let source = replace(&mut self.positions[slot], position as u32) as usize;
        if replace(&mut self.far_ends[slot], far_end) != far_end || source == 0 {
            return None;
        }
        let length = text[source..].iter().zip(rest).take_while(|(a, b)| a == b).count();
        (length >= MIN_REPEAT).then_some(length)
    }
}

/// The marker and the shortened text, unless too little would be saved to pay for restoring it.
pub(super) fn shorten(text: &[u8]) -> Option<(u8, Vec<u8>)> {
    let repeats = find(text);
    let min_saving = text.len() / MIN_SAVING_ONE_IN;
    if repeats.iter().map(Range::len).sum::<usize>() <= min_saving {
        return None;
    }
    let counts = histogram(text);
    let marker = (0..=u8::MAX).min_by_key(|&byte| counts[usize::from(byte)])?;
    let mut out = Vec::with_capacity(text.len());
    let mut position = 0;
    for repeat in repeats {
        push_literals(&mut out, &text[position..repeat.start], marker);
        out.push(marker);
        push_varint(&mut out, repeat.len() - MIN_REPEAT + 1);
        position = repeat.end;
    }
    push_literals(&mut out, &text[position..], marker);
    (out.len() < text.len() - min_saving).then_some((marker, out))
}

fn find(text: &[u8]) -> Vec<Range<usize>> {
    let mut predictor = Predictor::new();
    let mut repeats = Vec::new();
    let mut position = CONTEXT_BYTES;
    while position + MIN_REPEAT <= text.len() {
        if let Some(length) = predictor.repeat(text, position) {
            repeats.push(position..position + length);
            position += length;
        } else {
            position += 1;
        }
    }
    repeats
}

fn push_literals(out: &mut Vec<u8>, mut bytes: &[u8], marker: u8) {
    while let Some(found) = memchr::memchr(marker, bytes) {
        out.extend_from_slice(&bytes[..=found]);
        out.push(0);
        bytes = &bytes[found + 1..];
    }
    out.extend_from_slice(bytes);
}

/// `None` unless `shortened` stands for exactly `length` bytes.
pub(super) fn restore(mut shortened: &[u8], marker: u8, length: usize) -> Option<Vec<u8>> {
    let mut predictor = Predictor::new();
    let mut text = Vec::with_capacity(shortened.len());
    while let Some(&byte) = shortened.split_off_first() {
        let source = predictor.predict(&text);
        let code = if byte == marker { take_varint(&mut shortened)? } else { 0 };
        if code == 0 {
            text.push(byte);
            continue;
        }
        let source = source?;
        let end = code.checked_add(text.len() + MIN_REPEAT - 1).filter(|&end| end <= length)?;
        // A repeat may overlap itself. Each copy then doubles what there is to copy from.
        while text.len() < end {
            let missing = end - text.len();
            text.extend_from_within(source..text.len().min(source + missing));
        }
    }
    (text.len() == length).then_some(text)
}
