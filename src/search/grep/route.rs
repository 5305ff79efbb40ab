//! Goes through the shards in order, by their hits or by a scan, and gathers the lines that may
//! match.

use std::ops::Range;
use std::rc::Rc;

use super::GrepOptions;
use super::excerpts::{Batch, Excerpter, Gathering, Known, THREAD_BYTES, newlines};
use super::names::NameFilter;
use crate::fm::TextPos;
use crate::index::{DocOffset, LineMap, map_tasks};
use crate::ordinal::RangeLength;
use crate::search::branching::Found;
use crate::shard::{Probe, Shard};
use crate::{Hit, Index, Result};

/// The first batch is small, for those who want only the first lines. Each next one has four times
/// the steps.
const FIRST_BATCH_STEPS: u64 = 64 << 10;
/// What a line is taken to cost in steps, before its length is known.
const LINE_BYTES: u64 = 64;
/// What a glob takes on one name, in steps.
const NAME_STEPS: u64 = 16;
/// Less work is done before other threads would have started.
const STEPS_WORTH_THREADS: u64 = 8 << 10;
const FEWEST_TASK_PROBES: usize = 32;

pub(super) struct Route {
    /// For each shard. Without them, all the text is scanned.
    hits: Option<Vec<Found>>,
    filter: Filter,
    excerpter: Excerpter,
    leg: Leg,
    next_shard: usize,
    /// Where the next shard is entered.
    first_position: TextPos,
    batch_steps: u64,
}

/// The way through one shard: a scan of some positions, and then the hits after them.
#[derive(Default)]
struct Leg {
    shard: usize,
    /// It starts and ends at inverse samples or at the ends of pieces.
    unscanned: Range<TextPos>,
    piece: u32,
    unlocated: Option<Found>,
    /// In reverse order.
    positions: Vec<TextPos>,
}

struct Filter {
    names: Option<NameFilter>,
    /// A document of which no more is wanted.
    finished: Option<u64>,
}

/// The hits of one piece that lie between the same two inverse samples.
struct Cluster {
    document: u64,
    first: TextPos,
    last: TextPos,
    piece_end: TextPos,
    /// The sample after them, and the positions that a walk from it may decode.
    sample: u64,
    room: Range<TextPos>,
    /// The length of `Leg::positions` once they are taken.
    left: usize,
}

impl Filter {
    /// The document of a piece that is to be searched.
    fn document(&mut self, index: &Index, shard: usize, piece: u32) -> Option<u64> {
        let placed =
            Some(&index.shards[shard]).filter(|placed| !placed.shard.pieces().is_removed(piece))?;
        let document = index.document(placed.document_of(piece))?;
        let is_named = self.names.as_mut().is_none_or(|names| names.accepts(document.name()));
        Some(document.id()).filter(|&id| is_named && self.finished != Some(id))
    }
}

impl Route {
    pub(super) fn new(
        hits: Option<Vec<Found>>,
        names: Option<NameFilter>,
        options: &GrepOptions,
    ) -> Self {
        let excerpter = Excerpter {
            before_context: options.before_context as u64,
            after_context: options.after_context as u64,
            binary_as_text: options.binary_as_text,
            frontier: None,
        };
        let (filter, leg) = (Filter { names, finished: None }, Leg::default());
        let next_shard = if options.max_count == Some(0) { usize::MAX } else { 0 };
        Self {
            hits,
            filter,
            excerpter,
            leg,
            next_shard,
            first_position: TextPos(0),
            batch_steps: FIRST_BATCH_STEPS,
        }
    }

    /// Leaves out what lies before `place`, but for a few lines.
    pub(super) fn skip_to(&mut self, index: &Index, place: Hit) {
        let segment = index
            .document(place.document)
            .and_then(|document| document.segments_from(DocOffset(place.offset)).next());
        let Some(segment) = segment else { return self.next_shard = usize::MAX };
        self.next_shard = self.next_shard.max(segment.shard);
        self.first_position = segment.position_of(DocOffset(place.offset));
    }

