//! `lastfirst locate`.

mod context;
mod rows;

use std::path::PathBuf;

use super::exit::{CommandResult, Failure, Outcome};
use super::match_flags::MatchFlags;
use super::open;
use super::patterns::PatternFlags;
use super::queries::Queries;
use super::settings::Settings;
use super::size::{format_size, parse_size};
use super::sources::Sources;
use super::threads::{QueryPool, pipeline};
use crate::{Index, MatchOptions};
use context::Snippet;
use rows::{Layout, QueryHit, RowPrinter};

const MAX_CONTEXT_BYTES: u64 = 1 << 20;
/// A batch ends at this many rows, or at this much text for `--context`.
const BATCH_ROWS: usize = 1 << 16;
const BATCH_CONTEXT_BYTES: u64 = 8 << 20;
/// Hits that take about as long to locate as the other threads take to start.
const HITS_WORTH_THREADS: u64 = 256;

#[derive(clap::Args)]
#[command(override_usage = "lastfirst locate [OPTIONS] <INDEX> <PATTERN... | -f FILE>")]
#[command(after_help = "\
Rows are NAME <tab> OFFSET, by document and then offset. With -f or several patterns, each starts \
with the pattern's number or its record's name. --mismatches and --edits add LENGTH and DISTANCE, \
and --both-strands adds + or -. The exit code is 1 when nothing is found.

Examples:
  lastfirst locate notes.fmi 'suffix array' --context 30 --limit 10
  lastfirst locate genome.fmi -f primers.fa --bed
  lastfirst locate genome.fmi -f reads.fq --mismatches 2 --both-strands")]
pub(super) struct Arguments {
    /// An index file, or a folder of them
    index: PathBuf,

    #[command(flatten)]
    patterns: PatternFlags,

    #[command(flatten)]
    matching: MatchFlags,

    /// Give any N hits of each pattern, without finding the rest
    #[arg(long, value_name = "N")]
    limit: Option<u64>,

    /// Add a column with the match and the N bytes on each side of it
    #[arg(long, value_name = "N", value_parser = parse_context)]
    context: Option<u64>,

    /// Print BED6: NAME, START, END, the pattern's name or number, DISTANCE, + or -
    #[arg(long, conflicts_with = "context")]
    bed: bool,

    /// Add a last column with the input file that the document came from
    #[arg(long)]
    source: bool,
}

fn parse_context(text: &str) -> Result<u64, String> {
    match parse_size(text)? {
        bytes @ ..=MAX_CONTEXT_BYTES => Ok(bytes),
        _ => Err(format!(
            "the limit is {}; `lastfirst extract` gives more",
            format_size(MAX_CONTEXT_BYTES)
        )),
    }
}

/// Rows that are ready to print. With `--context` there is a snippet for each.
#[derive(Default)]
struct HitBatch {
    rows: Vec<QueryHit>,
    snippets: Vec<Snippet>,
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    let Arguments { index, patterns, matching, limit, context, bed, source } = arguments;
    let options = matching.options();
    if bed && settings.json {
        return Err(Failure::new("--bed and --json are two formats; choose one"));
    }
    let pool = QueryPool::enter(settings)?;
    let index = open::index(&index)?;
    let patterns = patterns.open(&index)?;
    let layout = match (bed, settings.json) {
        (true, _) => Layout::Bed,
        (_, true) => Layout::Json,
        _ => Layout::Columns { labelled: patterns.may_be_several() },
    };
    let sources = Sources::load(&index, source)?;
    let mut printer = RowPrinter::new(&index, layout, &options, sources, settings)?;
    let search = Search { index: &index, pool: &pool, options, limit, context };
    let mut outcome = Outcome::NothingFound;
    patterns.for_each_batch(&index, &matching, &pool, settings, |queries| {
        search.answer(queries, |batch| {
            outcome = Outcome::Success;
            let mut rows = batch.rows.iter().enumerate();
            rows.try_for_each(|(number, row)| {
                printer.print(queries, row, batch.snippets.get(number))
            })
        })?;
        // Whoever feeds us through a pipe may wait for these answers before asking more.
        printer.flush()
    })?;
    Ok(outcome)
}

struct Search<'a> {
    index: &'a Index,
    pool: &'a QueryPool,
    options: MatchOptions,
    limit: Option<u64>,
    context: Option<u64>,
}

impl Search<'_> {
    /// Gives `print` the queries' rows in order, in batches that are never empty.
    fn answer(
        &self,
        queries: &Queries<'_>,
        mut print: impl FnMut(&HitBatch) -> Result<(), Failure> + Send,
    ) -> Result<(), Failure> {
        if !self.pool.is_awake() && self.expected_hits(queries)? >= HITS_WORTH_THREADS {
            self.pool.wake();
        }
        let mut answers =
            self.index.find_many(queries.searched, &self.options, self.limit).enumerate().fuse();
        // The query whose hits did not all fit in the batch before.
        let mut unfinished = None;
        let fill = |batch: &mut HitBatch| {
            batch.rows.clear();
            let mut context_bytes = 0;
            while batch.rows.len() < BATCH_ROWS && context_bytes < BATCH_CONTEXT_BYTES {
                let Some((query, hits)) = &mut unfinished else {
                    let Some((query, hits)) = answers.next() else { break };
                    unfinished = Some((query, hits?));
                    continue;
                };
                let Some(hit) = hits.next() else {
                    unfinished = None;
                    continue;
                };
                batch.rows.push(QueryHit { query: *query, hit });
                context_bytes += self.context.map_or(0, |width| hit.length + 2 * width);
            }
            if let Some(width) = self.context {
                self.pool.wake_to_extract(context_bytes);
                let hits = batch.rows.iter().map(|row| &row.hit);
                batch.snippets = context::snippets(self.index, hits, width)?;
            }
            Ok(!batch.rows.is_empty())
        };
        pipeline(fill, |batch| print(batch))
    }

    fn expected_hits(&self, queries: &Queries<'_>) -> Result<u64, Failure> {
        let counts = self.index.count_matches(queries.searched, &self.options)?;
        Ok(counts
            .into_iter()
            .map(|count| count.min(self.limit.unwrap_or(u64::MAX)))
            .fold(0, u64::saturating_add))
    }
}
