//! Runs the searches, hands what they find to a layout, and keeps the figures.

use std::time::Instant;

use grep_printer::Stats;
use grep_regex::RegexMatcher;

use super::mode::{Mode, Row};
use super::passes::Pass;
use super::print::{Printer, Screen, WholeDocuments};
use super::scope::{Scope, Target, Visit};
use crate::cli::exit::Failure;
use crate::cli::threads::QueryPool;
use crate::search::grep::{Caller, LineReader, Search};
use crate::{GrepOptions, Line};

/// A command's search, from its first document to its last.
pub(super) struct Searching<'a, 'index> {
    pub(super) scope: &'a mut Scope<'index>,
    pub(super) screen: &'a mut Screen,
    pub(super) pool: &'a QueryPool,
    pub(super) regexes: &'a [String],
    pub(super) options: GrepOptions,
    pub(super) mode: Mode,
    /// Whether the documents with no match are printed or counted.
    pub(super) reports_every_document: bool,
    /// Whether the first match settles the outcome.
    pub(super) stops_at_first_match: bool,
    pub(super) tally: Tally,
}

#[derive(Default)]
pub(super) struct Tally {
    pub(super) stats: Stats,
    /// The numbers of the documents that matched.
    pub(super) matching: Vec<u64>,
    /// Whether a reported document had no match.
    pub(super) any_unmatched: bool,
}

/// Where the printing of one pass stands.
struct Printing<'a, 'index> {
    printer: &'a mut dyn Printer,
    pass: Pass<'index>,
    lines: LineReader,
    current: Option<Current<'index>>,
}

/// The document whose lines are being printed.
struct Current<'index> {
    target: Target<'index>,
    stats: Stats,
    begun: Instant,
    /// What the screen had printed by then.
    bytes_before: u64,
}

