//! Wheeler's zero-run coding: a run of zeros becomes its length in bijective base 2, low digit
//! first. The digits are the symbols 0 and 1, and every other rank moves up by one.

pub(in crate::bwt) const ALPHABET: usize = 257;

pub(in crate::bwt) fn encode(ranks: &[u8]) -> Vec<u16> {
    let mut symbols = Vec::new();
    for run in ranks.chunk_by(|&a, &b| a == 0 && b == 0) {
        if run[0] == 0 {
            // The digits are the bits of one more than the length, without the top one.
            let digits = run.len() + 1;
            symbols.extend((0..digits.ilog2()).map(|place| (digits >> place & 1) as u16));
        } else {
            symbols.push(u16::from(run[0]) + 1);
        }
    }
    symbols
}

#[cfg(test)]
pub(super) fn decode(symbols: &[u16]) -> Vec<u8> {
    let mut ranks = Vec::new();
    let mut place = 0;
    for &symbol in symbols {
        if symbol < 2 {
            ranks.resize(ranks.len() + (usize::from(symbol + 1) << place), 0);
            place += 1;
        } else {
            ranks.push((symbol - 1) as u8);
            place = 0;
        }
    }
    ranks
}
