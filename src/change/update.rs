//! Applies what a scan of the recorded inputs finds.

use super::transaction::Transaction;
use super::{ChangeSummary, rescan};
use crate::Result;
use crate::build::catalog::{Entry, FileRecord, Stamp};

pub(super) fn run(mut change: Transaction) -> Result<ChangeSummary> {
    let mut differences = rescan::run(&change.catalog, &change.path, &change.job)?;
    (change.summary.skipped_files, change.summary.ignored) =
        (differences.unlisted, differences.ignored);
    if !differences.fresh.is_empty() {
        let sources: Vec<_> =
            differences.fresh.iter().map(|found| (found.scan, &found.source)).collect();
        let mut were_read = change.append_sources(&sources)?.into_iter();
        differences.fresh.retain(|_| were_read.next() == Some(true));
    }
    change.summary.files = differences.changes(&change.catalog);

    differences.fresh.iter().filter_map(|found| found.place).for_each(|place| change.forget(place));
    for place in differences.gone {
        let file = change.catalog.file(place).clone();
        change.forget(place);
        if file.is_named {
            // It is still an input, and comes back when the file does.
            let file = Some(FileRecord { stamp: None, names_document: false, ..file });
            change.catalog.push(Entry { documents: 0, file });
        }
    }
    for found in differences.touched {
        if let Some(file) = found.place.and_then(|place| change.catalog.amend(place).file.as_mut())
        {
            file.stamp = Stamp::of(&found.source);
        }
    }
    change.commit()
}