impl<'index> Searching<'_, 'index> {
    /// Lends the pool and the scope to a search while it works on a batch.
    fn with_caller<T>(&mut self, pass: &Pass<'_>, work: impl FnOnce(&mut Caller<'_>) -> T) -> T {
        let Self { scope, pool, .. } = self;
        let has_filter = matches!(pass, Pass::Filtered(_)) && scope.is_selective();
        let mut accepts = |document: u64| {
            let visit = scope.index.document(document).map(Visit::only);
            visit.is_some_and(|visit| scope.admits(visit) && !scope.skips_as_binary(visit))
        };
        let wake = || pool.wake();
        work(&mut Caller { wake: Some(&wake), accepts: has_filter.then_some(&mut accepts) })
    }

    /// Moves on to a document that the search has reached, and gives its visit. Those before it had
    /// no match, and go to `report` if they are wanted. With `None`, it moves on to the end.
    fn reach(
        &mut self,
        pass: &mut Pass<'index>,
        document: Option<u64>,
        mut report: impl FnMut(&mut Self, Visit<'index>) -> Result<(), Failure>,
    ) -> Result<Option<Visit<'index>>, Failure> {
        if !self.reports_every_document {
            let Some(document) = document else { return Ok(None) };
            pass.skip_to(document);
        }
        while let Some(visit) = pass.next(self.scope) {
            if Some(visit.document.id()) == document {
                return Ok(Some(visit));
            } else if !self.reports_every_document {
                continue;
            } else if self.scope.skips_as_binary(visit) {
                // ripgrep has to open a file to see that it is binary, and counts it as searched.
                self.tally.stats.add_searches(1);
            } else {
                report(self, visit)?;
            }
        }
        Ok(None)
    }

    fn record(&mut self, document: u64, has_match: bool) {
        if has_match {
            self.tally.matching.push(document);
        } else {
            self.tally.any_unmatched = true;
        }
    }

    /// Searches line by line, and decodes only the lines that may match.
    pub(super) fn print_lines(&mut self, printer: &mut dyn Printer) -> Result<(), Failure> {
        for pass in Pass::plan(self.scope) {
            self.options.documents = pass.documents(self.scope);
            let index = self.scope.index;
            let mut search = index.answer(|| Search::new(index, self.regexes, &self.options))?;
            let mut lines = LineReader::new(&search, &self.options);
            lines.detail = printer.detail();
            let mut printing = Printing { printer, pass, lines, current: None };
            while self.advance(&mut search, &mut printing)? {}
            if self.is_settled() {
                break;
            }
            let Printing { mut pass, current, .. } = printing;
            current.map_or(Ok(()), |last| self.end(printer, last))?;
            self.reach(&mut pass, None, |this, visit| this.print_unmatched(printer, visit))?;
        }
        Ok(())
    }

    fn is_settled(&self) -> bool {
        self.stops_at_first_match && !self.tally.matching.is_empty()
    }

    /// Prints one batch, and searches the next. False if there is no need for more.
    ///
    /// In a scan, other threads search while this one prints. Otherwise the printing comes first,
    /// since the next batch may have to wait for all hits to be located.
    fn advance(
        &mut self,
        search: &mut Search,
        printing: &mut Printing<'_, 'index>,
    ) -> Result<bool, Failure> {
        if !search.is_scanning() || self.stops_at_first_match {
            self.print_batch(printing)?;
        }
        if self.is_settled() {
            return Ok(false);
        }
        let finished = printing.lines.finished_document();
        let next =
            self.with_caller(&printing.pass, |caller| search.next_batch(finished, caller))?;
        let mut selection = None;
        rayon::in_place_scope(|threads| {
            threads.spawn(|_| selection = next.map(|batch| batch.select()));
            self.print_batch(printing)
        })?;
        let Some(selection) = selection else { return Ok(false) };
        printing.lines.load(selection?);
        Ok(true)
    }

    /// Prints what is left of the batch.
    fn print_batch(&mut self, printing: &mut Printing<'_, 'index>) -> Result<(), Failure> {
        let Printing { printer, pass, lines, current } = printing;
        let printer = &mut **printer;
        while let Some(line) = lines.next_ready()? {
            if self.stops_at_first_match {
                self.record(line.document, true);
                return Ok(());
            }
            let open = match current {
                Some(open) if open.target.document.id() == line.document => open,
                _ => {
                    current.take().map_or(Ok(()), |last| self.end(printer, last))?;
                    let report = |this: &mut Self, it| this.print_unmatched(printer, it);
                    let visit = self.reach(pass, Some(line.document), report)?;
                    let visit = visit.ok_or_else(out_of_order)?;
                    current.insert(self.begin(printer, visit))
                }
            };
            self.count(&line, &mut open.stats);
            printer.line(self.screen, &line)?;
            lines.recycle(line);
            if printer.counts_only() {
                let skipped = lines.skip_matches();
                open.stats.add_matched_lines(skipped);
                printer.add_lines(skipped);
            }
        }
        // A reader such as fzf shows what it has while the search goes on.
        self.screen.flush()
    }

    fn print_unmatched(
        &mut self,
        printer: &mut dyn Printer,
        visit: Visit<'index>,
    ) -> Result<(), Failure> {
        let current = self.begin(printer, visit);
        self.end(printer, current)
    }

    fn begin(&mut self, printer: &mut dyn Printer, visit: Visit<'index>) -> Current<'index> {
        let target = self.scope.target(visit);
        printer.begin(&target);
        let bytes_before = self.screen.bytes_printed;
        Current { target, stats: Stats::new(), begun: Instant::now(), bytes_before }
    }

    fn count(&self, line: &Line, stats: &mut Stats) {
        if !line.is_context {
            // As in ripgrep, a summary counts a line with no match of its own as one match.
            let min_matches = usize::from(matches!(self.mode, Mode::Summary(_)));
            stats.add_matched_lines(1);
            stats.add_matches(line.matches.len().max(min_matches) as u64);
        }
    }

    fn end(&mut self, printer: &mut dyn Printer, current: Current<'index>) -> Result<(), Failure> {
        let Current { target, mut stats, begun, bytes_before } = current;
        let has_match = stats.matched_lines() > 0;
        stats.add_elapsed(begun.elapsed());
        stats.add_searches(1);
        stats.add_searches_with_match(has_match.into());
        stats.add_bytes_searched(target.document.len());
        stats.add_bytes_printed(self.screen.bytes_printed - bytes_before);
        self.tally.stats += &stats;
        self.record(target.document.id(), has_match);
        printer.end(self.screen, &target, &stats)
    }

    /// Searches whole documents, so that a match may span lines. The index picks those that may
    /// match.
    pub(super) fn print_documents(&mut self, whole: &mut WholeDocuments) -> Result<(), Failure> {
        for mut pass in Pass::plan(self.scope) {
            self.options.documents = pass.documents(self.scope);
            let mut search = Search::new(self.scope.index, self.regexes, &self.options)?;
            while let Some(batch) = self.with_caller(&pass, |it| search.next_candidates(it))? {
                for (document, text) in batch.texts() {
                    let matcher = search.matcher();
                    let report = |this: &mut Self, it| this.print_excluded(whole, matcher, it);
                    let visit = self.reach(&mut pass, Some(document), report)?;
                    let visit = visit.ok_or_else(out_of_order)?;
                    self.search_whole(whole, matcher, visit, text)?;
                    if self.is_settled() {
                        return Ok(());
                    }
                }
                self.screen.flush()?;
            }
            let matcher = search.matcher();
            self.reach(&mut pass, None, |this, visit| this.print_excluded(whole, matcher, visit))?;
        }
        Ok(())
    }

    /// It cannot match, so an empty text stands for it.
    fn print_excluded(
        &mut self,
        whole: &mut WholeDocuments,
        matcher: &RegexMatcher,
        visit: Visit<'index>,
    ) -> Result<(), Failure> {
        self.tally.stats.add_bytes_searched(visit.document.len());
        self.search_whole(whole, matcher, visit, b"")
    }

    fn search_whole(
        &mut self,
        whole: &mut WholeDocuments,
        matcher: &RegexMatcher,
        visit: Visit<'index>,
        text: &[u8],
    ) -> Result<(), Failure> {
        let searched = whole.search(self.screen, matcher, &self.scope.target(visit), text)?;
        self.tally.stats += &searched.stats.unwrap_or_default();
        self.record(visit.document.id(), searched.has_match);
        Ok(())
    }

    /// Whether the search found what was asked for.
    pub(super) fn has_found(&self) -> bool {
        match self.mode {
            Mode::Summary(Row::UnmatchedName) => self.tally.any_unmatched,
            _ => !self.tally.matching.is_empty(),
        }
    }
}

fn out_of_order() -> Failure {
    Failure::new("the index gave a document out of order, so it is damaged; see `lastfirst verify`")
}
