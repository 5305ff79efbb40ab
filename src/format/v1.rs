//! The manifest of format 1, and its conversion to and from the one in memory.
//!
//! The format is released, so these structs never change. Its shards have narrow numbers,
//! run-length blocks and a sparse set of sampled rows.

use serde::{Deserialize, Serialize};

use super::image::ShardSummary;
use super::manifest::{self, LayerEntry, ShardEntry};
use crate::bits::{Density, Width};
use crate::fm::{Layout, Parameters, Rates, Row};

/// They are the first of `Part::ALL`.
pub(super) const PARTS: usize = 14;

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    shards: Vec<Shard>,
    catalog: Extent,
    amendments: Extent,
    retired: Vec<Extent>,
}

#[derive(Serialize, Deserialize)]
struct Shard {
    summary: Summary,
    parts: [Extent; PARTS],
    /// The rows of each layer, and its extent.
    deleted: Vec<(u32, Extent)>,
}

#[derive(Serialize, Deserialize)]
struct Summary {
    text_length: u32,
    pieces: u32,
    continues: bool,
    runs: u32,
    half_shift: u32,
    escape_byte: u8,
    sentinel_row: u32,
    first_separator_row: u32,
    sample_rate: u32,
    inverse_rate: u32,
    lookup_letters: Vec<u8>,
    lookup_depth: u8,
    newlines: u32,
    max_cell_newlines: u32,
    name_bytes: u32,
    metadata_bytes: u32,
    sequences: u32,
    deleted_rows: u32,
    removed_pieces: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Extent {
    offset: u64,
    length: u64,
    checksum: u32,
}

impl From<Manifest> for manifest::Manifest {
    fn from(wire: Manifest) -> Self {
        Self {
            settings: Default::default(),
            shards: wire.shards.into_iter().map(Into::into).collect(),
            catalog: wire.catalog.into(),
            amendments: wire.amendments.into(),
            retired: wire.retired.into_iter().map(Into::into).collect(),
        }
    }
}

impl From<&manifest::Manifest> for Manifest {
    fn from(manifest: &manifest::Manifest) -> Self {
        Self {
            shards: manifest.shards.iter().map(Into::into).collect(),
            catalog: manifest.catalog.into(),
            amendments: manifest.amendments.into(),
            retired: manifest.retired.iter().map(|&extent| extent.into()).collect(),
        }
    }
}

impl From<Shard> for ShardEntry {
    fn from(wire: Shard) -> Self {
        let part = |part: usize| wire.parts.get(part).map(|&extent| extent.into());
        let layer = |&(rows, extent): &(u32, Extent)| LayerEntry {
            rows: rows.into(),
            extent: extent.into(),
        };
        Self {
            parts: std::array::from_fn(|number| part(number).unwrap_or_default()),
            deleted: wire.deleted.iter().map(layer).collect(),
            summary: wire.summary.into(),
        }
    }
}

impl From<&ShardEntry> for Shard {
    fn from(entry: &ShardEntry) -> Self {
        let layer = |layer: &LayerEntry| (layer.rows as u32, layer.extent.into());
        Self {
            summary: (&entry.summary).into(),
            parts: std::array::from_fn(|part| entry.parts[part].into()),
            deleted: entry.deleted.iter().map(layer).collect(),
        }
    }
}

impl From<Summary> for ShardSummary {
    fn from(wire: Summary) -> Self {
        let fm = Parameters {
            text_length: wire.text_length.into(),
            strings: wire.pieces,
            width: Width::Narrow,
            layout: Layout::RunLength { half_shift: wire.half_shift },
            runs: wire.runs.into(),
            escape_byte: wire.escape_byte,
            sentinel_row: Row(wire.sentinel_row.into()),
            first_separator_row: Row(wire.first_separator_row.into()),
            rates: Rates { sample: wire.sample_rate, inverse: wire.inverse_rate },
            sample_density: Density::Sparse,
            lookup_letters: wire.lookup_letters,
            lookup_depth: wire.lookup_depth,
        };
        Self {
            fm,
            continues: wire.continues,
            tokens: 0,
            newlines: wire.newlines.into(),
            max_cell_newlines: wire.max_cell_newlines,
            name_bytes: wire.name_bytes,
            metadata_bytes: wire.metadata_bytes,
            sequences: wire.sequences,
            deleted_rows: wire.deleted_rows.into(),
            removed_pieces: wire.removed_pieces,
        }
    }
}

/// The shard is one that this format can hold.
impl From<&ShardSummary> for Summary {
    fn from(summary: &ShardSummary) -> Self {
        let fm = &summary.fm;
        let (Layout::RunLength { half_shift }, Width::Narrow, Density::Sparse) =
            (fm.layout, fm.width, fm.sample_density)
        else {
            unreachable!("a change to a file of format 1 makes only shards of that format");
        };
        Self {
            text_length: fm.text_length as u32,
            pieces: fm.strings,
            continues: summary.continues,
            runs: fm.runs as u32,
            half_shift,
            escape_byte: fm.escape_byte,
            sentinel_row: fm.sentinel_row.0 as u32,
            first_separator_row: fm.first_separator_row.0 as u32,
            sample_rate: fm.rates.sample,
            inverse_rate: fm.rates.inverse,
            lookup_letters: fm.lookup_letters.clone(),
            lookup_depth: fm.lookup_depth,
            newlines: summary.newlines as u32,
            max_cell_newlines: summary.max_cell_newlines,
            name_bytes: summary.name_bytes,
            metadata_bytes: summary.metadata_bytes,
            sequences: summary.sequences,
            deleted_rows: summary.deleted_rows as u32,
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
