//! Decodes ranges of documents.

use std::collections::HashMap;
use std::mem;
use std::ops::{Bound, Range, RangeBounds};

use super::{DocOffset, Document, Index, map_tasks};
use crate::fm::{BATCH, Stretch};
use crate::ordinal::{Length, RangeLength};
use crate::shard::ScanTicket;
use crate::{Error, Result, damage};

/// Cells for each parallel task.
const MIN_TASK_CELLS: usize = 32;
const MAX_TASK_CELLS: usize = 4 * BATCH;

/// A shorter range is not worth asking whether its shard should be made ready.
const MIN_SWEPT_BYTES: Length = if cfg!(any(test, fuzzing)) { 1 << 8 } else { 1 << 16 };

/// A pass over much of the text, in one or more calls. The shard that it has reached gets a table
/// that speeds up decoding. A table is large, so there is only one at a time.
#[derive(Default)]
pub(crate) struct Sweep {
    /// The bytes that will be taken from each shard that has not been reached yet.
    expected: HashMap<usize, Length>,
    held: Option<(usize, ScanTicket)>,
}

impl Sweep {
    pub(crate) fn of_everything(index: &Index) -> Self {
        let sizes = index.shards.iter().map(|placed| placed.shard.text_bytes()).enumerate();
        Self {
            expected: sizes.filter(|&(_, bytes)| bytes >= MIN_SWEPT_BYTES).collect(),
            held: None,
        }
    }

    /// Notes that this range will be extracted.
    pub(crate) fn expect(&mut self, index: &Index, document: u64, range: &Range<u64>) {
        if range.end.saturating_sub(range.start) < MIN_SWEPT_BYTES {
            return;
        }
        let Some(document) = index.document(document) else { return };
        let start = DocOffset(range.start);
        let end = DocOffset(range.end);
        for segment in document.segments_from(start).take_while(|segment| segment.offset < end) {
            let bytes = segment.position_of(end).since(segment.position_of(start));
            if bytes >= MIN_SWEPT_BYTES {
                let expected = self.expected.entry(segment.shard).or_default();
                *expected = bytes.max(*expected);
            }
        }
    }

    fn decode(&mut self, index: &Index, mut stretches: Vec<(usize, Stretch<'_>)>) {
        if self.expected.is_empty() {
            return index.decode(stretches);
        }
        stretches.sort_by_key(|(shard, _)| *shard);
        let mut pending = Vec::new();
        for (shard, stretch) in stretches {
            if let Some(bytes) = self.expected.remove(&shard) {
                index.decode(mem::take(&mut pending));
                self.reach(index, shard, bytes);
            }
            pending.push((shard, stretch));
        }
        index.decode(pending);
    }

    fn reach(&mut self, index: &Index, shard: usize, bytes: Length) {
        self.held.take_if(|(held, _)| *held != shard);
        // A table is made from all of L. The ranges may do without a page that it fails on.
        let ask = || index.shard(shard).expect_scan(bytes, rayon::current_num_threads());
        self.held = damage::catch(ask).ok().map(|ticket| (shard, ticket));
    }
}

impl Index {
    /// The bytes of a document in `range`. An end past the document's is clipped.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if there is no such document, or the range starts past its end.
    /// [`Error::Damaged`] if the bytes depend on a damaged page.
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
        self.answer(|| {
            let mut sweep = Sweep::default();
            sweep.expect(self, document, &(start..end));
            Ok(self.decode_ranges(&[(document, start..end)], &mut sweep)?.swap_remove(0))
        })
    }

    /// The bytes of each `(document, range)`.
    ///
    /// # Errors
    /// As for [`extract`](Self::extract).
    pub fn extract_many(&self, ranges: &[(u64, Range<u64>)]) -> Result<Vec<Vec<u8>>> {
        self.extract_in(&mut Sweep::default(), ranges)
    }

    /// As `extract_many`, for the next ranges of a sweep.
    pub(crate) fn extract_in(
        &self,
        sweep: &mut Sweep,
        ranges: &[(u64, Range<u64>)],
    ) -> Result<Vec<Vec<u8>>> {
        self.answer(|| self.decode_ranges(ranges, sweep))
    }

