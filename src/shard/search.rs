//! Backward search for many patterns at once.

use super::Shard;
use crate::succinct::{BATCH, Interval, Scratch};

/// A search under way.
#[derive(Clone, Copy)]
struct Lane<'a> {
    /// The start of the pattern, up to the byte of this step.
    rest: &'a [u8],
    number: usize,
}

impl Shard {
    /// Sets `found` to the interval of each pattern that occurs, masked rows included, and leaves the rest alone.
    pub(crate) fn search(&self, patterns: &[impl AsRef<[u8]>], found: &mut [Interval]) {
        let width = patterns.len().min(BATCH);
        let mut scratch = Scratch::new(width);
        let (mut intervals, mut bytes) = (vec![Interval::default(); width], vec![0; width]);
        let mut lanes = vec![Lane { rest: &[], number: 0 }; width];
        let mut entries = Vec::with_capacity(width);
        let (mut active, mut started) = (0, 0);
        while active > 0 || started < patterns.len() {
            // New patterns join in groups, so that their table lookups overlap.
            if active <= width - width / 4 {
                let joining = &patterns[started..patterns.len().min(started + width - active)];
                entries.clear();
                entries.extend(joining.iter().map(|pattern| self.table.find(pattern.as_ref())));
                for (pattern, entry) in joining.iter().zip(&entries) {
                    let (rest, interval) = match (pattern.as_ref(), entry) {
                        (pattern, Some(entry)) => {
                            (&pattern[..pattern.len() - self.table.depth], self.mapping.bounded(**entry))
                        }
                        ([rest @ .., last], None) => (rest, self.mapping.bucket(*last)),
                        ([], None) => (&[][..], Interval::default()),
                    };
                    (lanes[active], intervals[active]) = (Lane { rest, number: started }, interval);
                    (active, started) = (active + 1, started + 1);
                }
            }

            let mut kept = 0;
            for index in 0..active {
                let (Lane { rest, number }, interval) = (lanes[index], intervals[index]);
                match rest {
                    _ if interval.is_empty() => {}
                    [] => found[number] = interval,
                    [rest @ .., byte] => {
                        (lanes[kept], intervals[kept], bytes[kept]) = (Lane { rest, number }, interval, *byte);
                        kept += 1;
                    }
                }
            }
            active = kept;
            self.mapping.extend(&mut scratch, &mut intervals[..active], &bytes[..active]);
        }
    }
}
