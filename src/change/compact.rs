//! Writes an index anew, without what was removed and in as few shards as memory allows.

use super::ChangeSummary;
use super::replay::Remainder;
use super::transaction::Transaction;
use crate::build::{Forecast, Plan};
use crate::format::Version;
use crate::{Preset, Result};

pub(super) fn run(
    change: Transaction,
    shard_size: Option<u64>,
    preset: Option<Preset>,
) -> Result<ChangeSummary> {
    let Transaction { mut job, index, mut catalog, revision, .. } = change;
    job.limits.shard_size = shard_size;
    catalog.head.shard_size = shard_size;
    let is_upgrade = job.limits.version != Version::LATEST;
    let converts = preset.is_some_and(|preset| is_upgrade || preset != job.limits.settings.preset);
    job.limits.version = Version::LATEST;
    job.limits.settings.preset = preset.unwrap_or(job.limits.settings.preset);
    catalog.forget_absent_files();
    let catalog = catalog.encode_whole();

    let shards = Vec::from_iter(0..index.shards.len());
    let remainder = Remainder { index: &index, dying: &vec![Vec::new(); shards.len()] };
    let must_change = |shard: usize| {
        let summary = index.shard(shard).summary();
        converts
            || summary.removed_pieces > 0
            || shard_size.is_some_and(|most| summary.fm.text_length > most)
    };
    // A shard that is nearly as large as a new one could be is copied, unless one shard can hold
    // everything.
    let capacity = Plan::new(job.limits, Forecast::default())?.planned_bytes();
    let all_fits = remainder.plan(&job, 0..shards.len()).is_ok_and(|plan| plan.shards == Some(1));
    let stays = |shard: usize| {
        !all_fits && !must_change(shard) && remainder.size(shard).live >= capacity / 4 * 3
    };

    let mut rewrite = revision.rewrite(Version::LATEST, job.limits.settings)?;
    for run in shards.chunk_by(|&first, &second| !stays(first) && !stays(second)) {
        let range = run[0]..run[0] + run.len();
        let would_shrink = |plan: Plan| plan.shards.is_some_and(|shards| shards < run.len() as u64);
        if run.iter().any(|&shard| must_change(shard))
            || remainder.plan(&job, range.clone()).is_ok_and(would_shrink)
        {
            remainder.resort(&job, range, |image| rewrite.writer.add(image))?;
        } else {
            for &shard in run {
                job.stop.check()?;
                if is_upgrade {
                    // Its arrays stay as they are, and gain the sums of their pages.
                    index.file().verify_shard(shard)?;
                    rewrite.writer.add(index.shard(shard).image())?;
                    index.file().release();
                } else {
                    rewrite.copy_shard(shard)?;
                }
            }
        }
    }
    job.stop.check()?;
    index.confirm_unchanged()?;
    let documents = index.documents().len() as u64;
    let shards = rewrite.writer.shards() as u64;
    let index_bytes = rewrite.finish(&catalog)?;
    Ok(ChangeSummary {
        documents,
        shards,
        index_bytes,
        written_bytes: index_bytes,
        ..ChangeSummary::default()
    })
}
