//! Backward search that goes as far as it can, and says where it stopped.

use super::{BATCH, FmIndex, Interval, Scratch};
use crate::Result;
use crate::stop::Stop;

/// The longest end of a pattern that occurs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LongestSuffix {
    pub(crate) length: usize,
    pub(crate) rows: Interval,
}

impl FmIndex {
    /// For each pattern, its longest suffix for whose interval `occurs` holds.
    pub(crate) fn longest_suffixes(
        &self,
        patterns: &[&[u8]],
        occurs: impl Fn(Interval) -> bool,
        stop: &Stop,
    ) -> Result<Vec<LongestSuffix>> {
        let mut found = vec![LongestSuffix::default(); patterns.len()];
        let (table, _) = self.lookup_tables.for_searches(&self.lf, patterns.len());
        let mut scratch = Scratch::new(patterns.len());
        // The patterns under way. Each has the interval of one byte more than was found so far.
        let mut active = Vec::new();
        let mut intervals = Vec::new();
        let mut next_bytes = Vec::new();
        let mut entries = Vec::new();
        let mut started = 0;
        while !active.is_empty() || started < patterns.len() {
            stop.check()?;
            let joining = started..patterns.len().min(started + BATCH - active.len());
            started = joining.end;
            entries.extend(patterns[joining.clone()].iter().map(|pattern| table.entry_of(pattern)));
            for (number, entry) in joining.zip(entries.drain(..)) {
                let Some(&last) = patterns[number].last() else { continue };
                let looked_up = entry.map(|entry| self.lf.bounded(table.interval(entry)));
                if let Some(rows) = looked_up.filter(|&rows| occurs(rows)) {
                    found[number].length = table.depth() - 1;
                    intervals.push(rows);
                } else {
                    intervals.push(self.lf.bucket(last));
                }
                active.push(number);
            }

            let mut kept = 0;
            next_bytes.clear();
            for search in 0..active.len() {
                let number = active[search];
                let rows = self.lf.bounded(intervals[search]);
                if !occurs(rows) {
                    continue;
                }
                let length = found[number].length + 1;
                found[number] = LongestSuffix { length, rows };
                let unread = &patterns[number][..patterns[number].len() - length];
                if let Some(&byte) = unread.last() {
                    active[kept] = number;
                    intervals[kept] = rows;
                    next_bytes.push(byte);
                    kept += 1;
                }
            }
            active.truncate(kept);
            intervals.truncate(kept);
            self.lf.extend(&mut scratch, &mut intervals, &next_bytes);
        }
        Ok(found)
    }
}
