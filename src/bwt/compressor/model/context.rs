//! What the bytes so far leave behind, beside the tables.

/// The values of `Context::short_run`, and those of a rank.
pub(super) const SHORT_RUNS: usize = 4;
pub(super) const RANKS: usize = 4;
/// The values of `Context::ranks`.
pub(super) const RANK_HISTORIES: usize = RANKS.pow(3);

#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) position: usize,
    /// The last four distinct bytes, the latest in the low bits.
    recent: u32,
    /// How often the latest byte has repeated.
    pub(super) run: usize,
    /// The *ranks* of the last three runs, two bits each, the latest lowest. A run's rank is where
    /// its byte stood among the three recent ones that could start it, or 3 if it was none of them.
    pub(super) ranks: usize,
}

impl Context {
    pub(super) const START: Self =
        Self { position: 0, recent: u32::from_le_bytes([0, 1, 2, 3]), run: 0, ranks: 0 };

    /// One of the last four distinct bytes. Age 0 is the byte of the current run.
    #[inline(always)]
    pub(super) fn recent(self, age: u32) -> usize {
        usize::from((self.recent >> (8 * age)) as u8)
    }

    #[inline(always)]
    pub(super) fn short_run(self) -> usize {
        self.run.min(SHORT_RUNS - 1)
    }

    /// Moves `byte`, which is not that of the current run, to the front of the recent bytes.
    #[inline(always)]
    pub(super) fn start_run(&mut self, byte: u8) {
        // The product stops counting at the first equal byte, and takes no branch.
        let differs = |age| usize::from(self.recent(age) != usize::from(byte));
        let rank = differs(1) * (1 + differs(2) * (1 + differs(3)));
        // Bytes older than the one that moves stay in place. The others age by one.
        let staying = [0xffff_0000, 0xff00_0000, 0, 0][rank];
        let aged = self.recent << 8 | u32::from(byte);
        self.recent = self.recent & staying | aged & !staying;
        self.ranks = (self.ranks << 2 | rank) % RANK_HISTORIES;
        self.run = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_recent_bytes_are_a_move_to_front_list() {
        let mut dice = fastrand::Rng::with_seed(1);
        let mut context = Context::START;
        let mut list = vec![0, 1, 2, 3];
        for _ in 0..1000 {
            let byte = (list[0] + dice.usize(1..6)) % 6;
            let rank = list[1..].iter().position(|&other| other == byte).unwrap_or(3);
            list.retain(|&other| other != byte);
            list.insert(0, byte);
            list.truncate(4);
            context.start_run(byte as u8);
            assert_eq!([0, 1, 2, 3].map(|age| context.recent(age)), list[..]);
            assert_eq!(context.ranks % RANKS, rank);
        }
    }
}
