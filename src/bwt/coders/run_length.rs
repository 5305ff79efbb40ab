//! Run-length coding, plain and lazy.

use crate::bwt::push_varint;
#[cfg(test)]
use crate::bwt::take_varint;

/// Each run is its byte, then the number of repeats.
pub(in crate::bwt) fn encode(text: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    for run in text.chunk_by(u8::eq) {
        out.push(run[0]);
        push_varint(&mut out, run.len() - 1);
    }
    out
}

/// A count comes only after two equal bytes, so a lone byte costs nothing extra.
pub(in crate::bwt) fn encode_lazy(text: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    for run in text.chunk_by(u8::eq) {
        out.push(run[0]);
        if run.len() >= 2 {
            out.push(run[0]);
            push_varint(&mut out, run.len() - 2);
        }
    }
    out
}

#[cfg(test)]
pub(super) fn decode(mut input: &[u8]) -> Option<Vec<u8>> {
    let mut text = Vec::new();
    while let Some(&byte) = input.split_off_first() {
        text.resize(text.len() + 1 + take_varint(&mut input)?, byte);
    }
    Some(text)
}

#[cfg(test)]
pub(super) fn decode_lazy(mut input: &[u8]) -> Option<Vec<u8>> {
    let mut text = Vec::new();
    while let Some(&byte) = input.split_off_first() {
        let repeats = if text.last() == Some(&byte) { take_varint(&mut input)? } else { 0 };
        text.resize(text.len() + 1 + repeats, byte);
    }
    Some(text)
}
