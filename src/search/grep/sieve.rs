//! Passes over most of the lines that a regex with no literal cannot match.
//!
//! Such a regex runs as a DFA, whose every step waits for the one before. So the text is cut into
//! *lanes* of whole lines, and the DFA steps through all of them together, which lets their waits
//! overlap. The sieve keeps each line in which a match ends, and whatever it did not get to. It may
//! keep too much: ripgrep's searcher has the last word on what is kept.

use std::array;
use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_syntax::hir::{Hir, Look};

use super::edges::{line_end, line_start};
use super::needs::has_narrow_slot;
use super::options::GrepOptions;

const LANES: usize = 4;
/// For the compiled regex, and for the states of each thread.
const MAX_AUTOMATON_BYTES: usize = 16 << 20;
/// The sieve gives up on a text once it has kept this many lines,
const TRIAL_LINES: usize = 8;
/// and one more for each so many bytes that a lane has passed.
const BYTES_A_KEPT_LINE: usize = 128;

pub(super) struct Sieve {
    regexes: Vec<Hir>,
    /// Compiled when it is first needed. `None` if it is too large.
    dfa: OnceLock<Option<DFA>>,
    idle_caches: Mutex<Vec<Cache>>,
}

impl Sieve {
    /// `None` if the searcher is quicker alone, or if the sieve could lose a line.
    pub(super) fn new(regexes: Vec<Hir>, options: &GrepOptions) -> Option<Self> {
        let has_literal = regexes.iter().any(has_narrow_slot);
        let mut looks = regexes.iter().flat_map(|regex| regex.properties().look_set().iter());
        // These hold at the ends of a line that stands alone, and maybe not among its neighbours.
        let needs_lone_lines = looks.any(|look| match look {
            Look::Start | Look::End => true,
            Look::StartLF | Look::EndLF => !options.no_crlf,
            _ => false,
        });
        let is_unfit = has_literal || needs_lone_lines || options.invert || options.multiline;
        (!is_unfit).then(|| Self { regexes, dfa: OnceLock::new(), idle_caches: Mutex::default() })
    }

    /// Runs of whole lines, in order, among which are all the lines of `text` that match.
    pub(super) fn sift(&self, text: &[u8]) -> Vec<Range<usize>> {
        let everything = || Vec::from_iter(Some(0..text.len()));
        let Some(dfa) = self.dfa.get_or_init(|| compile(&self.regexes)) else {
            return everything();
        };
        let idle_caches = || self.idle_caches.lock().unwrap_or_else(PoisonError::into_inner);
        let idle = idle_caches().pop();
        let mut cache = idle.unwrap_or_else(|| dfa.create_cache());
        let kept = Sifting::new(dfa, &mut cache, text).map_or_else(everything, Sifting::run);
        idle_caches().push(cache);
        kept
    }
}

fn compile(regexes: &[Hir]) -> Option<DFA> {
    let nfa_config = thompson::Config::new()
        .utf8(false)
        .which_captures(WhichCaptures::None)
        .nfa_size_limit(Some(MAX_AUTOMATON_BYTES));
    let nfa = thompson::Compiler::new().configure(nfa_config).build_many_from_hir(regexes).ok()?;
    let dfa_config = DFA::config()
        .cache_capacity(MAX_AUTOMATON_BYTES)
        // Clearing a full cache would void the states of the other lanes, so a step fails instead.
        .minimum_cache_clear_count(Some(0))
        // With `\b` in the regex, the DFA then quits at a byte outside ASCII.
        .unicode_word_boundary(true);
    DFA::builder().configure(dfa_config).build_from_nfa(nfa).ok()
}

/// One text on its way through the sieve.
struct Sifting<'a> {
    dfa: &'a DFA,
    cache: &'a mut Cache,
    text: &'a [u8],
    line_start_state: LazyStateID,
    /// What each lane has still to read.
    unread: [Range<usize>; LANES],
    /// None is tagged. The DFA tags all but its ordinary states.
    states: [LazyStateID; LANES],
    kept: Vec<Range<usize>>,
}

impl<'a> Sifting<'a> {
    fn new(dfa: &'a DFA, cache: &'a mut Cache, text: &'a [u8]) -> Option<Self> {
        let after_newline = start::Config::new().look_behind(Some(b'\n'));
        let state = dfa.start_state(cache, &after_newline).ok().filter(|it| !it.is_tagged())?;
        let edge = |lane: usize| match lane {
            0 => 0,
            _ => line_end(text, text.len() * lane / LANES),
        };
        Some(Self {
            dfa,
            cache,
            text,
            line_start_state: state,
            unread: array::from_fn(|lane| edge(lane)..edge(lane + 1)),
            states: [state; LANES],
            kept: Vec::new(),
        })
    }

