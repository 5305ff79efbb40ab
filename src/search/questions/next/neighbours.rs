//! Counts the bytes that stand beside some strings, in all shards.
//!
//! The bytes before a string take one more step of backward search each. The bytes after it are
//! where a backward search starts, so the string is searched for once for each byte. Those searches
//! run as one batch, and most end within a few steps, since the text lacks their string.

use crate::fm::{Interval, Row, Scratch};
use crate::index::{Scope, Seam, Share, for_each_match, map_tasks};
use crate::ordinal::Length;
use crate::search::branching::Letters;
use crate::shard::Shard;
use crate::{Index, Result};

/// Strings for each parallel task.
const TASK_STRINGS: usize = 16;
/// A guess at the steps for one string, which only decides whether threads are worth waking.
const LIKELY_STEPS: u64 = 200;
/// Up to this many rows, reading their bytes is quicker than trying every byte.
const MAX_READ_ROWS: Length = 16;

/// Where the strings stand, seen from the pattern.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    After,
    Before,
}

impl Side {
    /// `inner`, with `outer` on this side of it.
    pub(super) fn join(self, inner: &[u8], outer: &[u8]) -> Vec<u8> {
        match self {
            Self::After => [inner, outer].concat(),
            Self::Before => [outer, inner].concat(),
        }
    }
}

/// How often a byte stands beside a string.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    /// The number of the string.
    pub(super) string: usize,
    pub(super) byte: u8,
    pub(super) count: u64,
}

/// A normalized pattern, and the side of it that is asked about.
pub(super) struct Context<'a> {
    index: &'a Index,
    side: Side,
    /// The pattern itself, and in a mixed index also its upper-cased form for the sequences.
    spellings: Vec<(Vec<u8>, Scope)>,
}

impl<'a> Context<'a> {
    pub(super) fn new(index: &'a Index, pattern: &[u8], side: Side) -> Self {
        let mut spellings = vec![(pattern.to_vec(), Scope::All)];
        let upper_cased = index.upper_cased_for_sequences(&[pattern]);
        spellings.extend(upper_cased.into_iter().map(|spelling| (spelling, Scope::Sequences)));
        Self { index, side, spellings }
    }

    pub(super) fn index(&self) -> &Index {
        self.index
    }

    pub(super) fn side(&self) -> Side {
        self.side
    }

    pub(super) fn pattern(&self) -> &[u8] {
        &self.spellings[0].0
    }

    /// The occurrences of the pattern.
    pub(super) fn count(&self) -> Result<u64> {
        self.index.stop.check()?;
        let mut count = 0;
        for (spelling, scope) in &self.spellings {
            for (shard, matches) in self.index.search_verbatim(&[spelling]).iter().enumerate() {
                count += self.index.count_within(shard, spelling, matches.intervals[0], *scope)?;
                let crossings = matches.crossings.iter();
                let admitted =
                    crossings.filter(|it| scope.admits(self.index.shard(shard), it.position));
                count += admitted.count() as u64;
            }
        }
        Ok(count)
    }

    /// Those of `letters` that stand beside the pattern and each of `strings`. No count is 0.
    pub(super) fn neighbours(
        &self,
        strings: &[Vec<u8>],
        letters: Letters,
    ) -> Result<Vec<Neighbour>> {
        let mut tasks = Vec::new();
        for spelling in &self.spellings {
            for shard in 0..self.index.shards.len() {
                let firsts = (0..strings.len()).step_by(TASK_STRINGS);
                tasks.extend(firsts.map(|first| (spelling, shard, first)));
            }
        }
        let steps = LIKELY_STEPS * (strings.len() * self.index.shards.len()) as u64;
        let found = map_tasks(tasks, steps, |((pattern, scope), shard, first)| {
            let own = strings[first..].iter().take(TASK_STRINGS);
            let texts: Vec<_> = own.map(|string| self.side.join(pattern, string)).collect();
            let mut found = self.in_shard(shard, &texts, letters, *scope)?;
            found.iter_mut().for_each(|neighbour| neighbour.string += first);
            Ok(found)
        });
        let mut all = found.into_iter().collect::<Result<Vec<_>>>()?.concat();
        all.sort_by_key(|neighbour| (neighbour.string, neighbour.byte));
        all.dedup_by(|next, sum| {
            let is_same = (next.string, next.byte) == (sum.string, sum.byte);
            sum.count += if is_same { next.count } else { 0 };
            is_same
        });
        all.retain(|neighbour| neighbour.count > 0);
        Ok(all)
    }

    /// The neighbours of `texts`, where a text and its neighbour start in this shard.
    fn in_shard(
        &self,
        number: usize,
        texts: &[Vec<u8>],
        letters: Letters,
        scope: Scope,
    ) -> Result<Vec<Neighbour>> {
        let shard = self.index.shard(number);
        self.index.stop.check()?;
        self.index.expect_steps(number, LIKELY_STEPS * texts.len() as u64);
        let searches = match self.side {
            Side::After => Searches::after(self.index, shard, texts, letters)?,
            Side::Before => Searches::before(shard, texts, letters),
        };
        let mut found = Vec::with_capacity(searches.rows.len());
        for (&(string, byte), &rows) in searches.subjects.iter().zip(&searches.rows) {
            let count = match scope.share_of(shard) {
                Share::Everything => shard.count(rows),
                Share::Part | Share::Nothing => {
                    let whole = self.side.join(&texts[string], &[byte]);
                    self.index.count_within(number, &whole, rows, scope)?
                }
            };
            found.push(Neighbour { string, byte, count });
        }
        if let Some(seam) = self.index.seam_after(number)
            && scope.admits(shard, shard.text_end())
        {
            self.across_seam(seam, texts, &mut found);
            found.retain(|neighbour| letters.contains(neighbour.byte));
        }
        Ok(found)
    }

