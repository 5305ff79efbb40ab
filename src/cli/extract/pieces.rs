//! Extracts any number of ranges of any size in bounded memory, a batch at a time.

use std::ops::Range;

use crate::cli::escape::quoted;
use crate::cli::exit::Failure;
use crate::cli::size::counted;
use crate::cli::threads::{QueryPool, pipeline};
use crate::{Document, Error, Index, Result};

const BATCH_BYTES: u64 = 8 << 20;
const BATCH_PIECES: usize = 1 << 16;

/// A range that lies inside its document.
pub(super) struct Request {
    document: u64,
    range: Range<u64>,
}

impl Request {
    /// Clips a length past the document's end, and refuses an offset past it.
    pub(super) fn new(document: &Document<'_>, offset: u64, length: u64) -> Result<Self> {
        if offset > document.len() {
            return Err(Error::InvalidArgument(format!(
                "offset {offset} is past the end of {}, which has {}",
                quoted(document.name()),
                counted(document.len(), "byte")
            )));
        }
        Ok(Self {
            document: document.id(),
            range: offset..offset.saturating_add(length).min(document.len()),
        })
    }
}

/// Part of a request's text. Every request gives at least one piece, and one of up to `BATCH_BYTES`
/// gives just one.
pub(super) struct Piece<'a> {
    pub(super) document: u64,
    pub(super) offset: u64,
    pub(super) text: &'a [u8],
    pub(super) ends_request: bool,
}

/// The three lists have an element for each piece.
#[derive(Default)]
struct PieceBatch {
    ranges: Vec<(u64, Range<u64>)>,
    ends_request: Vec<bool>,
    texts: Vec<Vec<u8>>,
}

/// Gives `take` the pieces in order, while the next batch is extracted.
pub(super) fn for_each(
    index: &Index,
    pool: &QueryPool,
    requests: impl Iterator<Item = Result<Request>> + Send,
    mut take: impl FnMut(Piece<'_>) -> Result<(), Failure> + Send,
) -> Result<(), Failure> {
    let mut requests = requests.fuse();
    let mut unfinished = None;
    let fill = |batch: &mut PieceBatch| {
        let mut bytes = 0;
        while bytes < BATCH_BYTES && batch.ranges.len() < BATCH_PIECES {
            let Some(request) = unfinished.take().map(Ok).or_else(|| requests.next()) else {
                break;
            };
            let Request { document, range } = request?;
            let end = range.end.min(range.start.saturating_add(BATCH_BYTES));
            batch.ranges.push((document, range.start..end));
            batch.ends_request.push(end == range.end);
            unfinished = (end < range.end).then_some(Request { document, range: end..range.end });
            bytes += end - range.start;
        }
        pool.wake_to_extract(bytes);
        batch.texts = index.extract_many(&batch.ranges)?;
        Ok(!batch.ranges.is_empty())
    };
    pipeline(fill, |batch| {
        let pieces = batch.ranges.drain(..).zip(batch.ends_request.drain(..));
        for (((document, range), ends_request), text) in pieces.zip(batch.texts.drain(..)) {
            take(Piece { document, offset: range.start, text: &text, ends_request })?;
        }
        Ok(())
    })
}
