//! Decodes text by walking back from the inverse samples. The walks between samples are
//! independent.

use std::cmp::Reverse;

use super::Shard;
use crate::fm::{BATCH, Scratch};

/// Text to decode: as many bytes as `output` has, from `start`. It lies within the shard.
pub(crate) struct Stretch<'a> {
    pub(crate) start: u32,
    pub(crate) output: &'a mut [u8],
}

struct Walk<'a> {
    /// The inverse sample that it starts from.
    sample: u32,
    steps: u32,
    /// The bytes of the last steps, in text order.
    output: &'a mut [u8],
}

impl Shard {
    /// The row of position `sample * inverse_rate`, or of the text's end if that comes first.
    pub(crate) fn inverse_sample(&self, sample: u32) -> u32 {
        // Past the samples this is zero, which is the row of the empty suffix.
        self.inverse_samples.get(sample as usize)
    }

    /// A separator decodes as the stand-in byte.
    pub(crate) fn extract<'a>(&self, stretches: impl IntoIterator<Item = Stretch<'a>>) {
        let (rate, text_length) = (self.summary().inverse_rate, self.summary().text_length);
        let mut walks = Vec::new();
        for Stretch { mut start, mut output } in stretches {
            while !output.is_empty() && start < text_length {
                let sample = start / rate + 1;
                let steps = text_length.min(sample * rate) - start;
                let own = output
                    .split_off_mut(..output.len().min(steps as usize))
                    .expect("within its length");
                walks.push(Walk { sample, steps, output: own });
                start += steps;
            }
        }
        walks.sort_unstable_by_key(|walk| Reverse(walk.steps));

        let width = walks.len().div_ceil(walks.len().div_ceil(BATCH).max(1)).max(1);
        // One line of bytes for each step. An odd number of cache lines keeps a walk's bytes in
        // different cache sets.
        let stride = if width < 64 { width } else { width.next_multiple_of(128) + 64 };
        let mut decoded = vec![0; stride * walks.first().map_or(0, |walk| walk.steps as usize)];
        let (mut scratch, mut rows, mut next) =
            (Scratch::new(width), vec![0; width], vec![0; width]);
        for walks in walks.chunks_mut(width) {
            rows.iter_mut()
                .zip(&*walks)
                .for_each(|(row, walk)| *row = self.inverse_sample(walk.sample));
            let mut active = walks.len();
            for (step, bytes) in (0..walks[0].steps).zip(decoded.chunks_exact_mut(stride)) {
                while walks[active - 1].steps <= step {
                    active -= 1;
                }
                self.mapping.step(
                    &mut scratch,
                    &rows[..active],
                    &mut next[..active],
                    &mut bytes[..active],
                );
                std::mem::swap(&mut rows, &mut next);
            }
            for (index, walk) in walks.iter_mut().enumerate() {
                let lines = decoded[..stride * walk.steps as usize].rchunks_exact(stride);
                walk.output.iter_mut().zip(lines).for_each(|(byte, line)| *byte = line[index]);
            }
        }
    }

    /// The newlines in the text before inverse sample `sample`.
    pub(crate) fn newlines_before_sample(&self, sample: u32) -> u32 {
        self.newlines.before(sample as usize)
    }
}
