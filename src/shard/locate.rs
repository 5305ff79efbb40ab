//! Finds the positions of rows, by walking each back to a marked one.
//!
//! Rows that hold the same symbol stay adjacent under LF, so up to 64 neighbours walk as one
//! *group* until their contexts part. In repetitive text that is most of the way.

use super::Shard;
use crate::fm::{Interval, Scratch};

/// Rows from `row` on that still look for a mark; bit 0 is set.
#[derive(Clone, Copy)]
struct Group {
    row: u32,
    /// The interval that the rows came from.
    owner: u32,
    pending: u64,
}

#[derive(Default)]
struct Walks {
    rows: Vec<u32>,
    owners: Vec<u32>,
    group_rows: Vec<u32>,
    groups: Vec<Group>,
}

impl Walks {
    #[inline]
    fn push(&mut self, group: Group) {
        if group.pending == 0 {
            return;
        }
        let skipped = group.pending.trailing_zeros();
        let group = Group {
            row: group.row.wrapping_add(skipped),
            pending: group.pending >> skipped,
            ..group
        };
        if group.pending == 1 {
            self.rows.push(group.row);
            self.owners.push(group.owner);
        } else {
            self.groups.push(group);
        }
    }
}

/// A group's rows that hold one byte, after the step.
#[derive(Clone, Copy)]
struct Branch {
    group: Group,
    byte: u8,
    /// The group's branch before this one.
    earlier: u32,
}

const NO_BRANCH: u32 = u32::MAX;

/// Working space for the steps of one `locate`.
#[derive(Default)]
struct Buffers {
    next: Vec<u32>,
    bytes: Vec<u8>,
    runs: Vec<u8>,
    branches: Vec<Branch>,
    latest_branches: Vec<u32>,
    flagged: Vec<usize>,
}

impl Shard {
    /// Fills `positions` with those of the unmasked rows of each interval in turn, unordered within
    /// an interval. `None` if the shard is damaged. The working space grows with the rows, so give
    /// it thousands, not millions.
    pub(crate) fn locate(&self, intervals: &[Interval], positions: &mut [u32]) -> Option<()> {
        let (mut walks, mut free_slots, mut slots) =
            (Walks::default(), Vec::with_capacity(intervals.len()), 0);
        for (&interval, owner) in intervals.iter().zip(0..) {
            free_slots.push(slots);
            slots += self.count(interval) as usize;
            for row in (interval.start..interval.end).step_by(64) {
                let masked = self.masked.window(row);
                walks.push(Group {
                    row,
                    owner,
                    pending: u64::MAX >> 64u32.saturating_sub(interval.end - row) & !masked,
                });
            }
        }

        let (mut scratch, mut buffers) = (Scratch::new(positions.len()), Buffers::default());
        // The mark's rank, the owner, and the steps that it took.
        let mut arrivals = Vec::with_capacity(positions.len());
        for steps in 0..self.summary().sample_rate {
            let mut arrive = |rank: usize, owner: u32| arrivals.push((rank, owner, steps));
            self.stop_rows(&mut walks, &mut buffers.flagged, &mut arrive);
            self.stop_groups(&mut walks, &mut buffers.flagged, &mut arrive);
            if walks.rows.is_empty() && walks.groups.is_empty() {
                break;
            }
            buffers.next.resize(walks.rows.len(), 0);
            buffers.bytes.resize(walks.rows.len(), 0);
            self.mapping.step(&mut scratch, &walks.rows, &mut buffers.next, &mut buffers.bytes);
            std::mem::swap(&mut walks.rows, &mut buffers.next);
            self.step_groups(&mut scratch, &mut walks, &mut buffers);
        }

        (arrivals.len() == positions.len()).then_some(())?;
        for (arrival, &(rank, owner, steps)) in arrivals.iter().enumerate() {
            arrivals.get(arrival + 32).inspect(|(ahead, ..)| self.samples.prefetch(*ahead));
            let position = self
                .samples
                .get(rank)
                .checked_mul(self.summary().sample_rate)?
                .checked_add(steps)?;
            *positions.get_mut(free_slots[owner as usize])? =
                Some(position).filter(|&at| at < self.summary().text_length)?;
            free_slots[owner as usize] += 1;
        }
        Some(())
    }

