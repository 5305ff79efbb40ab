//! What an index holds, and whether it is whole.

use serde::{Serialize, Serializer};

use super::Index;
use crate::format::{IndexFile, Label, Part, Version};
use crate::shard::Shard;
use crate::{Normalization, Preset, Result};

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
    /// The version of the file format. In a folder, it is the oldest that any file has.
    pub format_version: u32,
    /// The CPU kernel in use: `portable`, `avx2` or `avx512`.
    pub kernel: &'static str,
    /// How it trades size for speed. In a folder, it is the first file's. JSON has it only if it is
    /// not the default.
    #[serde(skip_serializing_if = "Preset::is_default")]
    #[cfg_attr(feature = "serve", schema(required = false))]
    pub preset: Preset,
    /// What was removed from its text, and is removed from patterns. JSON has it as the words of
    /// `case,space,punctuation`, and only if there is any.
    #[serde(skip_serializing_if = "changes_nothing", serialize_with = "as_words")]
    #[cfg_attr(feature = "serve", schema(value_type = String, required = false))]
    pub normalization: Normalization,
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
        let sum = |figure: fn(&Shard) -> u64| shards().map(figure).fold(0, u64::saturating_add);
        let mut sample_rates =
            Vec::from_iter(shards().map(|shard| shard.summary().fm.rates.sample));
        sample_rates.sort_unstable();
        sample_rates.dedup();
        let deleted = Label::Deleted { shard: 0 };
        let is_listed = |&part: &Part| {
            part.is_original() || shards().any(|shard| !shard.image()[part].is_empty())
        };
        let parts =
            Part::ALL.into_iter().filter(is_listed).map(|part| Label::Part { shard: 0, part });
        let labels = parts.chain([deleted, Label::Catalog, Label::Retired]);
        let unused =
            self.part_size(deleted).bytes.saturating_add(self.part_size(Label::Retired).bytes);
        let oldest = self.files.iter().map(IndexFile::version).min();
        Info {
            documents: self.documents,
            text_bytes: sum(Shard::text_bytes),
            index_bytes: self.files.iter().map(IndexFile::len).sum(),
            removed_documents: sum(removed_documents),
            removed_bytes: sum(|shard| shard.summary().deleted_rows),
            reclaimable_bytes: sum(removed_share).saturating_add(unused),
            runs: sum(|shard| shard.summary().fm.runs),
            shards: self.shards.len() as u64,
            files: self.files.len() as u64,
            sample_rates,
            parts: labels.map(|label| self.part_size(label)).collect(),
            format_version: oldest.unwrap_or(Version::LATEST).number(),
            kernel: self.kernel.name(),
            preset: self.files[0].manifest.settings.preset,
            normalization: self.normalization,
        }
    }

    /// Of all extents of this kind, in any shard.
    fn part_size(&self, kind: Label) -> PartSize {
        let name = kind.name();
        let extents = self.files.iter().flat_map(|file| file.manifest.extents());
        let own = extents.filter(|(label, _)| label.name() == name);
        PartSize { name, bytes: own.map(|(_, extent)| extent.length).fold(0, u64::saturating_add) }
    }

    /// Reads every byte and checks every checksum.
    ///
    /// # Errors
    /// [`Error::Damaged`](crate::Error::Damaged), which names the first damaged part.
    pub fn verify(&self) -> Result<()> {
        self.files.iter().try_for_each(IndexFile::verify)
    }
}

fn changes_nothing(normalization: &Normalization) -> bool {
    normalization.is_none()
}

fn as_words<S: Serializer>(normalization: &Normalization, output: S) -> Result<S::Ok, S::Error> {
    output.collect_str(normalization)
}

/// Those that start in this shard.
fn removed_documents(shard: &Shard) -> u64 {
    let summary = shard.summary();
    let continuation = summary.continues && shard.pieces().is_removed(0);
    u64::from(summary.removed_pieces) - u64::from(continuation)
}

/// The bytes of a shard's parts, in proportion to its removed text.
fn removed_share(shard: &Shard) -> u64 {
    let bytes: usize = Part::ALL.iter().map(|&part| shard.image()[part].len()).sum();
    let summary = shard.summary();
    let removed = summary.deleted_rows + u64::from(summary.removed_pieces);
    (bytes as u128 * u128::from(removed) / u128::from(summary.fm.rows())) as u64
}
