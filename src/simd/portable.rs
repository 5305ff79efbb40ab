//! The kernel for any CPU, in plain Rust.

use super::{Operations, Planes, RunList};

pub(super) struct Portable;

/// `[mask][bits]` for four bits of each.
static NIBBLE_DEPOSITS: [[u8; 16]; 16] = {
    let (mut table, mut index) = ([[0; 16]; 16], 0);
    while index < 256 {
        let (mut mask, mut bits) = (index as u8 / 16, index % 16);
        while mask != 0 {
            table[index / 16][index % 16] |= (mask & mask.wrapping_neg()) * (bits as u8 & 1);
            (mask, bits) = (mask & (mask - 1), bits >> 1);
        }
        index += 1;
    }
    table
};

#[inline(always)]
fn deposit_word(mut bits: u64, mask: u64) -> u64 {
    let pairs = mask - (mask >> 1 & 0x5555_5555_5555_5555);
    let nibble_counts = (pairs & 0x3333_3333_3333_3333) + (pairs >> 2 & 0x3333_3333_3333_3333);
    let mut deposited = 0;
    for shift in (0..64).step_by(4) {
        deposited |=
            u64::from(NIBBLE_DEPOSITS[(mask >> shift & 15) as usize][(bits & 15) as usize])
                << shift;
        bits >>= nibble_counts >> shift & 15;
    }
    deposited
}

// SAFETY, for each block below: it reads within the data and its margins, which the caller vouches
// for.
impl Operations for Portable {
    #[inline(always)]
    unsafe fn find_symbol(alphabet: *const u8, size: usize, symbol: u8) -> usize {
        const ONES: u128 = u128::MAX / 255;
        let mut done = 0;
        while done < size {
            let sixteen = unsafe { alphabet.add(done).cast::<u128>().read_unaligned() };
            let differences = sixteen ^ (ONES * u128::from(symbol));
            let zero_bytes = differences.wrapping_sub(ONES) & !differences & ONES << 7;
            if zero_bytes != 0 {
                return done + zero_bytes.trailing_zeros() as usize / 8;
            }
            done += 16;
        }
        size
    }

    #[inline(always)]
    unsafe fn match_planes(planes: Planes, code: u32) -> [u64; 4] {
        let mut matches = [u64::MAX; 4];
        for plane in 0..planes.count {
            let words = unsafe {
                planes.first.add(plane * planes.stride).cast::<[u64; 4]>().read_unaligned()
            };
            let flip = (u64::from(code) >> plane & 1).wrapping_sub(1);
            matches.iter_mut().zip(words).for_each(|(matches, word)| *matches &= word ^ flip);
        }
        matches
    }

    #[inline(always)]
    unsafe fn windows(bits: [u64; 4], offsets: &[u8; 4]) -> [u64; 4] {
        offsets.map(|offset| {
            let word = usize::from(offset / 64);
            ((u128::from(bits[(word + 1) % 4]) << 64 | u128::from(bits[word])) >> (offset % 64))
                as u64
        })
    }

    #[inline(always)]
    unsafe fn count_bits(words: &[u64; 4], ends: [u32; 2]) -> u32 {
        let mut before = [0; 5];
        for (index, word) in words.iter().enumerate() {
            before[index + 1] = before[index] + word.count_ones();
        }
        let mut counts = ends;
        for count in &mut counts {
            let word = *count as usize / 64;
            *count = unsafe { before.get_unchecked(word) }
                + (words[word % 4] & ((1 << (*count % 64)) - 1)).count_ones();
        }
        counts[0] & 0xFFFF | counts[1] << 16
    }

    #[inline(always)]
    unsafe fn deposit(words: &mut [u64; 4], masks: *const u64) {
        for (index, word) in words.iter_mut().enumerate() {
            // Volatile keeps the compiler from gathering four scalars into a vector.
            unsafe {
                std::ptr::write_volatile(
                    word,
                    deposit_word(*word, masks.add(index).read_unaligned()),
                )
            };
        }
    }

    #[inline(always)]
    unsafe fn find_run(list: RunList, key: u16) -> usize {
        (0..list.len).filter(|&run| unsafe { list.entries.add(run).read_unaligned() } < key).count()
    }

    #[inline(always)]
    unsafe fn count_in_runs(list: RunList, code_bits: u32, code: u32, ends: [u32; 2]) -> u32 {
        let (mut counts, mut start) = ([0u32; 2], 0);
        for run in 0..list.len {
            let entry = u32::from(unsafe { list.entries.add(run).read_unaligned() });
            let end = (entry >> code_bits) + 1;
            let wanted = u32::from(entry & ((1 << code_bits) - 1) == code).wrapping_neg();
            for (count, limit) in counts.iter_mut().zip(ends) {
                *count = count.wrapping_add(end.min(limit).wrapping_sub(limit.min(start)) & wanted);
            }
            start = end;
        }
        counts[0] & 0xFFFF | counts[1] << 16
    }
}
