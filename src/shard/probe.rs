//! Decodes the lines around positions, with walks that stop at a newline.
//!
//! Extraction has to be told where to start, but where a line starts is not known ahead. A *probe*
//! walks back from the end of a position's cell, past the position, until it has seen enough
//! newlines.

use super::Shard;
use crate::fm::{BATCH, Row, Scratch, Stretch};
use crate::ordinal::Length;

pub(crate) struct Probe<'a> {
    /// The cell at whose start the walk begins.
    cell: Length,
    /// Room for the text that ends there. It is not empty, and is filled from its end.
    room: &'a mut [u8],
    /// The bytes of `room` before the position.
    lead: usize,
    /// The bytes at the start of `room` that have not been decoded.
    undecoded: usize,
    /// The newlines in the shard before the decoded text.
    newlines_before: Length,
}

impl<'a> Probe<'a> {
    pub(crate) fn new(cell: Length, room: &'a mut [u8], lead: usize) -> Self {
        Self { cell, undecoded: room.len(), room, lead, newlines_before: 0 }
    }

    /// The decoded text.
    pub(crate) fn text(&self) -> &[u8] {
        &self.room[self.undecoded..]
    }

    /// The bytes of its room before the decoded text.
    pub(crate) fn undecoded(&self) -> Length {
        self.undecoded as Length
    }

    /// The newlines in the shard before the decoded text.
    pub(crate) fn newlines_before(&self) -> Length {
        self.newlines_before
    }
}

/// A probe that is under way.
struct ProbeWalk<'a, 'b> {
    probe: &'b mut Probe<'a>,
    newlines_wanted: u32,
}

impl ProbeWalk<'_, '_> {
    /// Takes the next byte, and tells whether the walk is over.
    #[inline(always)]
    fn prepend(&mut self, byte: u8) -> bool {
        let probe = &mut *self.probe;
        probe.undecoded -= 1;
        probe.room[probe.undecoded] = byte;
        self.newlines_wanted -= u32::from((byte == b'\n') & (probe.undecoded < probe.lead));
        (self.newlines_wanted == 0) | (probe.undecoded == 0)
    }
}

impl Shard {
    /// Decodes each probe until it has `newlines_wanted` newlines before its position, or is full.
    pub(crate) fn probe(&self, probes: &mut [Probe<'_>], newlines_wanted: u32) {
        if self.text_copy.is_some() {
            self.copy_probes(probes);
        } else {
            self.walk_probes(probes, newlines_wanted);
        }
        for probe in probes {
            let decoded = memchr::memchr_iter(b'\n', probe.text()).count() as Length;
            probe.newlines_before = self.newlines_before_cell(probe.cell).saturating_sub(decoded);
        }
    }

    /// Copying all of the room is quicker than looking for where to stop.
    fn copy_probes(&self, probes: &mut [Probe<'_>]) {
        self.extract(probes.iter_mut().map(|probe| {
            probe.undecoded = 0;
            let start = self.cell_start(probe.cell).back(probe.room.len() as Length);
            Stretch { start, output: probe.room }
        }));
    }

    fn walk_probes(&self, probes: &mut [Probe<'_>], newlines_wanted: u32) {
        let capacity = probes.len().min(BATCH);
        let mut scratch = Scratch::new(capacity);
        // Read together, so that their cache misses overlap.
        let first_rows: Vec<Row> = probes.iter().map(|one| self.fm.sample_row(one.cell)).collect();
        let mut waiting = probes.iter_mut().zip(first_rows);
        let mut walks = Vec::with_capacity(capacity);
        let mut rows = Vec::with_capacity(capacity);
        let mut next = Vec::with_capacity(capacity);
        let mut bytes = vec![0; capacity];
        let mut ended = Vec::new();
        loop {
            for (probe, row) in waiting.by_ref().take(capacity - walks.len()) {
                walks.push(ProbeWalk { probe, newlines_wanted });
                rows.push(row);
            }
            if walks.is_empty() {
                return;
            }
            next.resize(rows.len(), Row(0));
            self.lf().step(&mut scratch, &rows, &mut next, &mut bytes[..rows.len()]);
            std::mem::swap(&mut rows, &mut next);
            for (number, (walk, &byte)) in walks.iter_mut().zip(&bytes).enumerate() {
                if walk.prepend(byte) {
                    ended.push(number);
                }
            }
            for number in ended.drain(..).rev() {
                walks.swap_remove(number);
                rows.swap_remove(number);
            }
        }
    }
}
