//! The layouts of the output, which are those of ripgrep's `grep-printer`.
//!
//! That crate prints only what a searcher hands it, numbered from the start of all that was read.
//! We mostly decode only a few lines of a document, so `standard`, `summary` and `events` lay those
//! out, and the tests compare the two byte for byte. A multiline search has whole documents, and
//! `whole` hands them to the crate itself.

mod events;
mod printer;
mod screen;
mod standard;
mod style;
mod summary;
mod totals;
mod whole;

use self::events::Events;
pub(super) use self::printer::Printer;
pub(super) use self::screen::Screen;
use self::standard::Standard;
pub(super) use self::style::Style;
use self::summary::{Quiet, Summary};
pub(super) use self::totals::{print_json_summary, print_stats};
pub(super) use self::whole::WholeDocuments;
use super::flags::OutputFlags;
use super::mode::Mode;
use crate::GrepOptions;

pub(super) fn printer<'a>(
    mode: Mode,
    is_quiet: bool,
    style: &'a Style,
    flags: &'a OutputFlags,
    options: &GrepOptions,
) -> Box<dyn Printer + 'a> {
    match mode {
        Mode::Lines => Box::new(Standard::new(style, flags, options)),
        Mode::Json => Box::new(Events::new(options)),
        Mode::Summary(row) if is_quiet => Box::new(Quiet(Summary::new(row, style, flags).detail())),
        Mode::Summary(row) => Box::new(Summary::new(row, style, flags)),
    }
}
