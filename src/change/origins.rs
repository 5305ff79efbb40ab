//! Tells where each document of an open index has its file now. It changes nothing.

use crate::build::catalog::{FileOrigins, InputFolder, Origin};
use crate::format::Label;
use crate::input::LeftOut;
use crate::{Error, Index, Result};

/// The origins of the documents of an index file, or of a folder of them.
pub(crate) struct Origins {
    index: Index,
    /// Each index file's first document, and its origins.
    files: Vec<(u64, FileOrigins)>,
}

impl Origins {
    /// It takes one pass over the catalogs, and no allocation or system call for each input file.
    pub(crate) fn load(index: &Index) -> Result<Self> {
        let mut files = Vec::new();
        for (file, documents) in index.files_with_documents() {
            let first = documents.start;
            let parts = [
                file.checked(Label::Catalog, file.manifest.catalog)?,
                file.checked(Label::Catalog, file.manifest.amendments)?,
            ];
            let name_of = |number: u64| {
                let document = index.document(first.saturating_add(number));
                document.map_or(&[][..], |document| document.name())
            };
            let origins = FileOrigins::load(parts, file.path(), name_of)
                .filter(|origins| origins.documents() == documents.end - first)
                .ok_or_else(|| {
                    Error::damaged(file.path(), "the catalog does not fit the documents")
                })?;
            files.push((first, origins));
        }
        Ok(Self { index: index.clone(), files })
    }

    /// `None` for a document that came from a pipe or from memory. The first call for an input
    /// folder resolves that folder; later ones make no system call.
    pub(crate) fn of(&self, document: u64) -> Option<Origin> {
        let name = self.index.document(document)?.name();
        let after = self.files.partition_point(|(first, _)| *first <= document);
        let (first, origins) = &self.files[after.checked_sub(1)?];
        origins.of(document - first, name)
    }

    /// The recorded inputs that are folders.
    pub(crate) fn folders(&self) -> Vec<InputFolder> {
        self.files.iter().flat_map(|(_, origins)| origins.folders()).collect()
    }

    /// Which kinds of files the walks of those folders left out.
    pub(crate) fn left_out(&self) -> LeftOut {
        let each = self.files.iter().map(|(_, origins)| origins.left_out());
        each.fold(LeftOut::default(), LeftOut::or)
    }
}
