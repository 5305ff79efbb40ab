//! An open index, and its queries in batches.

use std::collections::HashMap;
use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use lastfirst::{
    DocumentHits, Line, Match, MatchOptions, Overlap, Repeat, Strand, Tolerance, bindings,
};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString, PyTuple};

use crate::errors::spell_keywords;
use crate::job::Job;
use crate::questions::{self, Counts, Next, Selection};
use crate::repeats::{self, Share};
use crate::rows::Rows;
use crate::strings::{Bytes, Strings, decoded};
use crate::{grep, work};

/// The longest pattern that is counted on the calling thread, where Ctrl-C has to wait.
const SHORT_PATTERN: usize = 4096;

#[pyclass(frozen, module = "lastfirst._native")]
pub struct Index {
    index: lastfirst::Index,
    threads: usize,
    /// The number that results give its first document, when it is one file of a folder.
    first_document: u64,
    has_one_shard: bool,
}

/// `Matching` of `_queries.py`.
#[derive(FromPyObject)]
struct Matching(bool, u32, u32, bool, bool);

impl From<Matching> for MatchOptions {
    fn from(Matching(ignore_case, mismatches, edits, both_strands, degenerate): Matching) -> Self {
        let mut options = Self::default();
        options.ignore_case = ignore_case;
        options.both_strands = both_strands;
        options.degenerate = degenerate;
        options.tolerance = match (mismatches, edits) {
            (0, 0) => Tolerance::Exact,
            (_, 0) => Tolerance::Mismatches(mismatches),
            _ => Tolerance::Edits(edits),
        };
        options
    }
}

