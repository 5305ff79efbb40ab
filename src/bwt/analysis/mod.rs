//! What the transform does to a text: its runs, its entropies, and the size that each coder
//! reaches.

mod contexts;
mod partition;

use std::io::Read;

use rayon::prelude::*;
use serde::Serialize;

use self::contexts::Contexts;
use super::coders::{
    arithmetic, context_blocks, huffman, move_to_front, run_length, tunstall, zero_run,
};
use super::{check_length, compressor};
use crate::build::index_bytes;
use crate::{Preset, Result};

/// The longest context whose entropy is measured.
const MAX_ORDER: u32 = 5;

/// What [`analyze`] finds. Every size is the length in bytes of a real encoder's output, with its
/// model or table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// The length of the text, n.
    pub bytes: u64,
    /// The runs of equal symbols in the last column, r. The sentinel is a run of its own.
    pub runs: u64,
    /// n / r. The higher it is, the smaller a run-length index of the text.
    pub bytes_per_run: f64,
    /// The empirical entropies H0 to H5, in bits a byte.
    pub entropy: Vec<f64>,
    /// Each coder on the text and on its last column.
    pub coders: Vec<CoderSizes>,
    /// An order-0 coder on the context blocks of the last column.
    pub boosting: Boosting,
    /// The size of the text's index under each preset. It is not serialized.
    #[serde(skip)]
    pub presets: Vec<PresetSize>,
}

/// The size of an index.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct PresetSize {
    /// What it was built under.
    pub preset: Preset,
    /// Its bytes, without the file's own few kilobytes.
    pub bytes: u64,
}

/// What one coder makes of a text.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CoderSizes {
    /// The coder's stages, in order.
    pub name: &'static str,
    /// On the text as it is.
    pub without_bwt: u64,
    /// On the last column with its sentinel taken out. The sentinel's row is not counted.
    pub with_bwt: u64,
}

/// Compression boosting (Ferragina, Giancarlo, Manzini and Sciortino, 2005).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Boosting {
    /// For each k from 0 to 5, a block for each context of k bytes.
    pub by_order: Vec<Partition>,
    /// The cheapest of all partitions into context blocks, of whatever mixed orders.
    pub optimal: Partition,
}

/// The last column cut into blocks, each coded on its own.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Partition {
    /// How many blocks there are.
    pub blocks: u64,
    /// Their size together, with each block's length and model.
    pub bytes: u64,
}

type Coder = fn(&[u8]) -> Vec<u8>;

const CODERS: [(&str, Coder); 11] = [
    ("run-length", run_length::encode),
    ("lazy run-length", run_length::encode_lazy),
    ("Huffman", |text| huffman::encode(text, 256)),
    ("arithmetic", |text| arithmetic::encode(text, 256)),
    ("Tunstall", tunstall::encode),
    ("move-to-front, Huffman", |text| huffman::encode(&ranks(text), 256)),
    ("move-to-front, arithmetic", |text| arithmetic::encode(&ranks(text), 256)),
    ("move-to-front, zero runs, Huffman", |text| {
        huffman::encode(&zero_runs(text), zero_run::ALPHABET)
    }),
    ("move-to-front, zero runs, arithmetic", |text| {
        arithmetic::encode(&zero_runs(text), zero_run::ALPHABET)
    }),
    ("deflate (LZ77)", deflate),
    ("context mixing", compressor::mix),
];

/// Measures all of `text`, on the current rayon pool. Memory is about 15 times its length, and 50
/// for one long run.
///
/// # Errors
/// If `text` is longer than the limit, which is just under 2 GiB.
///
/// # Examples
/// ```
/// let analysis = lastfirst::bwt::analyze(b"abababab")?;
/// assert_eq!(analysis.runs, 3); // bbbb$aaaa
/// assert_eq!(analysis.entropy[..2], [1.0, 0.0]);
/// # Ok::<(), lastfirst::Error>(())
/// ```
pub fn analyze(text: &[u8]) -> Result<Analysis> {
    check_length(text.len())?;
    let contexts = Contexts::of(text);
    let coded = |starts: Vec<usize>| Partition {
        blocks: starts.len() as u64,
        bytes: context_blocks::encode(&contexts.last, &starts).len() as u64,
    };
    let at_order = |order| (contexts.entropy(order), coded(contexts.block_starts(order)));
    let sizes = |(name, encode): (_, Coder)| CoderSizes {
        name,
        without_bwt: encode(text).len() as u64,
        with_bwt: encode(&contexts.last).len() as u64,
    };
    let (entropy, by_order) = (0..=MAX_ORDER).into_par_iter().map(at_order).unzip();
    let (optimal, coders) = rayon::join(
        || coded(partition::optimal(&contexts)),
        || CODERS.into_par_iter().map(sizes).collect(),
    );
    let size = |preset| Ok(PresetSize { preset, bytes: index_bytes(text, preset)? });
    Ok(Analysis {
        presets: Preset::ALL.into_iter().map(size).collect::<Result<_>>()?,
        bytes: text.len() as u64,
        runs: contexts.runs as u64,
        bytes_per_run: text.len() as f64 / contexts.runs as f64,
        entropy,
        coders,
        boosting: Boosting { by_order, optimal },
    })
}

fn ranks(text: &[u8]) -> Vec<u8> {
    move_to_front::encode(text, (0..=u8::MAX).collect())
}

fn zero_runs(text: &[u8]) -> Vec<u16> {
    zero_run::encode(&ranks(text))
}

fn deflate(text: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    let mut encoder = flate2::bufread::DeflateEncoder::new(text, flate2::Compression::default());
    encoder.read_to_end(&mut out).expect("reading from memory cannot fail");
    out
}
