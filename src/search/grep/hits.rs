//! Asks for the lines around the hits in a shard.
//!
//! Text is decoded backward from an inverse sample. So the hits that lie between the same two
//! samples form a *cluster*, and one walk, a *probe*, decodes from the later sample back past the
//! first of them to the start of its line. The probe also tells that line's number. What it has
//! decoded is handed on, and only the rest of the lines is decoded afterwards.

use std::ops::Range;
use std::sync::Arc;

use super::costs::{FILTER_STEPS, LINE_BYTES};
use super::excerpts::{Excerpter, Gathering, Known, newlines};
use crate::fm::TextPos;
use crate::index::{DocOffset, LineMap, map_tasks};
use crate::ordinal::RangeLength;
use crate::shard::Probe;
use crate::{Index, Result};

const MIN_PROBES_A_TASK: usize = 32;
/// A probe makes room for this many lines of context at most. Others are decoded afterwards.
const MAX_PROBED_CONTEXT: u64 = 16;
/// Long lines end a batch early, once it has this many times the bytes that were planned.
const MAX_OVERRUN: u64 = 8;

#[derive(Default)]
pub(super) struct HitTrail {
    shard: usize,
    /// The hits that are left, with the next one last.
    positions: Vec<TextPos>,
}

/// The hits of one piece that lie between the same two inverse samples.
pub(super) struct Cluster {
    document: u64,
    first: TextPos,
    last: TextPos,
    piece_end: TextPos,
    /// The sample after them, and the positions that a walk from it may decode.
    sample: u64,
    room: Range<TextPos>,
    /// How many hits are left once these are taken.
    hits_left: usize,
}

/// The clusters of one batch.
pub(super) struct Clusters {
    list: Vec<Cluster>,
    hits_left: usize,
    newlines_wanted: u32,
}

impl Clusters {
    /// The most that their probes decode.
    pub(super) fn bytes(&self) -> u64 {
        self.list.iter().map(|cluster| cluster.room.length()).sum()
    }
}

impl HitTrail {
    /// The hits of each document stand together and in order.
    pub(super) fn new(shard: usize, mut positions: Vec<TextPos>) -> Self {
        positions.reverse();
        Self { shard, positions }
    }

    pub(super) fn is_done(&self) -> bool {
        self.positions.is_empty()
    }

    /// Groups about `batch_steps`' worth of hits. `wanted` gives the document of a piece that is
    /// searched.
    pub(super) fn clusters(
        &self,
        index: &Index,
        excerpter: &Excerpter,
        batch_steps: u64,
        wanted: &mut dyn FnMut(u32) -> Option<u64>,
    ) -> Clusters {
        let placed = &index.shards[self.shard];
        let pieces = placed.shard.pieces();
        let cell_length = placed.shard.cell_length();
        let lines_before = excerpter.before_context.min(MAX_PROBED_CONTEXT) + 1;
        let reach = 2 * LINE_BYTES * lines_before;
        let mut clusters = Clusters {
            list: Vec::new(),
            hits_left: 0,
            newlines_wanted: excerpter.before_context.saturating_add(1).min(u32::MAX.into()) as u32,
        };
        let mut steps = 0;
        // The piece of the hit before, its document if that is wanted, and the position up to which
        // earlier batches have dealt with it.
        let mut piece = Range::default();
        let mut document = None;
        let mut done = TextPos(0);
        for (hits_left, &position) in self.positions.iter().enumerate().rev() {
            if !piece.contains(&position) {
                let number = pieces.at(position);
                piece = pieces.range(number);
                document = wanted(number);
                let settled = document.and_then(|document| excerpter.settled_offset(document));
                done = piece.start + settled.unwrap_or_default().since(placed.offset_of(number));
                steps += FILTER_STEPS;
            }
            let is_new = piece.contains(&position) && position >= done;
            let Some(document) = document.filter(|_| is_new) else { continue };
            let sample = position.0 / cell_length + 1;
            match clusters.list.last_mut() {
                Some(last) if last.document == document && last.sample == sample => {
                    last.last = position;
                    last.hits_left = hits_left;
                }
                Some(_) if steps >= batch_steps => {
                    clusters.hits_left = hits_left + 1;
                    break;
                }
                last => {
                    let neighbour = last.filter(|last| last.document == document);
                    let taken = neighbour.map_or(TextPos(0), |last| last.room.end);
                    let floor = position.back(reach).max(piece.start).max(taken);
                    let room = floor..placed.shard.cell_start(sample);
                    steps += room.length();
                    clusters.list.push(Cluster {
                        document,
                        first: position,
                        last: position,
                        piece_end: piece.end,
                        sample,
                        room,
                        hits_left,
                    });
                }
            }
        }
        clusters
    }

