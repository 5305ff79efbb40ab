//! `lastfirst count`.

use std::path::PathBuf;

use rayon::prelude::*;

use super::exit::{CommandResult, Outcome};
use super::json::Object;
use super::match_flags::MatchFlags;
use super::open;
use super::output::{Output, push_number};
use super::patterns::PatternFlags;
use super::queries::Queries;
use super::settings::Settings;
use super::threads::QueryPool;
use crate::Result;

/// Patterns for each parallel task. A task also formats its rows, which takes a tenth of its time.
const TASK_PATTERNS: usize = 2048;

#[derive(clap::Args)]
#[command(override_usage = "lastfirst count [OPTIONS] <INDEX> <PATTERN... | -f FILE>")]
#[command(after_help = "\
Examples:
  lastfirst count notes.fmi 'suffix array' 'suffix tree'
  lastfirst count notes.fmi -i burrows
  lastfirst count genome.fmi -f probes.fa --mismatches 1 --both-strands
  lastfirst count genome.fmi GTGYCAGCMGCCGCGGTAA --degenerate
  lastfirst count firmware.fmi --hex deadbeef")]
pub(super) struct Arguments {
    /// An index file, or a folder of them
    index: PathBuf,

    #[command(flatten)]
    patterns: PatternFlags,

    #[command(flatten)]
    matching: MatchFlags,
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    let pool = QueryPool::enter(settings)?;
    let index = open::index(&arguments.index)?;
    let mut output = Output::stdout()?;
    let terminal = output.is_terminal();
    let options = arguments.matching.options();
    let answer = |queries: &Queries<'_>| {
        let rows_of_task = |(task, patterns): (usize, &[&[u8]])| {
            let counts = index.count_matches(patterns, &options)?;
            let mut rows = Vec::new();
            for (query, count) in (task * TASK_PATTERNS..).zip(counts) {
                push_row(&mut rows, queries, query, count, settings.json, terminal);
            }
            Ok(rows)
        };
        let tasks = queries.searched.par_chunks(TASK_PATTERNS).enumerate().with_max_len(1);
        for rows in tasks.map(rows_of_task).collect::<Result<Vec<_>>>()? {
            output.write(&rows)?;
        }
        // Whoever feeds us through a pipe may wait for these answers before asking more.
        output.flush()
    };
    let patterns = arguments.patterns.open(&index)?;
    patterns.for_each_batch(&index, &arguments.matching, &pool, settings, answer)?;
    Ok(Outcome::Success)
}

fn push_row(
    rows: &mut Vec<u8>,
    queries: &Queries<'_>,
    query: usize,
    count: u64,
    json: bool,
    terminal: bool,
) {
    if json {
        let mut object = Object::open(rows);
        queries.describe(&mut object, query);
        object.bytes("pattern", queries.patterns[query]).number("count", count).close();
    } else {
        if queries.have_names() {
            queries.push_label(rows, query, terminal);
            rows.push(b'\t');
        }
        push_number(rows, count);
    }
    rows.push(b'\n');
}
