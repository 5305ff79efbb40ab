//! Finds the text that repeats earlier text, and writes the documents without it.
//!
//! A *window* is a stretch of `min_length` bytes within one document. It is repeated if an equal
//! window starts earlier, and a byte is repeated if a repeated window covers it. With windows of 3:
//!
//! ```text
//! documents          banana   nab   bandana
//! repeated windows      ana         ban ana
//! repeated bytes     ...^^^   ...   ^^^.^^^
//! ```
//!
//! In one BWT, equal windows are neighbouring rows. But the two copies may lie in different shards
//! or files, a seam may cut either, and the first may have been removed. So this works on the
//! decoded text, where none of that matters:
//!
//! | step | where |
//! |---|---|
//! | share out the memory | `budget.rs` |
//! | decode all documents, into memory or a temporary file | `text.rs` |
//! | bring equal windows together by their fingerprints | `passes.rs`, `fingerprint.rs` |
//! | keep a bit for each window | `marks.rs` |
//! | turn the bits into ranges | `ranges.rs` |
//! | write what is left | `output.rs`, `records.rs` |

mod budget;
mod fingerprint;
mod marks;
mod output;
mod passes;
mod ranges;
mod records;
mod text;

use std::fmt;
use std::path::Path;

pub(super) use self::budget::Budget;
use self::output::OutputFile;
pub use self::ranges::{Repeat, Repeats};
pub use self::records::DedupSummary;
use self::text::Text;
use crate::{BuildEvent, Error, Index, Phase, Result};

pub(crate) const DEFAULT_MIN_LENGTH: u64 = 100;

const NORMALIZED: &str = "the text was written as ⟨normalize⟩ changed it; for the original text, \
                          use an index that was built without that";

/// Finds the repeated bytes of an index, and writes its documents without them.
///
/// A byte is *repeated* if it lies in a stretch of [`min_length`](Self::min_length) bytes that also
/// starts earlier in the index: in an earlier document, or at a lower offset. So the first copy is
/// never touched. The work runs on the current [rayon] pool, and heeds [`Index::stop_on`].
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("fruit.fmi");
/// # let clean = folder.path().join("clean.jsonl");
/// lastfirst::Builder::new(&path).build_documents([("a", "banana"), ("b", "a bandana")])?;
/// let index = lastfirst::Index::open(&path)?;
///
/// let deduplicator = lastfirst::Deduplicator::new(&index).min_length(3);
/// let repeats = deduplicator.repeats()?.map(|it| (it.document, it.offset, it.length));
/// assert_eq!(repeats.collect::<Vec<_>>(), [(0, 3, 3), (1, 2, 3), (1, 6, 3)]);
/// assert_eq!(deduplicator.write(&clean)?.dropped_bytes, 9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Deduplicator {
    index: Index,
    min_length: u64,
    memory: Option<u64>,
    force: bool,
    listener: Box<dyn Fn(BuildEvent<'_>) + Send + Sync>,
    /// Tests set one that no amount of memory would give for their small texts.
    pub(super) budget: Option<Budget>,
}

impl Deduplicator {
    /// With the default settings.
    pub fn new(index: &Index) -> Self {
        Self {
            index: index.clone(),
            min_length: DEFAULT_MIN_LENGTH,
            memory: None,
            force: false,
            listener: Box::new(|_| {}),
            budget: None,
        }
    }

    /// The shortest stretch that counts as a repeat. The default is 100 bytes.
    pub fn min_length(self, bytes: u64) -> Self {
        Self { min_length: bytes, ..self }
    }

    /// The most memory to use. The default is 2.5 bytes for each byte of text, if that is
    /// available. Less takes longer. Below about 1.6, the text is kept in a temporary file.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Whether [`write`](Self::write) may replace a file. It never replaces an index.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Has `listener` hear of progress and notices, from any thread.
    pub fn on_event(self, listener: impl Fn(BuildEvent<'_>) + Send + Sync + 'static) -> Self {
        Self { listener: Box::new(listener), ..self }
    }

    /// Each longest range of repeated bytes, by document and then offset.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if the length is 0 or the memory is too small, [`Error::Io`] if
    /// the temporary file fails, and otherwise as for [`Index::locate`].
    pub fn repeats(&self) -> Result<Repeats> {
        self.index.answer(|| Ok(self.find(&std::env::temp_dir())?.1))
    }

    /// Writes each document without its repeats, narrowed to whole characters, as a line of JSON
    /// with `id`, `text` and the kept fields. A document with nothing left is left out.
    ///
    /// A name that ends in `.gz` or `.zst` gives a compressed file. The file appears whole or not
    /// at all.
    ///
    /// # Errors
    /// [`Error::OutputExists`] without [`force`](Self::force), [`Error::InvalidArgument`] if
    /// `output` is an index, [`Error::Io`] if it cannot be written, and otherwise as for
    /// [`repeats`](Self::repeats).
    pub fn write(&self, output: impl AsRef<Path>) -> Result<DedupSummary> {
        let path = output.as_ref();
        let mut file = OutputFile::create(&self.index, path, self.force)?;
        let summary = self.index.answer(|| {
            let (text, repeats) = self.find(crate::format::scratch_folder(path))?;
            records::write(self, &text, repeats, &mut file)
        })?;
        file.commit()?;
        if !self.index.normalization.is_none() {
            self.notice(NORMALIZED);
        }
        Ok(summary)
    }

    fn find(&self, scratch_folder: &Path) -> Result<(Text, Repeats)> {
        if self.min_length == 0 {
            return Err(Error::InvalidArgument("⟨min_length⟩ must be at least 1".to_owned()));
        }
        let budget = self.budget.map_or_else(|| Budget::new(&self.index, self.memory), Ok)?;
        let text = Text::decode(self, budget, scratch_folder)?;
        let min_length = self.min_length;
        if text.bounds().documents().all(|document| document.end - document.start < min_length) {
            self.notice(&format!(
                "no document has {min_length} bytes, so nothing can be repeated; \
                 a lower ⟨min_length⟩ takes shorter stretches"
            ));
        }
        let marks = passes::mark_repeated(self, &text, budget.table_slots)?;
        let repeats = Repeats::new(marks, text.bounds().clone(), self.min_length);
        Ok((text, repeats))
    }

    fn notice(&self, message: &str) {
        (self.listener)(BuildEvent::Notice(message));
    }

    fn report(&self, phase: Phase, done: u64, total: u64) {
        (self.listener)(BuildEvent::Progress { phase, done, total: Some(total) });
    }
}

impl fmt::Debug for Deduplicator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Deduplicator")
            .field("min_length", &self.min_length)
            .field("memory", &self.memory)
            .finish_non_exhaustive()
    }
}
