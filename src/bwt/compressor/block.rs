//! One block: long repeats are taken out, the rest is sorted, and its last column is modelled.

use crc32fast::Hasher;

use super::{model, repeats};
use crate::bwt::last_to_first::invert_interleaved;
use crate::bwt::varint;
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
    /// Of the text.
    pub(super) length: usize,
    /// Of the stream's text up to the end of this block.
    pub(super) checksum: u32,
    pub(super) payload: Vec<u8>,
}

impl Block {
    pub(super) fn encode(text: Vec<u8>, checksum: u32) -> Self {
        let length = text.len();
        let mut payload = Vec::new();
        let method = if let Some((marker, shortened)) = repeats::shorten(&text) {
            payload.push(marker);
            varint::push(&mut payload, shortened.len());
            push_sorted(&mut payload, &shortened);
            Method::ShortenedAndSorted
        } else {
            push_sorted(&mut payload, &text);
            Method::Sorted
        };
        let (method, payload) =
            if payload.len() < length { (method, payload) } else { (Method::Stored, text) };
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
    const WALKS: usize = 32;
    length.div_ceil(WALKS).next_power_of_two().max(1 << 16)
}

fn push_sorted(payload: &mut Vec<u8>, text: &[u8]) {
    let transform = sais::transform(text, stride(text.len()));
    transform.rows.iter().for_each(|&row| varint::push(payload, row as usize));
    payload.extend(model::encode(&transform.last));
}

fn unsort(mut payload: &[u8], length: usize) -> Option<Vec<u8>> {
    let row = |_| {
        varint::take(&mut payload).filter(|row| (1..=length).contains(row)).map(|row| row as u32)
    };
    let rows: Vec<u32> = (0..length.div_ceil(stride(length))).map(row).collect::<Option<_>>()?;
    Some(invert_interleaved(model::decode(payload, length)?, &rows, stride(length)))
}

fn unsort_and_restore(mut payload: &[u8], length: usize) -> Option<Vec<u8>> {
    let marker = *payload.split_off_first()?;
    let shortened_length =
        varint::take(&mut payload).filter(|shortened| (1..length).contains(shortened))?;
    repeats::restore(&unsort(payload, shortened_length)?, marker, length)
}
