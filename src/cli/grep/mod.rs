//! `lastfirst grep`, which takes ripgrep's command line and gives its output.
//!
//! `scope` turns the PATHs and filters into documents and their names. `searching` runs the
//! library's search over them and feeds a layout from `print`. `notices` then tells where the index
//! may differ from the files.

mod flags;
mod mode;
mod notices;
mod passes;
mod paths;
mod print;
mod scope;
mod searching;

use std::io;
use std::time::Instant;

use self::flags::FileFlags;
pub(super) use self::flags::{Arguments, explain_lacking_flag};
use self::mode::{Mode, Row};
use self::notices::Preload;
use self::print::{Screen, Style, WholeDocuments};
use self::scope::Scope;
use self::searching::{Searching, Tally};
use super::exit::{CommandResult, Failure, Outcome};
use super::open;
use super::settings::Settings;
use super::threads::QueryPool;

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    let started = Instant::now();
    let Arguments { choice, output: flags, .. } = &arguments;
    let mut screen = Screen::new(flags.pretty.colors || settings.colors(&io::stdout()))?;
    let Some(index) = arguments.index.as_ref().filter(|_| !choice.type_list) else {
        return list_types(choice, &mut screen);
    };
    let mut options = arguments.options();
    let mode = Mode::new(flags, &options, settings)?;
    mode.narrow(&mut options, flags);

    let pool = QueryPool::enter(settings)?;
    let index = open::index(index)?;
    let mut scope = Scope::new(&index, arguments.paths()?, choice)?;
    let style = Style::new(flags, &screen);
    if flags.files {
        let found = list_files(&mut scope, &style, &mut screen, settings)?;
        notices::print(&mut scope, Preload::default(), choice, &[], settings);
        return Ok(outcome(found));
    }

    let preload = Preload::start(&scope, settings);
    let mut searching = Searching {
        scope: &mut scope,
        screen: &mut screen,
        pool: &pool,
        regexes: &arguments.regexes()?,
        options: options.clone(),
        mode,
        reports_every_document: mode.reports_every_document(flags),
        stops_at_first_match: settings.quiet
            && mode == Mode::Summary(Row::MatchingName)
            && !flags.stats,
        tally: Tally::default(),
    };
    if options.multiline {
        let mut whole = WholeDocuments::new(mode, settings.quiet, &style, flags, &options);
        searching.print_documents(&mut whole)?;
    } else {
        let mut printer = print::printer(mode, settings.quiet, &style, flags, &options);
        searching.print_lines(&mut *printer)?;
    }
    let found = searching.has_found();
    let Tally { stats, matching, .. } = searching.tally;

    if mode == Mode::Json {
        print::print_json_summary(&mut screen, &stats, started.elapsed())?;
    } else if flags.stats {
        print::print_stats(&mut screen, &stats, started.elapsed())?;
    }
    screen.flush()?;
    notices::print(&mut scope, preload, choice, &matching, settings);
    Ok(outcome(found))
}

fn outcome(found: bool) -> Outcome {
    if found { Outcome::Success } else { Outcome::NothingFound }
}

fn list_types(flags: &FileFlags, screen: &mut Screen) -> CommandResult {
    for definition in flags.types()?.definitions() {
        let row = format!("{}: {}\n", definition.name(), definition.globs().join(", "));
        screen.text(row.as_bytes())?;
    }
    screen.flush()?;
    Ok(Outcome::Success)
}

/// Says whether there was any.
fn list_files(
    scope: &mut Scope,
    style: &Style,
    screen: &mut Screen,
    settings: &Settings,
) -> Result<bool, Failure> {
    let visits = scope.visits();
    if !settings.quiet {
        for &visit in &visits {
            style.print_name(screen, &scope.target(visit), b"\n")?;
        }
    }
    screen.flush()?;
    Ok(!visits.is_empty())
}
