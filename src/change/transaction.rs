//! One change: new shards are appended and documents doomed, and the commit masks, merges and
//! switches over.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::ChangeSummary;
use super::catalog::Catalog;
use super::policy::{ShardSize, tail_to_merge};
use super::replay::Remainder;
use crate::build::catalog::{Entry, read_source, wait_out_the_tick};
use crate::build::{Forecast, Job, Plan, forecast};
use crate::format::{Label, LayerEntry, Part, Revision, ShardEntry, scratch_folder};
use crate::index::DocOffset;
use crate::input::{DocumentSink, Source, SourceReader};
use crate::ordinal::RangeLength;
use crate::{BuildEvent, Index, Result};

pub(super) struct Transaction {
    pub(super) path: PathBuf,
    pub(super) job: Job,
    /// As it was before the change.
    pub(super) index: Index,
    pub(super) catalog: Catalog,
    pub(super) revision: Revision,
    /// The documents to remove, by their numbers in `index`, in any order.
    pub(super) doomed: Vec<u64>,
    pub(super) summary: ChangeSummary,
}

impl Transaction {
    pub(super) fn begin(path: &Path, job: &Job) -> Result<Self> {
        let (revision, file) = Revision::begin(path)?;
        let index = Index::from_file(file)?;
        let (catalog, mut job) = (Catalog::load(&index)?, job.clone());
        index.file().release();
        job.output = path.to_owned();
        job.limits.settings = index.file().manifest.settings;
        job.limits.version = index.file().version();
        job.limits.sample_rate = catalog.head.sample_rate;
        job.limits.shard_size = job.limits.shard_size.or(catalog.head.shard_size);
        let (doomed, summary) = Default::default();
        Ok(Self { path: path.to_owned(), job, index, catalog, revision, doomed, summary })
    }

    pub(super) fn notice(&self, message: &str) {
        (self.job.listener)(BuildEvent::Notice(message));
    }

    /// Removes a file's documents, and forgets it.
    pub(super) fn forget(&mut self, slot: usize) {
        self.doomed.extend(self.catalog.documents(slot));
        self.catalog.amend(slot).file = None;
    }

    /// Sorts what `read` gives into new shards, and returns the number of its documents.
    pub(super) fn append(
        &mut self,
        plan: &Plan,
        read: impl FnOnce(&mut dyn DocumentSink) -> Result<()> + Send,
    ) -> Result<u64> {
        let revision = &mut self.revision;
        let totals = self.job.run(plan, read, |image| {
            let entry = revision.write_shard(image)?;
            revision.manifest.shards.push(entry);
            Ok(())
        })?;
        self.summary.added_documents += totals.documents;
        self.summary.added_bytes += totals.text_bytes;
        Ok(totals.documents)
    }

    /// Appends and records sources, each with its scan. Tells for each whether it was read, or
    /// failed and was left out.
    pub(super) fn append_sources(&mut self, sources: &[(usize, &Source)]) -> Result<Vec<bool>> {
        let scans = self.catalog.head.scans.clone();
        let mut forecast =
            forecast(sources.iter().map(|&(scan, source)| (source, &scans[scan].options)));
        let entry_bytes = |(_, source): &(_, &Source)| {
            (2 * size_of::<Entry>() + source.path.as_os_str().len()) as u64
        };
        forecast.held_bytes += sources.iter().map(entry_bytes).sum::<u64>();
        let plan = Plan::new(self.job.limits, forecast)?;
        let scratch = scratch_folder(&self.path).to_owned();
        let mut entries = Vec::with_capacity(sources.len());
        wait_out_the_tick(sources.iter().map(|&(_, source)| source));
        self.append(&plan, |sink| {
            for sources in sources.chunk_by(|first, second| first.0 == second.0) {
                let scan = sources[0].0;
                let mut reader =
                    SourceReader::new(&scans[scan].options, &scratch, plan.decoder_memory)?;
                for (_, source) in sources {
                    entries.push(read_source(&mut reader, source, scan, sink)?);
                }
            }
            Ok(())
        })?;
        let were_read: Vec<bool> = entries.iter().map(Option::is_some).collect();
        self.summary.skipped_files +=
            were_read.iter().filter(|&&was_read| !was_read).count() as u64;
        entries.into_iter().flatten().for_each(|entry| self.catalog.push(entry));
        Ok(were_read)
    }

    pub(super) fn commit(mut self) -> Result<ChangeSummary> {
        let dying = self.find_dying_pieces();
        let before = self.index.documents().len() as u64;
        self.summary.documents =
            before + self.summary.added_documents - self.summary.removed_documents;
        if !self.catalog.has_changed() {
            let (shards, index_bytes) = (self.index.shards.len() as u64, self.index.file().len());
            return Ok(ChangeSummary { shards, index_bytes, ..self.summary });
        }

        let draft = Index::from_file(self.revision.view()?)?;
        self.revision.manifest.shards = self.settle(&Remainder { index: &draft, dying: &dying })?;
        let shards = self.revision.manifest.shards.len() as u64;
        self.catalog.save(&mut self.revision)?;
        self.job.stop.check()?;
        self.index.confirm_unchanged()?;
        let committed = self.revision.commit()?;
        let (index_bytes, written_bytes) = (committed.index_bytes, committed.written_bytes);
        Ok(ChangeSummary { shards, index_bytes, written_bytes, ..self.summary })
    }

