//! Locate: the text positions of rows.
//!
//! Each row walks back through the text by LF until it reaches a sampled row. Its position is that
//! sample plus the steps taken. In `banana` with a sample rate of 2, row 2 (`ana`) steps to row 6,
//! whose sample is position 2, so it is position 3. A row takes half the sample rate in steps on
//! average, and each step also looks at the set of sampled rows.
//!
//! Rows that hold the same byte stay adjacent under LF. So up to 64 neighbours walk as one *group*
//! until their contexts part, which in repetitive text is most of the way. Two versions of a text
//! part at each difference and meet again a few bytes before it, so groups are also rejoined.

use super::{FmIndex, Interval, Row, Scratch, TextPos};
use crate::bits::{low_bits, set_bits};
use crate::ordinal::Length;

/// The rows that a group can span: the bits of a word.
const GROUP_ROWS: usize = 64;
/// How many arrivals ahead a sample is fetched.
const SAMPLE_LEAD: usize = 32;

/// Groups are rejoined after every so many steps, if the mean run of L is at least so long.
const REJOINING_STEPS: u32 = if cfg!(any(test, fuzzing)) { 3 } else { 32 };
const MIN_REJOINING_RUN: Length = if cfg!(any(test, fuzzing)) { 3 } else { 32 };

/// Neighbouring rows that still look for a sampled row.
#[derive(Clone, Copy)]
struct Group {
    first: Row,
    /// Bit `i` stands for row `first + i`.
    members: u64,
    /// The number of the interval that the rows came from.
    owner: u32,
}

impl Group {
    /// The same rows, with the lowest of them as `first`.
    #[inline(always)]
    fn trimmed(self) -> Self {
        let gap = self.members.trailing_zeros() % u64::BITS;
        Self { first: self.first + gap.into(), members: self.members >> gap, ..self }
    }
}

/// The walks under way. Single rows are kept apart from groups, since their step is cheaper.
#[derive(Default)]
struct Walks {
    singles: Vec<Row>,
    single_owners: Vec<u32>,
    groups: Vec<Group>,
}

impl Walks {
    #[inline]
    fn push(&mut self, group: Group) {
        let group = group.trimmed();
        if group.members == 1 {
            self.singles.push(group.first);
            self.single_owners.push(group.owner);
        } else if group.members != 0 {
            self.groups.push(group);
        }
    }

    /// Joins the walks of each interval that have come to lie within the span of one group.
    fn rejoin(&mut self) {
        let singles = self.singles.drain(..).zip(self.single_owners.drain(..));
        let mut all = std::mem::take(&mut self.groups);
        all.extend(singles.map(|(first, owner)| Group { first, members: 1, owner }));
        all.sort_unstable_by_key(|group| (group.owner, group.first));
        all.dedup_by(|later, earlier| {
            let distance = later.first.since(earlier.first);
            let fits = distance <= later.members.leading_zeros().into();
            let joins = fits && later.owner == earlier.owner;
            if joins {
                earlier.members |= later.members << distance;
            }
            joins
        });
        all.into_iter().for_each(|group| self.push(group));
    }
}

/// A walk that has reached a sampled row.
#[derive(Clone, Copy)]
struct Arrival {
    /// Of that row, among the sampled ones.
    rank: Length,
    owner: u32,
    steps: u32,
}

/// Those rows of a group that hold one byte, after the step.
#[derive(Clone, Copy)]
struct Offspring {
    group: Group,
    byte: u8,
    /// The previous offspring of the same parent, or `NO_OFFSPRING`.
    sibling: u32,
}

const NO_OFFSPRING: u32 = u32::MAX;

/// One call of `locate`.
struct Locator<'a> {
    index: &'a FmIndex,
    walks: Walks,
    arrivals: Vec<Arrival>,
    /// The steps that every walk has taken.
    steps: u32,
    // The rest is working space, which is kept from one step to the next.
    scratch: Scratch,
    group_rows: Vec<Row>,
    next_rows: Vec<Row>,
    bytes: Vec<u8>,
    runs: Vec<u8>,
    flagged: Vec<usize>,
    offspring: Vec<Offspring>,
    latest_offspring: Vec<u32>,
}

impl FmIndex {
    /// Fills `positions` with those of each interval in turn, in no order within an interval.
    ///
    /// `left_out(row)` has a bit for each of the 64 rows from `row` on that is not wanted. The
    /// working space grows with the rows, so give it thousands, not millions. `None` if the index
    /// is damaged, or `positions` has another length than there are rows.
    pub(crate) fn locate(
        &self,
        intervals: &[Interval],
        left_out: impl Fn(Row) -> u64,
        positions: &mut [TextPos],
    ) -> Option<()> {
        let mut locator = Locator::new(self, positions.len());
        // Where each interval's next position goes.
        let mut cursors = Vec::with_capacity(intervals.len());
        let mut wanted = 0;
        for (&interval, owner) in intervals.iter().zip(0..) {
            cursors.push(wanted);
            for first in interval.rows().step_by(GROUP_ROWS) {
                let members = low_bits(interval.end.since(first)) & !left_out(first);
                wanted += members.count_ones() as usize;
                locator.walks.push(Group { first, members, owner });
            }
        }
        locator.walk();

        let arrivals = locator.arrivals;
        if arrivals.len() != positions.len() {
            return None;
        }
        for (number, arrival) in arrivals.iter().enumerate() {
            if let Some(ahead) = arrivals.get(number + SAMPLE_LEAD) {
                self.samples.prefetch_position(ahead.rank);
            }
            let position = self.samples.position(arrival.rank) + arrival.steps.into();
            let cursor = &mut cursors[arrival.owner as usize];
            *positions.get_mut(*cursor)? = Some(position).filter(|&at| at < self.text_end())?;
            *cursor += 1;
        }
        Some(())
    }
}

