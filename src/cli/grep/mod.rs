//! `lastfirst grep`.
//!
//! The layouts are those of ripgrep's `grep-printer`, and the tests compare the two byte for byte.
//! That crate prints only what a searcher hands it, numbered from the start of all that was read,
//! and we never read a document's start.

mod arguments;
mod events;
mod standard;
mod style;
mod summary;

pub(super) use self::arguments::Arguments;
use self::arguments::OutputFlags;
use self::events::Events;
use self::standard::Standard;
use self::style::Style;
use self::summary::{Kind, Summary};
use super::documents::by_id;
use super::exit::{CommandResult, Failure, Outcome};
use super::open;
use super::output::Output;
use super::settings::Settings;
use super::threads::QueryPool;
use crate::search::grep::Detail;
use crate::{Document, GrepOptions, Index, Line, Lines};

/// A layout of the output. Each document with a line is begun and ended.
trait Printer {
    fn detail(&self) -> Detail;

    fn begin(&mut self, out: &mut Output, document: &Document<'_>) -> Result<(), Failure>;

    fn line(&mut self, out: &mut Output, line: &Line) -> Result<(), Failure>;

    fn end(&mut self, _: &mut Output, _: &Document<'_>) -> Result<(), Failure> {
        Ok(())
    }

    /// Says whether the search found what was asked for, given whether any line matched.
    fn finish(&mut self, _: &mut Output, any_line: bool) -> Result<bool, Failure> {
        Ok(any_line)
    }
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    let Arguments { index, search, output: flags } = arguments;
    let mut options = search.options()?;
    let kind = summary_kind(&flags, &options);
    if settings.json && (kind.is_some() || flags.vimgrep) {
        return Err(Failure::new(
            "--json is a format of its own; drop it, or -l, -c, --vimgrep and their like",
        ));
    }
    let kind = kind
        .filter(|&kind| !settings.quiet || kind == Kind::Unmatched)
        .or(settings.quiet.then_some(Kind::Names));
    if let Some(kind) = kind {
        (options.before_context, options.after_context) = (0, 0);
        if matches!(kind, Kind::Names | Kind::Unmatched) {
            options.max_count = Some(options.max_count.map_or(1, |most| most.min(1)));
        }
    }
    let pool = QueryPool::enter(settings)?;
    let index = open::index(&index)?;
    let lines = index.grep_any(&search.regexes()?, &options)?;
    let mut out = Output::stdout()?;
    let style = Style::new(&flags, settings, &out);
    let mut printer: Box<dyn Printer> = match kind {
        Some(kind) => Box::new(Summary::new(&index, kind, style, &options, settings.quiet)?),
        None if settings.json => Box::new(Events::new(&options)),
        None => Box::new(Standard::new(style, &flags, &options)),
    };
    let lines = lines.with_detail(printer.detail());
    let any_line = match settings.quiet && kind == Some(Kind::Names) {
        true => has_line(lines, &pool)?,
        false => print_lines(&index, lines, &pool, &mut *printer, &mut out)?,
    };
    let found = printer.finish(&mut out, any_line)?;
    out.flush()?;
    Ok(if found { Outcome::Success } else { Outcome::NothingFound })
}

fn summary_kind(flags: &OutputFlags, options: &GrepOptions) -> Option<Kind> {
    let counts_matches =
        (flags.count_matches || flags.count && flags.only_matching) && !options.invert;
    let kinds = [
        (flags.files_with_matches, Kind::Names),
        (flags.files_without_match, Kind::Unmatched),
        (counts_matches, Kind::Matches),
        (flags.count || flags.count_matches, Kind::Lines),
    ];
    kinds.into_iter().find_map(|(is_asked, kind)| is_asked.then_some(kind))
}

fn has_line(mut lines: Lines, pool: &QueryPool) -> Result<bool, Failure> {
    while lines.fetch(&|| pool.wake())? {
        if lines.next_ready()?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Says whether there was any.
fn print_lines(
    index: &Index,
    mut lines: Lines,
    pool: &QueryPool,
    printer: &mut dyn Printer,
    out: &mut Output,
) -> Result<bool, Failure> {
    let mut current: Option<Document> = None;
    while lines.fetch(&|| pool.wake())? {
        while let Some(line) = lines.next_ready()? {
            if current.is_none_or(|document| document.id() != line.document) {
                current.iter().try_for_each(|document| printer.end(out, document))?;
                printer.begin(out, current.insert(by_id(index, line.document)?))?;
            }
            printer.line(out, &line)?;
        }
        // A reader such as fzf shows what it has while the search goes on.
        out.flush()?;
    }
    current.iter().try_for_each(|document| printer.end(out, document))?;
    Ok(current.is_some())
}
