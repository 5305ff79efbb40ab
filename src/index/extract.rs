//! Decodes ranges of documents.

use std::ops::{Bound, Range, RangeBounds};

use super::{Document, Index, map_tasks};
use crate::fm::BATCH;
use crate::shard::Stretch;
use crate::{Error, Result};

/// Walks for each parallel task.
const TASK_WALKS: Range<usize> = 32..4 * BATCH;

impl Index {
    /// The bytes of a document in `range`. An end past the document's is clipped; a start past it
    /// is an error.
    pub fn extract(&self, document: u64, range: impl RangeBounds<u64>) -> Result<Vec<u8>> {
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => u64::MAX,
        };
        Ok(self.extract_many(&[(document, start..end)])?.swap_remove(0))
    }

    /// The bytes of each `(document, range)`, as [`extract`](Self::extract) gives them.
    pub fn extract_many(&self, ranges: &[(u64, Range<u64>)]) -> Result<Vec<Vec<u8>>> {
        let clipped: Vec<_> = ranges
            .iter()
            .map(|(id, range)| self.clip(*id, range.clone()))
            .collect::<Result<_>>()?;
        let mut texts: Vec<_> =
            clipped.iter().map(|(_, range)| vec![0; (range.end - range.start) as usize]).collect();
        let mut stretches = Vec::with_capacity(ranges.len());
        for ((document, range), text) in clipped.into_iter().zip(&mut texts) {
            let mut rest = &mut text[..];
            for segment in
                document.segments_from(range.start).take_while(|segment| segment.offset < range.end)
            {
                let skipped =
                    range.start.saturating_sub(segment.offset).min(segment.positions.len() as u64)
                        as u32;
                let length = rest.len().min(segment.positions.len() - skipped as usize);
                let output = rest.split_off_mut(..length).expect("within its length");
                stretches.push((
                    segment.shard,
                    Stretch { start: segment.positions.start + skipped, output },
                ));
            }
        }
        self.decode(stretches);
        Ok(texts)
    }

    fn clip(&self, id: u64, range: Range<u64>) -> Result<(Document<'_>, Range<u64>)> {
        let document = self.document(id).ok_or_else(|| {
            Error::InvalidArgument(format!(
                "there is no document {id}; the index has {}, numbered from 0",
                self.documents
            ))
        })?;
        let (start, length) = (range.start, document.len());
        if start > length {
            let name = bstr::BStr::new(document.name());
            return Err(Error::InvalidArgument(format!(
                "offset {start} is past the end of {name}, which has {length} bytes"
            )));
        }
        Ok((document, start..range.end.clamp(start, length)))
    }

    /// Fills stretches of shards, on all threads.
    pub(crate) fn decode(&self, mut stretches: Vec<(usize, Stretch<'_>)>) {
        let rate = |shard: usize| self.shards[shard].shard.summary().inverse_rate as usize;
        let walks: usize =
            stretches.iter().map(|(shard, stretch)| 1 + stretch.output.len() / rate(*shard)).sum();
        let task_walks = match walks <= TASK_WALKS.start {
            true => TASK_WALKS.start,
            false => {
                walks.div_ceil(rayon::current_num_threads()).clamp(TASK_WALKS.start, TASK_WALKS.end)
            }
        };
        stretches.sort_by_key(|(shard, _)| *shard);

        let (mut tasks, mut room, mut steps) = (Vec::<(usize, Vec<Stretch>)>::new(), 0, 0);
        for (shard, Stretch { mut start, mut output }) in stretches {
            let rate = rate(shard);
            self.expect_steps(shard, (output.len() + rate / 2) as u64);
            steps += (output.len() + rate / 2) as u64;
            while !output.is_empty() {
                if room == 0 || tasks.last().is_none_or(|(other, _)| *other != shard) {
                    tasks.push((shard, Vec::new()));
                    room = task_walks;
                }
                // Cut at an inverse sample, so that nothing is decoded twice.
                let lead = start as usize % rate;
                let length = output.len().min(room * rate - lead);
                let own = output.split_off_mut(..length).expect("within its length");
                tasks.last_mut().expect("just added").1.push(Stretch { start, output: own });
                (start, room) = (start + length as u32, room - (lead + length).div_ceil(rate));
            }
        }
        map_tasks(tasks, steps, |(shard, stretches)| self.shards[shard].shard.extract(stretches));
    }
}
