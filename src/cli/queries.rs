//! A batch of patterns as `count` and `locate` answer it, with the label of each in the output.

use super::escape;
use super::json::Object;
use super::output::push_number;
use crate::input::PatternBatch;

pub(super) struct Queries<'a> {
    /// As they were given.
    pub(super) patterns: &'a [&'a [u8]],
    /// The same, but empty where a pattern is skipped.
    pub(super) searched: &'a [&'a [u8]],
    /// Present if the patterns are FASTA or FASTQ records, which have names.
    pub(super) records: Option<&'a PatternBatch>,
    /// The number of the first pattern among all of the command's, from 1.
    pub(super) first_number: u64,
}

impl Queries<'_> {
    pub(super) fn have_names(&self) -> bool {
        self.records.is_some()
    }

    /// Appends the name of the query's record, or else its number from 1.
    pub(super) fn push_label(&self, out: &mut Vec<u8>, query: usize, terminal: bool) {
        match self.records {
            Some(records) => escape::column(out, records.name(query), terminal),
            None => push_number(out, self.first_number + query as u64),
        }
    }

    pub(super) fn describe(&self, object: &mut Object<'_>, query: usize) {
        object.number("query", self.first_number + query as u64);
        if let Some(records) = self.records {
            object.bytes("query_name", records.name(query));
        }
    }
}