    /// The next batch, which may be empty. `wake` is called before work that is worth other
    /// threads.
    pub(super) fn advance(
        &mut self,
        index: &Index,
        finished: Option<u64>,
        wake: &dyn Fn(),
    ) -> Result<Option<Batch>> {
        self.filter.finished = finished;
        let expect = |steps: u64| {
            if steps >= STEPS_WORTH_THREADS {
                wake();
            }
        };
        let batch = loop {
            index.stop.check()?;
            if !self.leg.unscanned.is_empty() {
                expect(self.leg.unscanned.length());
                break self.scan(index)?;
            } else if let Some(found) = self.leg.unlocated.take() {
                expect(found.count * self.hit_steps(index.shard(self.leg.shard)));
                let places = index.places_of(vec![found], u64::MAX)?.swap_remove(0);
                let positions = places.iter().rev().map(|place| place.position);
                self.leg.positions =
                    positions.take_while(|&position| position >= self.leg.unscanned.end).collect();
            } else if !self.leg.positions.is_empty() {
                break self.follow_hits(index, wake)?;
            } else if self.next_shard < index.shards.len() {
                self.enter_shard(index)?;
            } else {
                return Ok(None);
            }
        };
        let most_steps = (2 * THREAD_BYTES * rayon::current_num_threads()) as u64;
        self.batch_steps = most_steps.min(4 * self.batch_steps);
        Ok(Some(batch))
    }

    /// To locate a hit and decode its lines. A step of a locate also looks for a sampled row, so it counts
    /// double.
    fn hit_steps(&self, shard: &Shard) -> u64 {
        let lines =
            self.excerpter.before_context.saturating_add(self.excerpter.after_context).min(1 << 16)
                + 1;
        2 * shard.locating_steps() + shard.extracting_steps(lines * LINE_BYTES)
    }

    fn enter_shard(&mut self, index: &Index) -> Result<()> {
        let (number, shard) = (self.next_shard, index.shard(self.next_shard));
        let (rate, text_length) = (shard.cell_length(), shard.text_end().0);
        let start = shard.cell_start(std::mem::take(&mut self.first_position).0 / rate);
        let mut unlocated = self.hits.as_mut().map(|hits| std::mem::take(&mut hits[number]));
        let count = unlocated.as_ref().map_or(u64::MAX, |found| found.count);
        let steps = count.saturating_mul(self.hit_steps(shard));
        let scanned = if unlocated.is_none() || self.scan_is_cheaper(index, number, steps)? {
            unlocated = None;
            text_length
        } else {
            // Hits come in order only once all are located. Where they are dense, a scan that takes
            // a few hundredths of the whole time gives the first lines much sooner.
            Some(8 * count).filter(|&bytes| bytes * count >= 16 * text_length).unwrap_or(0)
        };
        let end = shard.cell_start((start + scanned).0.div_ceil(rate));
        let (piece, unlocated) =
            (shard.pieces().at(start), unlocated.filter(|found| found.count > 0));
        self.leg =
            Leg { shard: number, unscanned: start..end, piece, unlocated, positions: Vec::new() };
        self.next_shard += 1;
        Ok(())
    }

