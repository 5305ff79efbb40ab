//! What an index holds, and whether it is whole.

use serde::Serialize;

use super::Index;
use crate::Result;
use crate::format::{IndexFile, Part, VERSION};

/// The figures of an index.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// How many documents it holds.
    pub documents: u64,
    /// Their bytes.
    pub text_bytes: u64,
    /// The size of its files.
    pub index_bytes: u64,
    /// Runs of equal symbols in the transform. The fewer for each byte, the more repetitive the text.
    pub runs: u64,
    /// Independent FM-indexes that it consists of.
    pub shards: u64,
    /// Index files: one, unless a folder was opened.
    pub files: u64,
    /// The sample rates of the shards, each once, ascending.
    pub sample_rates: Vec<u32>,
    /// The size of each kind of part, over all shards.
    pub parts: Vec<PartSize>,
    /// The version of the file format.
    pub format_version: u32,
    /// The CPU kernel in use: `portable`, `avx2` or `avx512`.
    pub kernel: &'static str,
}

/// The space that one kind of part takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PartSize {
    /// The part's name in the format's specification.
    pub name: &'static str,
    /// Its bytes, padding included.
    pub bytes: u64,
}

impl Index {
    /// The index's figures, from its manifest alone.
    pub fn info(&self) -> Info {
        let shards = || self.shards.iter().map(|placed| &placed.shard);
        let mut sample_rates: Vec<u32> = shards().map(|shard| shard.summary().sample_rate).collect();
        sample_rates.sort_unstable();
        sample_rates.dedup();
        let size =
            |(part, name)| PartSize { name, bytes: shards().map(|shard| shard.image()[part].len() as u64).sum() };
        Info {
            documents: self.documents,
            text_bytes: shards().map(|shard| u64::from(shard.text_bytes())).sum(),
            index_bytes: self.files.iter().map(IndexFile::len).sum(),
            runs: shards().map(|shard| u64::from(shard.summary().runs)).sum(),
            shards: self.shards.len() as u64,
            files: self.files.len() as u64,
            sample_rates,
            parts: Part::NAMED.into_iter().map(size).collect(),
            format_version: VERSION,
            kernel: self.kernel.name(),
        }
    }

    /// Reads every byte and checks every checksum. The error names the first damaged part.
    pub fn verify(&self) -> Result<()> {
        self.files.iter().try_for_each(IndexFile::verify)
    }
}