    /// The pieces of the doomed documents in each shard, new shards included.
    fn find_dying_pieces(&mut self) -> Vec<Vec<u32>> {
        let mut dying = vec![Vec::new(); self.revision.manifest.shards.len()];
        self.doomed.sort_unstable();
        self.doomed.dedup();
        for document in self.doomed.iter().filter_map(|&id| self.index.document(id)) {
            document
                .segments_from(DocOffset(0))
                .for_each(|segment| dying[segment.shard].push(segment.piece));
            self.catalog.remove_document(document.id());
            self.summary.removed_documents += 1;
            self.summary.removed_bytes += document.len();
        }
        dying
    }

    /// The shards of the changed index: each is kept, loses more rows, or is sorted again.
    fn settle(&mut self, remainder: &Remainder) -> Result<Vec<ShardEntry>> {
        let sizes: Vec<ShardSize> =
            (0..remainder.dying.len()).map(|shard| remainder.size(shard)).collect();
        let fits = |bytes: u64| {
            let forecast = Forecast { text_bytes: Some(bytes - 1), ..Forecast::default() };
            Plan::new(self.job.limits, forecast).is_ok_and(|plan| plan.parts == Some(1))
        };
        let is_affordable =
            |job: &Job, shards: &Range<usize>| remainder.plan(job, shards.clone()).is_ok();
        let has_one_new_shard = sizes.len() == self.index.shards.len() + 1;
        let tail = has_one_new_shard.then(|| tail_to_merge(&sizes, fits)).flatten();
        let tail =
            tail.filter(|tail| is_affordable(&self.job, tail)).unwrap_or(sizes.len()..sizes.len());

        let mut entries = Vec::new();
        for (shard, size) in sizes[..tail.start].iter().enumerate() {
            if remainder.dying[shard].is_empty() {
                entries.push(self.revision.manifest.shards[shard].clone());
            } else if size.live == 0
                || size.is_mostly_removed() && is_affordable(&self.job, &(shard..shard + 1))
            {
                self.resort(remainder, shard..shard + 1, &mut entries)?;
            } else {
                entries.push(self.delete_rows(remainder, shard)?);
            }
        }
        self.resort(remainder, tail, &mut entries)?;
        Ok(entries)
    }

    fn resort(
        &mut self,
        remainder: &Remainder,
        shards: Range<usize>,
        entries: &mut Vec<ShardEntry>,
    ) -> Result<()> {
        remainder.resort(&self.job, shards, |image| {
            self.revision.write_shard(image).map(|entry| entries.push(entry))
        })
    }

    /// The entry of a shard that stays, with its dying pieces removed.
    fn delete_rows(&mut self, remainder: &Remainder, number: usize) -> Result<ShardEntry> {
        let file = remainder.index.file();
        let shard = remainder.index.shard(number);
        let dying = &remainder.dying[number];
        let mut entry = file.manifest.shards[number].clone();
        let bytes: u64 = dying.iter().map(|&piece| shard.pieces().range(piece).length()).sum();
        if bytes > 0 {
            if self.job.limits.memory.is_none() {
                file.expect(bytes);
            }
            let Some(deletion) = shard.delete(dying, &self.job.stop)? else {
                let cause = "a walk went astray (⟨verify⟩ names the part)";
                return Err(remainder.index.damaged(number, cause));
            };
            // Otherwise damage in these would come out under a sound checksum.
            for absorbed in entry.deleted.drain(deletion.kept_layers..) {
                file.checked(Label::Deleted { shard: number }, absorbed.extent)?;
            }
            let extent = self.revision.write_array(deletion.layer.bytes.whole())?;
            entry.deleted.push(LayerEntry { rows: deletion.layer.rows, extent });
            entry.summary.deleted_rows = entry.deleted.iter().map(|layer| layer.rows).sum();
            file.release();
        }

        let part = Part::RemovedPieces;
        file.checked(Label::Part { shard: number, part }, entry.parts[part as usize])?;
        let mut removed = [shard.pieces().removed(), dying].concat();
        removed.sort();
        entry.parts[part as usize] = self.revision.write_array(bytemuck::cast_slice(&removed))?;
        entry.summary.removed_pieces = removed.len() as u32;
        let sequences = dying.iter().filter(|&&piece| shard.pieces().is_sequence(piece)).count();
        entry.summary.sequences = entry.summary.sequences.saturating_sub(sequences as u32);
        Ok(entry)
    }
}
