//! Decodes the live documents of some shards, and sorts them into new ones.

use std::ops::Range;
use std::{panic, thread};

use super::policy::ShardSize;
use crate::build::{Forecast, Job, Plan};
use crate::fm::{Stretch, TextPos};
use crate::format::ShardImage;
use crate::input::{DocumentHead, DocumentSink};
use crate::ordinal::{Length, RangeLength};
use crate::shard::{PieceTable, Shard};
use crate::{Index, Result};

/// The text that each thread decodes at a time, the longest stretch of it, and the memory that a
/// thread takes for it.
const THREAD_BYTES: usize = 1 << 20;
const STRETCH_BYTES: Length = if cfg!(any(test, fuzzing)) { 1 << 9 } else { 1 << 17 };
const THREAD_MEMORY: u64 = 4 << 20;
/// The system may map up to a huge page beyond each end of a shard.
const MAPPING_SLACK: u64 = 4 << 20;

/// An index, less some pieces that are being removed.
pub(super) struct Remainder<'a> {
    pub(super) index: &'a Index,
    /// For each shard, ascending.
    pub(super) dying: &'a [Vec<u32>],
}

/// A stretch of one piece.
struct Slice {
    piece: u32,
    positions: Range<TextPos>,
}

impl Remainder<'_> {
    fn shard(&self, shard: usize) -> &Shard {
        self.index.shard(shard)
    }

    fn is_live(&self, shard: usize, piece: u32) -> bool {
        !self.shard(shard).pieces().is_removed(piece)
            && self.dying[shard].binary_search(&piece).is_err()
    }

    pub(super) fn size(&self, number: usize) -> ShardSize {
        let shard = self.shard(number);
        let dying: u64 =
            self.dying[number].iter().map(|&piece| shard.pieces().range(piece).length() + 1).sum();
        let live = (shard.text_bytes() + u64::from(shard.pieces().live())).saturating_sub(dying);
        ShardSize { live, removed: shard.summary().fm.rows().saturating_sub(live) }
    }

    /// The shards that are left with any piece.
    fn inhabited(&self, shards: Range<usize>) -> impl Iterator<Item = usize> {
        shards.filter(|&shard| self.shard(shard).pieces().live() as usize > self.dying[shard].len())
    }

    pub(super) fn plan(&self, job: &Job, shards: Range<usize>) -> Result<Plan> {
        let (mut text_bytes, mut table_bytes, mut mapped_bytes) = (0, 0, 0);
        for shard in self.inhabited(shards) {
            let (summary, pieces) =
                (self.shard(shard).summary(), self.shard(shard).pieces().live());
            text_bytes += self.size(shard).live;
            table_bytes += u64::from(pieces) * PieceTable::BYTES_A_PIECE as u64;
            table_bytes += u64::from(summary.name_bytes) + u64::from(summary.metadata_bytes);
            mapped_bytes = mapped_bytes.max(self.index.stored_bytes(shard) + MAPPING_SLACK);
        }
        // Mapped pages count as resident, though the system would drop them before it ran short.
        let mapped_bytes = if job.limits.memory.is_some() { mapped_bytes } else { 0 };
        let held_bytes = mapped_bytes + THREAD_MEMORY * rayon::current_num_threads() as u64;
        let text_bytes = Some(text_bytes.saturating_sub(1));
        Plan::new(
            job.limits,
            Forecast { text_bytes, table_bytes, held_bytes, ..Forecast::default() },
        )
    }

    /// Gives `write` shards that can take the place of `shards`.
    pub(super) fn resort(
        &self,
        job: &Job,
        shards: Range<usize>,
        mut write: impl FnMut(&ShardImage) -> Result<()>,
    ) -> Result<()> {
        let Some(first) = self.inhabited(shards.clone()).next() else { return Ok(()) };
        let threads = rayon::current_num_threads();
        self.index.files_with_documents().for_each(|(file, _)| file.release());
        let plan = self.plan(job, shards.clone())?;
        let read = |sink: &mut dyn DocumentSink| {
            self.inhabited(shards.clone()).try_for_each(|shard| {
                // Otherwise damage would come out under a sound checksum.
                let (file, number) = self.index.stored_shard(shard);
                file.verify_shard(number)?;
                let has_room = self.shard(shard).scan_memory() <= plan.idle_memory();
                let _ticket =
                    has_room.then(|| self.shard(shard).expect_scan(self.size(shard).live, threads));
                self.replay(shard, shard == first, threads, sink).inspect(|()| file.release())
            })
        };
        let mut continues = self.index.shards[first].continues() && self.is_live(first, 0);
        let write = |image: &ShardImage| {
            let mut image = image.clone();
            image.summary.continues |= std::mem::take(&mut continues);
            write(&image)
        };
        job.run(&plan, read, write).map(drop)
    }

    /// In the first shard of a run, a piece that continues a document starts one, which has no
    /// name.
    fn replay(
        &self,
        number: usize,
        is_first: bool,
        threads: usize,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        let shard = self.shard(number);
        let live = (0..shard.pieces().len()).filter(|&piece| self.is_live(number, piece));
        let mut slices = live.flat_map(|piece| {
            let Range { start, end } = shard.pieces().range(piece);
            // An empty piece has a slice too.
            let starts =
                (start.0..end.0.max(start.0 + 1)).step_by(STRETCH_BYTES as usize).map(TextPos);
            starts
                .map(move |start| Slice { piece, positions: start..end.min(start + STRETCH_BYTES) })
        });
        let mut current = (!is_first && self.index.shards[number].continues()).then_some(0);
        let (mut batch, mut text) = (Vec::new(), Vec::new());
        loop {
            let mut bytes = 0;
            batch.clear();
            while bytes < threads * THREAD_BYTES
                && let Some(slice) = slices.next()
            {
                bytes += slice.positions.length() as usize + size_of::<Slice>();
                batch.push(slice);
            }
            if batch.is_empty() {
                return Ok(());
            }
            for (slice, offset) in batch.iter().zip(decode(shard, &batch, threads, &mut text)) {
                if current.replace(slice.piece) != Some(slice.piece) {
                    let (name, meta) =
                        (shard.pieces().name(slice.piece), shard.pieces().metadata(slice.piece));
                    sink.start(DocumentHead {
                        name,
                        meta,
                        upper_cased: shard.pieces().is_sequence(slice.piece),
                    })?;
                }
                sink.append(&text[offset..][..slice.positions.length() as usize])?;
            }
        }
    }
}

