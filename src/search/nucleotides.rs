//! The IUPAC nucleotide codes, and the two strands of a sequence.
//!
//! A code stands for a set of bases: `R` for `A` or `G`, `N` for any. DNA has two strands that run
//! in opposite directions, and in which `A` faces `T` and `C` faces `G`. Only one is indexed. The
//! other is its *reverse complement*: `AACG` faces `CGTT`.

use std::fmt;

/// Each code, its complement, and the bases that it stands for. `U` is RNA's `T`. The last three
/// are a masked base and the two signs for a gap.
pub(super) const CODES: [(u8, u8, &[u8]); 19] = [
    (b'A', b'T', b"A"),
    (b'C', b'G', b"C"),
    (b'G', b'C', b"G"),
    (b'T', b'A', b"TU"),
    (b'U', b'A', b"TU"),
    (b'R', b'Y', b"AG"),
    (b'Y', b'R', b"CTU"),
    (b'S', b'S', b"CG"),
    (b'W', b'W', b"ATU"),
    (b'K', b'M', b"GTU"),
    (b'M', b'K', b"AC"),
    (b'B', b'V', b"CGTU"),
    (b'D', b'H', b"AGTU"),
    (b'H', b'D', b"ACTU"),
    (b'V', b'B', b"ACG"),
    (b'N', b'N', b"ACGTU"),
    (b'X', b'X', b"X"),
    (b'-', b'-', b"-"),
    (b'.', b'.', b"."),
];

/// For each byte that is a code in either case, its complement in that case.
const COMPLEMENTS: [Option<u8>; 256] = {
    let mut table = [None; 256];
    let mut row = 0;
    while row < CODES.len() {
        let (code, complement, _) = CODES[row];
        table[code as usize] = Some(complement);
        table[code.to_ascii_lowercase() as usize] = Some(complement.to_ascii_lowercase());
        row += 1;
    }
    table
};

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

    /// Turns indexed text into the sequence of this strand. Letter case is kept, `A` becomes `T`,
    /// and a byte that is no IUPAC code is its own complement.
    ///
    /// ```
    /// let mut sequence = *b"AAcgR";
    /// lastfirst::Strand::Reverse.orient(&mut sequence);
    /// assert_eq!(&sequence, b"YcgTT");
    /// ```
    pub fn orient(self, sequence: &mut [u8]) {
        if self == Self::Reverse {
            sequence.reverse();
            for byte in sequence {
                *byte = COMPLEMENTS[usize::from(*byte)].unwrap_or(*byte);
            }
        }
    }
}

impl fmt::Display for Strand {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}

pub(super) fn is_code(byte: u8) -> bool {
    COMPLEMENTS[usize::from(byte)].is_some()
}

/// What to search for on the other strand. A sequence with `U` and no `T` is RNA, where `A` pairs
/// with `U`.
pub(super) fn reverse_complement(sequence: &[u8]) -> Vec<u8> {
    let mut other = sequence.to_vec();
    Strand::Reverse.orient(&mut other);
    let has = |upper: u8| memchr::memchr2(upper, upper.to_ascii_lowercase(), sequence).is_some();
    if has(b'U') && !has(b'T') {
        for byte in &mut other {
            match byte {
                b'T' => *byte = b'U',
                b't' => *byte = b'u',
                _ => {}
            }
        }
    }
    other
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn complements_follow_the_iupac_table() {
        assert_eq!(reverse_complement(b"ACGTRYSWKMBDHVN-acgtn"), b"nacgt-NBDHVKMWSRYACGT");
        assert_eq!(reverse_complement(b"AAuG"), b"CaUU");
    }
}
