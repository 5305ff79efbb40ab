//! The Burrows-Wheeler transform, a compressor built on it, and an analysis of what it does to a
//! text.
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
mod varint;

pub use analysis::{Analysis, Boosting, CoderSizes, Partition, analyze};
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

fn histogram(bytes: &[u8]) -> [u32; 256] {
    let mut counts = [0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}
