//! What the layouts for single lines have in common.

use grep_printer::Stats;

use super::screen::Screen;
use crate::Line;
use crate::cli::exit::Failure;
use crate::cli::grep::scope::Target;
use crate::search::grep::Detail;

/// A layout for single lines. A document is begun, given its lines, and ended. One with no line may
/// be left out.
pub trait Printer {
    /// What it needs to know of each line.
    fn detail(&self) -> Detail;

    fn begin(&mut self, _: &Target<'_>) {}

    fn line(&mut self, _: &mut Screen, _: &Line) -> Result<(), Failure> {
        Ok(())
    }

    /// Whether it only counts lines, so that most need not be given to it.
    fn counts_only(&self) -> bool {
        false
    }

    /// Counts matching lines that it was not given.
    fn add_lines(&mut self, _count: u64) {}

    /// `stats` are those of this document.
    fn end(&mut self, _: &mut Screen, _: &Target<'_>, _stats: &Stats) -> Result<(), Failure> {
        Ok(())
    }
}