    fn decode_ranges(
        &self,
        ranges: &[(u64, Range<u64>)],
        sweep: &mut Sweep,
    ) -> Result<Vec<Vec<u8>>> {
        let clipped = ranges.iter().map(|(id, range)| self.clip(*id, range.clone()));
        let clipped: Vec<_> = clipped.collect::<Result<_>>()?;
        let room = |(_, range): &(_, Range<DocOffset>)| vec![0; range.length() as usize];
        let mut texts: Vec<Vec<u8>> = clipped.iter().map(room).collect();
        let mut stretches = Vec::with_capacity(ranges.len());
        for ((document, range), text) in clipped.into_iter().zip(&mut texts) {
            let mut rest = &mut text[..];
            let segments = document.segments_from(range.start);
            for segment in segments.take_while(|segment| segment.offset < range.end) {
                let start = segment.position_of(range.start);
                let length = rest.len().min(segment.positions.end.since(start) as usize);
                let (output, later) = rest.split_at_mut(length);
                rest = later;
                stretches.push((segment.shard, Stretch { start, output }));
            }
        }
        sweep.decode(self, stretches);
        Ok(texts)
    }

    fn clip(&self, id: u64, range: Range<u64>) -> Result<(Document<'_>, Range<DocOffset>)> {
        let Some(document) = self.document(id) else {
            let documents = self.documents;
            return Err(Error::InvalidArgument(format!(
                "there is no document {id}; the index has {documents}, numbered from 0"
            )));
        };
        let start = range.start;
        let length = document.len();
        if start > length {
            let name = bstr::BStr::new(document.name());
            return Err(Error::InvalidArgument(format!(
                "offset {start} is past the end of {name}, which has {length} bytes"
            )));
        }
        Ok((document, DocOffset(start)..DocOffset(range.end.clamp(start, length))))
    }

    /// Fills stretches, each of the shard whose number is beside it, on all threads.
    pub(crate) fn decode(&self, mut stretches: Vec<(usize, Stretch<'_>)>) {
        let mut cells = 0;
        let mut steps = 0;
        for (number, stretch) in &stretches {
            let shard = self.shard(*number);
            let own_steps = shard.extracting_steps(stretch.output.len() as u64);
            self.expect_steps(*number, own_steps);
            steps += own_steps;
            cells += 1 + stretch.output.len() / shard.cell_length() as usize;
        }
        // Asking for the number of threads starts them.
        let task_cells = match cells {
            ..=MIN_TASK_CELLS => MIN_TASK_CELLS,
            _ => cells.div_ceil(rayon::current_num_threads()),
        };
        stretches.sort_by_key(|(shard, _)| *shard);
        let tasks = self.share_out(stretches, task_cells.clamp(MIN_TASK_CELLS, MAX_TASK_CELLS));
        map_tasks(tasks, steps, |(shard, stretches)| self.shard(shard).extract(stretches));
    }

    /// Makes tasks of one shard each. Stretches are cut between cells, so none is decoded twice.
    fn share_out<'a>(
        &self,
        stretches: Vec<(usize, Stretch<'a>)>,
        task_cells: usize,
    ) -> Vec<(usize, Vec<Stretch<'a>>)> {
        let mut tasks = Vec::<(usize, Vec<Stretch>)>::new();
        let mut free_cells = 0;
        for (shard, Stretch { mut start, mut output }) in stretches {
            let cell_length = self.shard(shard).cell_length() as usize;
            while !output.is_empty() {
                if free_cells == 0 || tasks.last().is_none_or(|(other, _)| *other != shard) {
                    tasks.push((shard, Vec::new()));
                    free_cells = task_cells;
                }
                let lead = start.0 as usize % cell_length;
                let length = output.len().min(free_cells * cell_length - lead);
                let (own, rest) = output.split_at_mut(length);
                let (_, task) = tasks.last_mut().expect("one was added");
                task.push(Stretch { start, output: own });
                output = rest;
                start += length as Length;
                free_cells -= (lead + length).div_ceil(cell_length);
            }
        }
        tasks
    }
}
