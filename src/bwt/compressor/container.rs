//! The framing of a compressed stream: a signature, blocks with their headers, and an end mark.

use std::io::Read;

use super::block::{Block, Method};
use super::{READER, read_up_to};
use crate::bwt::varint;
use crate::{Error, Result};

const MAGIC: &[u8] = b"\x89LFZ";
const VERSION: u8 = 1;

/// Stands where the next block's method would.
pub(super) const END: u8 = 0;

pub(super) const MAX_BLOCK_BYTES: usize = 256 << 20;

pub(super) fn signature() -> Vec<u8> {
    [MAGIC, &[VERSION]].concat()
}

pub(super) fn push_header(out: &mut Vec<u8>, block: &Block) {
    out.push(block.method as u8);
    varint::push(out, block.length);
    varint::push(out, block.payload.len());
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
                0 => "not written by `lastfirst bwt compress`".into(),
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
        let (length, payload_bytes) = (self.number(place)?, self.number(place)?);
        if !(1..=MAX_BLOCK_BYTES).contains(&length) || payload_bytes > length {
            return Err(place.damaged("impossible length"));
        }
        self.checksum =
            self.bytes(4)?.iter().rfold(0, |checksum, &byte| checksum << 8 | u32::from(byte));
        Ok(Block { method, length, checksum: self.checksum, payload: self.bytes(payload_bytes)? })
    }

    fn number(&mut self, place: Place) -> Result<usize> {
        let mut bytes = self.bytes(1)?;
        while bytes[bytes.len() - 1] >= 0x80 && bytes.len() < 5 {
            bytes.extend(self.bytes(1)?);
        }
        varint::take(&mut &bytes[..]).ok_or_else(|| place.damaged("impossible length"))
    }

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
