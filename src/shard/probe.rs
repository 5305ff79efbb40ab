//! Decodes the lines around positions, with walks that stop at a newline instead of at a guessed
//! length.

use super::Shard;
use crate::fm::{BATCH, Scratch};

/// A walk back from an inverse sample, past a position, to the start of that position's line.
pub(crate) struct Probe<'a> {
    pub(crate) sample: u32,
    /// Room for the text that ends at the sample. It is not empty.
    pub(crate) text: &'a mut [u8],
    /// In: the bytes of `text` before the position. Out: those that were left undecoded.
    pub(crate) lead: u32,
    /// Out: the newlines in the shard before the decoded text.
    pub(crate) newlines_before: u32,
}

struct Lane<'a> {
    text: &'a mut [u8],
    undecoded: u32,
    lead: u32,
    newlines_wanted: u32,
    probe: u32,
}

impl Shard {
    /// Where a walk from this inverse sample starts.
    pub(crate) fn sample_position(&self, sample: u32) -> u32 {
        sample.saturating_mul(self.summary().inverse_rate).min(self.summary().text_length)
    }

    /// Fills each text from its end, until it holds `newlines_wanted` newlines before the position,
    /// or is full.
    pub(crate) fn probe(&self, probes: &mut [Probe<'_>], newlines_wanted: u32) {
        let width = probes.len().min(BATCH);
        let (mut scratch, mut next, mut bytes) =
            (Scratch::new(width), vec![0; width], vec![0; width]);
        let (mut lanes, mut rows, mut ended) =
            (Vec::with_capacity(width), Vec::with_capacity(width), Vec::new());
        // Read together, so that their cache misses overlap.
        let first_rows: Vec<u32> =
            probes.iter().map(|probe| self.inverse_sample(probe.sample)).collect();
        let mut started = 0;
        while started < probes.len() || !lanes.is_empty() {
            while started < probes.len() && lanes.len() < width {
                let (text, lead) =
                    (std::mem::take(&mut probes[started].text), probes[started].lead);
                lanes.push(Lane {
                    undecoded: text.len() as u32,
                    text,
                    lead,
                    newlines_wanted,
                    probe: started as u32,
                });
                rows.push(first_rows[started]);
                started += 1;
            }
            let active = lanes.len();
            self.mapping.step(&mut scratch, &rows, &mut next[..active], &mut bytes[..active]);
            rows.copy_from_slice(&next[..active]);
            for (index, (lane, &byte)) in lanes.iter_mut().zip(&bytes).enumerate() {
                lane.undecoded -= 1;
                lane.text[lane.undecoded as usize] = byte;
                lane.newlines_wanted -= u32::from((byte == b'\n') & (lane.undecoded < lane.lead));
                if (lane.newlines_wanted == 0) | (lane.undecoded == 0) {
                    ended.push(index);
                }
            }
            for index in ended.drain(..).rev() {
                let lane = lanes.swap_remove(index);
                let probe = &mut probes[lane.probe as usize];
                (probe.text, probe.lead) = (lane.text, lane.undecoded);
                rows.swap_remove(index);
            }
        }
        for Probe { sample, text, lead, newlines_before } in probes {
            let decoded = memchr::memchr_iter(b'\n', &text[*lead as usize..]).count() as u32;
            *newlines_before = self.newlines_before_sample(*sample).saturating_sub(decoded);
        }
    }
}