impl<'a> Locator<'a> {
    fn new(index: &'a FmIndex, rows: usize) -> Self {
        Self {
            index,
            walks: Walks::default(),
            arrivals: Vec::with_capacity(rows),
            steps: 0,
            scratch: Scratch::new(rows),
            group_rows: Vec::new(),
            next_rows: Vec::new(),
            bytes: Vec::new(),
            runs: Vec::new(),
            flagged: Vec::new(),
            offspring: Vec::new(),
            latest_offspring: Vec::new(),
        }
    }

    /// In a sound index, every walk arrives within the sample rate.
    fn walk(&mut self) {
        while Length::from(self.steps) < self.index.samples.rate {
            self.stop_singles();
            self.stop_groups();
            if self.walks.singles.is_empty() && self.walks.groups.is_empty() {
                break;
            }
            self.step_singles();
            self.step_groups();
            self.steps += 1;
            if self.index.mean_run >= MIN_REJOINING_RUN
                && self.steps.is_multiple_of(REJOINING_STEPS)
            {
                self.walks.rejoin();
            }
        }
    }

    fn stop_singles(&mut self) {
        let FmIndex { samples, kernel, .. } = self.index;
        let Walks { singles, single_owners, .. } = &mut self.walks;
        samples.rows.screen(*kernel, bytemuck::cast_slice(singles), |_| 1, &mut self.flagged);
        // From the back, so that a removal moves no walk that is still to be looked at.
        kernel.with_instructions(
            #[inline(always)]
            || {
                while let Some(walk) = self.flagged.pop() {
                    if let Some(rank) = samples.rows.rank_of_member(singles[walk].0) {
                        singles.swap_remove(walk);
                        let owner = single_owners.swap_remove(walk);
                        self.arrivals.push(Arrival { rank, owner, steps: self.steps });
                    }
                }
            },
        );
    }

    fn stop_groups(&mut self) {
        let FmIndex { samples, kernel, .. } = self.index;
        self.list_group_rows();
        let span = |walk: usize| u64::BITS - self.walks.groups[walk].members.leading_zeros();
        let firsts = bytemuck::cast_slice(&self.group_rows);
        samples.rows.screen(*kernel, firsts, span, &mut self.flagged);
        kernel.with_instructions(
            #[inline(always)]
            || {
                while let Some(walk) = self.flagged.pop() {
                    let group = self.walks.groups[walk];
                    let (first_rank, sampled) = samples.rows.ranked_window(group.first.0);
                    if sampled & group.members == 0 {
                        continue;
                    }
                    self.walks.groups.swap_remove(walk);
                    self.walks.push(Group { members: group.members & !sampled, ..group });
                    for bit in set_bits(sampled & group.members) {
                        let rank =
                            first_rank.wrapping_add((sampled & low_bits(bit)).count_ones().into());
                        self.arrivals.push(Arrival { rank, owner: group.owner, steps: self.steps });
                    }
                }
            },
        );
    }

    fn list_group_rows(&mut self) {
        self.group_rows.clear();
        self.group_rows.extend(self.walks.groups.iter().map(|group| group.first));
    }

    fn step_singles(&mut self) {
        let singles = &mut self.walks.singles;
        self.next_rows.resize(singles.len(), Row(0));
        self.bytes.resize(singles.len(), 0);
        self.index.lf.step(&mut self.scratch, singles, &mut self.next_rows, &mut self.bytes);
        std::mem::swap(singles, &mut self.next_rows);
    }

    /// Steps the first run of every group, then the next run of those that have more, and so on.
    fn step_groups(&mut self) {
        self.latest_offspring.clear();
        self.latest_offspring.resize(self.walks.groups.len(), NO_OFFSPRING);
        while !self.walks.groups.is_empty() {
            let count = self.walks.groups.len();
            self.list_group_rows();
            self.next_rows.resize(count, Row(0));
            self.bytes.resize(count, 0);
            self.runs.resize(count, 0);
            let Self { scratch, group_rows, next_rows, bytes, runs, .. } = self;
            self.index.lf.step_runs(scratch, group_rows, next_rows, bytes, runs);

            let mut kept = 0;
            for walk in 0..count {
                let group = self.walks.groups[walk];
                let members = group.members & low_bits(self.runs[walk].into());
                let moved = Group { first: self.next_rows[walk], members, ..group };
                let latest = self.adopt(moved, self.bytes[walk], self.latest_offspring[walk]);
                let rest = Group { members: group.members ^ members, ..group };
                self.walks.groups[kept] = rest.trimmed();
                self.latest_offspring[kept] = latest;
                kept += usize::from(rest.members != 0);
            }
            self.walks.groups.truncate(kept);
        }
        for offspring in self.offspring.drain(..) {
            self.walks.push(offspring.group);
        }
    }

    /// Adds a run that has been stepped to its parent's offspring, and returns the latest of those.
    /// The runs of a group that hold the same byte land side by side, so they are joined again.
    #[inline(always)]
    fn adopt(&mut self, moved: Group, byte: u8, latest: u32) -> u32 {
        let mut candidate = latest;
        while let Some(earlier) = self.offspring.get_mut(candidate as usize) {
            // The escape byte stands for two symbols, whose rows may lie far apart.
            let distance = moved.first.0.wrapping_sub(earlier.group.first.0);
            if earlier.byte == byte && distance <= moved.members.leading_zeros().into() {
                earlier.group.members |= moved.members << distance;
                return latest;
            }
            candidate = earlier.sibling;
        }
        self.offspring.push(Offspring { group: moved, byte, sibling: latest });
        self.offspring.len() as u32 - 1
    }
}
