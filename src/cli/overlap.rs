//! `lastfirst overlap`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::escape;
use super::exit::{CommandResult, Failure, Outcome};
use super::input_flags::InputFlags;
use super::json::Object;
use super::open;
use super::output::{Output, format_share, push_number};
use super::settings::Settings;
use super::size::{counted, format_size};
use super::threads;
use crate::input::{DocumentHead, DocumentSink, SourceReader, list_sources};
use crate::search::overlap::MAX_QUERY_BYTES;
use crate::{Error, Index, InputOptions, Overlap, Result};

/// A batch ends at this much text, or at this many query documents.
const BATCH_BYTES: usize = 8 << 20;
const BATCH_QUERIES: usize = 1 << 16;

#[derive(clap::Args)]
#[command(after_help = "\
Finds each stretch of a query document that occurs in the index and lies inside no longer one that \
does. Rows are QUERY, START, LENGTH, COUNT, and the NAME and OFFSET of one occurrence. The exit \
code is 1 when there is none.

Examples:
  lastfirst overlap corpus.fmi essay.txt
  lastfirst overlap corpus.fmi benchmark.jsonl --text-field question --summary")]
pub(super) struct Arguments {
    /// An index file, or a folder of them
    index: PathBuf,

    /// Files or folders, read as `build` reads them; - is stdin
    #[arg(value_name = "QUERY", required = true)]
    queries: Vec<PathBuf>,

    /// The fewest bytes of a stretch
    #[arg(long, value_name = "N", default_value_t = 50)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    min_length: u32,

    /// Print a row for every query instead: QUERY, COVERED_BYTES, TOTAL_BYTES, SHARE
    #[arg(long)]
    summary: bool,

    /// Search for each query's reverse complement too, and add a last column with + or -
    #[arg(long)]
    both_strands: bool,

    #[command(flatten)]
    input: InputFlags,
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    threads::start_pool(settings)?;
    let index = open::index(&arguments.index)?;
    let mut options = InputOptions::from(arguments.input);
    options.keep_case |= index.keeps_case()?;
    let listing = list_sources(Path::new("."), &arguments.queries, &options, None)?;
    listing.notices.iter().for_each(|notice| settings.notice(notice));
    if listing.ignored > 0 {
        let ignored = counted(listing.ignored, "hidden or ignored path");
        settings.notice(&format!("left out {ignored}; --hidden and --no-ignore take them"));
    }

    let printer = Printer {
        index: &index,
        settings,
        output: Output::stdout()?,
        summary: arguments.summary,
        shows_strand: arguments.both_strands,
    };
    let mut batch = QueryBatch {
        printer,
        min_length: arguments.min_length as usize,
        both_strands: arguments.both_strands,
        short_queries: 0,
        bytes: Vec::new(),
        queries: Vec::new(),
        outcome: Ok(Outcome::NothingFound),
    };
    let mut reader = SourceReader::new(&options, &std::env::temp_dir(), MAX_QUERY_BYTES as u64)?;
    let read =
        listing.sources.iter().try_for_each(|source| reader.read(source, &mut batch).map(drop));
    let answered = read.and_then(|()| batch.answer());
    let outcome = batch.outcome?;
    answered?;
    if batch.short_queries > 0 {
        let queries = counted(batch.short_queries, "query document");
        let min_length = batch.min_length;
        settings.notice(&format!(
            "{queries} had fewer than {min_length} bytes, and so can have no overlap; \
             a lower --min-length takes shorter ones"
        ));
    }
    Ok(outcome)
}

/// Where a query's parts are in `QueryBatch::bytes`.
struct Query {
    name: Range<usize>,
    meta: Range<usize>,
    text: Range<usize>,
}

/// Collects query documents, and answers them when there are enough.
struct QueryBatch<'a> {
    printer: Printer<'a>,
    min_length: usize,
    both_strands: bool,
    /// Those so far that are shorter than `min_length`.
    short_queries: u64,
    bytes: Vec<u8>,
    queries: Vec<Query>,
    outcome: CommandResult,
}

