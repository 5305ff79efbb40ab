//! Makes a layer of deleted rows from pieces that are being removed, by walking over their text.

use std::ops::Range;

use rayon::prelude::*;

use super::Shard;
use crate::Result;
use crate::bits::{Density, RankSetWriter};
use crate::fm::{BATCH, Row, TextPos};
use crate::format::DeletedLayer;
use crate::ordinal::{Length, RangeLength};
use crate::stop::Stop;

/// A new layer absorbs the one before it unless that is this many times larger. So layers are few.
const LAYER_RATIO: Length = 4;
/// Layers up to this size are absorbed regardless.
const SMALL_LAYER_ROWS: Length = if cfg!(any(test, fuzzing)) { 4 } else { 1 << 14 };
/// Rows that are found before they are collected.
const ROUND_ROWS: Length = 1 << 20;
/// Fewer walks are not worth a thread.
const MIN_TASK_WALKS: usize = 32;

/// How a shard's layers change.
pub(crate) struct Deletion {
    /// How many of the older layers stay.
    pub(crate) kept_layers: usize,
    /// It follows those, and holds the rows of the others too.
    pub(crate) layer: DeletedLayer,
}

impl Shard {
    /// `None` if the shard is damaged.
    pub(crate) fn delete(&self, pieces: &[u32], stop: &Stop) -> Result<Option<Deletion>> {
        let ranges = || pieces.iter().map(|&piece| self.pieces.range(piece));
        let mut members: Length = ranges().map(|range| range.length()).sum();
        let mut kept_layers = self.image.deleted.len();
        for older in self.image.deleted.iter().rev() {
            if older.rows > SMALL_LAYER_ROWS.max(LAYER_RATIO * members) {
                break;
            }
            members += older.rows;
            kept_layers -= 1;
        }
        let rows = self.summary().fm.rows();
        if members >= rows {
            return Ok(None);
        }
        let density = Density::smaller(members, rows);
        let mut writer = RankSetWriter::new(members, rows, density, self.summary().fm.width);
        for absorbed in &self.deleted.layers[kept_layers..] {
            absorbed.for_each(|row| writer.insert(row));
        }

        let mut cells = ranges().flat_map(|range| self.fm.cut_at_samples(range));
        let round_cells = (ROUND_ROWS / self.cell_length()) as usize;
        loop {
            stop.check()?;
            let mut round: Vec<Range<TextPos>> = cells.by_ref().take(round_cells).collect();
            if round.is_empty() {
                let layer = writer.finish().map(|bytes| DeletedLayer { rows: members, bytes });
                return Ok(layer.map(|layer| Deletion { kept_layers, layer }));
            }
            let share = round.len().div_ceil(rayon::current_num_threads());
            let tasks = round.par_chunks_mut(share.clamp(MIN_TASK_WALKS, BATCH));
            let found: Vec<Vec<Row>> = tasks.map(|cells| self.fm.rows_of(cells)).collect();
            found.into_iter().flatten().for_each(|row| writer.insert(row.0));
        }
    }
}
