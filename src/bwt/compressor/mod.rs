//! The streaming block compressor. `docs/stream-format.md` specifies its output.
//!
//! Blocks are independent, so each thread takes one. A block goes through these steps:
//!
//! | step | where |
//! |---|---|
//! | long repeats are taken out | `repeats.rs` |
//! | the rest is transformed into its last column | `block.rs` |
//! | each byte of that becomes a few yes-or-no decisions | `model/`, `tree.rs` |
//! | each decision gets a probability | `mixer/` |
//! | the decisions are coded by their probabilities | `range_coder.rs` |
//! | the code gets a header and a checksum | `container.rs` |

mod block;
mod container;
mod mixer;
mod model;
mod range_coder;
mod repeats;
mod tree;

use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use crc32fast::Hasher;
use rayon::prelude::*;

use self::block::Block;
use self::container::{END, MAX_BLOCK_BYTES, StreamReader};
pub(super) use self::model::encode as mix;
use crate::{Error, Result};

/// The block size that `lastfirst bwt compress` uses unless told otherwise: 16 MiB.
pub const DEFAULT_BLOCK_SIZE: usize = 16 << 20;

/// At this size, a block's header is still under 0.1% of it.
const MIN_BLOCK_SIZE: usize = 16 << 10;

/// A batch takes no further block once it stands for this much text. That bounds memory, however
/// many threads there are and whatever a stream's headers claim.
const BATCH_BYTES: usize = 512 << 20;

/// What errors call the two streams, which have no paths.
pub(crate) const READER: &str = "input";
pub(crate) const WRITER: &str = "output";

/// Compresses all of `input` to `output`, a block on each thread of the current rayon pool.
///
/// `block_size` lies between 16 KiB and 256 MiB. Larger blocks compress better, and each thread
/// takes about 7 times the block size in memory. The output depends on neither the threads nor the
/// CPU.
///
/// # Errors
/// If `block_size` is outside that range, or reading or writing fails.
///
/// # Examples
/// ```
/// use lastfirst::bwt::{DEFAULT_BLOCK_SIZE, compress, decompress};
///
/// let text = "to be or not to be ".repeat(1000);
/// let mut packed = Vec::new();
/// compress(text.as_bytes(), &mut packed, DEFAULT_BLOCK_SIZE)?;
/// assert!(packed.len() < 100);
/// let mut unpacked = Vec::new();
/// decompress(&packed[..], &mut unpacked)?;
/// assert_eq!(unpacked, text.as_bytes());
/// # Ok::<(), lastfirst::Error>(())
/// ```
pub fn compress(mut input: impl Read, mut output: impl Write, block_size: usize) -> Result<()> {
    check_block_size(block_size)?;
    let mut checksum = Hasher::new();
    // What goes before the next payload. Nothing is written until the first read has succeeded.
    let mut framing = container::signature();
    let mut ended = false;
    while !ended {
        let mut batch = Vec::new();
        while !ended && has_room(batch.len(), batch.len() * block_size) {
            let text = read_up_to(&mut input, block_size)?;
            ended = text.len() < block_size;
            if !text.is_empty() {
                checksum.update(&text);
                batch.push((text, checksum.clone().finalize()));
            }
        }
        let blocks: Vec<_> =
            batch.into_par_iter().map(|(text, checksum)| Block::encode(text, checksum)).collect();
        for block in blocks {
            container::push_header(&mut framing, &block);
            output.write_all(&framing).map_err(write_error)?;
            output.write_all(&block.payload).map_err(write_error)?;
            framing.clear();
        }
    }
    framing.push(END);
    output.write_all(&framing).map_err(write_error)?;
    output.flush().map_err(write_error)
}

/// Restores what [`compress`] wrote. Streams that follow one another give their texts in turn.
///
/// A block reaches `output` only once its checksum holds.
///
/// # Errors
/// [`Error::Input`] if the stream is cut short, damaged, or not one that [`compress`] wrote. Any
/// failure to read or write is an error too.
pub fn decompress(input: impl Read, mut output: impl Write) -> Result<()> {
    let mut stream = StreamReader::open(BufReader::new(input))?;
    let mut ended = false;
    while !ended {
        let mut batch = Vec::new();
        let mut bytes = 0;
        let mut failure = None;
        while !ended && has_room(batch.len(), bytes) {
            match stream.next_block() {
                Ok(Some((place, block))) => {
                    bytes += block.length;
                    batch.push((place, block));
                }
                // The sound blocks before a cut are still worth having.
                end => {
                    ended = true;
                    failure = end.err();
                }
            }
        }
        let texts: Vec<_> = batch
            .into_par_iter()
            .map(|(place, block)| {
                block.decode(place.checksum_before).map_err(|cause| place.damaged(cause))
            })
            .collect();
        for text in texts {
            output.write_all(&text?).map_err(write_error)?;
        }
        failure.map_or(Ok(()), Err)?;
    }
    output.flush().map_err(write_error)
}

pub(crate) fn check_block_size(block_size: usize) -> Result<()> {
    if (MIN_BLOCK_SIZE..=MAX_BLOCK_BYTES).contains(&block_size) {
        return Ok(());
    }
    let min_kib = MIN_BLOCK_SIZE >> 10;
    let max_mib = MAX_BLOCK_BYTES >> 20;
    Err(Error::InvalidArgument(format!("⟨block_size⟩ must be from {min_kib}K to {max_mib}M")))
}

/// Whether a batch of this many blocks, and bytes of text, takes another block.
fn has_room(blocks: usize, bytes: usize) -> bool {
    blocks < rayon::current_num_threads() && bytes < BATCH_BYTES
}

/// Memory grows with what is really there, not with `limit`.
fn read_up_to(input: impl Read, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(limit as u64).read_to_end(&mut bytes).map_err(Error::io(Path::new(READER)))?;
    Ok(bytes)
}

fn write_error(source: io::Error) -> Error {
    Error::io(Path::new(WRITER))(source)
}
