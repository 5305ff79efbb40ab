//! One shard: an FM-index together with its documents, its lines and its deleted rows.
//!
//! A shard's text is its *pieces* with a separator between each two. A piece is a document, or the
//! stretch of one that lies in this shard. A removed piece stays in the text, but its rows are
//! *deleted*: they count as no match.

mod deleted_rows;
mod deletion;
mod newlines;
mod piece_table;
mod pieces;
mod probe;
mod scan;
mod text_copy;

use self::deleted_rows::DeletedRows;
pub(crate) use self::newlines::Newlines;
pub(crate) use self::piece_table::PieceTable;
pub(crate) use self::pieces::Pieces;
pub(crate) use self::probe::Probe;

pub(crate) use self::scan::ScanTicket;
use self::scan::SharedTable;
pub(crate) use self::text_copy::TextCopy;
use crate::Result;
use crate::fm::{FmIndex, Interval, LastToFirst, LongestSuffix, Stretch, TextPos};
use crate::format::{ShardImage, ShardSummary};
use crate::ordinal::Length;
use crate::simd::Kernel;
use crate::stop::Stop;

/// What reading from a copy of the text costs, in steps of the layouts that go with one: to find
/// the start, and then for the bytes.
const COPY_STEPS: u64 = 12;
const COPIED_BYTES_PER_STEP: u64 = 24;

pub(crate) struct Shard {
    image: ShardImage,
    fm: FmIndex,
    text_copy: Option<TextCopy>,
    lf_table: SharedTable,
    newlines: Newlines,
    pieces: Pieces,
    deleted: DeletedRows,
}

impl Shard {
    /// `None` if the parts do not fit the summary. It takes constant time.
    pub(crate) fn open(image: ShardImage, kernel: Kernel) -> Option<Self> {
        let summary = &image.summary;
        let fm = FmIndex::open(&summary.fm, &image.fm_arrays(), kernel)?;
        if summary.deleted_rows > summary.fm.rows() - Length::from(summary.fm.strings) {
            return None;
        }
        Some(Self {
            fm,
            text_copy: if summary.tokens > 0 { Some(TextCopy::open(&image)?) } else { None },
            lf_table: SharedTable::default(),
            newlines: Newlines::open(&image)?,
            pieces: Pieces::open(&image)?,
            deleted: DeletedRows::open(&image, kernel)?,
            image,
        })
    }

    pub(crate) fn image(&self) -> &ShardImage {
        &self.image
    }

    pub(crate) fn summary(&self) -> &ShardSummary {
        &self.image.summary
    }

    #[inline]
    pub(crate) fn pieces(&self) -> &Pieces {
        &self.pieces
    }

    /// It knows nothing of deleted rows.
    pub(crate) fn fm(&self) -> &FmIndex {
        &self.fm
    }

    /// For searches that take their own steps. Its intervals include deleted rows.
    #[inline]
    pub(crate) fn lf(&self) -> &LastToFirst {
        self.fm.lf()
    }

    /// The position after the last piece.
    #[inline]
    pub(crate) fn text_end(&self) -> TextPos {
        self.fm.text_end()
    }

    /// Bytes of documents that have not been removed.
    pub(crate) fn text_bytes(&self) -> Length {
        let summary = self.summary();
        summary.fm.rows() - Length::from(summary.fm.strings) - summary.deleted_rows
    }

    /// The positions between two inverse samples: the length of a cell.
    #[inline]
    pub(crate) fn cell_length(&self) -> Length {
        self.summary().fm.rates.inverse.into()
    }

    /// Where a cell starts, or the text's end if that comes first.
    #[inline]
    pub(crate) fn cell_start(&self, cell: Length) -> TextPos {
        self.fm.sample_position(cell)
    }

    /// The newlines in the text before a cell.
    pub(crate) fn newlines_before_cell(&self, cell: Length) -> Length {
        self.newlines.before(cell as usize)
    }

    /// What it takes on average to locate one row, in steps.
    pub(crate) fn locating_steps(&self) -> u64 {
        u64::from(self.summary().fm.rates.sample / 2 + 1)
    }

    /// What it takes on average to extract one stretch of so many bytes, in steps.
    pub(crate) fn extracting_steps(&self, bytes: u64) -> u64 {
        match self.text_copy {
            Some(_) => COPY_STEPS + bytes / COPIED_BYTES_PER_STEP,
            None => bytes + self.cell_length() / 2,
        }
    }

    /// Sets `found[i]` to the interval of pattern `i` if it occurs, deleted rows included.
    pub(crate) fn search(&self, patterns: &[impl AsRef<[u8]>], found: &mut [Interval]) {
        self.fm.backward_search(patterns, found);
    }

    /// For each pattern, its longest suffix that occurs in text that has not been removed.
    pub(crate) fn longest_suffixes(
        &self,
        patterns: &[&[u8]],
        stop: &Stop,
    ) -> Result<Vec<LongestSuffix>> {
        self.fm.longest_suffixes(patterns, |rows| self.count(rows) > 0, stop)
    }

    /// The rows of `interval` that are not deleted.
    #[inline]
    pub(crate) fn count(&self, interval: Interval) -> Length {
        if self.deleted.is_empty() || interval.is_empty() {
            return interval.len();
        }
        interval.len().saturating_sub(self.deleted.within(interval))
    }

    /// Adds the `count` of each interval to its own of `counts`.
    pub(crate) fn add_counts(&self, intervals: &[Interval], counts: &mut [u64]) {
        for (count, interval) in counts.iter_mut().zip(intervals) {
            *count += interval.len();
        }
        self.deleted.subtract(intervals, counts);
    }

    /// The shortest start of `interval` whose `count` is `wanted`, or all of it.
    pub(crate) fn take(&self, interval: Interval, wanted: Length) -> Interval {
        let mut low = wanted.min(interval.len());
        let mut high = if self.deleted.is_empty() { low } else { interval.len() };
        while low < high {
            let middle = low.midpoint(high);
            if self.count(Interval::at(interval.start, middle)) < wanted {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Interval::at(interval.start, low)
    }

    /// As [`FmIndex::locate`], for the rows that are not deleted.
    pub(crate) fn locate(&self, intervals: &[Interval], positions: &mut [TextPos]) -> Option<()> {
        self.fm.locate(intervals, |row| self.deleted.window(row), positions)
    }

    /// As [`FmIndex::traverse`], for the rows that are not deleted.
    pub(crate) fn traverse(
        &self,
        section: Length,
        interval: Interval,
    ) -> impl Iterator<Item = TextPos> + Send {
        self.fm.traverse(section, interval, |row| self.deleted.window(row) & 1 != 0)
    }

    /// Fills the stretches. What comes out in the place of a separator has no meaning.
    pub(crate) fn extract<'a>(&self, stretches: impl IntoIterator<Item = Stretch<'a>>) {
        if let Some(copy) = &self.text_copy {
            copy.extract(stretches);
        } else if let Some(table) = self.lf_table.get() {
            self.fm.extract_with(&table, stretches);
        } else {
            self.fm.extract(stretches);
        }
    }
}
