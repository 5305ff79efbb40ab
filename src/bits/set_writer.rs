//! Makes the bytes of a [`RankSet`](super::RankSet) from members that come in any order.

use rayon::prelude::*;

use super::{DenseSetWriter, Density, SparseSet, Stored, Width};

pub(crate) struct RankSetWriter {
    members: u64,
    universe: u64,
    collected: Collected,
}

enum Collected {
    List(Vec<u64>),
    Bitmap(DenseSetWriter),
}

impl RankSetWriter {
    /// For so many `members`, which are no more than the `universe` holds.
    pub(crate) fn new(members: u64, universe: u64, density: Density, width: Width) -> Self {
        let collected = match density {
            Density::Sparse => Collected::List(Vec::with_capacity(members as usize)),
            Density::Dense => Collected::Bitmap(DenseSetWriter::new(universe, width)),
        };
        Self { members, universe, collected }
    }

    #[inline]
    pub(crate) fn insert(&mut self, member: u64) {
        match &mut self.collected {
            _ if member >= self.universe => {}
            Collected::List(list) => list.push(member),
            Collected::Bitmap(writer) => writer.insert(member),
        }
    }

    /// `None` unless the members were as many as announced, distinct, and within the universe.
    pub(crate) fn finish(self) -> Option<Stored<u8>> {
        let (bytes, members) = match self.collected {
            Collected::List(mut list) => {
                list.par_sort_unstable();
                list.dedup();
                let members = list.len();
                (SparseSet::encode(members, self.universe, list), members as u64)
            }
            Collected::Bitmap(writer) => writer.finish(),
        };
        (members == self.members).then_some(bytes)
    }
}