impl QueryBatch<'_> {
    fn push(&mut self, bytes: &[u8]) -> Range<usize> {
        self.bytes.extend_from_slice(bytes);
        self.bytes.len() - bytes.len()..self.bytes.len()
    }

    /// A failure to print is left in `outcome`, and stops the reader.
    fn answer(&mut self) -> Result<()> {
        let texts: Vec<_> =
            self.queries.iter().map(|query| &self.bytes[query.text.clone()]).collect();
        let index = self.printer.index;
        let answers = index.overlap_strands(&texts, self.min_length, self.both_strands)?;
        if answers.iter().any(|overlaps| !overlaps.is_empty()) {
            self.outcome = Ok(Outcome::Success);
        }
        let printed = self.queries.drain(..).zip(answers).try_for_each(|(query, overlaps)| {
            let length = index.normalize(&self.bytes[query.text]).len();
            self.short_queries += u64::from(length < self.min_length);
            let name = &self.bytes[query.name];
            self.printer.print(name, &self.bytes[query.meta], length as u64, &overlaps)
        });
        self.bytes.clear();
        printed.and_then(|()| self.printer.output.flush()).map_err(|failure| {
            self.outcome = Err(failure);
            Error::Stopped
        })
    }
}

impl DocumentSink for QueryBatch<'_> {
    fn start(&mut self, head: DocumentHead<'_>) -> Result<()> {
        if self.bytes.len() >= BATCH_BYTES || self.queries.len() >= BATCH_QUERIES {
            self.answer()?;
        }
        let query =
            Query { name: self.push(head.name), meta: self.push(head.meta), text: self.push(&[]) };
        self.queries.push(query);
        Ok(())
    }

    fn append(&mut self, text: &[u8]) -> Result<()> {
        let end = self.push(text).end;
        let query = self.queries.last_mut().expect("a document was started");
        query.text.end = end;
        if query.text.len() > MAX_QUERY_BYTES {
            let name = escape::quoted(&self.bytes[query.name.clone()]);
            let limit = format_size(MAX_QUERY_BYTES as u64);
            return Err(Error::InvalidArgument(format!(
                "query {name} is longer than the limit of {limit}; split it"
            )));
        }
        Ok(())
    }

    fn notice(&mut self, message: &str) {
        self.printer.settings.notice(message);
    }
}

struct Printer<'a> {
    index: &'a Index,
    settings: &'a Settings,
    output: Output,
    summary: bool,
    shows_strand: bool,
}

impl Printer<'_> {
    fn print(
        &mut self,
        name: &[u8],
        meta: &[u8],
        total: u64,
        overlaps: &[Overlap],
    ) -> Result<(), Failure> {
        let terminal = self.output.is_terminal();
        if self.summary {
            let covered = Overlap::covered_bytes(overlaps);
            let row = self.output.buffer();
            let share = format_share(covered, total);
            if self.settings.json {
                let mut object = open_object(row, name, meta);
                object
                    .number("covered_bytes", covered)
                    .number("total_bytes", total)
                    .raw("share", &share)
                    .close();
            } else {
                push_columns(row, name, &[covered, total], terminal);
                row.extend(b"\t".iter().chain(share.as_bytes()));
            }
            return self.output.end_row();
        }
        for &Overlap { start, length, count, hit, strand } in overlaps {
            let document = super::documents::by_id(self.index, hit.document)?;
            let row = self.output.buffer();
            if self.settings.json {
                let mut object = open_object(row, name, meta);
                object.number("start", start).number("length", length).number("count", count);
                object.document(&document).number("offset", hit.offset);
                if self.shows_strand {
                    object.bytes("strand", strand.as_str().as_bytes());
                }
                object.close();
            } else {
                push_columns(row, name, &[start, length, count], terminal);
                row.push(b'\t');
                push_columns(row, document.name(), &[hit.offset], terminal);
                if self.shows_strand {
                    row.push(b'\t');
                    row.extend_from_slice(strand.as_str().as_bytes());
                }
            }
            self.output.end_row()?;
        }
        Ok(())
    }
}

fn open_object<'a>(row: &'a mut Vec<u8>, name: &[u8], meta: &[u8]) -> Object<'a> {
    let mut object = Object::open(row);
    object.bytes("query_name", name);
    if let Ok(meta) = str::from_utf8(meta)
        && !meta.is_empty()
    {
        object.raw("query_meta", meta);
    }
    object
}

fn push_columns(row: &mut Vec<u8>, name: &[u8], numbers: &[u64], terminal: bool) {
    escape::column(row, name, terminal);
    for &number in numbers {
        row.push(b'\t');
        push_number(row, number);
    }
}
