//! The manifest of format 2, and its conversion to and from the one in memory.
//!
//! Format 2 adds the presets' layouts, 64-bit numbers, and a checksum for each page of a part.

use serde::{Deserialize, Serialize};

use super::image::ShardSummary;
use super::manifest::{self, LayerEntry, PageSums, Settings, ShardEntry};
use crate::Preset;
use crate::bits::{Density, Width};
use crate::fm::{self, BaseLayout, Parameters, Rates, Row};

/// They are the first of `Part::ALL`.
pub(super) const PARTS: usize = 21;

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    /// Its place in `PRESETS`.
    preset: u8,
    normalization: u8,
    shards: Vec<Shard>,
    catalog: Extent,
    amendments: Extent,
    retired: Vec<Extent>,
}

const PRESETS: [Preset; 3] = [Preset::Small, Preset::Default, Preset::Fast];

#[derive(Serialize, Deserialize)]
struct Shard {
    summary: Summary,
    parts: [PagedExtent; PARTS],
    /// The rows of each layer, and its extent.
    deleted: Vec<(u64, PagedExtent)>,
}

#[derive(Serialize, Deserialize)]
struct Summary {
    text_length: u64,
    pieces: u32,
    continues: bool,
    is_wide: bool,
    layout: Layout,
    runs: u64,
    escape_byte: u8,
    sentinel_row: u64,
    first_separator_row: u64,
    sample_rate: u32,
    inverse_rate: u32,
    samples_are_dense: bool,
    lookup_letters: Vec<u8>,
    lookup_depth: u8,
    tokens: u32,
    newlines: u64,
    max_cell_newlines: u32,
    name_bytes: u32,
    metadata_bytes: u32,
    sequences: u32,
    deleted_rows: u64,
    removed_pieces: u32,
}

#[derive(Serialize, Deserialize)]
enum Layout {
    RunLength { half_shift: u32 },
    Nibbles,
    Bases { letters: [u8; 4], exceptions: u64, half_shift: u32 },
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Extent {
    offset: u64,
    length: u64,
    checksum: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct PagedExtent {
    whole: Extent,
    data_length: u64,
    salt: u32,
}

impl Manifest {
    /// `None` if it names no preset.
    pub(super) fn into_memory(self) -> Option<manifest::Manifest> {
        let preset = *PRESETS.get(usize::from(self.preset))?;
        Some(manifest::Manifest {
            settings: Settings { preset, normalization: self.normalization },
            shards: self.shards.into_iter().map(Into::into).collect(),
            catalog: self.catalog.into(),
            amendments: self.amendments.into(),
            retired: self.retired.into_iter().map(Into::into).collect(),
        })
    }
}

impl From<&manifest::Manifest> for Manifest {
    fn from(manifest: &manifest::Manifest) -> Self {
        let Settings { preset, normalization } = manifest.settings;
        Self {
            preset: PRESETS.iter().take_while(|&&other| other != preset).count() as u8,
            normalization,
            shards: manifest.shards.iter().map(Into::into).collect(),
            catalog: manifest.catalog.into(),
            amendments: manifest.amendments.into(),
            retired: manifest.retired.iter().map(|&extent| extent.into()).collect(),
        }
    }
}

impl From<Shard> for ShardEntry {
    fn from(wire: Shard) -> Self {
        let layer = |(rows, extent): (u64, PagedExtent)| LayerEntry { rows, extent: extent.into() };
        Self {
            summary: wire.summary.into(),
            parts: wire.parts.map(Into::into),
            deleted: wire.deleted.into_iter().map(layer).collect(),
        }
    }
}

impl From<&ShardEntry> for Shard {
    fn from(entry: &ShardEntry) -> Self {
        Self {
            summary: (&entry.summary).into(),
            parts: entry.parts.map(Into::into),
            deleted: entry.deleted.iter().map(|layer| (layer.rows, layer.extent.into())).collect(),
        }
    }
}

impl From<Summary> for ShardSummary {
    fn from(wire: Summary) -> Self {
        let layout = match wire.layout {
            Layout::RunLength { half_shift } => fm::Layout::RunLength { half_shift },
            Layout::Nibbles => fm::Layout::Nibbles,
            Layout::Bases { letters, exceptions, half_shift } => {
                fm::Layout::Bases(BaseLayout { letters, exceptions, half_shift })
            }
        };
        let fm = Parameters {
            text_length: wire.text_length,
            strings: wire.pieces,
            width: if wire.is_wide { Width::Wide } else { Width::Narrow },
            layout,
            runs: wire.runs,
            escape_byte: wire.escape_byte,
            sentinel_row: Row(wire.sentinel_row),
            first_separator_row: Row(wire.first_separator_row),
            rates: Rates { sample: wire.sample_rate, inverse: wire.inverse_rate },
            sample_density: if wire.samples_are_dense { Density::Dense } else { Density::Sparse },
            lookup_letters: wire.lookup_letters,
            lookup_depth: wire.lookup_depth,
        };
        Self {
            fm,
            continues: wire.continues,
            tokens: wire.tokens,
            newlines: wire.newlines,
            max_cell_newlines: wire.max_cell_newlines,
            name_bytes: wire.name_bytes,
            metadata_bytes: wire.metadata_bytes,
            sequences: wire.sequences,
            deleted_rows: wire.deleted_rows,
            removed_pieces: wire.removed_pieces,
        }
    }
}

impl From<&ShardSummary> for Summary {
    fn from(summary: &ShardSummary) -> Self {
        let fm = &summary.fm;
        let layout = match fm.layout {
            fm::Layout::RunLength { half_shift } => Layout::RunLength { half_shift },
            fm::Layout::Nibbles => Layout::Nibbles,
            fm::Layout::Bases(BaseLayout { letters, exceptions, half_shift }) => {
                Layout::Bases { letters, exceptions, half_shift }
            }
        };
        Self {
            text_length: fm.text_length,
            pieces: fm.strings,
            continues: summary.continues,
            is_wide: fm.width == Width::Wide,
            layout,
            runs: fm.runs,
            escape_byte: fm.escape_byte,
            sentinel_row: fm.sentinel_row.0,
            first_separator_row: fm.first_separator_row.0,
            sample_rate: fm.rates.sample,
            inverse_rate: fm.rates.inverse,
            samples_are_dense: fm.sample_density == Density::Dense,
            lookup_letters: fm.lookup_letters.clone(),
            lookup_depth: fm.lookup_depth,
            tokens: summary.tokens,
            newlines: summary.newlines,
            max_cell_newlines: summary.max_cell_newlines,
            name_bytes: summary.name_bytes,
            metadata_bytes: summary.metadata_bytes,
            sequences: summary.sequences,
            deleted_rows: summary.deleted_rows,
            removed_pieces: summary.removed_pieces,
        }
    }
}

impl From<Extent> for manifest::Extent {
    fn from(Extent { offset, length, checksum }: Extent) -> Self {
        Self { offset, length, checksum, pages: None }
    }
}

impl From<manifest::Extent> for Extent {
    fn from(extent: manifest::Extent) -> Self {
        Self { offset: extent.offset, length: extent.length, checksum: extent.checksum }
    }
}

impl From<PagedExtent> for manifest::Extent {
    fn from(PagedExtent { whole, data_length, salt }: PagedExtent) -> Self {
        Self { pages: Some(PageSums { data_length, salt }), ..whole.into() }
    }
}

impl From<manifest::Extent> for PagedExtent {
    fn from(extent: manifest::Extent) -> Self {
        let PageSums { data_length, salt } = extent.pages.expect("every part of a shard has pages");
        Self { whole: extent.into(), data_length, salt }
    }
}
