//! A set of integers with rank, in its sparse or its dense form.

use super::dense_set::DenseSet;
use super::{SparseSet, Stored, Width};
use crate::simd::Kernel;

/// The form of a set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Density {
    #[default]
    Sparse,
    Dense,
}

impl Density {
    /// The form that takes less space: a bit for each integer, or over 16 for each member.
    pub(crate) fn smaller(members: u64, universe: u64) -> Self {
        let is_dense = members > universe / 16 || members > u32::MAX.into();
        if is_dense { Self::Dense } else { Self::Sparse }
    }
}

#[derive(Clone)]
pub(crate) enum RankSet {
    Sparse(SparseSet),
    Dense(DenseSet),
}

impl RankSet {
    /// A set of `len` integers below `universe`. `None` if the bytes are too few.
    pub(crate) fn open(
        bytes: &Stored<u8>,
        len: u64,
        universe: u64,
        density: Density,
        width: Width,
    ) -> Option<Self> {
        match density {
            Density::Sparse => SparseSet::open(bytes, len as usize, universe).map(Self::Sparse),
            Density::Dense => DenseSet::open(bytes, universe, width).map(Self::Dense),
        }
    }

    /// The number of members below `value`.
    #[inline(always)]
    pub(crate) fn rank(&self, value: u64) -> u64 {
        match self {
            Self::Sparse(set) => set.rank(value),
            Self::Dense(set) => set.rank(value),
        }
    }

    /// The rank of `value`, if it is a member.
    #[inline(always)]
    pub(crate) fn rank_of_member(&self, value: u64) -> Option<u64> {
        match self {
            Self::Sparse(set) => set.find(value).ok(),
            Self::Dense(set) => (set.window(value) & 1 != 0).then(|| set.rank(value)),
        }
    }

    /// A bit for each of the 64 integers from `first` on that is a member.
    #[inline(always)]
    pub(crate) fn window(&self, first: u64) -> u64 {
        match self {
            Self::Sparse(set) => set.ranked_window(first).1,
            Self::Dense(set) => set.window(first),
        }
    }

    /// The `rank` and the `window` of `first`.
    #[inline(always)]
    pub(crate) fn ranked_window(&self, first: u64) -> (u64, u64) {
        match self {
            Self::Sparse(set) => set.ranked_window(first),
            Self::Dense(set) => (set.rank(first), set.window(first)),
        }
    }

    /// Rules out most of many queries at once, with their cache misses overlapped.
    ///
    /// Query `i` asks about the `span(i)` integers from `firsts[i]` on, 64 at most. Its number is
    /// appended to `flagged`, which was empty, if a member may lie there. False alarms are rare.
    pub(crate) fn screen(
        &self,
        kernel: Kernel,
        firsts: &[u64],
        span: impl Fn(usize) -> u32,
        flagged: &mut Vec<usize>,
    ) {
        match self {
            Self::Sparse(set) => set.screen(kernel, firsts, span, flagged),
            Self::Dense(set) => set.screen(firsts, span, flagged),
        }
    }

    /// Visits the members in ascending order.
    pub(crate) fn for_each(&self, visit: impl FnMut(u64)) {
        match self {
            Self::Sparse(set) => set.iter().for_each(visit),
            Self::Dense(set) => set.iter().for_each(visit),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::bits::DenseSetWriter;

    fn encode(members: &[u64], universe: u64, density: Density, width: Width) -> RankSet {
        let bytes = match density {
            Density::Sparse => SparseSet::encode(members.len(), universe, members.iter().copied()),
            Density::Dense => {
                let mut writer = DenseSetWriter::new(universe, width);
                members.iter().for_each(|&member| writer.insert(member));
                writer.finish().0
            }
        };
        RankSet::open(&bytes, members.len() as u64, universe, density, width).unwrap()
    }

    #[test]
    fn agrees_with_a_sorted_list() {
        for seed in 0..400 {
            let mut dice = fastrand::Rng::with_seed(seed);
            let density = if seed < 300 { Density::Sparse } else { Density::Dense };
            let width = dice.choice([Width::Narrow, Width::Wide]).unwrap();
            let rows = dice.choice([1, 70, 3000, 65_536, 300_000]).unwrap();
            // Rows near the multiples of 65,536 share their low parts.
            let pick = |dice: &mut fastrand::Rng| match dice.bool() {
                true => dice.u64(..rows),
                false => (dice.u64(..5) * 65_536 + dice.u64(..140)).saturating_sub(70) % rows,
            };
            let wanted = dice.choice([0, 1, 8, 40, 2000]).unwrap();
            let members: BTreeSet<u64> = (0..wanted).map(|_| pick(&mut dice)).collect();
            let members = Vec::from_iter(members);
            let set = encode(&members, rows, density, width);
            let mut listed = Vec::new();
            set.for_each(|member| listed.push(member));
            assert_eq!(listed, members);

            let queries: Vec<u64> = (0..200).map(|_| pick(&mut dice)).collect();
            let span = dice.u32(1..=64);
            let kernel = dice.choice(crate::testing::kernels()).unwrap();
            let mut flagged = Vec::new();
            set.screen(kernel, &queries, |_| span, &mut flagged);
            for (index, &row) in queries.iter().enumerate() {
                let rank = members.partition_point(|&member| member < row) as u64;
                assert_eq!(set.rank(row), rank, "seed {seed}");
                assert_eq!(set.rank_of_member(row), members.contains(&row).then_some(rank));
                let is_member = |distance: &u64| members.binary_search(&(row + distance)).is_ok();
                let near = (0..64).filter(is_member).fold(0u64, |bits, bit| bits | 1 << bit);
                assert_eq!(set.ranked_window(row), (rank, near), "seed {seed}");
                assert!(near.trailing_zeros() >= span || flagged.contains(&index), "seed {seed}");
            }
        }
    }
}
