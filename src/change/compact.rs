//! Writes an index anew, without what was removed and in as few shards as memory allows.

use super::ChangeSummary;
use super::replay::Remainder;
use super::transaction::Transaction;
use crate::Result;
use crate::build::{Forecast, Plan};
use crate::format::Version;

pub(super) fn run(change: Transaction, shard_size: Option<u64>) -> Result<ChangeSummary> {
    let Transaction { mut job, index, mut catalog, revision, .. } = change;
    (job.limits.shard_size, catalog.head.shard_size) = (shard_size, shard_size);
    catalog.forget_absent_files();
    let catalog = catalog.encode_whole();

    let shards = Vec::from_iter(0..index.shards.len());
    let remainder = Remainder { index: &index, dying: &vec![Vec::new(); shards.len()] };
    let must_change = |shard: usize| {
        let summary = index.shard(shard).summary();
        summary.removed_pieces > 0 || shard_size.is_some_and(|most| summary.fm.text_length > most)
    };
    // A shard that is nearly as large as a new one could be is copied, unless one shard can hold
    // everything.
    let capacity = Plan::new(job.limits, Forecast::default())?.planned_bytes();
    let all_fits = remainder.plan(&job, 0..shards.len()).is_ok_and(|plan| plan.shards == Some(1));
    let stays = |shard: usize| {
        !all_fits && !must_change(shard) && remainder.size(shard).live >= capacity / 4 * 3
    };

    let mut rewrite = revision.rewrite(Version::LATEST)?;
    for run in shards.chunk_by(|&first, &second| !stays(first) && !stays(second)) {
        let range = run[0]..run[0] + run.len();
        let would_shrink = |plan: Plan| plan.shards.is_some_and(|shards| shards < run.len() as u64);
        if run.iter().any(|&shard| must_change(shard))
            || remainder.plan(&job, range.clone()).is_ok_and(would_shrink)
        {
            remainder.resort(&job, range, |image| rewrite.writer.add(image))?;
        } else {
            run.iter()
                .try_for_each(|&shard| job.stop.check().and_then(|()| rewrite.copy_shard(shard)))?;
        }
    }
    job.stop.check()?;
    let (documents, shards) = (index.documents().len() as u64, rewrite.writer.shards() as u64);
    let index_bytes = rewrite.finish(&catalog)?;
    Ok(ChangeSummary {
        documents,
        shards,
        index_bytes,
        written_bytes: index_bytes,
        ..ChangeSummary::default()
    })
}
