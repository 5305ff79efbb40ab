//! Takes the legs of a search in order, and chooses for each the cheaper way to its lines.
//!
//! The index can only locate all of a string's hits in a shard, whichever documents they are in. A
//! scan decodes only the chosen documents, but all of each. So a rare string is followed by its
//! hits, and a common one in a small folder is found by a scan.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::Path;

use super::costs::{BATCH_GROWTH, FILTER_STEPS, FIRST_BATCH_STEPS, HIT_STEPS, LINE_BYTES};
use super::excerpts::{Excerpter, Gathering, THREAD_BYTES};
use super::filter::{Caller, Filter};
use super::hits::HitTrail;
use super::legs::{self, Extent, Leg};
use super::names::NameFilter;
use super::options::GrepOptions;
use super::scan::Scan;
use crate::fm::TextPos;
use crate::ordinal::RangeLength;
use crate::search::branching::Found;
use crate::{Hit, Index, Result};

/// More context than this is costed as this much.
const MAX_COSTED_LINES: u64 = 1 << 16;
/// Hits come in order only once all are located. Where they are dense, a short scan gives the first
/// lines much sooner. It takes this many bytes for each hit, a few hundredths of the whole time,
const LEAD_IN_BYTES_A_HIT: u64 = 8;
/// and is made if it should meet this many hits.
const MIN_LEAD_IN_HITS: u64 = 16;

pub(super) struct Route {
    legs: VecDeque<Leg>,
    shards: Vec<ShardPlan>,
    filter: Filter,
    excerpter: Excerpter,
    /// How long the lines around a hit are taken to be.
    context_bytes: u64,
    batch_steps: u64,
    /// The current leg, which is in this shard, and does these three things in turn.
    shard: usize,
    scan: Scan,
    unlocated: Option<Extent>,
    trail: HitTrail,
}

struct ShardPlan {
    hits: Hits,
    /// What a scan of all the listed documents in this shard would take.
    listed_steps: u64,
    legs_left: usize,
}

enum Hits {
    /// The regex has no useful string, or a scan is cheaper.
    Unused,
    Counted(Found),
    /// In order.
    Located(Vec<TextPos>),
}

impl Route {
    /// `hits` are those of each shard. Without them, all the text is scanned.
    pub(super) fn new(
        index: &Index,
        hits: Option<Vec<Found>>,
        options: &GrepOptions,
    ) -> Result<Self> {
        let names = NameFilter::new(Path::new("."), &options.globs, &[])?;
        let legs = match &options.documents {
            Some(documents) => legs::of_documents(index, documents)?,
            None => legs::of_all_documents(index),
        };
        let mut hits = hits.into_iter().flatten();
        let plan = |_| ShardPlan {
            hits: hits.next().map_or(Hits::Unused, Hits::Counted),
            listed_steps: 0,
            legs_left: 0,
        };
        let mut shards: Vec<ShardPlan> = index.shards.iter().map(plan).collect();
        for Leg { shard, extent } in &legs {
            shards[*shard].legs_left += 1;
            if let Extent::Listed(ranges) = extent {
                let steps =
                    |range: &Range<TextPos>| index.shard(*shard).extracting_steps(range.length());
                shards[*shard].listed_steps += ranges.iter().map(steps).sum::<u64>();
            }
        }

        // With endless context, any line brings its whole document along.
        let context = |lines: usize| if options.multiline { u64::MAX } else { lines as u64 };
        let context_lines = options.before_context.saturating_add(options.after_context) as u64;
        Ok(Self {
            legs,
            shards,
            filter: Filter { names: (!names.is_empty()).then_some(names), finished: None },
            excerpter: Excerpter {
                before_context: context(options.before_context),
                after_context: context(options.after_context),
                binary_as_text: options.binary_as_text,
                frontier: None,
            },
            context_bytes: (context_lines.min(MAX_COSTED_LINES) + 1) * LINE_BYTES,
            batch_steps: FIRST_BATCH_STEPS,
            shard: 0,
            scan: Scan::default(),
            unlocated: None,
            trail: HitTrail::default(),
        })
    }

    /// Leaves out what lies before `first`, but for a few lines. The search is of all documents.
    pub(super) fn skip_to(&mut self, index: &Index, first: Hit) {
        self.legs = legs::starting_at(index, first);
    }

    pub(super) fn is_scanning(&self) -> bool {
        !self.scan.is_done()
    }

