//! Bytes that need not be in memory all at once.
//!
//! The encoders read their input a round at a time. So it may be a plain slice, or be put together
//! as it is read, as the column and the text of a merge are.

use std::ops::Range;

use crate::Result;
use crate::stop::Stop;

pub(crate) trait ByteSource: Sync {
    fn length(&self) -> usize;

    /// The bytes of `range`, which lies within the source. They may be written to `buffer`.
    fn read<'a>(&'a self, range: Range<usize>, buffer: &'a mut Vec<u8>) -> &'a [u8];
}

impl ByteSource for &[u8] {
    fn length(&self) -> usize {
        self.len()
    }

    fn read<'a>(&'a self, range: Range<usize>, _: &'a mut Vec<u8>) -> &'a [u8] {
        &self[range]
    }
}

impl dyn ByteSource + '_ {
    /// Gives `visit` all the bytes in order, `round_bytes` at a time.
    pub(crate) fn for_each_round(
        &self,
        round_bytes: usize,
        stop: &Stop,
        mut visit: impl FnMut(&[u8]),
    ) -> Result<()> {
        let mut buffer = Vec::new();
        for start in (0..self.length()).step_by(round_bytes) {
            stop.check()?;
            visit(self.read(start..self.length().min(start + round_bytes), &mut buffer));
        }
        Ok(())
    }

    /// At most `count` evenly spaced stretches, end to end. Each starts at a multiple of its size.
    pub(crate) fn sample(&self, count: usize, stretch_bytes: usize) -> Vec<u8> {
        let spacing = self.length().div_ceil(stretch_bytes).div_ceil(count).max(1) * stretch_bytes;
        let mut sample = Vec::new();
        let mut buffer = Vec::new();
        for start in (0..self.length()).step_by(spacing) {
            let stretch = start..self.length().min(start + stretch_bytes);
            sample.extend_from_slice(self.read(stretch, &mut buffer));
        }
        sample
    }
}
