//! `lastfirst docs`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::exit::{CommandResult, Outcome};
use super::json::Object;
use super::output::{Output, push_number};
use super::settings::Settings;
use super::threads::QueryPool;
use super::{documents, escape, open, patterns};
use crate::{DocsOptions, DocumentHits, MatchOptions};

#[derive(clap::Args)]
#[command(after_help = "\
Rows are ID <tab> NAME <tab> HITS, in document order. HITS adds up the wanted patterns.

Examples:
  lastfirst docs corpus.fmi 'suffix array' Burrows
  lastfirst docs corpus.fmi colour color --any --not 'lorem ipsum' -i --count")]
pub(super) struct Arguments {
    /// An index file, or a folder of them
    index: PathBuf,

    /// Literal bytes that a document must hold; put -- before one that starts with a dash
    #[arg(value_name = "PATTERN", required = true)]
    patterns: Vec<OsString>,

    /// One of the patterns is enough
    #[arg(long)]
    any: bool,

    /// Leave out the documents that hold this; may be repeated
    #[arg(long, value_name = "PATTERN")]
    not: Vec<OsString>,

    /// Match in any letter case
    #[arg(short, long)]
    ignore_case: bool,

    /// Print only how many documents there are
    #[arg(short, long)]
    count: bool,

    /// Stop after the first N documents
    #[arg(long, value_name = "N")]
    limit: Option<u64>,

    /// Read patterns as hexadecimal
    #[arg(long)]
    hex: bool,
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    let Arguments { any, ignore_case, limit, hex, .. } = arguments;
    let pool = QueryPool::enter(settings)?;
    let index = open::index(&arguments.index)?;
    let decode = |all: Vec<OsString>| {
        all.into_iter().map(|pattern| patterns::decode(pattern, hex)).collect::<Result<Vec<_>, _>>()
    };
    let wanted = decode(arguments.patterns)?;
    let options = DocsOptions { any, not: decode(arguments.not)?, ignore_case };
    let matching = MatchOptions { ignore_case, ..MatchOptions::default() };
    patterns::advise(&index, &[&wanted[..], &options.not].concat(), &matching, settings);
    pool.wake();

    let mut output = Output::stdout()?;
    if arguments.count {
        let count = match limit {
            Some(_) => index.docs(&wanted, &options, limit)?.len() as u64,
            None => index.count_docs(&wanted, &options)?,
        };
        if settings.json {
            Object::open(output.buffer()).number("count", count).close();
        } else {
            push_number(output.buffer(), count);
        }
        output.end_row()?;
        return output.flush().map(|()| Outcome::Success);
    }

    let terminal = output.is_terminal();
    let listed = index.docs(&wanted, &options, limit)?;
    for &DocumentHits { document, hits } in &listed {
        let document = documents::by_id(&index, document)?;
        let row = output.buffer();
        if settings.json {
            Object::open(row).document(&document).number("hits", hits).close();
        } else {
            push_number(row, document.id());
            row.push(b'\t');
            escape::column(row, document.name(), terminal);
            row.push(b'\t');
            push_number(row, hits);
        }
        output.end_row()?;
    }
    output.flush()?;
    Ok(if listed.is_empty() { Outcome::NothingFound } else { Outcome::Success })
}