/// Fills `text`, and returns where each slice starts in it.
fn decode(shard: &Shard, slices: &[Slice], threads: usize, text: &mut Vec<u8>) -> Vec<usize> {
    // Neighbouring pieces are decoded together with their separator, since each stretch starts with
    // wasted steps.
    let (mut spans, mut offsets, mut length) = (Vec::<Range<TextPos>>::new(), Vec::new(), 0);
    for Slice { positions, .. } in slices {
        match spans.last_mut() {
            Some(span) if span.end + 1 == positions.start && span.length() < STRETCH_BYTES => {
                (span.end, length) = (positions.end, length + 1);
            }
            _ => spans.push(positions.clone()),
        }
        offsets.push(length);
        length += positions.length() as usize;
    }
    text.resize(length, 0);

    let share = length.div_ceil(threads).max(STRETCH_BYTES as usize);
    let (mut rest, mut shares) = (&mut text[..], Vec::from_iter((0..threads).map(|_| Vec::new())));
    for span in spans {
        let thread = ((length - rest.len()) / share).min(threads - 1);
        let output =
            rest.split_off_mut(..span.length() as usize).expect("the spans add up to the text");
        shares[thread].push(Stretch { start: span.start, output });
    }
    // The pool is no help here: its threads may all be waiting for this text.
    shares.retain(|share| !share.is_empty());
    let own = shares.pop().unwrap_or_default();
    thread::scope(|scope| {
        let spawn = |share| scope.spawn(|| shard.extract(share));
        let others: Vec<_> = shares.into_iter().map(spawn).collect();
        shard.extract(own);
        for other in others {
            // The scope would put a panic of its own in the place of damage.
            other.join().unwrap_or_else(|payload| panic::resume_unwind(payload));
        }
    });
    offsets
}