    fn stop_rows(
        &self,
        walks: &mut Walks,
        flagged: &mut Vec<usize>,
        arrive: &mut impl FnMut(usize, u32),
    ) {
        self.marks.screen(self.kernel, &walks.rows, |_| 1, flagged);
        for index in flagged.drain(..).rev() {
            if let Ok(rank) = self.marks.find(walks.rows[index]) {
                walks.rows.swap_remove(index);
                arrive(rank, walks.owners.swap_remove(index));
            }
        }
    }

    fn stop_groups(
        &self,
        walks: &mut Walks,
        flagged: &mut Vec<usize>,
        arrive: &mut impl FnMut(usize, u32),
    ) {
        walks.group_rows.clear();
        walks.group_rows.extend(walks.groups.iter().map(|group| group.row));
        let span = |index: usize| 64 - walks.groups[index].pending.leading_zeros();
        self.marks.screen(self.kernel, &walks.group_rows, span, flagged);
        for index in flagged.drain(..).rev() {
            let group = walks.groups[index];
            let (rank, marks) = self.marks.window(group.row);
            let mut arrived = marks & group.pending;
            if arrived == 0 {
                continue;
            }
            walks.groups.swap_remove(index);
            walks.push(Group { pending: group.pending & !marks, ..group });
            while arrived != 0 {
                arrive(
                    rank + (marks & (arrived - 1) & !arrived).count_ones() as usize,
                    group.owner,
                );
                arrived &= arrived - 1;
            }
        }
    }

    /// Steps the first run of every group, then the next run of those that have more, and so on.
    /// The runs of a group that hold the same byte land side by side, and are joined again.
    fn step_groups(&self, scratch: &mut Scratch, walks: &mut Walks, buffers: &mut Buffers) {
        let Buffers { next, bytes, runs, branches, latest_branches, .. } = buffers;
        latest_branches.resize(walks.groups.len(), NO_BRANCH);
        while !walks.groups.is_empty() {
            let count = walks.groups.len();
            walks.group_rows.clear();
            walks.group_rows.extend(walks.groups.iter().map(|group| group.row));
            next.resize(count, 0);
            bytes.resize(count, 0);
            runs.resize(count, 0);
            self.mapping.step_runs(scratch, &walks.group_rows, next, bytes, runs);

            let mut kept = 0;
            for index in 0..count {
                let (group, byte, mut latest) =
                    (walks.groups[index], bytes[index], latest_branches[index]);
                let moved = group.pending & u64::MAX >> (64 - runs[index]);
                let mut candidate = latest;
                loop {
                    let Some(branch) = branches.get_mut(candidate as usize) else {
                        branches.push(Branch {
                            group: Group { row: next[index], pending: moved, ..group },
                            byte,
                            earlier: latest,
                        });
                        latest = branches.len() as u32 - 1;
                        break;
                    };
                    // The stand-in is one byte for two symbols, whose rows may lie far apart.
                    let distance = next[index].wrapping_sub(branch.group.row);
                    if branch.byte == byte && distance <= moved.leading_zeros() {
                        branch.group.pending |= moved << distance;
                        break;
                    }
                    candidate = branch.earlier;
                }
                let rest = group.pending ^ moved;
                let skipped = rest.trailing_zeros() % 64;
                walks.groups[kept] = Group {
                    row: group.row.wrapping_add(skipped),
                    pending: rest >> skipped,
                    ..group
                };
                latest_branches[kept] = latest;
                kept += usize::from(rest != 0);
            }
            walks.groups.truncate(kept);
        }
        latest_branches.clear();
        branches.drain(..).for_each(|branch| walks.push(branch.group));
    }
}
