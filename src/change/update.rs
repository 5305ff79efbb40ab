//! Applies what a scan of the recorded inputs finds.

use super::transaction::Transaction;
use super::{ChangeSummary, rescan};
use crate::Result;
use crate::build::catalog::{Entry, FileRecord, Stamp};

pub(super) fn run(mut change: Transaction) -> Result<ChangeSummary> {
    let mut differences = rescan::run(&change.catalog, &change.path, &change.job)?;
    change.summary.skipped_files = differences.unlisted;
    change.summary.ignored = differences.ignored;
    for &(scan, left_out) in &differences.left_out {
        change.catalog.set_left_out(scan, left_out);
    }

    for listed in &mut differences.fresh {
        if let Some(slot) = listed.slot {
            listed.scan = change.catalog.rename_after(slot, listed.scan, &mut listed.source);
        }
    }
    for run in differences.fresh.chunk_by_mut(|first, second| first.scan == second.scan) {
        run[run.len() - 1].source.is_last = true;
    }
    if !differences.fresh.is_empty() {
        let sources: Vec<_> =
            differences.fresh.iter().map(|listed| (listed.scan, &listed.source)).collect();
        let mut were_read =
            change.with_new_text(|change| change.append_sources(&sources))?.into_iter();
        differences.fresh.retain(|_| were_read.next() == Some(true));
    }
    change.summary.files = differences.changes(&change.catalog);

    differences.fresh.iter().filter_map(|listed| listed.slot).for_each(|slot| change.forget(slot));
    for slot in differences.gone {
        let file = change.catalog.file(slot).clone();
        change.forget(slot);
        if file.is_named {
            // It is still an input, and comes back when the file does.
            let file = Some(FileRecord { stamp: None, names_document: false, ..file });
            change.catalog.push(Entry { documents: 0, file });
        }
    }
    for listed in differences.touched {
        if let Some(file) = listed.slot.and_then(|slot| change.catalog.amend(slot).file.as_mut()) {
            file.stamp = Stamp::of(&listed.source);
        }
    }
    change.catalog.record_files.notice().inspect(|notice| change.notice(notice));
    change.commit()
}
