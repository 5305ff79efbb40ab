//! Notes how a file was when it was read, so that any later edit shows.

use std::fs::Metadata;
use std::path::PathBuf;
use std::thread;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::{Entry, FileRecord};
use crate::input::{DocumentHead, DocumentSink, Source, SourceReader};
use crate::{Error, InputFormat, InputOptions, Result};

/// How long a file system may go on giving one time to every edit: a tick of the kernel's clock, or
/// two seconds where it keeps no fractions.
const FINE_TICK: Duration = Duration::from_millis(20);
const COARSE_TICK: Duration = Duration::from_millis(2020);

/// What `stat` says of a file, as far as an edit changes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub(crate) size: u64,
    /// In nanoseconds from 1970.
    pub(crate) modified: i64,
    /// The low bits of the time of the last change of any kind, which no program can set back.
    pub(crate) touched: u32,
}

impl Stamp {
    /// `None` for what cannot be read again.
    pub(crate) fn of(source: &Source) -> Option<Self> {
        let modified = nanoseconds(source.modified);
        let touched = nanoseconds(source.touched) as u32;
        source.is_file().then_some(Self { size: source.size, modified, touched })
    }

    pub(super) fn has_time_of(&self, metadata: &Metadata) -> bool {
        self.modified == nanoseconds(metadata.modified().ok())
    }
}

/// From 1970, and 0 for a time that the system does not keep.
fn nanoseconds(time: Option<SystemTime>) -> i64 {
    match time.unwrap_or(UNIX_EPOCH).duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i64,
        Err(before) => (before.duration().as_nanos() as i64).wrapping_neg(),
    }
}

/// Returns once an edit to any of the files would change its stamp. Reading one before then could
/// miss an edit for good.
pub(crate) fn wait_out_the_tick<'a>(sources: impl IntoIterator<Item = &'a Source>) {
    let now = SystemTime::now();
    let left = |time: SystemTime| {
        let is_coarse = time.duration_since(UNIX_EPOCH).is_ok_and(|time| time.subsec_nanos() == 0);
        let tick = if is_coarse { COARSE_TICK } else { FINE_TICK };
        tick.saturating_sub(now.duration_since(time).unwrap_or_default())
    };
    let times = sources.into_iter().filter_map(|source| source.touched.or(source.modified));
    thread::sleep(times.map(left).max().unwrap_or_default());
}

/// Reads a source into `sink` and describes it. `None` if it failed and was left out.
pub(crate) fn read_source(
    reader: &mut SourceReader,
    source: &Source,
    scan: usize,
    sink: &mut dyn DocumentSink,
) -> Result<Option<Entry>> {
    let mut tally = Tally {
        sink,
        path: source.path.as_os_str().as_encoded_bytes(),
        documents: 0,
        is_path: false,
    };
    if !reader.read(source, &mut tally)? {
        return Ok(None);
    }
    // An update would read all of the file in place of an excerpt, so it must not look for it.
    let is_whole = source.excerpt.is_none();
    let file = Stamp::of(source).map(|stamp| FileRecord {
        scan,
        path: source.path.clone(),
        is_named: source.is_named && is_whole,
        names_document: tally.is_path,
        stamp: is_whole.then_some(stamp),
        checksum: reader.checksum(),
    });
    Ok(Some(Entry { documents: tally.documents, file }))
}

pub(crate) fn every_file_failed() -> Error {
    Error::InvalidArgument("every file failed, so ⟨keep_going⟩ leaves nothing to index".to_owned())
}

impl Entry {
    /// For a named file that has no documents now, and is to be tried again.
    pub(crate) fn awaiting(source: &Source, scan: usize) -> Option<Self> {
        let path = source.path.clone();
        let file = FileRecord {
            scan,
            path,
            is_named: true,
            names_document: false,
            stamp: None,
            checksum: 0,
        };
        (source.is_named && (source.is_file() || source.is_unlisted()))
            .then_some(Self { documents: 0, file: Some(file) })
    }
}

/// Counts the files in folders that were read as records only because of their extensions. In a
/// source tree, the user may not expect that a search misses the rest of their bytes.
#[derive(Default)]
pub(crate) struct RecordFiles {
    count: u64,
    first: Option<PathBuf>,
}

impl RecordFiles {
    pub(crate) fn note(&mut self, file: &FileRecord, options: &InputOptions) {
        let was_asked_for = options.format != InputFormat::Auto
            || options.has_text_field()
            || options.archives
            || options.name_field.is_some()
            || !options.meta.is_empty();
        if !file.is_named && !file.names_document && file.stamp.is_some() && !was_asked_for {
            self.count += 1;
            self.first.get_or_insert_with(|| file.path.clone());
        }
    }

    pub(crate) fn notice(&self) -> Option<String> {
        let first = self.first.as_ref()?.display();
        let files = match self.count {
            1 => format!("1 file as records ({first})"),
            count => format!("{count} files as records ({first} is one)"),
        };
        Some(format!(
            "read {files}, so only the records' text can be found; \
             ⟨format = text⟩ indexes such files whole"
        ))
    }
}

/// Passes a file's documents on, and counts them.
struct Tally<'a> {
    sink: &'a mut dyn DocumentSink,
    path: &'a [u8],
    documents: u64,
    /// Whether there is one document, named by the path.
    is_path: bool,
}

impl DocumentSink for Tally<'_> {
    fn start(&mut self, head: DocumentHead<'_>) -> Result<()> {
        self.documents += 1;
        self.is_path = self.documents == 1 && head.name == self.path;
        self.sink.start(head)
    }

    fn append(&mut self, text: &[u8]) -> Result<()> {
        self.sink.append(text)
    }

    fn notice(&mut self, message: &str) {
        self.sink.notice(message);
    }
}
