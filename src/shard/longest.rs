//! Backward search that goes as far as it can.

use super::Shard;
use crate::Result;
use crate::fm::{BATCH, Interval, Scratch};
use crate::stop::Stop;

/// The longest end of a pattern that occurs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Longest {
    pub(crate) length: usize,
    /// Masked rows included.
    pub(crate) rows: Interval,
}

impl Shard {
    /// For each pattern, its longest suffix that occurs in text that has not been removed.
    pub(crate) fn longest_suffixes(&self, patterns: &[&[u8]], stop: &Stop) -> Result<Vec<Longest>> {
        let mut found = vec![Longest::default(); patterns.len()];
        let ((table, _), width) =
            (self.tables.for_searches(&self.mapping, patterns.len()), patterns.len().min(BATCH));
        let mut scratch = Scratch::new(width);
        let (mut lanes, mut intervals, mut bytes) = (Vec::new(), Vec::new(), Vec::new());
        let (mut entries, mut started) = (Vec::new(), 0);
        while !lanes.is_empty() || started < patterns.len() {
            stop.check()?;
            let joining = started..patterns.len().min(started + width - lanes.len());
            entries.clear();
            entries.extend(patterns[joining.clone()].iter().map(|pattern| table.find(pattern)));
            started = joining.end;
            for (number, entry) in joining.zip(&entries) {
                let Some(&last) = patterns[number].last() else { continue };
                let (skipped, rows) = match entry.map(|&rows| self.mapping.bounded(rows)) {
                    Some(rows) if self.count(rows) > 0 => (table.depth - 1, rows),
                    _ => (0, self.mapping.bucket(last)),
                };
                found[number].length = skipped;
                lanes.push(number);
                intervals.push(rows);
            }

            // Each lane's interval is that of one byte more than it has found so far.
            let mut kept = 0;
            bytes.clear();
            for lane in 0..lanes.len() {
                let (number, rows) = (lanes[lane], self.mapping.bounded(intervals[lane]));
                if self.count(rows) == 0 {
                    continue;
                }
                let (pattern, length) = (patterns[number], found[number].length + 1);
                found[number] = Longest { length, rows };
                if length < pattern.len() {
                    (lanes[kept], intervals[kept], kept) = (number, rows, kept + 1);
                    bytes.push(pattern[pattern.len() - length - 1]);
                }
            }
            lanes.truncate(kept);
            intervals.truncate(kept);
            self.mapping.extend(&mut scratch, &mut intervals, &bytes);
        }
        Ok(found)
    }
}
