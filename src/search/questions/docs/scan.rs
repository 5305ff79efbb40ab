//! Decodes candidate documents, a bounded amount at a time, and counts the patterns in them.

use std::ops::Range;

use super::{DocumentHits, Listing, Role, Term};
use crate::index::{PlacedShard, for_each_match, map_tasks};
use crate::search::branching::Slots;
use crate::{Index, Result};

/// A long document is scanned in *excerpts* of this many starts, unless a pattern is longer.
const EXCERPT_STARTS: u64 = if cfg!(any(test, fuzzing)) { 64 } else { 1 << 16 };
/// The bytes of a round. They double from one round to the next, since the first may be enough.
const FIRST_ROUND_BYTES: u64 = EXCERPT_STARTS;
const MAX_ROUND_BYTES: u64 = 32 * EXCERPT_STARTS;
/// What an excerpt takes besides its text.
const EXCERPT_OVERHEAD: u64 = 128;
/// Excerpts that one thread scans together.
const TASK_EXCERPTS: usize = 16;

/// About what it takes to decode a document.
pub(super) fn steps(index: &Index, document: u64) -> u64 {
    let length = index.document(document).map_or(0, |document| document.len());
    index.shard(0).extracting_steps(length)
}

pub(super) fn steps_for_everything(index: &Index) -> u64 {
    let of_shard = |PlacedShard { shard, .. }: &PlacedShard| {
        let starting = u64::from(shard.pieces().live()) * shard.extracting_steps(0);
        starting + shard.extracting_steps(shard.text_bytes())
    };
    index.shards.iter().map(of_shard).sum()
}

/// A pattern as the index would search for it.
enum Matcher {
    Exact { text: Vec<u8>, in_sequences: Vec<u8> },
    AnyCase(Slots),
}

impl Matcher {
    fn new(index: &Index, pattern: &[u8], ignore_case: bool) -> Self {
        let text = index.normalize(pattern).into_owned();
        if ignore_case {
            let mut slots = Slots::default();
            slots.push_folded(&text);
            return Self::AnyCase(slots);
        }
        Self::Exact { in_sequences: text.to_ascii_uppercase(), text }
    }

    fn longest_match(&self) -> usize {
        match self {
            Self::Exact { text, .. } => text.len(),
            Self::AnyCase(slots) => slots.longest(),
        }
    }
}

struct Excerpt {
    document: u64,
    is_sequence: bool,
    /// The offsets at which its matches start.
    starts: Range<u64>,
}

/// A candidate, with what its excerpts so far have shown.
struct Examined {
    candidate: DocumentHits,
    is_sequence: bool,
    /// The offsets that are in no excerpt yet.
    unread: Range<u64>,
    /// For each term.
    counts: Vec<u64>,
}

pub(super) struct Scan<'a> {
    listing: &'a Listing<'a>,
    roles: Vec<Role>,
    matchers: Vec<Matcher>,
    /// How far a match can reach past its excerpt's last start.
    reach: u64,
}

