//! Merges sorted parts into as few shards as the memory allows.
//!
//! A *part* is a shard that waits to be merged. Neighbouring parts are taken in *groups* that fit
//! the budget, and each group becomes one. Parts that repeat each other shrink as they merge, so
//! this goes on in rounds until no two neighbours fit together.

mod budget;
mod group;
mod parts;
#[cfg(test)]
mod tests;
mod text;

pub(super) use self::budget::{MergeBudget, Outlook};
use self::group::Group;
pub(crate) use self::parts::PartList;
use self::parts::SortedPart;
use super::events::{BuildEvent, Reporter};
use super::job::Job;
use super::plan::Plan;
use crate::Result;
use crate::format::ShardImage;

impl Job {
    /// Announces the plan for merging parts that are already in index files, and have these sizes.
    pub(crate) fn announce_merge(&self, plan: &Plan, parts: u64, text_bytes: u64, size: u64) {
        let outlook = plan.merge_budget.outlook(text_bytes, parts, size);
        (self.listener)(BuildEvent::Planned {
            shards: Some(outlook.shards),
            shard_bytes: text_bytes.div_ceil(outlook.shards),
            peak_memory: outlook.peak_memory,
            parts: Some(parts),
            disk_bytes: Some(outlook.disk_bytes - size),
        });
    }

    /// Gives `write` the shards that `parts` merge into, in order.
    pub(crate) fn merge(
        &self,
        plan: &Plan,
        parts: PartList,
        mut write: impl FnMut(&ShardImage) -> Result<()>,
    ) -> Result<()> {
        let budget = plan.merge_budget;
        let mut parts = parts.finish()?;
        loop {
            let groups = budget.groups(&parts);
            if groups.len() == parts.len() {
                break;
            }
            let merging = groups.iter().filter(|group| group.len() > 1).copied().flatten();
            let rows = merging.map(|part| part.summary().fm.rows()).sum();
            let reporter = Reporter::new(&*self.listener, Some(rows));
            let merge = |parts| Group::new(self, plan, &reporter, parts).merge();
            if let [all] = groups[..] {
                return write(&merge(all)?);
            }
            let mut merged = PartList::new(&self.output);
            for group in groups {
                match group {
                    [only] => merged.keep(&only.file, only.number),
                    _ => merged.add(&merge(group)?)?,
                }
            }
            parts = merged.finish()?;
        }
        if let Some(notice) = budget.notice(&parts) {
            (self.listener)(BuildEvent::Notice(&notice));
        }
        parts.iter().try_for_each(|part: &SortedPart| {
            self.stop.check()?;
            write(&part.verified_image()?).inspect(|()| part.file.release())
        })
    }
}
