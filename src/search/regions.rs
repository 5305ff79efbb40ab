//! Finds the ranges of documents that genomics tools name.
//!
//! The field has two ways to count. Both of these are the `CCG` of a sequence `c`, `AACCGGT`:
//!
//! ```text
//! c:3-5       a region, as samtools takes it: from 1, with both ends included
//! c  2  5     a line of BED: from 0, with the end left out
//! ```

use std::ops::Range;
use std::path::Path;

use bstr::ByteSlice;

use crate::index::{NameTable, Named};
use crate::input::{RangeFile, RangeLine};
use crate::{Document, Error, Index, Result, Strand};

/// How much of a user's text an error quotes.
const MAX_QUOTED_BYTES: usize = 200;

/// A line of a BED file, with the document that it names.
pub(crate) struct BedRow<'a> {
    pub(crate) document: Document<'a>,
    pub(crate) range: Range<u64>,
    /// The sixth column: `+`, `-`, or `.` for anything else.
    pub(crate) strand_sign: Option<char>,
}

impl BedRow<'_> {
    pub(crate) fn strand(&self) -> Strand {
        if self.strand_sign == Some('-') { Strand::Reverse } else { Strand::Forward }
    }
}

impl Index {
    /// The document and range of each region, as [`extract_many`](Self::extract_many) takes them.
    ///
    /// A region is `NAME`, `NAME:START` or `NAME:START-END`, as for samtools. It counts from 1 and
    /// includes both ends, and its numbers may hold commas. A name with a colon may be put in
    /// braces. An end past the document's is left for extraction to clip.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("genome.fmi");
    /// lastfirst::Builder::new(&path).build_documents([("chr1", "AACCGGT")])?;
    /// let index = lastfirst::Index::open(&path)?;
    /// assert_eq!(index.extract_many(&index.regions(&["chr1:3-5"])?)?, [b"CCG"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if a region is malformed, starts past its document's end, or does
    /// not name exactly one document.
    pub fn regions(&self, regions: &[impl AsRef<[u8]>]) -> Result<Vec<(u64, Range<u64>)>> {
        self.answer(|| {
            let names = NameTable::new(self);
            let resolve = |region: &[u8]| {
                let explain = |cause| format!("region {}: {cause}", quoted(region));
                resolve_region(&names, region).map_err(explain).map_err(Error::InvalidArgument)
            };
            regions.iter().map(|region| resolve(region.as_ref())).collect()
        })
    }

    /// The document, range and strand of each line of a BED file, which may be compressed. `-` is
    /// standard input.
    ///
    /// A line without a strand is on the forward one. [`Strand::orient`] turns extracted text into
    /// that of its strand.
    ///
    /// # Errors
    /// [`Error::Io`] if the file cannot be read. [`Error::Input`] for a line that is malformed,
    /// ends past its document, or does not name exactly one.
    pub fn bed_regions<'a>(
        &'a self,
        path: &Path,
    ) -> Result<impl Iterator<Item = Result<(u64, Range<u64>, Strand)>> + Send + use<'a>> {
        let parts = |row: BedRow<'_>| (row.document.id(), row.range.clone(), row.strand());
        let rows = self.answer(|| self.bed_rows(path))?;
        Ok(self.answers(rows.map(move |row| row.map(parts))))
    }

    pub(crate) fn bed_rows<'a>(
        &'a self,
        path: &Path,
    ) -> Result<impl Iterator<Item = Result<BedRow<'a>>> + Send + use<'a>> {
        let lines = RangeFile::open_bed(path)?;
        let path = lines.path().to_owned();
        let names = NameTable::new(self);
        Ok(lines.map(move |line| {
            let line = line?;
            let explain = |cause| Error::Input { path: path.clone(), line: Some(line.line), cause };
            resolve_bed_line(&names, &line).map_err(explain)
        }))
    }
}

fn resolve_bed_line<'a>(names: &NameTable<'a>, line: &RangeLine) -> Result<BedRow<'a>, String> {
    let document = document_named(names, line.name.as_deref().unwrap_or_default())?;
    let end = line.offset + line.length;
    if end > document.len() {
        return Err(past_the_end("end", end, &document));
    }
    Ok(BedRow { document, range: line.offset..end, strand_sign: line.strand_sign })
}

fn resolve_region(names: &NameTable<'_>, region: &[u8]) -> Result<(u64, Range<u64>), String> {
    let (name, numbers) = split_region(names, region)?;
    let document = document_named(names, name)?;
    let (first, last) = numbers.split_once_str("-").unwrap_or((numbers, b""));
    let first = position(first)?;
    let last = position(last)?;
    if let Some(first) = first {
        if last.is_some_and(|last| last < first) {
            return Err("its end comes before its start".to_owned());
        }
        if first > document.len() {
            return Err(past_the_end("start", first, &document));
        }
    }
    let start = first.map_or(0, |first| first - 1);
    Ok((document.id(), start..last.unwrap_or(document.len())))
}

/// The name, and what follows its colon.
fn split_region<'a>(
    names: &NameTable<'_>,
    region: &'a [u8],
) -> Result<(&'a [u8], &'a [u8]), String> {
    let is_name = |name: &[u8]| !matches!(names.get(name), Named::None);
    let at_colon = region.rsplit_once_str(":");
    if is_name(region) {
        let is_numeric = |numbers: &[u8]| numbers.iter().all(|byte| b"0123456789,-".contains(byte));
        if at_colon.is_some_and(|(name, numbers)| is_name(name) && is_numeric(numbers)) {
            return Err("it is a document's name, and a range of another; \
                        put the name that you mean in braces"
                .to_owned());
        }
        return Ok((region, b""));
    }
    if let Some(braced) = region.strip_prefix(b"{")
        && let Some((name, rest)) = braced.rsplit_once_str("}")
        && let Some(numbers) = rest.strip_prefix(b":").or(rest.is_empty().then_some(rest))
    {
        return Ok((name, numbers));
    }
    Ok(at_colon.unwrap_or((region, b"")))
}

/// `None` where it is left out.
fn position(text: &[u8]) -> Result<Option<u64>, String> {
    if text.is_empty() {
        return Ok(None);
    }
    match text.to_str_lossy().replace(',', "").parse() {
        Ok(0) => Err("a region counts from 1; ⟨bed⟩ and ⟨ranges⟩ count from 0".to_owned()),
        Ok(position) => Ok(Some(position)),
        Err(_) => Err(format!("{} is not a position; expected NAME:START-END", quoted(text))),
    }
}

fn document_named<'a>(names: &NameTable<'a>, name: &[u8]) -> Result<Document<'a>, String> {
    let how_many = match names.get(name) {
        Named::One(document) => return Ok(document),
        Named::None => "no document is",
        Named::Several => "several documents are",
    };
    Err(format!("{how_many} named {}; ⟨list⟩ shows the names", quoted(name)))
}

fn past_the_end(which: &str, position: u64, document: &Document<'_>) -> String {
    let name = quoted(document.name());
    let length = document.len();
    format!("the {which}, {position}, is past the end of {name}, whose length is {length}")
}

fn quoted(text: &[u8]) -> String {
    format!("{:?}", text[..text.len().min(MAX_QUOTED_BYTES)].as_bstr())
}
