//! Takes long repeats out before sorting, by Bloom's LZP: the bytes before a position say where its match must be,
//! so a match costs only a marker and a length. What is left sorts faster and codes smaller.

use std::mem::replace;

use crate::bwt::{histogram, varint};

const CONTEXT_BYTES: usize = 8;
const TABLE_BITS: u32 = 18;

/// The transform handles shorter repeats better than a marker does.
const MIN_REPEAT: usize = 64;

#[inline(always)]
fn hash(bytes: &[u8; CONTEXT_BYTES], bits: u32) -> usize {
    (u64::from_le_bytes(*bytes).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize
}

/// Where each hashed context was last seen.
struct Predictor {
    positions: Vec<u32>,
    /// For the encoder: a hash of where the shortest repeat from each position would end.
    /// It rules out nearly every position without the cache miss of looking there.
    far_ends: Vec<u8>,
}

impl Predictor {
    fn new() -> Self {
        Self { positions: vec![0; 1 << TABLE_BITS], far_ends: vec![0; 1 << TABLE_BITS] }
    }

    /// The earlier position that should continue as the end of `before` does. The end then takes its place.
    #[inline(always)]
    fn predict(&mut self, before: &[u8]) -> Option<usize> {
        let slot = hash(before.last_chunk()?, TABLE_BITS);
        Some(replace(&mut self.positions[slot], before.len() as u32) as usize).filter(|&source| source != 0)
    }

    /// The length of the predicted repeat at `position`, if it is long enough.
    #[inline(always)]
    fn repeat(&mut self, text: &[u8], position: usize) -> Option<usize> {
        let (before, rest) = text.split_at(position);
        let slot = hash(before.last_chunk()?, TABLE_BITS);
        let far_end = hash(rest.get(..MIN_REPEAT)?.last_chunk()?, 8) as u8;
        let source = replace(&mut self.positions[slot], position as u32) as usize;
        if replace(&mut self.far_ends[slot], far_end) != far_end || source == 0 {
            return None;
        }
        Some(text[source..].iter().zip(rest).take_while(|(a, b)| a == b).count()).filter(|&length| length >= MIN_REPEAT)
    }
}

/// The marker and the shortened text, unless too little would be saved to pay for restoring it.
pub(super) fn shorten(text: &[u8]) -> Option<(u8, Vec<u8>)> {
    let counts = histogram(text);
    let marker = (0..=u8::MAX).min_by_key(|&byte| counts[usize::from(byte)])?;
    let mut predictor = Predictor::new();
    let mut out = Vec::with_capacity(text.len());
    let mut position = 0;
    while let Some(&byte) = text.get(position) {
        if let Some(length) = predictor.repeat(text, position) {
            out.push(marker);
            varint::push(&mut out, length - MIN_REPEAT + 1);
            position += length;
        } else {
            out.push(byte);
            if byte == marker {
                out.push(0);
            }
            position += 1;
        }
    }
    (out.len() < text.len() - text.len() / 32).then_some((marker, out))
}

/// `None` unless `shortened` stands for exactly `length` bytes.
pub(super) fn restore(mut shortened: &[u8], marker: u8, length: usize) -> Option<Vec<u8>> {
    let mut predictor = Predictor::new();
    let mut text = Vec::with_capacity(shortened.len());
    while let Some(&byte) = shortened.split_off_first() {
        let source = predictor.predict(&text);
        match if byte == marker { varint::take(&mut shortened)? } else { 0 } {
            0 => text.push(byte),
            code => {
                let source = source?;
                let end = code.checked_add(text.len() + MIN_REPEAT - 1).filter(|&end| end <= length)?;
                // A repeat may overlap itself; each copy then doubles what there is to copy from.
                while text.len() < end {
                    text.extend_from_within(source..text.len().min(source + end - text.len()));
                }
            }
        }
    }
    (text.len() == length).then_some(text)
}