    /// The next batch, which may be empty. No more is wanted of the document `finished`.
    pub(super) fn advance<'a>(
        &'a mut self,
        index: &'a Index,
        finished: Option<u64>,
        caller: &mut Caller<'_>,
    ) -> Result<Option<Gathering<'a>>> {
        self.filter.finished = finished;
        while self.scan.is_done() && self.trail.is_done() {
            index.stop.check()?;
            if let Some(extent) = self.unlocated.take() {
                self.locate(index, extent, caller)?;
            } else if let Some(leg) = self.legs.pop_front() {
                self.enter(index, leg, caller)?;
            } else {
                return Ok(None);
            }
        }
        index.stop.check()?;
        let steps = self.batch_steps;
        let max_steps = (2 * THREAD_BYTES * rayon::current_num_threads()) as u64;
        self.batch_steps = max_steps.min(BATCH_GROWTH * steps);
        self.gather(index, steps, caller).map(Some)
    }

    fn gather<'a>(
        &'a mut self,
        index: &'a Index,
        steps: u64,
        caller: &mut Caller<'_>,
    ) -> Result<Gathering<'a>> {
        let Self { filter, excerpter, scan, trail, .. } = self;
        let mut wanted = |piece| filter.document(index, self.shard, piece, caller);
        let mut gathering;
        let mut probed_bytes = 0;
        if scan.is_done() {
            let clusters = trail.clusters(index, excerpter, steps, &mut wanted);
            probed_bytes = clusters.bytes();
            caller.expect(probed_bytes);
            gathering = Gathering::new(index, excerpter);
            trail.gather(index, &mut gathering, &clusters, steps)?;
        } else {
            gathering = Gathering::new(index, excerpter);
            scan.gather(index, &mut gathering, steps, &mut wanted)?;
        }
        caller.expect(gathering.bytes().saturating_sub(probed_bytes));
        Ok(gathering)
    }

    /// To locate so many hits in the current shard and decode their lines. A step of a locate also
    /// looks for a sampled row, so it counts double.
    fn hit_steps(&self, index: &Index, hits: u64) -> u64 {
        let shard = index.shard(self.shard);
        let decoding = shard.extracting_steps(self.context_bytes);
        hits.saturating_mul(HIT_STEPS + 2 * shard.locating_steps() + decoding)
    }

    fn enter(&mut self, index: &Index, leg: Leg, caller: &mut Caller<'_>) -> Result<()> {
        self.shard = leg.shard;
        self.shards[leg.shard].legs_left -= 1;
        let plan = &self.shards[leg.shard];
        let count = match &plan.hits {
            Hits::Unused => None,
            Hits::Counted(found) if found.count == 0 => return Ok(()),
            Hits::Counted(found) => Some(found.count),
            Hits::Located(_) => Some(0),
        };
        let hit_steps = count.map_or(u64::MAX, |count| self.hit_steps(index, count));
        match leg.extent {
            Extent::Listed(ranges) if plan.listed_steps < hit_steps => {
                self.shards[leg.shard].hits = Hits::Unused;
                self.scan = Scan::new(leg.shard, ranges);
            }
            Extent::Listed(_) => self.unlocated = Some(leg.extent),
            Extent::From(first) => self.enter_whole_shard(index, first, count, caller)?,
        }
        Ok(())
    }

    /// `count` is that of the hits, if they can be used.
    fn enter_whole_shard(
        &mut self,
        index: &Index,
        first: TextPos,
        count: Option<u64>,
        caller: &mut Caller<'_>,
    ) -> Result<()> {
        let shard = index.shard(self.shard);
        let cell_length = shard.cell_length();
        let text_end = shard.text_end();
        let start = shard.cell_start(first.0 / cell_length);
        let hit_steps = count.map_or(u64::MAX, |count| self.hit_steps(index, count));
        let scan_steps = shard.extracting_steps(shard.text_bytes());
        let Some(count) = count.filter(|_| hit_steps <= scan_steps) else {
            self.scan = Scan::new(self.shard, Some(start..text_end));
            return Ok(());
        };
        if let Some(ranges) = self.few_chosen_pieces(index, hit_steps, caller)? {
            let from_start = |range: Range<TextPos>| range.start.max(start)..range.end;
            self.scan = Scan::new(self.shard, ranges.into_iter().map(from_start));
            return Ok(());
        }
        let lead_in = LEAD_IN_BYTES_A_HIT * count;
        let is_dense = lead_in.saturating_mul(count) >= MIN_LEAD_IN_HITS * text_end.0;
        let scanned = start + if is_dense { lead_in } else { 0 };
        let end = shard.cell_start(scanned.0.div_ceil(cell_length));
        self.scan = Scan::new(self.shard, Some(start..end));
        self.unlocated = Some(Extent::From(end));
        Ok(())
    }

    /// The positions of the pieces that pass the filters, if scanning them beats `hit_steps`.
    fn few_chosen_pieces(
        &mut self,
        index: &Index,
        hit_steps: u64,
        caller: &mut Caller<'_>,
    ) -> Result<Option<Vec<Range<TextPos>>>> {
        let pieces = index.shard(self.shard).pieces();
        let mut steps = FILTER_STEPS * u64::from(pieces.len());
        // Asking about every piece may be in vain, so it must cost well less than the hits.
        if !self.filter.is_selective(caller) || hit_steps < 2 * steps {
            return Ok(None);
        }
        let mut ranges = Vec::new();
        for piece in 0..pieces.len() {
            index.stop.check()?;
            if self.filter.document(index, self.shard, piece, caller).is_some() {
                steps += index.shard(self.shard).extracting_steps(pieces.range(piece).length());
                ranges.push(pieces.range(piece));
            }
            if steps >= hit_steps {
                return Ok(None);
            }
        }
        Ok(Some(ranges))
    }

    /// Starts the trail of the hits in `extent`. The shard's hits are kept for its later legs.
    fn locate(&mut self, index: &Index, extent: Extent, caller: &Caller<'_>) -> Result<()> {
        let mut all = match std::mem::replace(&mut self.shards[self.shard].hits, Hits::Unused) {
            Hits::Counted(found) => {
                caller.expect(self.hit_steps(index, found.count));
                let places = index.places_of(vec![found], u64::MAX)?.swap_remove(0);
                places.iter().map(|place| place.position).collect()
            }
            Hits::Located(positions) => positions,
            Hits::Unused => Vec::new(),
        };
        let rank = |position: TextPos| all.partition_point(|&hit| hit < position);
        let positions = match extent {
            Extent::From(first) => {
                all.drain(..rank(first));
                all
            }
            Extent::Listed(ranges) => {
                let within = |range: &Range<TextPos>| &all[rank(range.start)..rank(range.end)];
                let positions = ranges.iter().flat_map(within).copied().collect();
                let plan = &mut self.shards[self.shard];
                if plan.legs_left > 0 {
                    plan.hits = Hits::Located(all);
                }
                positions
            }
        };
        self.trail = HitTrail::new(self.shard, positions);
        Ok(())
    }
}
