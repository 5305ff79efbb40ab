//! The kernel for any CPU, in plain Rust.

use super::operations::{ALPHABET_LOAD, Operations, Planes, RunList, deposit_each};

pub(super) struct Portable;

impl Operations for Portable {
    #[inline(always)]
    unsafe fn find_symbol(alphabet: *const u8, size: usize, symbol: u8) -> usize {
        let mut done = 0;
        while done < size {
            // SAFETY: the load starts inside the alphabet, and is shorter than its padding.
            let symbols = unsafe { alphabet.add(done).cast::<u128>().read_unaligned() };
            let equal = flag_first_equal_byte(symbols, symbol);
            if equal != 0 {
                return done + equal.trailing_zeros() as usize / 8;
            }
            done += ALPHABET_LOAD;
        }
        size
    }

    #[inline(always)]
    unsafe fn match_planes(planes: Planes, code: u32) -> [u64; 4] {
        debug_assert!(planes.count <= 8);
        let mut matches = [u64::MAX; 4];
        for plane in 0..planes.count {
            // SAFETY: 32 bytes are readable from the start of each plane.
            let words = unsafe {
                planes.first.add(plane * planes.stride).cast::<[u64; 4]>().read_unaligned()
            };
            // All ones if the code has a 0 in this plane, so that the plane's zeros match.
            let flip = (u64::from(code) >> plane & 1).wrapping_sub(1);
            matches.iter_mut().zip(words).for_each(|(matching, word)| *matching &= word ^ flip);
        }
        matches
    }

    #[inline(always)]
    unsafe fn windows(bits: [u64; 4], offsets: &[u8; 4]) -> [u64; 4] {
        offsets.map(|offset| {
            let word = usize::from(offset / 64);
            let two_words = u128::from(bits[(word + 1) % 4]) << 64 | u128::from(bits[word]);
            (two_words >> (offset % 64)) as u64
        })
    }

    #[inline(always)]
    unsafe fn count_bits(words: &[u64; 4], ends: [u32; 2]) -> u32 {
        let mut before_word = [0; 5];
        for (index, word) in words.iter().enumerate() {
            before_word[index + 1] = before_word[index] + word.count_ones();
        }
        let mut counts = [0; 2];
        for (count, end) in counts.iter_mut().zip(ends) {
            debug_assert!(end <= 256);
            let word = end as usize / 64;
            // SAFETY: `end` is at most 256, so `word` is at most 4.
            let in_whole_words = unsafe { *before_word.get_unchecked(word) };
            let rest = words[word % 4] & ((1 << (end % 64)) - 1);
            *count = in_whole_words + rest.count_ones();
        }
        pair_of(counts)
    }

    #[inline(always)]
    unsafe fn deposit(words: &mut [u64; 4], masks: *const u64) {
        // SAFETY: the caller gives four masks.
        unsafe { deposit_each(words, masks, deposit_word) }
    }

    #[inline(always)]
    unsafe fn find_run(list: RunList, key: u16) -> usize {
        // SAFETY: it is called only for runs below `list.len`.
        let entry = |run: usize| unsafe { list.entries.add(run).read_unaligned() };
        // The entries ascend, so counting finds the place, and takes no branch.
        (0..list.len).filter(|&run| entry(run) < key).count()
    }

    #[inline(always)]
    unsafe fn count_in_runs(list: RunList, code_bits: u32, code: u32, ends: [u32; 2]) -> u32 {
        let mut counts = [0u32; 2];
        let mut run_start = 0;
        for run in 0..list.len {
            // SAFETY: `run` is below `list.len`.
            let entry = u32::from(unsafe { list.entries.add(run).read_unaligned() });
            let run_end = (entry >> code_bits) + 1;
            let run_code = entry & ((1 << code_bits) - 1);
            // All ones if the run counts.
            let wanted = u32::from(run_code == code).wrapping_neg();
            for (count, end) in counts.iter_mut().zip(ends) {
                let length_before_end = run_end.min(end).wrapping_sub(end.min(run_start));
                *count = count.wrapping_add(length_before_end & wanted);
            }
            run_start = run_end;
        }
        pair_of(counts)
    }
}

#[inline(always)]
fn pair_of(counts: [u32; 2]) -> u32 {
    counts[0] & 0xFFFF | counts[1] << 16
}

/// A number whose lowest set bit is in the first of the 16 `bytes` that equals `wanted`, or zero.
///
/// The XOR makes that byte zero. Subtracting 1 from every byte turns on its top bit, which was off.
/// No byte before it can do the same, since no borrow reaches those.
#[inline(always)]
fn flag_first_equal_byte(bytes: u128, wanted: u8) -> u128 {
    const LOW_BITS: u128 = u128::from_le_bytes([0x01; 16]);
    const TOP_BITS: u128 = u128::from_le_bytes([0x80; 16]);
    let differences = bytes ^ (LOW_BITS * u128::from(wanted));
    differences.wrapping_sub(LOW_BITS) & !differences & TOP_BITS
}

/// Replaces each nibble by the number of its set bits.
///
/// A pair of bits is worth twice its high bit plus its low bit, so taking away the high bit once
/// leaves their sum. Then the two pairs of each nibble are added.
#[inline(always)]
fn count_ones_by_nibble(word: u64) -> u64 {
    const LOW_OF_PAIRS: u64 = 0x5555_5555_5555_5555;
    const LOW_PAIRS: u64 = 0x3333_3333_3333_3333;
    let pair_counts = word - (word >> 1 & LOW_OF_PAIRS);
    (pair_counts & LOW_PAIRS) + (pair_counts >> 2 & LOW_PAIRS)
}

/// The deposit of each nibble of bits into each nibble of a mask, as `[mask][bits]`.
static NIBBLE_DEPOSITS: [[u8; 16]; 16] = {
    let mut table = [[0; 16]; 16];
    let mut index = 0;
    while index < 16 * 16 {
        let mask = index / 16;
        let bits = index % 16;
        let mut used = 0;
        let mut place = 0;
        while place < 4 {
            if mask >> place & 1 == 1 {
                table[mask][bits] |= (bits as u8 >> used & 1) << place;
                used += 1;
            }
            place += 1;
        }
        index += 1;
    }
    table
};

/// Deposits a nibble of the mask at a time. Each uses up as many `bits` as it has ones.
#[inline(always)]
fn deposit_word(mut bits: u64, mask: u64) -> u64 {
    let nibble_counts = count_ones_by_nibble(mask);
    let mut deposited = 0;
    for shift in (0..64).step_by(4) {
        let nibble = NIBBLE_DEPOSITS[(mask >> shift & 0xF) as usize][(bits & 0xF) as usize];
        deposited |= u64::from(nibble) << shift;
        bits >>= nibble_counts >> shift & 0xF;
    }
    deposited
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_equal_byte_is_flagged() {
        let mut dice = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let wanted = dice.u8(..);
            // Near misses are where a borrow could mislead.
            let bytes = [(); 16].map(|()| wanted ^ dice.u8(..8) ^ (dice.u8(..2) << 7));
            let flags = flag_first_equal_byte(u128::from_le_bytes(bytes), wanted);
            let expected = bytes.iter().position(|&byte| byte == wanted).unwrap_or(16);
            assert_eq!(flags.trailing_zeros() as usize / 8, expected);
        }
    }

    #[test]
    fn each_nibble_is_counted() {
        let mut dice = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let word = dice.u64(..);
            let counts = count_ones_by_nibble(word);
            for shift in (0..64).step_by(4) {
                assert_eq!((counts >> shift & 0xF) as u32, (word >> shift & 0xF).count_ones());
            }
        }
    }
}
