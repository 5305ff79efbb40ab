//! Backward search, one byte at a time.

use std::collections::VecDeque;

use super::count::ShardMatches;
use super::{Hits, Index};
use crate::fm::{Interval, Scratch};
use crate::{Result, damage};

/// A match that grows to the left. Clone it to try several bytes from one place.
///
/// It finds what [`Index::count`] and [`Index::locate`] find. On an index that normalizes its
/// text, or that holds both sequences and other documents, it takes as long as they do too.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("fruit.fmi");
/// # lastfirst::Builder::new(&path).build_documents([("a", "banana")])?;
/// # let index = lastfirst::Index::open(&path)?;
/// let mut cursor = index.cursor();
/// let mut counts = Vec::new();
/// for byte in "bana".bytes().rev() {
///     cursor.extend_left(byte);
///     counts.push(cursor.count());
/// }
/// assert_eq!(counts, [3, 2, 2, 1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cursor<'a> {
    index: &'a Index,
    /// For each shard.
    intervals: Vec<Interval>,
    /// Seams are scanned for it.
    pattern: VecDeque<u8>,
}

impl Index {
    /// A cursor at the empty pattern, which matches nothing.
    pub fn cursor(&self) -> Cursor<'_> {
        let intervals = self.shards.iter().map(|placed| placed.shard.lf().all_rows()).collect();
        Cursor { index: self, intervals, pattern: VecDeque::new() }
    }
}

impl<'a> Cursor<'a> {
    /// Puts `byte` in front of the pattern, in constant time for each shard.
    ///
    /// # Panics
    ///
    /// If it meets [damage](Index#damage). [`try_extend_left`](Self::try_extend_left) returns an
    /// error instead.
    pub fn extend_left(&mut self, byte: u8) {
        if self.searches_anew() {
            return self.pattern.push_front(byte);
        }
        let byte = self.index.normalize(&[byte])[0];
        let mut scratch = Scratch::new(1);
        for (placed, interval) in self.index.shards.iter().zip(&mut self.intervals) {
            if !interval.is_empty() {
                let lf = placed.shard.lf();
                lf.extend(&mut scratch, std::slice::from_mut(interval), &[byte]);
                *interval = lf.bounded(*interval);
            }
        }
        self.pattern.push_front(byte);
    }

    /// How often the pattern occurs. It takes constant time for each shard, and time linear in the
    /// pattern for each place where a document is cut between two.
    ///
    /// # Panics
    ///
    /// If it meets [damage](Index#damage). [`try_count`](Self::try_count) returns an error instead.
    pub fn count(&self) -> u64 {
        if self.searches_anew() {
            return self.index.count(Vec::from(self.pattern.clone()));
        }
        let in_shard = |(placed, matches): (&super::PlacedShard, ShardMatches)| {
            placed.shard.count(matches.intervals[0]) + matches.crossings.len() as u64
        };
        self.index.shards.iter().zip(self.matches()).map(in_shard).sum()
    }

    /// As [`extend_left`](Self::extend_left).
    ///
    /// # Errors
    /// [`Error::Damaged`](crate::Error::Damaged), which leaves the cursor as it was.
    pub fn try_extend_left(&mut self, byte: u8) -> Result<()> {
        let before = self.intervals.clone();
        damage::catch(|| self.extend_left(byte)).inspect_err(|_| self.intervals = before)
    }

    /// As [`count`](Self::count).
    ///
    /// # Errors
    /// [`Error::Damaged`](crate::Error::Damaged) if the count depends on a damaged page.
    pub fn try_count(&self) -> Result<u64> {
        self.index.answer(|| Ok(self.count()))
    }

    /// Where the pattern occurs.
    ///
    /// # Errors
    /// As for [`Index::locate`].
    pub fn locate(&self) -> Result<Hits<'a>> {
        self.index.answer(|| {
            if self.searches_anew() {
                return self.index.locate(Vec::from(self.pattern.clone()));
            }
            Ok(Hits::new(self.index, self.index.resolve(&self.matches(), 0..1)?.into(), 0))
        })
    }

    /// Whether one more byte may change how the others are searched for.
    fn searches_anew(&self) -> bool {
        self.index.is_mixed() || !self.index.normalization.is_none()
    }

    fn matches(&self) -> Vec<ShardMatches> {
        let pattern: Vec<u8> =
            if self.index.seams.is_empty() { Vec::new() } else { self.pattern.clone().into() };
        let of_shard = |(shard, &interval): (usize, &Interval)| ShardMatches {
            intervals: vec![if self.pattern.is_empty() { Interval::default() } else { interval }],
            crossings: self.index.crossings(shard, &[&pattern], 0),
        };
        self.intervals.iter().enumerate().map(of_shard).collect()
    }
}
