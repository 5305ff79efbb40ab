//! Asks for all the lines in some stretches of a shard.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::costs::FILTER_STEPS;
use super::excerpts::Gathering;
use crate::fm::TextPos;
use crate::index::LineMap;
use crate::ordinal::{Length, RangeLength};
use crate::shard::{ScanTicket, Shard};
use crate::{Index, Result};

/// Getting a shard ready for a long scan takes seconds and much memory. So first one byte in this
/// many is scanned without, for those who want only the first lines.
const TRIAL_DIVISOR: Length = 128;

#[derive(Default)]
pub(super) struct Scan {
    shard: usize,
    /// Each starts and ends at the edge of a cell or of a piece.
    unscanned: VecDeque<Range<TextPos>>,
    /// The bytes that were passed so far, and those among them that were wanted.
    passed: Length,
    wanted: Length,
    ticket: Option<ScanTicket>,
}

impl Scan {
    pub(super) fn new(shard: usize, ranges: impl IntoIterator<Item = Range<TextPos>>) -> Self {
        let unscanned = ranges.into_iter().filter(|range| !range.is_empty()).collect();
        Self { shard, unscanned, ..Self::default() }
    }

    pub(super) fn is_done(&self) -> bool {
        self.unscanned.is_empty()
    }

    /// Once the trial is over, tells the shard how much more will be wanted if that rate holds.
    fn announce(&mut self, shard: &Shard) {
        if self.ticket.is_none() && self.wanted > shard.text_end().0 / TRIAL_DIVISOR {
            let left: Length = self.unscanned.iter().map(RangeLength::length).sum();
            let expected = left as f64 * self.wanted as f64 / self.passed as f64;
            self.ticket = Some(shard.expect_scan(expected as Length, rayon::current_num_threads()));
        }
    }

    /// Asks for about `room` bytes. `wanted` gives the document of a piece that is searched.
    pub(super) fn gather<'a>(
        &mut self,
        index: &'a Index,
        gathering: &mut Gathering<'a>,
        mut room: u64,
        wanted: &mut dyn FnMut(u32) -> Option<u64>,
    ) -> Result<()> {
        let shard = index.shard(self.shard);
        self.announce(shard);
        let cell_length = shard.cell_length();
        while let Some(range) = self.unscanned.front_mut().filter(|_| room > 0) {
            let mut piece = shard.pieces().at(range.start);
            while room > 0 && range.start < range.end {
                let positions = shard.pieces().range(piece);
                let start = range.start.max(positions.start);
                let mut end = positions.end.min(range.end);
                if start < end
                    && let Some(document) = wanted(piece)
                {
                    let end_cell = end.min(start + room).0.div_ceil(cell_length);
                    end = end.min(shard.cell_start(end_cell));
                    let map = Arc::new(LineMap::new(index, document));
                    let first_line = map.at_cell(self.shard, start.0 / cell_length).newlines;
                    let last_line = map.at_cell(self.shard, end_cell).newlines;
                    gathering.want(&map, first_line..=last_line, None)?;
                    room = room.saturating_sub(end.since(start));
                    self.wanted += end.since(start);
                }
                self.passed += end.since(start);
                piece += u32::from(end == positions.end);
                let is_last = piece >= shard.pieces().len();
                range.start = if is_last { range.end } else { range.start.max(end) };
                room = room.saturating_sub(FILTER_STEPS);
            }
            if range.start >= range.end {
                self.unscanned.pop_front();
            }
        }
        Ok(())
    }
}
