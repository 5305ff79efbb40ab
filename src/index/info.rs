//! What an index holds, and whether it is whole.

use serde::Serialize;

use super::Index;
use crate::Result;
use crate::format::{IndexFile, Label, Part, VERSION};
use crate::shard::Shard;

/// The figures of an index.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "serve", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Info {
    /// How many documents it holds.
    pub documents: u64,
    /// Their bytes.
    pub text_bytes: u64,
    /// The size of its files.
    pub index_bytes: u64,
    /// Documents that were removed, and whose names are still stored.
    pub removed_documents: u64,
    /// Bytes of text that were removed, and are still stored.
    pub removed_bytes: u64,
    /// An estimate of the bytes of the files that compacting would free.
    pub reclaimable_bytes: u64,
    /// Runs of equal symbols in the transform. The fewer for each byte, the more repetitive the
    /// text.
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
#[cfg_attr(feature = "serve", derive(utoipa::ToSchema))]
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
        let mut sample_rates: Vec<u32> =
            shards().map(|shard| shard.summary().sample_rate).collect();
        sample_rates.sort_unstable();
        sample_rates.dedup();
        let size = |(part, name)| PartSize {
            name,
            bytes: shards().map(|shard| shard.image()[part].len() as u64).sum(),
        };
        let extents = || self.files.iter().flat_map(|file| file.manifest.extents());
        let labelled = |name, wanted: fn(Label) -> bool| {
            let lengths =
                extents().filter(|(label, _)| wanted(*label)).map(|(_, extent)| extent.length);
            PartSize { name, bytes: lengths.fold(0, u64::saturating_add) }
        };
        let masks =
            labelled(Label::MASKS, |label| matches!(label, Label::Part { name: Label::MASKS, .. }));
        let catalog = labelled("catalog", |label| label == Label::Catalog);
        let retired = labelled("retired", |label| label == Label::Retired);
        let reclaimable = shards().map(removed_share).chain([masks.bytes, retired.bytes]);
        Info {
            documents: self.documents,
            text_bytes: shards().map(|shard| u64::from(shard.text_bytes())).sum(),
            index_bytes: self.files.iter().map(IndexFile::len).sum(),
            removed_documents: shards().map(|shard| u64::from(removed_documents(shard))).sum(),
            removed_bytes: shards().map(|shard| u64::from(shard.summary().masked_rows)).sum(),
            reclaimable_bytes: reclaimable.fold(0, u64::saturating_add),
            runs: shards().map(|shard| u64::from(shard.summary().runs)).sum(),
            shards: self.shards.len() as u64,
            files: self.files.len() as u64,
            sample_rates,
            parts: Part::NAMED.into_iter().map(size).chain([masks, catalog, retired]).collect(),
            format_version: VERSION,
            kernel: self.kernel.name(),
        }
    }

    /// Reads every byte and checks every checksum. The error names the first damaged part.
    pub fn verify(&self) -> Result<()> {
        self.files.iter().try_for_each(IndexFile::verify)
    }
}

/// Those that start in this shard.
fn removed_documents(shard: &Shard) -> u32 {
    let summary = shard.summary();
    summary.removed_pieces - u32::from(summary.continues && shard.pieces.is_removed(0))
}

/// The bytes of a shard's parts, in proportion to its removed text.
fn removed_share(shard: &Shard) -> u64 {
    let bytes: u64 = Part::NAMED.iter().map(|&(part, _)| shard.image()[part].len() as u64).sum();
    let summary = shard.summary();
    let removed = u64::from(summary.masked_rows) + u64::from(summary.removed_pieces);
    bytes.saturating_mul(removed) / (u64::from(summary.text_length) + 1)
}