    fn across_seam(&self, seam: &Seam, texts: &[Vec<u8>], found: &mut Vec<Neighbour>) {
        for (string, text) in texts.iter().enumerate() {
            let window = seam.window(self.index, text.len() + 1);
            let around = seam.surroundings(&window, text.len() + 1);
            for_each_match(around.text, text, |at| {
                // Where the text and its neighbour start, and where the neighbour is.
                let (start, neighbour) = match self.side {
                    Side::After => (at, at + text.len()),
                    Side::Before if at > 0 => (at - 1, at - 1),
                    Side::Before => return,
                };
                if start < around.before && neighbour < around.text.len() {
                    found.push(Neighbour { string, byte: around.text[neighbour], count: 1 });
                }
            });
        }
    }
}

/// A batch of backward searches.
#[derive(Default)]
struct Searches {
    /// The number of each one's text, and the byte that it tries beside that.
    subjects: Vec<(usize, u8)>,
    rows: Vec<Interval>,
}

impl Searches {
    /// The rows of each text with each of `letters` that follows it.
    fn after(index: &Index, shard: &Shard, texts: &[Vec<u8>], letters: Letters) -> Result<Self> {
        let mut active = Self::default();
        for (byte, bucket) in buckets(shard, letters) {
            (0..texts.len()).for_each(|string| active.push((string, byte), bucket));
        }
        let mut finished = Self::default();
        let mut scratch = Scratch::new(active.rows.len());
        let mut bytes = Vec::with_capacity(active.rows.len());
        let mut read = 0;
        while !active.rows.is_empty() {
            index.stop.check()?;
            bytes.clear();
            for search in 0..active.rows.len() {
                let rows = shard.lf().bounded(active.rows[search]);
                let subject @ (string, _) = active.subjects[search];
                match texts[string].iter().nth_back(read) {
                    _ if rows.is_empty() => {}
                    None => finished.push(subject, rows),
                    Some(&byte) => {
                        active.subjects[bytes.len()] = subject;
                        active.rows[bytes.len()] = rows;
                        bytes.push(byte);
                    }
                }
            }
            active.subjects.truncate(bytes.len());
            active.rows.truncate(bytes.len());
            shard.lf().extend(&mut scratch, &mut active.rows, &bytes);
            read += 1;
        }
        Ok(finished)
    }

    /// The rows of each text with each of `letters` that precedes it.
    fn before(shard: &Shard, texts: &[Vec<u8>], letters: Letters) -> Self {
        let mut intervals = vec![Interval::default(); texts.len()];
        shard.search(texts, &mut intervals);
        let is_narrow = |rows: &Interval| rows.len() <= MAX_READ_ROWS;
        let narrow = intervals.iter().copied().filter(is_narrow);
        let read_rows: Vec<Row> = narrow.flat_map(Interval::rows).collect();
        let mut read_bytes = vec![0; read_rows.len()];
        let mut scratch = Scratch::new(read_rows.len());
        shard.lf().step(&mut scratch, &read_rows, &mut read_rows.clone(), &mut read_bytes);

        let alphabet: Vec<u8> = buckets(shard, letters).map(|(byte, _)| byte).collect();
        let mut read_bytes = read_bytes.into_iter();
        let mut tried = Self::default();
        for (string, rows) in intervals.into_iter().enumerate() {
            let mut own = Vec::new();
            if is_narrow(&rows) {
                own.extend(read_bytes.by_ref().take(rows.len() as usize));
                own.retain(|&byte| letters.contains(byte));
                own.sort_unstable();
                own.dedup();
            }
            for &byte in if is_narrow(&rows) { &own } else { &alphabet } {
                tried.push((string, byte), rows);
            }
        }
        let bytes: Vec<u8> = tried.subjects.iter().map(|&(_, byte)| byte).collect();
        shard.lf().extend(&mut Scratch::new(bytes.len()), &mut tried.rows, &bytes);
        let mut found = Self::default();
        for (subject, rows) in tried.subjects.into_iter().zip(tried.rows) {
            let rows = shard.lf().bounded(rows);
            if !rows.is_empty() {
                found.push(subject, rows);
            }
        }
        found
    }

    fn push(&mut self, subject: (usize, u8), rows: Interval) {
        self.subjects.push(subject);
        self.rows.push(rows);
    }
}

/// Each of `letters` that the shard holds, with its rows.
fn buckets(shard: &Shard, letters: Letters) -> impl Iterator<Item = (u8, Interval)> {
    let bytes = (0..=u8::MAX).filter(move |&byte| letters.contains(byte));
    let all = bytes.map(|byte| (byte, shard.lf().bucket(byte)));
    all.filter(|(_, bucket)| !bucket.is_empty())
}
