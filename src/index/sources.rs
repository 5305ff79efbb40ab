//! What the catalog records of how documents were read: from which file, and with which options.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::Index;
use crate::build::catalog::{Entry, EntryList, Head};
use crate::format::{IndexFile, Label};
use crate::{Error, Result};

impl Index {
    /// Reads the catalog, and gives a function from a document's number to the input file that it
    /// came from.
    ///
    /// The path is spelled as it was to the build or the change that read the file. It is `None`
    /// for a document from a pipe or from memory.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("genes.fmi");
    /// let input = folder.path().join("genes.fa");
    /// std::fs::write(&input, ">first\nACGT\n>second\nTTGA\n")?;
    /// lastfirst::Builder::new(&path).build_paths([&input])?;
    ///
    /// let index = lastfirst::Index::open(&path)?;
    /// let source_of = index.sources()?;
    /// assert_eq!(source_of(1), Some(input));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Damaged`] if the catalog is.
    ///
    /// # Panics
    /// The function does if it meets [damage](Self#damage), which
    /// [`try_document`](Self::try_document) rules out.
    pub fn sources(&self) -> Result<impl Fn(u64) -> Option<PathBuf> + Send + Sync + use<>> {
        // Each entry, after the number of the document that follows its last.
        let mut entries = Vec::new();
        for (file, documents) in self.files_with_documents() {
            let mut end = documents.start;
            for entry in read_catalog(file)?.1 {
                end = end.saturating_add(entry.documents);
                entries.push((end, entry.file));
            }
            if end != documents.end {
                return Err(misfit(file.path()));
            }
        }
        let index = self.clone();
        Ok(move |id: u64| {
            let name = index.document(id)?.name();
            let (_, file) = &entries[entries.partition_point(|&(end, _)| end <= id)];
            let file = file.as_ref()?;
            Some(if file.names_document { name.to_path_lossy().into() } else { file.path.clone() })
        })
    }

    /// Whether any input was read with `keep_case`.
    pub(crate) fn keeps_case(&self) -> Result<bool> {
        for (file, _) in self.files_with_documents() {
            let (head, _) = read_catalog(file)?;
            if head.scans.iter().any(|scan| scan.options.keep_case) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// With its amendments applied.
fn read_catalog(file: &IndexFile) -> Result<(Head, Vec<Entry>)> {
    let mut head = Head::default();
    let mut entries = Vec::new();
    let extents = [file.manifest.catalog, file.manifest.amendments];
    for extent in extents.into_iter().filter(|extent| extent.length > 0) {
        let bytes = file.checked(Label::Catalog, extent)?;
        let (newer_head, listed) = EntryList::decode(&bytes).ok_or_else(|| misfit(file.path()))?;
        head = newer_head;
        for (slot, entry) in listed {
            match slot {
                Some(slot) => *entries.get_mut(slot).ok_or_else(|| misfit(file.path()))? = entry,
                None => entries.push(entry),
            }
        }
    }
    Ok((head, entries))
}

fn misfit(path: &Path) -> Error {
    Error::damaged(path, "the catalog does not fit the documents")
}
