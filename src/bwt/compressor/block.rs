//! One block: long repeats are taken out, the rest is sorted, and its last column is modelled.

use crc32fast::Hasher;

use super::{model, repeats};
use crate::bwt::last_to_first::invert_interleaved;
use crate::bwt::{push_varint, take_varint};
use crate::sais;

#[derive(Clone, Copy)]
pub(super) enum Method {
    Stored = 1,
    Sorted = 2,
    ShortenedAndSorted = 3,
}

impl Method {
    pub(super) fn from_byte(byte: u8) -> Option<Self> {
        [Self::Stored, Self::Sorted, Self::ShortenedAndSorted]
            .into_iter()
            .find(|&method| method as u8 == byte)
    }
}

pub(super) struct Block {
    pub(super) method: Method,
    /// The length of the text.
    pub(super) length: usize,
    /// The CRC-32 of the stream's text up to the end of this block.
    pub(super) checksum: u32,
    pub(super) payload: Vec<u8>,
}

impl Block {
    pub(super) fn encode(text: Vec<u8>, checksum: u32) -> Self {
        let length = text.len();
        let mut payload = Vec::new();
        let method = if let Some((marker, shortened)) = repeats::shorten(&text) {
            payload.push(marker);
            push_varint(&mut payload, shortened.len());
            push_sorted(&mut payload, &shortened);
            Method::ShortenedAndSorted
        } else {
            push_sorted(&mut payload, &text);
            Method::Sorted
        };
        if payload.len() >= length {
            return Self { method: Method::Stored, length, checksum, payload: text };
        }
        Self { method, length, checksum, payload }
    }

    /// The text, or what is wrong with the block.
    pub(super) fn decode(self, checksum_before: u32) -> Result<Vec<u8>, &'static str> {
        let text = match self.method {
            Method::Stored => Some(self.payload).filter(|text| text.len() == self.length),
            Method::Sorted => unsort(&self.payload, self.length),
            Method::ShortenedAndSorted => unsort_and_restore(&self.payload, self.length),
        };
        let text = text.ok_or("it does not decode")?;
        let mut checksum = Hasher::new_with_initial(checksum_before);
        checksum.update(&text);
        if checksum.finalize() == self.checksum { Ok(text) } else { Err("its checksum is wrong") }
    }
}

/// The distance between the starts of the inverse's walks. Text that fits the cache needs only one
/// walk.
fn stride(length: usize) -> usize {
    const MAX_WALKS: usize = 32;
    const MIN_STRIDE: usize = 1 << 16;
    length.div_ceil(MAX_WALKS).next_power_of_two().max(MIN_STRIDE)
}

/// Appends the rows that the inverse starts from, and then the coded last column.
fn push_sorted(payload: &mut Vec<u8>, text: &[u8]) {
    let transform = sais::transform(text, stride(text.len()));
    transform.rows.iter().for_each(|&row| push_varint(payload, row as usize));
    payload.extend(model::encode(&transform.last));
}

/// Undoes `push_sorted`.
fn unsort(mut payload: &[u8], length: usize) -> Option<Vec<u8>> {
    let take_row = |_| {
        let row = take_varint(&mut payload)?;
        (1..=length).contains(&row).then_some(row as u32)
    };
    let walks = length.div_ceil(stride(length));
    let rows: Vec<u32> = (0..walks).map(take_row).collect::<Option<_>>()?;
    let last = model::decode(payload, length)?;
    Some(invert_interleaved(last, &rows, stride(length)))
}

fn unsort_and_restore(mut payload: &[u8], length: usize) -> Option<Vec<u8>> {
    let marker = *payload.split_off_first()?;
    let shortened_length =
        take_varint(&mut payload).filter(|shortened| (1..length).contains(shortened))?;
    repeats::restore(&unsort(payload, shortened_length)?, marker, length)
}
