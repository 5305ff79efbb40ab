//! `lastfirst count`.

use std::path::PathBuf;

use super::exit::{CommandResult, Outcome};
use super::json::Object;
use super::match_flags::MatchFlags;
use super::output::{Output, push_number};
use super::patterns::PatternFlags;
use super::settings::Settings;
use super::threads::QueryPool;
use crate::Index;

#[derive(clap::Args)]
#[command(override_usage = "lastfirst count [OPTIONS] <INDEX> <PATTERN... | -f FILE>")]
#[command(after_help = "\
Examples:
  lastfirst count notes.fmi 'suffix array' 'suffix tree'
  lastfirst count notes.fmi -i burrows
  lastfirst count genome.fmi -f probes.fa --mismatches 1 --both-strands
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
    let index = Index::open(&arguments.index)?;
    let mut output = Output::stdout()?;
    let terminal = output.is_terminal();
    let options = arguments.matching.options();
    arguments.patterns.open()?.for_each_batch(&index, &arguments.matching, &pool, settings, |queries| {
        for (query, count) in index.count_matches(queries.patterns, &options)?.into_iter().enumerate() {
            let row = output.buffer();
            if settings.json {
                let mut object = Object::open(row);
                queries.describe(&mut object, query);
                object.bytes("pattern", queries.patterns[query]).number("count", count).close();
            } else {
                if queries.have_names() {
                    queries.push_label(row, query, terminal);
                    row.push(b'\t');
                }
                push_number(row, count);
            }
            output.end_row()?;
        }
        // Whoever feeds us through a pipe may wait for these answers before asking more.
        output.flush()
    })?;
    Ok(Outcome::Success)
}
