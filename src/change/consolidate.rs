//! Turns the shards of an index into as few as the memory allows, without what was removed.
//!
//! A shard is merged as it is where that can be done. One that has removed text, or another preset,
//! is first decoded and sorted again.

use std::ops::Range;
use std::sync::Arc;

use super::replay::Remainder;
use crate::build::{Forecast, Job, PartList, Plan};
use crate::format::{IndexFile, IndexWriter, Version};
use crate::{Index, Result};

pub(super) struct Consolidation<'a> {
    pub(super) job: &'a Job,
    pub(super) index: &'a Index,
    /// Whether a shard of format 1 is sorted again, for the layouts that only format 2 has.
    pub(super) converts_format_1: bool,
    /// Whether small neighbours are sorted again as one, which is quicker than to merge them.
    pub(super) resorts_small_shards: bool,
}

/// What becomes of some consecutive shards.
enum Fate {
    Kept(usize),
    Resorted(Range<usize>),
}

impl Consolidation<'_> {
    pub(super) fn write(&self, writer: &mut IndexWriter) -> Result<()> {
        let Self { job, index, .. } = *self;
        let remainder = Remainder { index, dying: &vec![Vec::new(); index.shards.len()] };
        let plan = Plan::new(job.limits, Forecast::default())?;
        let fates = self.fates(&remainder, &plan);
        if let [Fate::Resorted(shards)] = &fates[..] {
            return remainder.resort(job, shards.clone(), |image| writer.add(image));
        }

        if fates.len() > 1 {
            let shards = 0..index.shards.len();
            let text_bytes = shards.clone().map(|shard| remainder.size(shard).live).sum();
            let size = shards.map(|shard| index.stored_bytes(shard)).sum();
            job.announce_merge(&plan, fates.len() as u64, text_bytes, size);
        }
        let mut sorting = job.clone();
        sorting.limits.keeps_parts_apart = true;
        let mut parts = PartList::new(&job.output);
        let mut shared: Option<Arc<IndexFile>> = None;
        for fate in fates {
            match fate {
                Fate::Resorted(shards) => {
                    remainder.resort(&sorting, shards, |image| parts.add(image))?;
                }
                Fate::Kept(shard) => {
                    let (file, number) = index.stored_shard(shard);
                    shared.take_if(|shared| shared.path() != file.path());
                    parts.keep(shared.get_or_insert_with(|| Arc::new(file.clone())), number);
                }
            }
        }
        job.merge(&plan, parts, |image| writer.add(image))
    }

    fn fates(&self, remainder: &Remainder, plan: &Plan) -> Vec<Fate> {
        let Self { job, index, .. } = *self;
        let shards = Vec::from_iter(0..index.shards.len());
        let must_change = |number: usize| {
            let shard = index.shard(number);
            let (file, _) = index.stored_shard(number);
            file.manifest.settings.preset != job.limits.settings.preset
                || self.converts_format_1 && file.version() == Version::V1
                || shard.summary().removed_pieces > 0
                || job.limits.shard_size.is_some_and(|most| shard.text_end().0 > most)
                || job
                    .limits
                    .sample_rate
                    .is_some_and(|rate| shard.summary().fm.rates.sample != rate)
                || shards.len() > 1 && !shard.fm().is_mergeable()
        };
        let parts_of = |shards: Range<usize>| remainder.plan(job, shards).ok()?.parts;
        // A shard that is nearly as large as a sort could make it stays, unless one sort takes all.
        let all_fits = parts_of(0..shards.len()) == Some(1);
        let is_small = |shard: usize| {
            self.resorts_small_shards
                && (all_fits || remainder.size(shard).live < plan.planned_bytes() / 4 * 3)
        };
        let may_change = |&shard: &usize| must_change(shard) || is_small(shard);

        let mut fates = Vec::new();
        for run in shards.chunk_by(|first, second| may_change(first) && may_change(second)) {
            let range = run[0]..run[0] + run.len();
            let would_shrink =
                parts_of(range.clone()).is_some_and(|parts| parts < run.len() as u64);
            if would_shrink || run.iter().any(|&shard| must_change(shard)) {
                fates.push(Fate::Resorted(range));
            } else {
                fates.extend(range.map(Fate::Kept));
            }
        }
        fates
    }
}
