//! Counts matches by document, by locating a bounded number of them at a time.

use super::DocumentHits;
use crate::fm::TextPos;
use crate::ordinal::Length;
use crate::search::branching::{Branch, Found};
use crate::{Index, Result};

/// Rows that are located at once.
const ROUND_ROWS: Length = if cfg!(any(test, fuzzing)) { 100 } else { 1 << 18 };

/// What it takes to locate the matches.
pub(super) fn steps(index: &Index, found: &Found) -> u64 {
    let of_branch = |branch: &Branch| {
        let shard = index.shard(branch.shard as usize);
        shard.count(branch.rows) * shard.locating_steps()
    };
    found.branches.iter().map(of_branch).sum()
}

/// The documents that hold any of the matches, in order.
pub(super) fn documents<'a>(
    index: &Index,
    matches: impl IntoIterator<Item = &'a Found>,
) -> Result<Vec<DocumentHits>> {
    // Zeroed memory costs nothing until it is touched, so a rare pattern does not pay for this.
    let mut tally = Tally { index, hits: vec![0; index.documents().len()], holders: Vec::new() };
    let mut round = Vec::new();
    let mut room = ROUND_ROWS;
    for found in matches {
        for place in &found.places {
            tally.add(place.hit(index).document, 1);
        }
        for mut rest in found.branches.iter().copied() {
            let shard = index.shard(rest.shard as usize);
            while !rest.rows.is_empty() {
                let rows = shard.take(rest.rows, room);
                rest.rows.start = rows.end;
                room = room.saturating_sub(shard.count(rows));
                round.push(Branch { rows, ..rest });
                if room == 0 {
                    tally.locate(&round)?;
                    round.clear();
                    room = ROUND_ROWS;
                }
            }
        }
    }
    tally.locate(&round)?;

    let Tally { hits, mut holders, .. } = tally;
    holders.sort_unstable();
    let with_hits = |document: u64| DocumentHits { document, hits: hits[document as usize] };
    Ok(holders.into_iter().map(with_hits).collect())
}

struct Tally<'a> {
    index: &'a Index,
    /// For each document.
    hits: Vec<u64>,
    /// The documents whose hits are not 0.
    holders: Vec<u64>,
}

impl Tally<'_> {
    fn add(&mut self, document: u64, more: u64) {
        // Only a damaged file of format 1 leads to a document that does not exist.
        let Some(hits) = self.hits.get_mut(document as usize) else { return };
        if *hits == 0 {
            self.holders.push(document);
        }
        *hits += more;
    }

    fn locate(&mut self, branches: &[Branch]) -> Result<()> {
        let mut intervals = vec![Vec::new(); self.index.shards.len()];
        for branch in branches {
            intervals[branch.shard as usize].push(branch.rows);
        }
        let intervals = Vec::from_iter(intervals.iter().map(Vec::as_slice));
        for (shard, positions) in self.index.positions_of(&intervals)?.iter().enumerate() {
            for list in 0..intervals[shard].len() {
                self.add_positions(shard, positions.list(list));
            }
        }
        Ok(())
    }

    /// The positions ascend, so each piece is looked up once.
    fn add_positions(&mut self, shard: usize, positions: impl Iterator<Item = TextPos>) {
        let placed = &self.index.shards[shard];
        let mut positions = positions.peekable();
        while let Some(first) = positions.next() {
            let piece = placed.shard.pieces().at(first);
            let end = placed.shard.pieces().range(piece).end;
            let others = std::iter::from_fn(|| positions.next_if(|&position| position < end));
            self.add(placed.document_of(piece), 1 + others.count() as u64);
        }
    }
}
