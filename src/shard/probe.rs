//! Decodes the lines around positions, with walks that stop at a newline instead of at a guessed length.

use super::Shard;
use crate::succinct::{BATCH, Scratch};

/// A walk back from an inverse sample, past a position, to the start of that position's line.
pub(crate) struct Probe<'a> {
    pub(crate) sample: u32,
    /// Room for the text that ends at the sample. It is not empty.
    pub(crate) text: &'a mut [u8],
    /// In: the bytes of `text` before the position. Out: those that were left undecoded.
    pub(crate) lead: usize,
}

struct Lane<'a, 'b> {
    probe: &'a mut Probe<'b>,
    undecoded: usize,
    newlines: usize,
}

impl Shard {
    /// Where a walk from this inverse sample starts.
    pub(crate) fn sample_position(&self, sample: u32) -> u32 {
        sample.saturating_mul(self.summary().inverse_rate).min(self.summary().text_length)
    }

    /// Fills each text from its end, until it holds `newlines` newlines before the position, or is full.
    pub(crate) fn probe(&self, probes: &mut [Probe<'_>], newlines: usize) {
        let width = probes.len().min(BATCH);
        let (mut scratch, mut next, mut bytes) = (Scratch::new(width), vec![0; width], vec![0; width]);
        let (mut lanes, mut rows) = (Vec::with_capacity(width), Vec::with_capacity(width));
        let (mut waiting, mut ended) = (probes.iter_mut(), Vec::new());
        loop {
            for probe in waiting.by_ref().take(width - lanes.len()) {
                rows.push(self.inverse_sample(probe.sample));
                lanes.push(Lane { undecoded: probe.text.len(), probe, newlines });
            }
            if lanes.is_empty() {
                return;
            }
            let active = lanes.len();
            self.mapping.step(&mut scratch, &rows, &mut next[..active], &mut bytes[..active]);
            rows.copy_from_slice(&next[..active]);
            for (index, (lane, &byte)) in lanes.iter_mut().zip(&bytes).enumerate() {
                lane.undecoded -= 1;
                lane.probe.text[lane.undecoded] = byte;
                lane.newlines -= usize::from((byte == b'\n') & (lane.undecoded < lane.probe.lead));
                if (lane.newlines == 0) | (lane.undecoded == 0) {
                    ended.push(index);
                }
            }
            for index in ended.drain(..).rev() {
                let lane = lanes.swap_remove(index);
                lane.probe.lead = lane.undecoded;
                rows.swap_remove(index);
            }
        }
    }
}