    /// Probes the clusters, asks for their lines, and drops their hits.
    pub(super) fn gather<'a>(
        &mut self,
        index: &'a Index,
        gathering: &mut Gathering<'a>,
        clusters: &Clusters,
        batch_steps: u64,
    ) -> Result<()> {
        let mut text = vec![0; clusters.bytes() as usize];
        let probes = self.probe(index, clusters, &mut text);
        let mut hits_left = clusters.hits_left;
        let mut last_map: Option<Arc<LineMap>> = None;
        for (cluster, probe) in clusters.list.iter().zip(&probes) {
            let map = last_map.take().filter(|map| map.document == cluster.document);
            let map = map.unwrap_or_else(|| Arc::new(LineMap::new(index, cluster.document)));
            self.want_lines(gathering, last_map.insert(map), cluster, probe)?;
            if gathering.bytes() > MAX_OVERRUN * batch_steps {
                hits_left = cluster.hits_left;
                break;
            }
        }
        self.positions.truncate(hits_left);
        Ok(())
    }

    /// `text` has room for all the probes.
    fn probe<'t>(
        &self,
        index: &Index,
        clusters: &Clusters,
        mut text: &'t mut [u8],
    ) -> Vec<Probe<'t>> {
        let probe_of = |Cluster { first, sample, room, .. }: &Cluster| {
            let own = text.split_off_mut(..room.length() as usize).expect("the sum of the rooms");
            Probe::new(*sample, own, first.since(room.start) as usize)
        };
        let mut probes: Vec<Probe> = clusters.list.iter().map(probe_of).collect();
        let shard = index.shard(self.shard);
        let share = probes.len().div_ceil(rayon::current_num_threads()).max(MIN_PROBES_A_TASK);
        let mean_bytes = clusters.bytes() / probes.len().max(1) as u64;
        let steps = probes.len() as u64 * shard.extracting_steps(mean_bytes);
        index.expect_steps(self.shard, steps);
        map_tasks(probes.chunks_mut(share).collect(), steps, |probes| {
            shard.probe(probes, clusters.newlines_wanted)
        });
        probes
    }

    fn want_lines<'a>(
        &self,
        gathering: &mut Gathering<'a>,
        map: &Arc<LineMap<'a>>,
        cluster: &Cluster,
        probe: &Probe<'_>,
    ) -> Result<()> {
        let text = probe.text();
        let position = cluster.room.start + probe.undecoded();
        let start = map.at_position(self.shard, position, probe.newlines_before());
        let before = |end: TextPos| &text[..text.len().min(end.since(position) as usize)];
        let line_of = |position: TextPos| start.newlines + newlines(before(position));
        let known =
            Known { start, text: before(cluster.piece_end), newlines: line_of(cluster.piece_end) };
        let first_line = line_of(cluster.first);
        let last_line =
            if cluster.last == cluster.first { first_line } else { line_of(cluster.last) };
        gathering.want(map, first_line..=last_line, Some(known))
    }
}

impl Excerpter {
    /// The offset in a document before which a hit asks for nothing new.
    fn settled_offset(&self, document: u64) -> Option<DocOffset> {
        // A hit in a line that is done may still need the lines after it, unless each hit has
        // already asked for all of them.
        let needs_more = !matches!(self.after_context, 0 | u64::MAX);
        match self.frontier {
            Some((other, end)) if other == document && !needs_more => Some(end.offset),
            _ => None,
        }
    }
}