impl<'a> Scan<'a> {
    /// Each term occurs somewhere, so none is empty.
    pub(super) fn new(listing: &'a Listing<'a>, terms: &[Term<'_>]) -> Self {
        let matcher =
            |term: &Term<'_>| Matcher::new(listing.index, term.pattern, listing.ignore_case);
        let matchers: Vec<_> = terms.iter().map(matcher).collect();
        let longest = matchers.iter().map(Matcher::longest_match).max().unwrap_or(0);
        let roles = terms.iter().map(|term| term.role).collect();
        Self { listing, roles, matchers, reach: longest.saturating_sub(1) as u64 }
    }

    /// The candidates that satisfy the terms, up to the limit, with the terms' hits added.
    pub(super) fn filter(
        &self,
        candidates: impl Iterator<Item = DocumentHits>,
    ) -> Result<Vec<DocumentHits>> {
        let mut candidates = candidates.map(|candidate| self.begin(candidate));
        let mut accepted = Vec::new();
        let mut unfinished = None;
        let mut round_bytes = FIRST_ROUND_BYTES;
        while accepted.len() < self.listing.limit {
            self.listing.index.stop.check()?;
            let waiting = unfinished.take().into_iter().chain(&mut candidates);
            let mut examined = self.run_round(waiting, round_bytes)?;
            if examined.is_empty() {
                break;
            }
            unfinished = examined.pop_if(|last| !self.is_settled(last));
            for Examined { candidate, counts, .. } in examined {
                if self.accepts(&counts) {
                    let hits = candidate.hits + counts.iter().sum::<u64>();
                    accepted.push(DocumentHits { hits, ..candidate });
                }
            }
            round_bytes = MAX_ROUND_BYTES.min(2 * round_bytes);
        }
        accepted.truncate(self.listing.limit);
        Ok(accepted)
    }

    fn begin(&self, candidate: DocumentHits) -> Examined {
        let document = self.listing.index.document(candidate.document);
        Examined {
            candidate,
            is_sequence: document.is_some_and(|document| document.is_sequence()),
            unread: 0..document.map_or(0, |document| document.len()),
            counts: vec![0; self.matchers.len()],
        }
    }

    /// Scans about so many bytes of the waiting candidates. Only the last may have some left.
    fn run_round(
        &self,
        waiting: impl Iterator<Item = Examined>,
        mut bytes: u64,
    ) -> Result<Vec<Examined>> {
        let mut examined = Vec::new();
        let mut excerpts = Vec::new();
        let mut owners = Vec::new();
        for mut next in waiting {
            while bytes > 0 && !next.unread.is_empty() {
                let start = next.unread.start;
                let end = next.unread.end.min(start + EXCERPT_STARTS.max(self.reach));
                next.unread.start = end;
                let document = next.candidate.document;
                excerpts.push(Excerpt {
                    document,
                    is_sequence: next.is_sequence,
                    starts: start..end,
                });
                owners.push(examined.len());
                bytes = bytes.saturating_sub(end - start + EXCERPT_OVERHEAD);
            }
            examined.push(next);
            if bytes == 0 {
                break;
            }
        }
        let counts = self.count_in_all(&excerpts)?;
        for (owner, counts) in owners.into_iter().zip(counts.chunks(self.matchers.len())) {
            examined[owner].counts.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        }
        Ok(examined)
    }

    /// For each excerpt in turn, the count of each term.
    fn count_in_all(&self, excerpts: &[Excerpt]) -> Result<Vec<u64>> {
        let range = |it: &Excerpt| (it.document, it.starts.start..it.starts.end + self.reach);
        let texts = self.listing.index.extract_many(&Vec::from_iter(excerpts.iter().map(range)))?;
        let bytes = texts.iter().map(|text| text.len() as u64).sum();
        let tasks = excerpts.chunks(TASK_EXCERPTS).zip(texts.chunks(TASK_EXCERPTS)).collect();
        let counts = map_tasks(tasks, bytes, |(excerpts, texts)| {
            let mut counts = Vec::new();
            for (excerpt, text) in excerpts.iter().zip(texts) {
                for matcher in &self.matchers {
                    counts.push(self.count_in(excerpt, text, matcher)?);
                }
            }
            Ok(counts)
        });
        Ok(counts.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    fn count_in(&self, excerpt: &Excerpt, text: &[u8], matcher: &Matcher) -> Result<u64> {
        let starts = text.len().min((excerpt.starts.end - excerpt.starts.start) as usize);
        let mut count = 0;
        let mut found = |start: usize| count += u64::from(start < starts);
        match matcher {
            Matcher::Exact { in_sequences, .. } if excerpt.is_sequence => {
                for_each_match(text, in_sequences, found);
            }
            Matcher::Exact { text: pattern, .. } => for_each_match(text, pattern, found),
            Matcher::AnyCase(slots) => {
                slots.scan(text, starts, &self.listing.index.stop, |start, _| found(start))?;
            }
        }
        Ok(count)
    }

    /// Whether each term of a role occurs.
    fn presence(&self, counts: &[u64], role: Role) -> impl Iterator<Item = bool> {
        let own = self.roles.iter().zip(counts).filter(move |&(&other, _)| other == role);
        own.map(|(_, &count)| count > 0)
    }

    fn accepts(&self, counts: &[u64]) -> bool {
        let has_any = |role| self.presence(counts, role).any(|occurs| occurs);
        self.presence(counts, Role::Required).all(|occurs| occurs)
            && (has_any(Role::Alternative) || !self.roles.contains(&Role::Alternative))
            && !has_any(Role::Forbidden)
    }

    /// Whether the rest of the document could change nothing.
    fn is_settled(&self, Examined { unread, counts, .. }: &Examined) -> bool {
        let needs_all = self.listing.counts_hits || self.roles.contains(&Role::Forbidden);
        unread.is_empty()
            || self.presence(counts, Role::Forbidden).any(|occurs| occurs)
            || (!needs_all && self.accepts(counts))
    }
}
