//! Merges one group of parts into the image of a shard.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU16, AtomicU64};
use std::sync::{Mutex, PoisonError};

use super::MergeBudget;
use super::budget::Load;
use super::parts::SortedPart;
use super::text::JoinedText;
use crate::bits::Width;
use crate::build::events::{Phase, REPORT_BYTES, Reporter};
use crate::build::job::Job;
use crate::build::plan::Plan;
use crate::fm::{EscapeByte, FmArrays, Goal, Host, Merger, TextPos, is_dna};
use crate::format::{IndexFile, ScratchFile, ShardImage};
use crate::ordinal::Length;
use crate::shard::{Newlines, Shard, TextCopy};
use crate::simd::Kernel;
use crate::{Error, Result, memory};

pub(super) struct Group<'a> {
    job: &'a Job,
    reporter: &'a Reporter<'a>,
    budget: MergeBudget,
    parts: &'a [SortedPart],
    load: Load,
    /// The file that holds the column so far, if memory is too short for two columns.
    parked: Mutex<Option<IndexFile>>,
}

impl<'a> Group<'a> {
    pub(super) fn new(
        job: &'a Job,
        plan: &Plan,
        reporter: &'a Reporter<'a>,
        parts: &'a [SortedPart],
    ) -> Self {
        let budget = plan.merge_budget;
        Self { job, reporter, budget, parts, load: Load::of(parts), parked: Mutex::default() }
    }

    pub(super) fn merge(&self) -> Result<ShardImage> {
        let recipe = self.budget.recipe;
        let kernel = Kernel::choose()?;
        let shards = self.open_parts(kernel)?;
        let mut byte_counts = [0; 256];
        for counts in shards.iter().map(|shard| shard.fm().byte_counts()) {
            byte_counts.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        }
        let escape_byte = EscapeByte::choose(&byte_counts).byte;
        let release = || self.release();
        let text = JoinedText::new(&shards, escape_byte, &release);
        let width = if text.length > Width::MAX_NARROW { Width::Wide } else { recipe.width };
        let is_dna = is_dna(&byte_counts);
        let stride = recipe.stride(is_dna);
        let goal = Goal {
            text_length: text.length,
            escape_byte,
            stride,
            aim: recipe.aim(),
            width,
            kernel,
        };

        let newlines = (0..text.length.div_ceil(stride.into())).map(|_| AtomicU16::new(0));
        let host = GroupHost { group: self, stride, newlines: newlines.collect(), seen: 0.into() };
        let mut merger = Merger::new(goal, &host, &self.job.stop)?;
        for (number, shard) in shards.iter().enumerate().rev() {
            let is_separated = shards.get(number + 1).is_some_and(|next| !next.summary().continues);
            merger.prepend(shard.fm(), is_separated)?;
            memory::release_freed();
        }
        *self.parked.lock().unwrap_or_else(PoisonError::into_inner) = None;
        self.release();
        let whole = merger.parameters();
        let rates = recipe.rates(is_dna, whole.layout, whole.rows() / whole.runs);
        let (parameters, arrays) = merger.finish(rates, recipe.sample_density(rates))?;

        let mut image = ShardImage::default();
        image.set_fm(parameters, arrays);
        let cells = host.newlines.chunks((rates.inverse / stride) as usize);
        let in_cell =
            |counts: &[AtomicU16]| counts.iter().map(|count| count.load(Relaxed)).sum::<u16>();
        let newlines: Vec<_> = cells.map(in_cell).collect();
        Newlines::encode_counts(&newlines, width, &mut image);
        self.reporter.advance(Phase::Merging, host.seen.load(Relaxed) % REPORT_BYTES);
        let claimed = shards.iter().map(|shard| u128::from(shard.summary().newlines));
        if claimed.sum::<u128>() != image.summary.newlines.into() {
            return Err(host.unsound());
        }
        drop(host.newlines);
        text.encode_pieces(width, &mut image);
        if recipe.copies_text() {
            TextCopy::encode(&text, width, &self.job.stop, &mut image)?;
        }
        self.release();
        Ok(image)
    }

    fn open_parts(&self, kernel: Kernel) -> Result<Vec<Shard>> {
        let open = |part: &SortedPart| {
            self.job.stop.check()?;
            let shard = Shard::open(part.verified_image()?, kernel);
            let shard = shard.filter(|shard| shard.pieces().is_orderly(shard.summary().newlines));
            part.file.release();
            shard.ok_or_else(|| part.unsound())
        };
        self.parts.iter().map(open).collect()
    }

    fn release(&self) {
        let files = self.parts.chunk_by(|first, second| std::ptr::eq(&*first.file, &*second.file));
        files.for_each(|parts| parts[0].file.release());
        if let Some(file) = &*self.parked.lock().unwrap_or_else(PoisonError::into_inner) {
            file.release();
        }
    }
}

struct GroupHost<'a> {
    group: &'a Group<'a>,
    stride: u32,
    /// In each stride of the text.
    newlines: Vec<AtomicU16>,
    seen: AtomicU64,
}

impl Host for GroupHost<'_> {
    fn see(&self, positions: &[TextPos], bytes: &[u8]) {
        for walk in memchr::memchr_iter(b'\n', bytes) {
            let number = positions[walk].0 / Length::from(self.stride);
            self.newlines[number as usize].fetch_add(1, Relaxed);
        }
        let before = self.seen.fetch_add(bytes.len() as u64, Relaxed);
        if before % REPORT_BYTES + bytes.len() as u64 >= REPORT_BYTES {
            self.group.reporter.advance(Phase::Merging, REPORT_BYTES);
        }
    }

    fn spare_memory(&self, column_bytes: u64) -> u64 {
        // The allocator may still hold what the last block was sorted and encoded in.
        memory::release_freed();
        self.group.budget.spare(self.group.load, column_bytes)
    }

    fn park(&self, arrays: FmArrays) -> Result<FmArrays> {
        let Group { job, budget, load, parked, .. } = self.group;
        let mut parked = parked.lock().unwrap_or_else(PoisonError::into_inner);
        *parked = None;
        if budget.can_keep(*load, arrays.column.bytes()) {
            return Ok(arrays);
        }
        let mut image = ShardImage::default();
        image.set_fm(Default::default(), arrays);
        let mut scratch = ScratchFile::beside(&job.output)?;
        scratch.add(&image)?;
        drop(image);
        let file = parked.insert(scratch.into_reader()?);
        file.verify_shard(0)?;
        Ok(file.image(0).ok_or_else(|| self.unsound())?.fm_arrays())
    }

    fn release(&self) {
        self.group.release();
    }

    fn unsound(&self) -> Error {
        let path = self.group.parts[0].file.path();
        Error::damaged(path, "it or an index merged with it has parts that contradict each other")
    }
}
