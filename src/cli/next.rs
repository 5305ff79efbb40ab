//! `lastfirst next`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::exit::{CommandResult, Outcome};
use super::json::Object;
use super::output::{Output, format_share, push_number};
use super::settings::Settings;
use super::size::counted;
use super::threads::QueryPool;
use super::{escape, open, patterns};
use crate::{Continuation, MatchOptions, NextOptions};

#[derive(clap::Args)]
#[command(after_help = "\
Rows are TEXT <tab> COUNT <tab> SHARE, by falling count. A document's end cuts a string short.

Examples:
  lastfirst next corpus.fmi 'the suffix ' --length 5
  lastfirst next corpus.fmi ' transform' --before --length 15 --top 3")]
pub(super) struct Arguments {
    /// An index file, or a folder of them
    index: PathBuf,

    /// Literal bytes; put -- before them if they start with a dash
    pattern: OsString,

    /// The characters of each string, up to 1000
    #[arg(long, value_name = "N", default_value_t = NextOptions::default().length)]
    length: usize,

    /// How many strings to print
    #[arg(long, value_name = "K", default_value_t = NextOptions::default().top)]
    top: usize,

    /// Print the strings that precede the pattern
    #[arg(long)]
    before: bool,

    /// Use the pattern's longest end that occurs, or with --before its longest start
    #[arg(long)]
    backoff: bool,

    /// Read the pattern as hexadecimal
    #[arg(long)]
    hex: bool,
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    let Arguments { length, top, before, backoff, .. } = arguments;
    let pool = QueryPool::enter(settings)?;
    let index = open::index(&arguments.index)?;
    let pattern = patterns::decode(arguments.pattern, arguments.hex)?;
    patterns::advise(&index, &[&pattern], &MatchOptions::default(), settings);
    // One character takes less time than starting a thread.
    if length > 1 {
        pool.wake();
    }
    let next = index.next(&pattern, &NextOptions { length, top, before, backoff })?;
    if backoff {
        settings.status(&format!(
            "used the {} {} of the pattern's {}, with {}",
            if before { "first" } else { "last" },
            counted(next.pattern_length, "byte"),
            index.normalize(&pattern).len(),
            counted(next.total, "occurrence")
        ));
    }

    let mut output = Output::stdout()?;
    let terminal = output.is_terminal();
    for Continuation { text, count } in &next.strings {
        let share = format_share(*count, next.total);
        let row = output.buffer();
        if settings.json {
            let mut object = Object::open(row);
            object.bytes("text", text).number("count", *count).raw("share", &share);
            object.number("pattern_length", next.pattern_length).close();
        } else {
            escape::column(row, text, terminal);
            row.push(b'\t');
            push_number(row, *count);
            row.push(b'\t');
            row.extend(share.bytes());
        }
        output.end_row()?;
    }
    output.flush()?;
    Ok(if next.strings.is_empty() { Outcome::NothingFound } else { Outcome::Success })
}
