//! The two strands of a nucleotide sequence.

use std::fmt;

/// Which of a pattern and its reverse complement matched. Offsets always count along the indexed
/// text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strand {
    /// The pattern itself.
    Forward,
    /// Its reverse complement.
    Reverse,
}

impl Strand {
    /// `+` or `-`, as in BED.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Forward => "+",
            Self::Reverse => "-",
        }
    }
}

impl fmt::Display for Strand {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}

/// Zero for a byte that has none. `X`, for a masked base, and the gap signs are their own.
const COMPLEMENTS: [u8; 256] = {
    let (codes, complements) = (b"ACGTURYSWKMBDHVNX-.", b"TGCAAYRSWMKVHDBNX-.");
    let (mut table, mut place) = ([0; 256], 0);
    while place < codes.len() {
        table[codes[place] as usize] = complements[place];
        table[codes[place].to_ascii_lowercase() as usize] = complements[place].to_ascii_lowercase();
        place += 1;
    }
    table
};

pub(super) fn has_complement(byte: u8) -> bool {
    COMPLEMENTS[usize::from(byte)] != 0
}

/// Keeps letter case. A sequence with `U` and no `T` is RNA, where `A` pairs with `U`.
pub(super) fn reverse_complement(sequence: &[u8]) -> Vec<u8> {
    let mut other: Vec<u8> =
        sequence.iter().rev().map(|&byte| COMPLEMENTS[usize::from(byte)]).collect();
    if memchr::memchr2(b'U', b'u', sequence).is_some()
        && memchr::memchr2(b'T', b't', sequence).is_none()
    {
        other
            .iter_mut()
            .filter(|byte| byte.eq_ignore_ascii_case(&b'T'))
            .for_each(|byte| *byte += b'U' - b'T');
    }
    other
}