    fn run(mut self) -> Vec<Range<usize>> {
        loop {
            self.step_together();
            let allowed_lines = TRIAL_LINES + self.unread[0].start / BYTES_A_KEPT_LINE;
            let is_over =
                self.unread.iter().any(Range::is_empty) || self.kept.len() > allowed_lines;
            if is_over || (0..LANES).try_for_each(|lane| self.step_alone(lane)).is_none() {
                break;
            }
        }
        // Each lane keeps its rest, from the start of its line. That includes a last line with no
        // newline, whose match may not have shown yet.
        let rests = self.unread.iter().map(|rest| line_start(self.text, rest.start)..rest.end);
        self.kept.extend(rests.filter(|rest| !rest.is_empty()));
        self.kept.sort_unstable_by_key(|lines| lines.start);
        self.kept.dedup_by(|next, run| {
            let is_joined = next.start <= run.end;
            if is_joined {
                run.end = run.end.max(next.end);
            }
            is_joined
        });
        self.kept
    }

    /// Goes on until a lane ends, or one's next state is tagged.
    fn step_together(&mut self) {
        let length = self.unread.iter().map(ExactSizeIterator::len).min().unwrap_or(0);
        let lanes: [&[u8]; LANES] =
            array::from_fn(|lane| &self.text[self.unread[lane].start..][..length]);
        let mut states = self.states;
        let mut steps = 0;
        while steps < length {
            let next: [LazyStateID; LANES] = array::from_fn(|lane| {
                self.dfa.next_state_untagged(self.cache, states[lane], lanes[lane][steps])
            });
            if next.iter().any(LazyStateID::is_tagged) {
                break;
            }
            states = next;
            steps += 1;
        }
        self.states = states;
        self.unread.iter_mut().for_each(|unread| unread.start += steps);
    }

    /// One step that may make a new state, or keep a line. `None` if there is no room for states.
    fn step_alone(&mut self, lane: usize) -> Option<()> {
        let place = self.unread[lane].start;
        let next = self.dfa.next_state(self.cache, self.states[lane], self.text[place]).ok()?;
        if next.is_tagged() {
            // A match shows at the byte after it, which is in its line or is that line's newline.
            let line = line_start(self.text, place)..line_end(self.text, place);
            self.unread[lane].start = line.end;
            self.states[lane] = self.line_start_state;
            self.kept.push(line);
        } else {
            self.unread[lane].start += 1;
            self.states[lane] = next;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use regex_automata::meta::Regex;

    use super::super::compile::compile;
    use super::*;

    fn sieve(regex: &str, options: &GrepOptions) -> Option<Sieve> {
        Sieve::new(compile(&[regex], options, false).unwrap().1, options)
    }

    #[test]
    fn every_matching_line_is_kept_whole_and_once() {
        let regexes = [
            r"\w{9}",
            r"\w{4}\s+\w{4}\s+\w{3}",
            r"^\w{6}",
            r"\w{6}$",
            r"^$",
            r"\b\d{4}\b",
            r"[^a-z]{12}",
            r"\d*",
            r"[^\s\S]",
        ];
        let pieces = ["a", "b", "a", "b", "1", "2", "1", " ", " ", "\n", "\r\n", "-", "é"];
        let (mut all_bytes, mut kept_bytes) = (0, 0);
        for (regex, no_crlf) in regexes.iter().flat_map(|regex| [(regex, false), (regex, true)]) {
            let sieve = sieve(regex, &GrepOptions { no_crlf, ..Default::default() }).unwrap();
            let naive = Regex::new(regex).unwrap();
            for seed in 0..60 {
                let dice = &mut Rng::with_seed(seed);
                let pieces = &pieces[..dice.choice([9, 12, 12, 13]).unwrap()];
                let length = dice.choice([0, 3, 30, 3000]).unwrap();
                let text: String = (0..length).map(|_| *dice.choice(pieces).unwrap()).collect();
                let kept = sieve.sift(text.as_bytes());
                assert!(kept.is_sorted_by(|run, next| run.end < next.start));
                let mut start = 0;
                for line in text.split_inclusive('\n') {
                    let bytes = start..start + line.len();
                    let bare = line.strip_suffix("\r\n").filter(|_| !no_crlf);
                    let bare = bare.unwrap_or(line.trim_end_matches('\n'));
                    match kept.iter().find(|run| run.start < bytes.end && bytes.start < run.end) {
                        Some(run) => assert!(run.start <= bytes.start && bytes.end <= run.end),
                        None => assert!(!naive.is_match(bare), "{regex}, seed {seed}: {line:?}"),
                    }
                    start = bytes.end;
                }
                all_bytes += text.len();
                kept_bytes += kept.iter().map(ExactSizeIterator::len).sum::<usize>();
            }
        }
        assert!(kept_bytes < all_bytes / 4 * 3, "{kept_bytes} of {all_bytes}");
    }

    #[test]
    fn a_regex_that_needs_a_literal_or_a_lone_line_has_no_sieve() {
        for regex in ["word", r"(?i)\w+k", r"\A\w{5}", r"\w{5}(?-R)$"] {
            assert!(sieve(regex, &GrepOptions::default()).is_none(), "{regex}");
        }
    }
}
