//! `lastfirst repeats` and `lastfirst dedup`, which share their search.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::exit::{CommandResult, Failure, Outcome};
use super::json::Object;
use super::output::{Output, format_share, push_number};
use super::progress::BuildReporter;
use super::settings::Settings;
use super::size::{counted, format_size, parse_size};
use super::{documents, escape, open, threads};
use crate::search::questions::repeats::DEFAULT_MIN_LENGTH;
use crate::{DedupSummary, Deduplicator, Index, Repeat, Result, memory};

#[derive(clap::Args)]
struct SearchFlags {
    /// An index file, or a folder of them
    index: PathBuf,

    /// The fewest bytes of a stretch that counts as repeated
    #[arg(long, value_name = "N", value_parser = parse_size, default_value_t = DEFAULT_MIN_LENGTH)]
    min_length: u64,

    /// Keep peak memory under SIZE, such as 512M or 8G [default: 2.5 times the text]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,
}

#[derive(clap::Args)]
#[command(after_help = "\
A byte is repeated if it lies in a stretch of N bytes that also starts earlier in the index.
Rows are NAME <tab> START <tab> LENGTH, for each longest range of repeated bytes.

Example:
  lastfirst repeats corpus.fmi --min-length 200 --summary")]
pub(super) struct RepeatsArguments {
    #[command(flatten)]
    search: SearchFlags,

    /// Print a row for every document instead: NAME, REPEATED, TOTAL, SHARE
    #[arg(long)]
    summary: bool,
}

#[derive(clap::Args)]
#[command(after_help = "\
Each document is written without the ranges that `lastfirst repeats` prints, so the first copy
stays. A record has the members id and text, and the fields that --meta kept.

Example:
  lastfirst dedup corpus.fmi -o clean.jsonl.zst")]
pub(super) struct DedupArguments {
    #[command(flatten)]
    search: SearchFlags,

    /// The JSON Lines file to write; a name that ends in .gz or .zst is compressed
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Replace FILE if it exists
    #[arg(long)]
    force: bool,
}

impl SearchFlags {
    /// Opens the index, and shows the progress of `work`.
    fn run<T>(
        &self,
        settings: &Settings,
        work: impl FnOnce(Deduplicator) -> Result<T>,
    ) -> Result<(Index, T), Failure> {
        threads::start_pool(settings)?;
        let index = open::index(&self.index)?;
        let reporter = Arc::new(BuildReporter::new(*settings));
        let listener = Arc::clone(&reporter);
        let mut deduplicator = Deduplicator::new(&index)
            .min_length(self.min_length)
            .on_event(move |event| listener.report(event));
        if let Some(bytes) = self.memory {
            deduplicator = deduplicator.memory(bytes);
        }
        let result = work(deduplicator);
        reporter.clear();
        Ok((index, result?))
    }
}

pub(super) fn repeats(arguments: RepeatsArguments, settings: &Settings) -> CommandResult {
    let (index, repeats) = arguments.search.run(settings, |search| search.repeats())?;
    let mut repeats = repeats.peekable();
    let outcome = if repeats.peek().is_some() { Outcome::Success } else { Outcome::NothingFound };
    let mut output = Output::stdout()?;
    let terminal = output.is_terminal();
    if arguments.summary {
        for document in index.documents() {
            let own = std::iter::from_fn(|| repeats.next_if(|it| it.document == document.id()));
            let repeated = own.map(|repeat| repeat.length).sum();
            let total = document.len();
            let share = format_share(repeated, total);
            let row = output.buffer();
            if settings.json {
                let mut object = Object::open(row);
                object.document(&document).number("repeated_bytes", repeated);
                object.number("total_bytes", total).raw("share", &share).close();
            } else {
                push_columns(row, document.name(), [repeated, total], terminal);
                row.push(b'\t');
                row.extend(share.bytes());
            }
            output.end_row()?;
        }
    } else {
        for Repeat { document, offset, length } in repeats {
            let document = documents::by_id(&index, document)?;
            let row = output.buffer();
            if settings.json {
                let mut object = Object::open(row);
                object.document(&document).number("start", offset).number("length", length).close();
            } else {
                push_columns(row, document.name(), [offset, length], terminal);
            }
            output.end_row()?;
        }
    }
    output.flush()?;
    Ok(outcome)
}

fn push_columns(row: &mut Vec<u8>, name: &[u8], numbers: [u64; 2], terminal: bool) {
    escape::column(row, name, terminal);
    for number in numbers {
        row.push(b'\t');
        push_number(row, number);
    }
}

pub(super) fn dedup(arguments: DedupArguments, settings: &Settings) -> CommandResult {
    let DedupArguments { search, output: path, force } = arguments;
    if path == Path::new("-") {
        return Err(Failure::new("dedup writes a file whole or not at all; give -o a file name"));
    }
    let started = Instant::now();
    let (_, summary) = search.run(settings, |search| search.force(force).write(&path))?;
    let elapsed = started.elapsed();
    let DedupSummary { documents, dropped_documents, bytes, dropped_bytes } = summary;
    settings.status(&format!(
        "dropped {} of {} ({:.1}%) and {dropped_documents} of {}; wrote {} of text in {:.2} s",
        dropped_bytes,
        counted(bytes, "byte"),
        100.0 * dropped_bytes as f64 / bytes.max(1) as f64,
        counted(documents, "document"),
        format_size(bytes - dropped_bytes),
        elapsed.as_secs_f64()
    ));
    if settings.json {
        let mut output = Output::stdout()?;
        let mut object = Object::open(output.buffer());
        object.number("documents", documents).number("dropped_documents", dropped_documents);
        object.number("bytes", bytes).number("dropped_bytes", dropped_bytes);
        object.costs(elapsed, memory::peak_resident()).close();
        output.end_row()?;
        output.flush()?;
    }
    Ok(Outcome::Success)
}
