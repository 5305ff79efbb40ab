//! Opens a file or a folder of files, and numbers their documents.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::{DocOffset, Index, PlacedShard, Seam};
use crate::format::{IndexFile, is_staging_name, starts_with_magic};
use crate::shard::Shard;
use crate::simd::Kernel;
use crate::stop::Stop;
use crate::{Error, Normalization, Result, damage};

impl Index {
    /// Opens an index file, or a folder of them as one index, in name order. It takes constant time
    /// for each shard.
    ///
    /// In a folder, the files are those named `*.fmi` and any others that start like an index,
    /// hidden ones excepted. The CPU kernel is the fastest there is, or the one that the variable
    /// `LASTFIRST_KERNEL` names.
    ///
    /// # Errors
    /// [`Error::Io`] if it cannot be read, [`Error::NotAnIndex`], [`Error::NewerFormat`], or
    /// [`Error::Damaged`] if it is cut short or any of the few pages that are read is damaged.
    /// [`Error::InvalidArgument`] if a folder's files were not normalized alike.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path.as_ref(), Kernel::choose()?)
    }

    pub(crate) fn open_with(path: &Path, kernel: Kernel) -> Result<Self> {
        let paths = files_at(path)?;
        Self::from_files_with(
            paths.iter().map(|path| IndexFile::open(path)).collect::<Result<_>>()?,
            kernel,
        )
    }

    pub(crate) fn from_file(file: IndexFile) -> Result<Self> {
        Self::from_files(vec![file])
    }

    pub(crate) fn from_files(files: Vec<IndexFile>) -> Result<Self> {
        Self::from_files_with(files, Kernel::choose()?)
    }

    /// The file of an index that came from `from_file`.
    pub(crate) fn file(&self) -> &IndexFile {
        &self.files[0]
    }

    fn from_files_with(files: Vec<IndexFile>, kernel: Kernel) -> Result<Self> {
        damage::attempt(|| Self::place_shards(files, kernel))
    }

    fn place_shards(files: Vec<IndexFile>, kernel: Kernel) -> Result<Self> {
        let mut shards = Vec::<PlacedShard>::new();
        let mut seams = Vec::new();
        let mut documents = 0;
        for (file, source) in files.iter().enumerate() {
            for number in 0..source.manifest.shards.len() {
                let misfit = || {
                    let cause = format!("shard {number} does not fit the manifest");
                    Error::damaged(source.path(), cause)
                };
                let shard = source.image(number).and_then(|image| Shard::open(image, kernel));
                let shard = shard.ok_or_else(misfit)?;
                let mut first_document = documents;
                let mut first_offset = DocOffset(0);
                if shard.summary().continues && !shard.pieces().is_removed(0) {
                    let before = shards.last().filter(|_| number > 0 && documents > 0);
                    let before = before.ok_or_else(misfit)?;
                    first_document -= 1;
                    let seam = Seam::after(before, shards.len() - 1, first_document);
                    let seam = seam.ok_or_else(misfit)?;
                    first_offset = seam.offset;
                    seams.push(seam);
                }
                let minority = OnceLock::new();
                let placed = PlacedShard { shard, file, first_document, first_offset, minority };
                documents = documents.max(placed.documents_started());
                shards.push(placed);
            }
        }
        let has_only_sequences =
            |placed: &PlacedShard| placed.shard.summary().sequences == placed.shard.pieces().live();
        Ok(Self {
            upper_cases: shards.iter().all(has_only_sequences),
            has_sequences: shards.iter().any(|placed| placed.shard.summary().sequences > 0),
            normalization: shared_normalization(&files)?,
            files: files.into(),
            shards: shards.into(),
            seams: seams.into(),
            documents,
            kernel,
            stop: Stop::default(),
        })
    }
}

/// One pattern is searched for in all the files, so they have to agree on how it is changed.
fn shared_normalization(files: &[IndexFile]) -> Result<Normalization> {
    let of = |file: &IndexFile| Normalization::from_flags(file.manifest.settings.normalization);
    let Some((first, others)) = files.split_first() else { return Ok(Normalization::default()) };
    match others.iter().find(|other| of(other) != of(first)) {
        None => Ok(of(first)),
        Some(other) => Err(Error::InvalidArgument(format!(
            "{} has the normalization \"{}\", but {} has \"{}\"; \
             build them all with the same ⟨normalize⟩",
            first.path().display(),
            of(first),
            other.path().display(),
            of(other)
        ))),
    }
}

/// The file itself, or the index files of a folder.
pub(crate) fn files_at(path: &Path) -> Result<Vec<PathBuf>> {
    if path.is_dir() { index_files(path) } else { Ok(vec![path.to_owned()]) }
}

/// Stands in a folder for as long as some of its index files are still to be built.
pub const UNFINISHED_MARKER: &str = "lastfirst-unfinished.json";

/// The files that make up the index in a folder, in order.
///
/// A damaged `*.fmi` is listed too: leaving it out would give a silently wrong answer.
pub fn index_files(folder: &Path) -> Result<Vec<PathBuf>> {
    if folder.join(UNFINISHED_MARKER).symlink_metadata().is_ok() {
        return Err(Error::InvalidArgument(format!(
            "{}: its build is unfinished; \
             wait for it, or run the same build again to add the missing parts",
            folder.display()
        )));
    }
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).map_err(Error::io(folder))? {
        let entry = entry.map_err(Error::io(folder))?;
        let (name, path) = (entry.file_name(), entry.path());
        let is_hidden = name.as_encoded_bytes().starts_with(b".") || is_staging_name(&name);
        let is_named =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("fmi"));
        if !is_hidden && (is_named || starts_with_magic(&path)) {
            paths.push(path);
        }
    }
    paths.sort();
    if paths.is_empty() { Err(Error::NotAnIndex { path: folder.to_owned() }) } else { Ok(paths) }
}
