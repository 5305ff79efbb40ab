//! Writes an index anew, without what was removed and in as few shards as memory allows.

use super::ChangeSummary;
use super::consolidate::Consolidation;
use super::transaction::Transaction;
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
    job.limits.version = Version::LATEST;
    job.limits.settings.preset = preset.unwrap_or(job.limits.settings.preset);
    catalog.forget_absent_files();
    let catalog = catalog.encode_whole();

    let mut rewrite = revision.rewrite(Version::LATEST, job.limits.settings)?;
    let consolidation = Consolidation {
        job: &job,
        index: &index,
        converts_format_1: preset.is_some(),
        resorts_small_shards: true,
    };
    consolidation.write(&mut rewrite.writer)?;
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
