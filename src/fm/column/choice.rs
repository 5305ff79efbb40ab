//! Chooses the layout for a column.

use super::Layout;
use super::bases::{BaseLayout, Census};
use super::run_length::Trials;
use crate::bits::ByteSource;
use crate::ordinal::Length;

/// Two bits a base may take this much more than run-length blocks, for steps three times as fast.
const MAX_BASES_PRICE: f64 = 1.15;
/// With more exceptions than this size implies, lines of nibbles are as fast.
const MAX_FAST_BASES_BYTES: f64 = 0.5;

/// What a column is to be best at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    Smallest,
    Balanced,
    /// As `Balanced`, but in no layout other than run-length blocks.
    RunLength,
    Fastest,
}

/// Whether a text whose bytes occur so often is nearly all of four letters.
pub(crate) fn is_dna(counts: &[Length; 256]) -> bool {
    Census::of(counts).bytes_per_row() <= MAX_FAST_BASES_BYTES
}

impl Layout {
    /// The layout for `last`, whose bytes occur about so often. Encoding fills in what it finds.
    pub(crate) fn choose(last: &dyn ByteSource, counts: &[Length; 256], aim: Aim) -> Self {
        let census = Census::of(counts);
        let bases =
            Self::Bases(BaseLayout { letters: census.letters, exceptions: 0, half_shift: 0 });
        let blocks = match aim {
            Aim::Fastest if is_dna(counts) => return bases,
            Aim::Fastest => return Self::Nibbles,
            Aim::Smallest => Trials::of(last).smallest(),
            Aim::Balanced | Aim::RunLength => Trials::of(last).balanced(),
        };
        let is_affordable = census.bytes_per_row() <= MAX_BASES_PRICE * blocks.bytes_per_row;
        if aim == Aim::Balanced && is_dna(counts) && is_affordable {
            return bases;
        }
        Self::RunLength { half_shift: blocks.half_shift }
    }
}