    fn scan_is_cheaper(&mut self, index: &Index, number: usize, hit_steps: u64) -> Result<bool> {
        let shard = index.shard(number);
        let mut steps = NAME_STEPS * u64::from(shard.pieces().len());
        if self.filter.names.is_none() || hit_steps < 8 * steps {
            return Ok(shard.text_bytes() < hit_steps);
        }
        for piece in 0..shard.pieces().len() {
            index.stop.check()?;
            steps += self
                .filter
                .document(index, number, piece)
                .map_or(0, |_| shard.pieces().range(piece).length());
            if steps >= hit_steps {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn scan(&mut self, index: &Index) -> Result<Batch> {
        let Leg { shard: number, unscanned, piece, .. } = &mut self.leg;
        let shard = &index.shards[*number].shard;
        let (mut gathering, rate) =
            (Gathering::new(index, &mut self.excerpter), shard.cell_length());
        let mut room = self.batch_steps;
        while room > 0 && unscanned.start < unscanned.end {
            let positions = shard.pieces().range(*piece);
            let start = unscanned.start.max(positions.start);
            let mut end = positions.end.min(unscanned.end);
            if let Some(document) =
                self.filter.document(index, *number, *piece).filter(|_| start < end)
            {
                let sample = end.min(start + room).0.div_ceil(rate);
                end = end.min(shard.cell_start(sample));
                let map = Rc::new(LineMap::new(index, document));
                let lines = map.at_cell(*number, start.0 / rate).newlines
                    ..=map.at_cell(*number, sample).newlines;
                gathering.want(&map, lines, None)?;
                room = room.saturating_sub(end.since(start));
            }
            *piece += u32::from(end == positions.end);
            unscanned.start = if *piece < shard.pieces().len() {
                unscanned.start.max(end)
            } else {
                unscanned.end
            };
            room = room.saturating_sub(NAME_STEPS);
        }
        gathering.finish()
    }

    fn follow_hits(&mut self, index: &Index, wake: &dyn Fn()) -> Result<Batch> {
        let (number, shard) = (self.leg.shard, index.shard(self.leg.shard));
        let (clusters, mut left) = self.clusters(index);
        let bytes: usize = clusters.iter().map(|cluster| cluster.room.length() as usize).sum();
        let mut text = vec![0; bytes];
        let mut rest = &mut text[..];
        let probe_of = |Cluster { first, sample, room, .. }: &Cluster| {
            let own = rest.split_off_mut(..room.length() as usize).expect("the sum of the rooms");
            Probe::new(*sample, own, first.since(room.start) as usize)
        };
        let mut probes: Vec<Probe> = clusters.iter().map(probe_of).collect();
        // The same number for each thread.
        let task_probes =
            probes.len().div_ceil(rayon::current_num_threads()).max(FEWEST_TASK_PROBES);
        let newlines_wanted =
            self.excerpter.before_context.saturating_add(1).try_into().unwrap_or(u32::MAX);
        index.expect_steps(number, bytes as u64);
        map_tasks(probes.chunks_mut(task_probes).collect(), bytes as u64, |probes| {
            shard.probe(probes, newlines_wanted)
        });

        let mut gathering = Gathering::new(index, &mut self.excerpter);
        let mut last_map: Option<Rc<LineMap>> = None;
        for (cluster, probe) in clusters.iter().zip(&probes) {
            let map = last_map.take().filter(|map| map.document == cluster.document);
            let map = last_map
                .insert(map.unwrap_or_else(|| Rc::new(LineMap::new(index, cluster.document))));
            let (text, position) = (probe.text(), cluster.room.start + probe.undecoded());
            let start = map.at_position(number, position, probe.newlines_before());
            let before = |end: TextPos| &text[..text.len().min(end.since(position) as usize)];
            let line_of = |position: TextPos| start.newlines + newlines(before(position));
            let known = Known {
                start,
                text: before(cluster.piece_end),
                newlines: line_of(cluster.piece_end),
            };
            let first_line = line_of(cluster.first);
            let last_line =
                if cluster.last == cluster.first { first_line } else { line_of(cluster.last) };
            gathering.want(map, first_line..=last_line, Some(known))?;
            // Long lines make a batch of fewer hits.
            if gathering.bytes() > 8 * self.batch_steps {
                left = cluster.left;
                break;
            }
        }
        self.leg.positions.truncate(left);
        if gathering.bytes() > STEPS_WORTH_THREADS + bytes as u64 {
            wake();
        }
        gathering.finish()
    }

    /// Groups the next batch of hits, and says how many positions are left after it.
    fn clusters(&mut self, index: &Index) -> (Vec<Cluster>, usize) {
        let (number, placed) = (self.leg.shard, &index.shards[self.leg.shard]);
        let (pieces, rate) = (&placed.shard.pieces(), placed.shard.cell_length());
        let reach = 2 * LINE_BYTES * (self.excerpter.before_context.min(16) + 1);
        let (mut clusters, mut steps) = (Vec::<Cluster>::new(), 0);
        // The piece of the hit before, its document if that is wanted, and how far it was decoded
        // in earlier batches.
        let (mut piece, mut document, mut done) = (Range::default(), None, TextPos(0));
        for (left, &position) in self.leg.positions.iter().enumerate().rev() {
            if !piece.contains(&position) {
                let own = pieces.at(position);
                (piece, document) = (pieces.range(own), self.filter.document(index, number, own));
                let frontier =
                    self.excerpter.frontier.filter(|&(other, _)| Some(other) == document);
                // A hit in a line that is done may still need the lines after it.
                let frontier = frontier
                    .filter(|_| self.excerpter.after_context == 0)
                    .map_or(DocOffset(0), |(_, end)| end.offset);
                done = piece.start + frontier.since(placed.offset_of(own));
                steps += NAME_STEPS;
            }
            let Some(document) = document.filter(|_| piece.contains(&position) && position >= done)
            else {
                continue;
            };
            let sample = position.0 / rate + 1;
            match clusters.last_mut() {
                Some(last) if (last.document, last.sample) == (document, sample) => {
                    (last.last, last.left) = (position, left);
                }
                Some(_) if steps >= self.batch_steps => return (clusters, left + 1),
                last => {
                    let taken = last
                        .filter(|last| last.document == document)
                        .map_or(TextPos(0), |last| last.room.end);
                    let floor = position.back(reach).max(piece.start).max(taken);
                    let room = floor..placed.shard.cell_start(sample);
                    steps += room.length();
                    let (first, last, piece_end) = (position, position, piece.end);
                    clusters.push(Cluster { document, first, last, piece_end, sample, room, left });
                }
            }
        }
        (clusters, 0)
    }
}
