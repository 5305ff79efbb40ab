//! Backward search for many patterns at once.

use super::Shard;
use crate::succinct::{BATCH, Interval, Scratch};

/// A search under way.
#[derive(Clone, Copy)]
struct Lane<'a> {
    /// The start of the pattern, less what was searched before the last `steps`.
    rest: &'a [u8],
    number: usize,
}

impl Shard {
    /// Sets `found` to the interval of each pattern that occurs, masked rows included, and leaves the rest alone.
    pub(crate) fn search(&self, patterns: &[impl AsRef<[u8]>], found: &mut [Interval]) {
        let (table, width) = (self.tables.for_searches(&self.mapping, patterns.len()), patterns.len().min(BATCH));
        let mut scratch = Scratch::new(width);
        let (mut intervals, mut bytes) = (vec![Interval::default(); width], vec![0; width]);
        let mut lanes = vec![Lane { rest: &[], number: 0 }; width];
        let mut entries = Vec::with_capacity(width);
        let (mut active, mut started, mut steps) = (0, 0, 0);
        while active > 0 || started < patterns.len() {
            // New patterns join in groups: their table lookups overlap, and they tend to end together.
            let (older, room) = (active, if active <= width / 2 { width - active } else { 0 });
            let joining = &patterns[started..patterns.len().min(started + room)];
            entries.clear();
            entries.extend(joining.iter().map(|pattern| table.find(pattern.as_ref())));
            for (pattern, entry) in joining.iter().zip(&entries) {
                let (rest, interval) = match (pattern.as_ref(), entry) {
                    (pattern, Some(entry)) => (&pattern[..pattern.len() - table.depth], **entry),
                    ([rest @ .., last], None) => (rest, self.mapping.bucket(*last)),
                    ([], None) => (&[][..], Interval::default()),
                };
                (lanes[active], intervals[active]) = (Lane { rest, number: started }, interval);
                (active, started) = (active + 1, started + 1);
            }

            let (mut kept, mut shortest) = (0, usize::MAX);
            for index in 0..active {
                let (Lane { rest, number }, interval) = (lanes[index], self.mapping.bounded(intervals[index]));
                let rest = &rest[..rest.len() - if index < older { steps } else { 0 }];
                if !interval.is_empty() && rest.is_empty() {
                    found[number] = interval;
                } else if !interval.is_empty() {
                    (lanes[kept], intervals[kept]) = (Lane { rest, number }, interval);
                    (kept, shortest) = (kept + 1, shortest.min(rest.len()));
                }
            }
            (active, steps) = (kept, 0);

            if active <= width / 2 && started < patterns.len() {
                continue;
            }

            // The lanes stay as they are until one ends.
            while active > 0 && steps < shortest {
                steps += 1;
                bytes
                    .iter_mut()
                    .zip(&lanes[..active])
                    .for_each(|(byte, lane)| *byte = lane.rest[lane.rest.len() - steps]);
                self.mapping.extend(&mut scratch, &mut intervals[..active], &bytes[..active]);
                if intervals[..active].iter().fold(false, |any, interval| any | interval.is_empty()) {
                    break;
                }
            }
        }
    }
}
