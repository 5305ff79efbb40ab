//! `lastfirst extract`.

mod folder;
mod pieces;
mod printer;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::documents::{self, NameTable};
use super::exit::{CommandResult, Failure, Outcome};
use super::open;
use super::settings::Settings;
use super::size::{counted, parse_size};
use super::threads::QueryPool;
use crate::input::{RangeFile, RangeLine};
use crate::{Document, Error, Index, Result};
use pieces::Request;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lastfirst extract notes.fmi --doc notes/ideas.txt
  lastfirst extract genome.fmi --doc chr2 --offset 1000000 --length 500
  lastfirst extract genome.fmi --ranges exons.tsv --json
  lastfirst extract notes.fmi --to restored/")]
pub(super) struct Arguments {
    /// An index file, or a folder of them
    index: PathBuf,

    /// The document's name; not needed when the index has one document
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    doc: Option<OsString>,

    /// The document's number, as `lastfirst list` shows it
    #[arg(long, value_name = "N", conflicts_with = "doc")]
    id: Option<u64>,

    /// Start at this byte of the document [default: 0]
    #[arg(long, value_name = "N", value_parser = parse_size)]
    offset: Option<u64>,

    /// Give at most this many bytes [default: up to the document's end]
    #[arg(long, value_name = "N", value_parser = parse_size)]
    length: Option<u64>,

    // As a doc comment, rustdoc would take the angle brackets for HTML.
    #[arg(help = "Give each range in FILE, whose lines are [NAME <tab>] OFFSET <space or tab> \
                  LENGTH; - is stdin")]
    #[arg(long, value_name = "FILE", conflicts_with_all = ["offset", "length"])]
    ranges: Option<PathBuf>,

    /// Write every document as a file under FOLDER, never over one that is there
    #[arg(long, value_name = "FOLDER")]
    #[arg(conflicts_with_all = ["doc", "id", "offset", "length", "ranges"])]
    to: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    let pool = QueryPool::enter(settings)?;
    let index = open::index(&arguments.index)?;
    if let Some(folder) = &arguments.to {
        folder::restore(&index, &pool, folder, settings)?;
    } else if let Some(path) = &arguments.ranges {
        let requests = range_requests(&index, chosen_document(&index, &arguments)?, path)?;
        printer::print(&index, &pool, requests, settings)?;
    } else {
        let document = chosen_document(&index, &arguments)?.ok_or_else(|| {
            Failure::new(format!(
                "{}: holds {}; choose one with --doc NAME or --id N, or write all with --to FOLDER",
                arguments.index.display(),
                counted(index.documents().len() as u64, "document")
            ))
        })?;
        let request = Request::new(
            &document,
            arguments.offset.unwrap_or(0),
            arguments.length.unwrap_or(u64::MAX),
        );
        printer::print(&index, &pool, [request].into_iter(), settings)?;
    }
    Ok(Outcome::Success)
}

fn chosen_document<'a>(index: &'a Index, arguments: &Arguments) -> Result<Option<Document<'a>>> {
    match (&arguments.doc, arguments.id) {
        (Some(name), _) => documents::by_name(index, name.as_encoded_bytes()).map(Some),
        (None, Some(id)) => documents::by_id(index, id).map(Some),
        (None, None) => Ok(documents::only(index)),
    }
}

/// A request for each line of a range file. A line with no name is about the `chosen` document.
fn range_requests<'a>(
    index: &'a Index,
    chosen: Option<Document<'a>>,
    path: &'a Path,
) -> Result<impl Iterator<Item = Result<Request>> + Send + 'a> {
    let mut names = None;
    let mut request = move |range: &RangeLine| match (&range.name, &chosen) {
        (Some(name), _) => {
            let document = names.get_or_insert_with(|| NameTable::new(index)).get(name)?;
            Request::new(&document, range.offset, range.length)
        }
        (None, Some(document)) => Request::new(document, range.offset, range.length),
        (None, None) => Err(Error::InvalidArgument(
            "the line names no document; start it with a name and a tab, or pass --doc or --id"
                .to_owned(),
        )),
    };
    Ok(RangeFile::open(path)?.map(move |range| {
        let range = range?;
        request(&range).map_err(|error| Error::Input {
            path: path.to_owned(),
            line: Some(range.line),
            cause: error.to_string(),
        })
    }))
}
