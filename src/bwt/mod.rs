//! The Burrows-Wheeler transform, a compressor built on it, and an analysis of what it does to a
//! text.
//!
//! The transform sorts all rotations of a text, and keeps the last byte of each. That *last column*
//! can be turned back into the text. It also compresses well, because it brings together the bytes
//! that come before similar text. See Burrows and Wheeler, "A Block-sorting Lossless Data
//! Compression Algorithm", 1994.
//!
//! ```
//! use lastfirst::bwt;
//!
//! assert_eq!(bwt::forward(b"banana", b'$')?, b"annb$aa");
//! assert_eq!(bwt::inverse(b"annb$aa", b'$')?, b"banana");
//! # Ok::<(), lastfirst::Error>(())
//! ```

mod analysis;
mod coders;
mod compressor;
mod cyclic;
mod last_to_first;
mod sentinel;
#[cfg(test)]
mod testing;

pub use analysis::{Analysis, Boosting, CoderSizes, Partition, PresetSize, analyze};
pub use compressor::{DEFAULT_BLOCK_SIZE, compress, decompress};
#[cfg(feature = "cli")]
pub(crate) use compressor::{READER, WRITER, check_block_size};
pub use cyclic::{forward_cyclic, inverse_cyclic};
pub use sentinel::{forward, inverse};

use crate::sais::MAX_TEXT_BYTES;
use crate::{Error, Result};

fn check_length(length: usize) -> Result<()> {
    if length > MAX_TEXT_BYTES {
        return Err(Error::InvalidArgument(format!(
            "the transform takes at most {MAX_TEXT_BYTES} bytes; split the input"
        )));
    }
    Ok(())
}

/// Appends `value` as unsigned LEB128.
fn push_varint(out: &mut Vec<u8>, value: usize) {
    leb128::write::unsigned(out, value as u64).expect("a vector takes every write");
}

/// Takes an unsigned LEB128 number off the front of `bytes`. `None` if it is cut short, is not in
/// its shortest form, or needs more than 32 bits.
fn take_varint(bytes: &mut &[u8]) -> Option<usize> {
    let start = *bytes;
    let value = u32::try_from(leb128::read::unsigned(bytes).ok()?).ok()?;
    let taken = &start[..start.len() - bytes.len()];
    let is_padded = matches!(taken, [_, .., 0]);
    (!is_padded).then_some(value as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_varint_has_one_spelling_and_at_most_32_bits() {
        let sound: [(&[u8], usize); 4] = [
            (b"\x00", 0),
            (b"\x7f", 127),
            (b"\x80\x01", 128),
            (b"\xff\xff\xff\xff\x0f", u32::MAX as usize),
        ];
        for (spelling, value) in sound {
            let mut bytes = Vec::new();
            push_varint(&mut bytes, value);
            assert_eq!(bytes, spelling);
            bytes.push(0);
            let mut rest = &bytes[..];
            assert_eq!(take_varint(&mut rest), Some(value));
            assert_eq!(rest, [0]);
        }
        let refused: [&[u8]; 6] = [
            b"",
            b"\x80",
            b"\x80\x00",
            b"\x81\x80\x80\x80\x80\x00",
            b"\x80\x80\x80\x80\x10",
            b"\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01",
        ];
        for mut spelling in refused {
            assert_eq!(take_varint(&mut spelling), None);
        }
    }
}