fn sign(py: Python<'_>, strand: Strand) -> &Bound<'_, PyString> {
    if strand == Strand::Forward { intern!(py, "+") } else { intern!(py, "-") }
}

#[pymethods]
impl Index {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, threads: usize) -> PyResult<Self> {
        work::here(py, || {
            let index = lastfirst::Index::open(path)?;
            let has_one_shard = index.info().shards == 1;
            Ok(Self { index, threads, first_document: 0, has_one_shard })
        })
    }

    /// The same file, answering as it does within a folder.
    fn within_folder(&self, first_document: u64, upper_cases: bool) -> Self {
        let index =
            if upper_cases { self.index.clone() } else { bindings::keeping_case(&self.index) };
        Self { index, first_document, ..*self }
    }

    fn upper_cases(&self) -> bool {
        bindings::upper_cases(&self.index)
    }

    fn count_many(
        &self,
        py: Python<'_>,
        patterns: Strings,
        matching: Matching,
    ) -> PyResult<Vec<u64>> {
        let options = MatchOptions::from(matching);
        // One exact search of one shard is a single task, and takes less time than waking a thread.
        let is_plain = self.has_one_shard && options == MatchOptions::default();
        if let Some(pattern) =
            patterns.only().filter(|pattern| is_plain && pattern.len() <= SHORT_PATTERN)
        {
            return work::here(py, || Ok(vec![self.index.try_count(pattern)?]));
        }
        self.run(py, move |index| index.count_matches(&patterns.slices(), &options))
    }

    fn locate_many<'py>(
        &self,
        py: Python<'py>,
        patterns: Strings,
        matching: Matching,
        limit: Option<u64>,
    ) -> PyResult<Vec<Bound<'py, PyList>>> {
        let found: Vec<Vec<Match>> = self.run(py, move |index| {
            index
                .find_many(&patterns.slices(), &matching.into(), limit)
                .map(|found| Ok(found?.collect()))
                .collect()
        })?;
        let mut rows = self.rows(py, "Hit")?;
        let fields = |found: Match, document, name| {
            Ok((document, name, found.offset, found.length, found.distance, sign(py, found.strand)))
        };
        found.into_iter().map(|found| rows.list(found, |found| found.document, fields)).collect()
    }

    /// `query` is `Grep` of `_queries.py`.
    fn grep<'py>(&self, query: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyList>> {
        let py = query.py();
        let options = grep::options(query, self.document_numbers())?;
        let regexes: Vec<String> = query.getattr("regexes")?.extract()?;
        let limit = query.getattr("limit")?.extract::<Option<usize>>()?.unwrap_or(usize::MAX);

        let lines: Vec<Line> = self.run(py, move |index| {
            let lines = index.grep_any(&regexes, &options)?.take(limit);
            lines.map(|line| line.map(grep::with_replacements)).collect()
        })?;
        let fields = |line: Line, document, name| {
            let matches =
                PyTuple::new(py, line.matches.iter().map(|range| (range.start, range.end)))?;
            let text = decoded(py, &line.text)?;
            Ok((
                document,
                name,
                line.number,
                line.offset,
                text,
                matches,
                line.is_context,
                line.is_binary,
            ))
        };
        self.rows(py, "Line")?.list(lines, |line| line.document, fields)
    }

    fn overlap_many<'py>(
        &self,
        py: Python<'py>,
        texts: Strings,
        min_length: usize,
    ) -> PyResult<Vec<Bound<'py, PyList>>> {
        let found = self.run(py, move |index| index.overlap_many(&texts.slices(), min_length))?;
        let mut rows = self.rows(py, "Overlap")?;
        let fields = |found: Overlap, document, name| {
            Ok((found.start, found.length, found.count, document, name, found.hit.offset))
        };
        found
            .into_iter()
            .map(|found| rows.list(found, |found| found.hit.document, fields))
            .collect()
    }

    fn overlap_both_strands<'py>(
        &self,
        py: Python<'py>,
        texts: Strings,
        min_length: usize,
    ) -> PyResult<Vec<Bound<'py, PyList>>> {
        let found =
            self.run(py, move |index| index.overlap_both_strands(&texts.slices(), min_length))?;
        let mut rows = self.rows(py, "StrandedOverlap")?;
        let fields = |found: Overlap, document, name| {
            let strand = sign(py, found.strand);
            Ok((found.start, found.length, found.count, document, name, found.hit.offset, strand))
        };
        found
            .into_iter()
            .map(|found| rows.list(found, |found| found.hit.document, fields))
            .collect()
    }

    fn docs<'py>(
        &self,
        py: Python<'py>,
        selection: Selection,
        limit: Option<u64>,
    ) -> PyResult<Bound<'py, PyList>> {
        let found = self.run(py, move |index| {
            index.docs(&selection.patterns.slices(), &selection.options(), limit)
        })?;
        let fields = |found: DocumentHits, document, name| Ok((document, name, found.hits));
        self.rows(py, "DocumentHits")?.list(found, |found| found.document, fields)
    }

    fn count_docs(&self, py: Python<'_>, selection: Selection) -> PyResult<u64> {
        self.run(py, move |index| {
            index.count_docs(&selection.patterns.slices(), &selection.options())
        })
    }

    /// `TopStrings` of `_questions.py`.
    fn next(&self, py: Python<'_>, pattern: Bytes, options: Next) -> PyResult<(u64, u64, Counts)> {
        let found = self.run(py, move |index| index.next(pattern.0, &options.into()))?;
        Ok((found.pattern_length, found.total, questions::counts(found)))
    }

    fn extensions(
        &self,
        py: Python<'_>,
        pattern: Bytes,
        strings: Vec<(Bytes, usize)>,
        before: bool,
    ) -> PyResult<Vec<Counts>> {
        self.run(py, move |index| questions::extensions(index, &pattern.0, &strings, before))
    }

    fn repeats<'py>(
        &self,
        py: Python<'py>,
        job: Job,
        min_length: u64,
    ) -> PyResult<Bound<'py, PyList>> {
        let found = repeats::ranges(py, &self.index, &job, min_length)?;
        let fields =
            |found: Repeat, document, name| Ok((document, name, found.offset, found.length));
        self.rows(py, "Repeat")?.list(found, |found| found.document, fields)
    }

    fn repeated_shares<'py>(
        &self,
        py: Python<'py>,
        job: Job,
        min_length: u64,
    ) -> PyResult<Bound<'py, PyList>> {
        let shares = repeats::shares(py, &self.index, &job, min_length)?;
        let fields = |(_, repeated, total): Share, document, name| {
            Ok((document, name, repeated, total, repeated as f64 / total.max(1) as f64))
        };
        self.rows(py, "RepeatedShare")?.list(shares, |share| share.0, fields)
    }

    fn dedup(
        &self,
        py: Python<'_>,
        job: Job,
        min_length: u64,
        force: bool,
    ) -> PyResult<HashMap<&'static str, u64>> {
        repeats::dedup(py, &self.index, &job, min_length, force)
    }

    /// Hidden reasons why patterns miss, each with the number of the first pattern that has it.
    fn pattern_notices(
        &self,
        py: Python<'_>,
        patterns: Strings,
        matching: Matching,
    ) -> PyResult<Vec<(usize, String)>> {
        let notices = work::here(py, || {
            Ok(self.index.pattern_notices(&patterns.slices(), &matching.into()))
        })?;
        Ok(notices.into_iter().map(|(number, reason)| (number, spell_keywords(reason))).collect())
    }

    fn normalize(&self, py: Python<'_>, text: Bytes) -> PyResult<Vec<u8>> {
        work::here(py, || Ok(self.index.normalize(&text.0).into_owned()))
    }

    fn extract_regions(&self, py: Python<'_>, regions: Strings) -> PyResult<Vec<Vec<u8>>> {
        self.run(py, move |index| index.extract_many(&index.regions(&regions.slices())?))
    }

    fn extract_bed(&self, py: Python<'_>, path: PathBuf, stranded: bool) -> PyResult<Vec<Vec<u8>>> {
        self.run(py, move |index| {
            let mut ranges = Vec::new();
            let mut strands = Vec::new();
            for region in index.bed_regions(&path)? {
                let (document, range, strand) = region?;
                ranges.push((document, range));
                strands.push(strand);
            }
            let mut texts = index.extract_many(&ranges)?;
            if stranded {
                strands.iter().zip(&mut texts).for_each(|(strand, text)| strand.orient(text));
            }
            Ok(texts)
        })
    }

    fn sources(&self, py: Python<'_>) -> PyResult<Vec<Option<OsString>>> {
        self.run(py, |index| {
            let source_of = index.sources()?;
            let documents = 0..index.documents().len() as u64;
            Ok(documents.map(|document| source_of(document).map(PathBuf::into_os_string)).collect())
        })
    }

    fn extract_many(
        &self,
        py: Python<'_>,
        ranges: Vec<(u64, u64, Option<u64>)>,
    ) -> PyResult<Vec<Vec<u8>>> {
        let range = |(document, offset, length): (u64, u64, Option<u64>)| {
            (document, offset..offset.saturating_add(length.unwrap_or(u64::MAX)))
        };
        self.run(py, move |index| {
            index.extract_many(&ranges.into_iter().map(range).collect::<Vec<_>>())
        })
    }

    fn document_count(&self) -> usize {
        self.index.documents().len()
    }

    fn documents<'py>(&self, py: Python<'py>, numbers: Vec<u64>) -> PyResult<Bound<'py, PyList>> {
        let documents = work::here(py, || {
            let documents = numbers.into_iter().filter_map(|number| self.index.document(number));
            Ok(documents
                .map(|document| (document.id(), document.len(), document.meta()))
                .collect::<Vec<_>>())
        })?;
        let parse = py.import("json")?.getattr("loads")?;
        let fields = |(_, length, meta): (u64, u64, Option<&str>), document, name| {
            Ok((document, name, length, meta.map(|meta| parse.call1((meta,))).transpose()?))
        };
        self.rows(py, "Document")?.list(documents, |document| document.0, fields)
    }

    /// The numbers of the documents with each name.
    fn documents_named(&self, py: Python<'_>, names: Strings) -> PyResult<Vec<Vec<u64>>> {
        self.run(py, move |index| {
            let names = names.slices();
            let mut numbers: HashMap<&[u8], Vec<u64>> =
                names.iter().map(|&name| (name, Vec::new())).collect();
            for document in index.documents() {
                if let Some(numbers) = numbers.get_mut(document.name()) {
                    numbers.push(document.id());
                }
            }
            Ok(names.iter().map(|name| numbers[name].clone()).collect())
        })
    }

    /// The figures as JSON.
    fn info(&self, py: Python<'_>) -> PyResult<String> {
        work::here(py, || Ok(serde_json::json!(self.index.info()).to_string()))
    }

    fn verify(&self, py: Python<'_>) -> PyResult<()> {
        self.run(py, lastfirst::Index::verify)
    }
}

impl Index {
    /// The numbers that results give its documents.
    fn document_numbers(&self) -> Range<u64> {
        self.first_document..self.first_document + self.document_count() as u64
    }

    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        query: impl FnOnce(&lastfirst::Index) -> lastfirst::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let index = self.index.clone();
        work::on_pool(py, self.threads, move |stop| query(&index.stop_on(stop)))
    }

    fn rows<'py>(&self, py: Python<'py>, class: &str) -> PyResult<Rows<'_, 'py>> {
        Rows::new(py, class, &self.index, self.first_document)
    }
}
