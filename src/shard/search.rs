//! Backward search for many patterns at once.

use super::Shard;
use super::seen_ends::{END_BYTES, SeenEnds};
use super::suffix_table::SuffixTable;
use crate::fm::{BATCH, Interval, Scratch};

/// Patterns whose first steps are looked up before any of them goes on.
const ROUND: usize = 8 * BATCH;
/// Lookups that are fetched together.
const LOOKUPS: usize = 128;

/// A search under way.
#[derive(Clone, Copy, Default)]
struct Lane<'a> {
    /// The start of the pattern, less what was searched before the last `steps`.
    rest: &'a [u8],
    number: usize,
}

type Start<'a> = (Lane<'a>, Interval);

impl Shard {
    /// Sets `found` to the interval of each pattern that occurs, masked rows included, and leaves
    /// the rest alone.
    pub(crate) fn search(&self, patterns: &[impl AsRef<[u8]>], found: &mut [Interval]) {
        let (table, seen) = self.tables.for_searches(&self.mapping, patterns.len());
        let mut scratch = Scratch::new(patterns.len());
        for (patterns, found) in patterns.chunks(ROUND).zip(found.chunks_mut(ROUND)) {
            let mut starts: Vec<Start> = Vec::with_capacity(patterns.len());
            starts.extend(
                patterns.iter().zip(0..).map(|(pattern, number)| unbegun(pattern.as_ref(), number)),
            );
            match seen {
                Some(seen) => self.begin_with_seen_ends(&mut scratch, table, seen, &mut starts),
                None => self.begin(table, &mut starts),
            }
            self.finish(&mut scratch, &starts, found);
        }
    }

    /// Takes the first steps of each search from the table.
    fn begin(&self, table: &SuffixTable, starts: &mut [Start]) {
        let mut entries = Vec::with_capacity(starts.len().min(LOOKUPS));
        for starts in starts.chunks_mut(LOOKUPS) {
            entries.extend(starts.iter().map(|(lane, _)| table.find(lane.rest)));
            for ((lane, interval), entry) in starts.iter_mut().zip(entries.drain(..)) {
                (lane.rest, *interval) = match (lane.rest, entry) {
                    (pattern, Some(entry)) => (&pattern[..pattern.len() - table.depth], *entry),
                    ([rest @ .., last], None) => (rest, self.mapping.bucket(*last)),
                    ([], None) => (&[][..], Interval::default()),
                };
            }
        }
    }

    /// Takes each search past its last `END_BYTES`. Those that `seen` lacks are searched for, and
    /// offered to it.
    fn begin_with_seen_ends(
        &self,
        scratch: &mut Scratch,
        table: &SuffixTable,
        seen: &SeenEnds,
        starts: &mut [Start],
    ) {
        let (mut unseen, mut unseen_places) =
            (Vec::with_capacity(starts.len()), Vec::with_capacity(starts.len()));
        let mut places = Vec::with_capacity(LOOKUPS);
        for starts in starts.chunks_mut(LOOKUPS) {
            places.extend(
                starts.iter().map(|(lane, _)| lane.rest.last_chunk().map(|end| seen.place(end))),
            );
            for ((lane, interval), place) in starts.iter_mut().zip(places.drain(..)) {
                let end;
                (lane.rest, end) = lane.rest.split_at(lane.rest.len().saturating_sub(END_BYTES));
                match place.as_ref().and_then(|place| place.get()) {
                    Some(known) => *interval = known,
                    None => {
                        unseen.push(unbegun(end, unseen.len()));
                        unseen_places.push((lane.number, place));
                    }
                }
            }
        }
        let mut found = vec![Interval::default(); unseen.len()];
        self.begin(table, &mut unseen);
        self.finish(scratch, &unseen, &mut found);
        for ((number, place), interval) in unseen_places.into_iter().zip(found) {
            starts[number].1 = interval;
            place.inspect(|place| place.offer(interval));
        }
    }

    fn finish(&self, scratch: &mut Scratch, mut waiting: &[Start], found: &mut [Interval]) {
        let width = waiting.len().min(BATCH);
        let (mut intervals, mut bytes) = (vec![Interval::default(); width], vec![0; width]);
        let mut lanes = vec![Lane::default(); width];
        let (mut active, mut steps) = (0, 0);
        while active > 0 || !waiting.is_empty() {
            // New patterns join in groups, so that they tend to end together.
            let (older, room) = (active, if active <= width / 2 { width - active } else { 0 });
            for &start in waiting.split_off(..room.min(waiting.len())).expect("within its length") {
                (lanes[active], intervals[active]) = start;
                active += 1;
            }

            let (mut kept, mut shortest) = (0, usize::MAX);
            for index in 0..active {
                let (Lane { rest, number }, interval) =
                    (lanes[index], self.mapping.bounded(intervals[index]));
                let rest = &rest[..rest.len() - if index < older { steps } else { 0 }];
                if !interval.is_empty() && rest.is_empty() {
                    found[number] = interval;
                } else if !interval.is_empty() {
                    (lanes[kept], intervals[kept]) = (Lane { rest, number }, interval);
                    (kept, shortest) = (kept + 1, shortest.min(rest.len()));
                }
            }
            (active, steps) = (kept, 0);

            if active <= width / 2 && !waiting.is_empty() {
                continue;
            }

            // The lanes stay as they are until one ends.
            while active > 0 && steps < shortest {
                steps += 1;
                bytes
                    .iter_mut()
                    .zip(&lanes[..active])
                    .for_each(|(byte, lane)| *byte = lane.rest[lane.rest.len() - steps]);
                self.mapping.extend(scratch, &mut intervals[..active], &bytes[..active]);
                if intervals[..active].iter().fold(false, |any, interval| any | interval.is_empty())
                {
                    break;
                }
            }
        }
    }
}

fn unbegun(pattern: &[u8], number: usize) -> Start<'_> {
    (Lane { rest: pattern, number }, Interval::default())
}
