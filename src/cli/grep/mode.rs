//! What the output is made of: lines, names, counts, or nothing.

use super::flags::OutputFlags;
use crate::GrepOptions;
use crate::cli::exit::Failure;
use crate::cli::settings::Settings;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Lines,
    Json,
    /// A row for each document.
    Summary(Row),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Row {
    MatchingName,
    UnmatchedName,
    LineCount,
    MatchCount,
}

impl Mode {
    /// With `-q` it is a summary of names, which is then not printed.
    pub(super) fn new(
        flags: &OutputFlags,
        options: &GrepOptions,
        settings: &Settings,
    ) -> Result<Self, Failure> {
        let counts_matches = flags.count_matches || flags.count && flags.only_matching;
        let rows = [
            (flags.files_with_matches, Row::MatchingName),
            (flags.files_without_match, Row::UnmatchedName),
            (counts_matches && !options.invert, Row::MatchCount),
            (flags.count || flags.count_matches, Row::LineCount),
        ];
        let row = rows.into_iter().find_map(|(is_asked, row)| is_asked.then_some(row));
        if settings.json && (row.is_some() || flags.vimgrep || flags.files) {
            return Err(Failure::new(
                "--json is a format of its own; drop it, or -l, -c, --vimgrep and their like",
            ));
        }
        Ok(match row {
            Some(Row::UnmatchedName) => Self::Summary(Row::UnmatchedName),
            _ if settings.quiet => Self::Summary(Row::MatchingName),
            Some(row) => Self::Summary(row),
            None if settings.json => Self::Json,
            None => Self::Lines,
        })
    }

    /// Spares the search the work for what this mode does not print.
    pub(super) fn narrow(self, options: &mut GrepOptions, flags: &OutputFlags) {
        let Self::Summary(row) = self else { return };
        options.before_context = 0;
        options.after_context = 0;
        options.passthru = false;
        options.replacement = None;
        if matches!(row, Row::MatchingName | Row::UnmatchedName) && !flags.stats {
            options.max_count = Some(options.max_count.map_or(1, |max_count| max_count.min(1)));
        }
    }

    /// Whether the documents with no match leave a trace in the output.
    pub(super) fn reports_every_document(self, flags: &OutputFlags) -> bool {
        flags.stats
            || match self {
                Self::Summary(Row::UnmatchedName) => true,
                Self::Summary(Row::LineCount | Row::MatchCount) => flags.include_zero,
                _ => false,
            }
    }
}
