//! Reads from a regex which strings every match must hold.
//!
//! A *slot* is one character of a match, as the set of characters that it may be. A *run* is a row
//! of slots that always stand next to each other, so the index can count it by a backward search.
//! `[Ff]oo\w+(bar|baz)` needs the run `[Ff]oo`, and also one of the runs `bar` and `baz`.

use regex_syntax::hir::{Class, Hir, HirKind, Repetition};

use crate::search::branching::Slots;

/// A larger class ends a run.
const MAX_MEMBERS: usize = 64;
/// A slot of this many members at most is *narrow*, as a letter in all its cases is.
const NARROW_MEMBERS: usize = 4;
/// More would hardly make a run rarer.
const MAX_SLOTS: usize = 256;
/// The copies of a repeated part that are written out.
const MAX_COPIES: usize = 32;
/// The narrow stretches of one run that are tried on their own.
const MAX_STRETCHES: usize = 8;
/// The parts that repetitions may add by being written out. Nested ones would double them at each
/// level.
const MAX_COPIED_PARTS: usize = 4096;

/// A condition that the text of every match meets.
pub(super) enum Need {
    /// One of the strings of a sequence, by its number.
    Sequence(usize),
    /// With no members, nothing is known.
    All(Vec<Need>),
    /// With no members, nothing matches.
    Any(Vec<Need>),
}

pub(super) struct Needs {
    pub(super) root: Need,
    pub(super) sequences: Vec<Slots>,
}

#[derive(Clone, Copy)]
enum Slot<'a> {
    Byte(u8),
    /// With the number of its members.
    Class(&'a Class, usize),
}

/// What is known of a concatenation so far: the needs of its finished runs of adjacent slots, and
/// the open run.
#[derive(Default)]
struct Chain<'a> {
    needs: Vec<Need>,
    run: Vec<Slot<'a>>,
}

#[derive(Default)]
struct Reader {
    sequences: Vec<Slots>,
    copied_parts: usize,
}

impl Needs {
    pub(super) fn of(regexes: &[Hir]) -> Self {
        let mut reader = Reader::default();
        let root = Need::Any(regexes.iter().map(|regex| reader.need_of(regex, false)).collect());
        Self { root, sequences: reader.sequences }
    }
}

impl Reader {
    fn need_of(&mut self, hir: &Hir, is_copy: bool) -> Need {
        let mut chain = Chain::default();
        self.read(hir, is_copy, &mut chain);
        self.end_run(&mut chain);
        Need::All(chain.needs)
    }

    fn read<'a>(&mut self, hir: &'a Hir, is_copy: bool, chain: &mut Chain<'a>) {
        self.copied_parts += usize::from(is_copy);
        if is_copy && self.copied_parts > MAX_COPIED_PARTS {
            return self.end_run(chain);
        }
        match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => {
                self.copied_parts += if is_copy { literal.0.len() } else { 0 };
                chain.run.extend(literal.0.iter().copied().map(Slot::Byte));
            }
            HirKind::Class(class) => match members(class) {
                0 => chain.needs.push(Need::Any(Vec::new())),
                count @ ..=MAX_MEMBERS => chain.run.push(Slot::Class(class, count)),
                _ => self.end_run(chain),
            },
            HirKind::Capture(capture) => self.read(&capture.sub, is_copy, chain),
            HirKind::Concat(parts) => parts.iter().for_each(|part| self.read(part, is_copy, chain)),
            HirKind::Alternation(branches) => {
                self.end_run(chain);
                chain.needs.push(Need::Any(
                    branches.iter().map(|branch| self.need_of(branch, is_copy)).collect(),
                ));
            }
            HirKind::Repetition(Repetition { min, max, sub, .. }) => {
                let copies = (*min as usize).min(MAX_COPIES);
                (0..copies).for_each(|copy| self.read(sub, is_copy || copy > 0, chain));
                // The first copies join what comes before, and the last ones what comes after.
                if *max != Some(copies as u32) {
                    self.end_run(chain);
                    (0..copies).for_each(|_| self.read(sub, true, chain));
                }
            }
        }
    }

    /// A backward search that starts among wide slots may branch past its budget, so the run is
    /// also tried up to the end of each narrow stretch, and the stretch alone.
    fn end_run(&mut self, chain: &mut Chain<'_>) {
        let mut parts = Vec::new();
        let mut end = 0;
        for stretch in chain.run.chunk_by(|first, second| first.is_narrow() == second.is_narrow()) {
            end += stretch.len();
            if stretch[0].is_narrow() {
                parts.push(end - stretch.len()..end);
            }
        }
        parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
        parts.truncate(MAX_STRETCHES);
        let ends: Vec<_> =
            parts.iter().map(|part| 0..part.end).chain((end > 0).then_some(0..end)).collect();
        parts.extend(ends);
        for part in &mut parts {
            part.start = part.start.max(part.end.saturating_sub(MAX_SLOTS));
        }
        parts.sort_by_key(|part| (part.start, part.end));
        parts.dedup();
        for part in parts {
            let mut slots = Slots::default();
            chain.run[part].iter().for_each(|slot| slot.push_to(&mut slots));
            chain.needs.push(Need::Sequence(self.sequences.len()));
            self.sequences.push(slots);
        }
        chain.run.clear();
    }
}

impl Slot<'_> {
    fn is_narrow(self) -> bool {
        matches!(self, Self::Byte(_) | Self::Class(_, ..=NARROW_MEMBERS))
    }

    fn push_to(self, slots: &mut Slots) {
        match self {
            Self::Byte(byte) => slots.push([[byte]]),
            Self::Class(Class::Bytes(class), _) => {
                slots.push(
                    class.iter().flat_map(|range| range.start()..=range.end()).map(|byte| [byte]),
                );
            }
            Self::Class(Class::Unicode(class), _) => {
                slots.push(
                    class.iter().flat_map(|range| range.start()..=range.end()).map(String::from),
                );
            }
        }
    }
}

/// Whether some character of the regex is one of only a few, which a searcher can skip ahead to.
pub(super) fn has_narrow_slot(regex: &Hir) -> bool {
    match regex.kind() {
        HirKind::Literal(_) => true,
        HirKind::Class(class) => (1..=NARROW_MEMBERS).contains(&members(class)),
        other => other.subs().iter().any(has_narrow_slot),
    }
}

fn members(class: &Class) -> usize {
    match class {
        Class::Bytes(class) => class.iter().map(|range| range.len()).sum(),
        Class::Unicode(class) => class.iter().map(|range| range.len()).sum(),
    }
}
