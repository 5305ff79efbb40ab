//! The iterator over a search's lines. It takes turns between the search and the reader.

use std::fmt;
use std::iter::FusedIterator;

use super::batches::{Search, Selection};
use super::filter::Caller;
use super::line::{Detail, Line};
use super::options::GrepOptions;
use super::reader::LineReader;
use crate::{Hit, Result};

/// The lines that [`Index::grep`](crate::Index::grep) finds. It ends after an error.
pub struct Lines {
    search: Search,
    reader: LineReader,
}

impl Lines {
    pub(super) fn new(search: Search, options: &GrepOptions) -> Self {
        Self { reader: LineReader::new(&search, options), search }
    }

    pub(crate) fn with_detail(mut self, detail: Detail) -> Self {
        self.reader.detail = detail;
        self
    }

    /// Leaves out the lines that start before this place, with no work for them. Call it before the
    /// first line, on a search of all documents.
    pub(crate) fn starting_at(mut self, document: u64, offset: u64) -> Self {
        self.reader.first_start = Hit { document, offset };
        if let Some(route) = &mut self.search.route {
            route.skip_to(&self.search.index, self.reader.first_start);
        }
        self
    }

    fn try_next(&mut self) -> Result<Option<Line>> {
        loop {
            if let Some(line) = self.reader.next_ready()? {
                return Ok(Some(line));
            }
            // One batch is held at a time.
            self.reader.load(Selection::default());
            let finished = self.reader.finished_document();
            let Some(next) = self.search.next_batch(finished, &mut Caller::default())? else {
                return Ok(None);
            };
            self.reader.load(next.select()?);
        }
    }
}

impl Iterator for Lines {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Result<Line>> {
        let line = self.try_next();
        if line.is_err() {
            self.search.route = None;
            self.reader.load(Selection::default());
        }
        line.transpose()
    }
}

impl FusedIterator for Lines {}

impl fmt::Debug for Lines {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Lines").field("index", &self.search.index).finish_non_exhaustive()
    }
}
