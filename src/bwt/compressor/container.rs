//! The framing of a compressed stream: a signature, blocks with their headers, and an end mark.
//!
//! ```text
//! stream  | 89 'L' 'F' 'Z' | version | block ... | 00 |
//! block   | method | text length | payload length | checksum | payload |
//!           1 byte   varint        varint           4 bytes
//! ```

use std::io::Read;

use super::block::{Block, Method};
use super::{READER, read_up_to};
use crate::bwt::{push_varint, take_varint};
use crate::{Error, Result};

const MAGIC: &[u8] = b"\x89LFZ";
const VERSION: u8 = 1;

/// Stands where the next block's method would.
pub(super) const END: u8 = 0;

pub(super) const MAX_BLOCK_BYTES: usize = 256 << 20;

/// Seven bits a byte, for 32 bits.
const MAX_VARINT_BYTES: usize = 5;
/// Set in every byte of a varint but its last.
const CONTINUES: u8 = 0x80;

pub(super) fn signature() -> Vec<u8> {
    [MAGIC, &[VERSION]].concat()
}

pub(super) fn push_header(out: &mut Vec<u8>, block: &Block) {
    out.push(block.method as u8);
    push_varint(out, block.length);
    push_varint(out, block.payload.len());
    out.extend(block.checksum.to_le_bytes());
}

/// Where a block lies in the input.
#[derive(Clone, Copy)]
pub(super) struct Place {
    offset: u64,
    /// Each checksum continues the one before, so a block that is lost or out of order is noticed.
    pub(super) checksum_before: u32,
}

impl Place {
    pub(super) fn damaged(self, cause: &str) -> Error {
        invalid(format!(
            "damaged in the block at byte {}: {cause}; restore it from a copy",
            self.offset
        ))
    }
}

pub(super) struct StreamReader<R> {
    input: R,
    offset: u64,
    checksum: u32,
}

impl<R: Read> StreamReader<R> {
    pub(super) fn open(input: R) -> Result<Self> {
        let mut reader = Self { input, offset: 0, checksum: 0 };
        if reader.start_stream()? {
            Ok(reader)
        } else {
            Err(invalid("empty, so not a compressed stream".into()))
        }
    }

    pub(super) fn next_block(&mut self) -> Result<Option<(Place, Block)>> {
        loop {
            let place = Place { offset: self.offset, checksum_before: self.checksum };
            match self.bytes(1)?[0] {
                END if self.start_stream()? => {}
                END => return Ok(None),
                method => return Ok(Some((place, self.block(method, place)?))),
            }
        }
    }

    /// Reads a signature. False at the end of the input.
    fn start_stream(&mut self) -> Result<bool> {
        let magic = read_up_to(&mut self.input, MAGIC.len())?;
        if magic.is_empty() {
            return Ok(false);
        }
        if !MAGIC.starts_with(&magic) {
            return Err(invalid(match self.offset {
                0 => "not written by ⟨compress⟩".into(),
                end => format!(
                    "other data follows the compressed stream, which is the first {end} bytes"
                ),
            }));
        }
        self.offset += magic.len() as u64;
        self.checksum = 0;
        match self.bytes(1)?[0] {
            VERSION => Ok(true),
            version => Err(invalid(format!(
                "compressed format version {version} is unknown; upgrade lastfirst"
            ))),
        }
    }

    fn block(&mut self, method: u8, place: Place) -> Result<Block> {
        let method = Method::from_byte(method).ok_or_else(|| place.damaged("unknown method"))?;
        let length = self.varint(place)?;
        let payload_bytes = self.varint(place)?;
        if !(1..=MAX_BLOCK_BYTES).contains(&length) || payload_bytes > length {
            return Err(place.damaged("impossible length"));
        }
        let checksum = self.bytes(size_of::<u32>())?;
        self.checksum = u32::from_le_bytes(checksum.try_into().expect("four bytes were read"));
        let payload = self.bytes(payload_bytes)?;
        Ok(Block { method, length, checksum: self.checksum, payload })
    }

    /// Gathers the bytes first, so that a stream that is cut short is told from a bad number.
    fn varint(&mut self, place: Place) -> Result<usize> {
        let mut bytes = self.bytes(1)?;
        while bytes[bytes.len() - 1] & CONTINUES != 0 && bytes.len() < MAX_VARINT_BYTES {
            bytes.extend(self.bytes(1)?);
        }
        take_varint(&mut &bytes[..]).ok_or_else(|| place.damaged("impossible length"))
    }

    /// Exactly `count` bytes.
    fn bytes(&mut self, count: usize) -> Result<Vec<u8>> {
        let bytes = read_up_to(&mut self.input, count)?;
        self.offset += bytes.len() as u64;
        if bytes.len() < count {
            return Err(invalid(format!(
                "cut short after {} bytes; restore it from a copy",
                self.offset
            )));
        }
        Ok(bytes)
    }
}

fn invalid(cause: String) -> Error {
    Error::Input { path: READER.into(), line: None, cause }
}
