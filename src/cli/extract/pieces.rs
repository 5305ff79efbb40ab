//! Extracts any number of ranges of any size in bounded memory, a batch at a time.

use std::ops::Range;

use crate::cli::escape::quoted;
use crate::cli::exit::Failure;
use crate::cli::size::counted;
use crate::cli::threads::{QueryPool, pipeline};
use crate::index::Sweep;
use crate::{Document, Error, Index, Result, Strand};

const BATCH_BYTES: u64 = 8 << 20;
const BATCH_PIECES: usize = 1 << 16;

/// A range that lies inside its document.
pub(super) struct Request {
    document: u64,
    pub(super) range: Range<u64>,
    pub(super) strand: Strand,
    /// Its FASTA header, without the `>`. It goes with the first piece.
    pub(super) title: Option<Vec<u8>>,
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
        let range = offset..offset.saturating_add(length).min(document.len());
        Ok(Self { document: document.id(), range, strand: Strand::Forward, title: None })
    }

    /// Takes off the range to give next. The reverse strand starts at the end.
    fn take_range(&mut self) -> Range<u64> {
        let Range { start, end } = self.range;
        let length = BATCH_BYTES.min(end - start);
        match self.strand {
            Strand::Forward => {
                self.range.start += length;
                start..start + length
            }
            Strand::Reverse => {
                self.range.end -= length;
                end - length..end
            }
        }
    }
}

/// Part of a request's text. Every request gives at least one piece, and one of up to `BATCH_BYTES`
/// gives just one.
pub(super) struct Piece<'a> {
    pub(super) document: u64,
    pub(super) offset: u64,
    /// That of its strand.
    pub(super) text: &'a [u8],
    pub(super) role: &'a Role,
}

/// What a piece is to its request.
pub(super) struct Role {
    pub(super) strand: Strand,
    pub(super) title: Option<Vec<u8>>,
    pub(super) ends_request: bool,
}

/// The three lists have an element for each piece.
#[derive(Default)]
struct PieceBatch {
    ranges: Vec<(u64, Range<u64>)>,
    roles: Vec<Role>,
    texts: Vec<Vec<u8>>,
}

/// Gives `take` the pieces in order, while the next batch is extracted.
pub(super) fn for_each(
    index: &Index,
    pool: &QueryPool,
    mut sweep: Sweep,
    requests: impl Iterator<Item = Result<Request>> + Send,
    mut take: impl FnMut(Piece<'_>) -> Result<(), Failure> + Send,
) -> Result<(), Failure> {
    let mut requests = requests.fuse();
    let mut unfinished = None;
    let fill = |batch: &mut PieceBatch| {
        let mut bytes = 0;
        while bytes < BATCH_BYTES && batch.ranges.len() < BATCH_PIECES {
            let is_new = unfinished.is_none();
            let Some(request) = unfinished.take().map(Ok).or_else(|| requests.next()) else {
                break;
            };
            let mut request = request?;
            if is_new {
                sweep.expect(index, request.document, &request.range);
            }
            let range = request.take_range();
            let ends_request = request.range.is_empty();
            bytes += range.end - range.start;
            batch.ranges.push((request.document, range));
            let title = request.title.take();
            batch.roles.push(Role { strand: request.strand, title, ends_request });
            unfinished = (!ends_request).then_some(request);
        }
        pool.wake_to_extract(bytes);
        batch.texts = index.extract_in(&mut sweep, &batch.ranges)?;
        Ok(!batch.ranges.is_empty())
    };
    pipeline(fill, |batch| {
        let pieces = batch.ranges.drain(..).zip(batch.roles.drain(..));
        for (((document, range), role), mut text) in pieces.zip(batch.texts.drain(..)) {
            role.strand.orient(&mut text);
            take(Piece { document, offset: range.start, text: &text, role: &role })?;
        }
        Ok(())
    })
}
