//! The ranges to extract, from each of the ways to name them.

use std::ffi::OsString;
use std::path::Path;

use super::pieces::Request;
use crate::cli::documents;
use crate::cli::escape::quoted;
use crate::cli::settings::Settings;
use crate::index::NameTable;
use crate::input::{RangeFile, RangeLine};
use crate::{Document, Error, Index, Result};

/// Its title, if it `has_title`, is the name, or the region that would give the same part.
pub(super) fn of_range(
    document: &Document<'_>,
    offset: u64,
    length: u64,
    has_title: bool,
) -> Result<Request> {
    let mut request = Request::new(document, offset, length)?;
    if has_title {
        let mut title = document.name().to_vec();
        if request.range != (0..document.len()) {
            title.extend(format!(":{}-{}", request.range.start + 1, request.range.end).bytes());
        }
        request.title = Some(title);
    }
    Ok(request)
}

/// One for each line of a range file. A line with no name is about the `chosen` document.
pub(super) fn of_ranges<'a>(
    index: &'a Index,
    chosen: Option<Document<'a>>,
    path: &'a Path,
    have_titles: bool,
) -> Result<impl Iterator<Item = Result<Request>> + Send + 'a> {
    let mut names = None;
    let mut document_of = move |range: &RangeLine| match (&range.name, chosen) {
        (Some(name), _) => {
            documents::in_table(index, names.get_or_insert_with(|| NameTable::new(index)), name)
        }
        (None, Some(document)) => Ok(document),
        (None, None) => Err(Error::InvalidArgument(
            "the line names no document; start it with a name and a tab, or pass --doc or --id"
                .to_owned(),
        )),
    };
    Ok(RangeFile::open(path)?.map(move |range| {
        let range = range?;
        let request = |document| of_range(&document, range.offset, range.length, have_titles);
        document_of(&range).and_then(request).map_err(|error| Error::Input {
            path: path.to_owned(),
            line: Some(range.line),
            cause: error.to_string(),
        })
    }))
}

/// Each has the region for its title, as it was typed.
pub(super) fn of_regions(
    index: &Index,
    regions: &[OsString],
    settings: &Settings,
) -> Result<Vec<Request>> {
    let regions: Vec<&[u8]> = regions.iter().map(|region| region.as_encoded_bytes()).collect();
    let mut requests = Vec::new();
    let mut first_clipped = None;
    for ((id, range), region) in index.regions(&regions)?.into_iter().zip(regions) {
        let document = documents::by_id(index, id)?;
        if range.end > document.len() {
            first_clipped.get_or_insert((quoted(region), document.len()));
        }
        let mut request = Request::new(&document, range.start, range.end - range.start)?;
        request.title = Some(region.to_vec());
        requests.push(request);
    }
    if let Some((region, length)) = first_clipped {
        settings.notice(&format!("--region {region} is cut short: its document ends at {length}"));
    }
    Ok(requests)
}

/// Each has the title that bedtools gives it.
pub(super) fn of_bed<'a>(
    index: &'a Index,
    path: &Path,
    stranded: bool,
    settings: &'a Settings,
) -> Result<impl Iterator<Item = Result<Request>> + Send + use<'a>> {
    let mut has_noticed = false;
    Ok(index.bed_rows(path)?.map(move |row| {
        let row = row?;
        let start = row.range.start;
        let end = row.range.end;
        let mut request = Request::new(&row.document, start, end - start)?;
        let mut title = row.document.name().to_vec();
        title.extend(format!(":{start}-{end}").bytes());
        if stranded {
            request.strand = row.strand();
            title.extend(format!("({})", String::from_iter(row.strand_sign)).bytes());
            let has_strand = matches!(row.strand_sign, Some('+' | '-'));
            if !has_strand && !std::mem::replace(&mut has_noticed, true) {
                settings.notice("--stranded takes a line with no + or - in its sixth column as +");
            }
        }
        request.title = Some(title);
        Ok(request)
    }))
}
