//! Which blocks hold a symbol. A block has no rank for a symbol that it lacks, but the next that
//! holds it does.
//!
//! The sets are of *pairs* of neighbouring blocks, which halves them for a rare second look. A rare
//! symbol has a sorted list of pairs. Any other has a bitmap, with the next member noted after
//! every `STRETCH` words so that no scan is long.

const STRETCH: usize = 32;
const NONE: u32 = u32::MAX;

fn is_listed(count: usize, pairs: usize) -> bool {
    count <= pairs / 32
}

/// Appends the set of a symbol that has a bit in `present` for each of the `blocks` that hold it.
/// Returns its size.
pub(super) fn encode(present: &[u32], blocks: usize, output: &mut Vec<u32>) -> u32 {
    let pairs_of = |word: u32| {
        (0..16).fold(0, |pairs, pair| pairs | u32::from(word >> (2 * pair) & 3 != 0) << pair)
    };
    let joined = |two: &[u32]| two.iter().rfold(0, |pairs, &word| pairs << 16 | pairs_of(word));
    let (words, pairs): (Vec<u32>, _) =
        (present.chunks(2).map(joined).collect(), blocks.div_ceil(2));
    let count = words.iter().map(|word| word.count_ones()).sum::<u32>();
    if is_listed(count as usize, pairs) {
        for (mut word, first) in words.iter().copied().zip((0..).step_by(32)) {
            while word != 0 {
                output.push(first + word.trailing_zeros());
                word &= word - 1;
            }
        }
    } else {
        output.extend(&words);
        let (notes, mut next) = (output.len(), NONE);
        for (stretch, words) in words.chunks(STRETCH).enumerate().rev() {
            output.push(next);
            next = first_member(words, stretch * STRETCH).unwrap_or(next);
        }
        output[notes..].reverse();
    }
    count
}

fn first_member(words: &[u32], first_word: usize) -> Option<u32> {
    let index = words.iter().position(|&word| word != 0)?;
    Some(32 * (first_word + index) as u32 + words[index].trailing_zeros())
}

/// The first of the `blocks`, from `block` on, whose pair is in the set of `count` that starts
/// `set`.
#[inline]
pub(super) fn successor(set: &[u32], count: usize, blocks: usize, block: usize) -> Option<usize> {
    let (pairs, pair) = (blocks.div_ceil(2), block / 2);
    let found = if is_listed(count, pairs) {
        let members = set.get(..count)?;
        *members.get(members.partition_point(|&member| (member as usize) < pair))?
    } else {
        let (words, notes) = set.split_at_checked(pairs.div_ceil(32))?;
        let word = pair / 32;
        match words.get(word)? >> (pair % 32) {
            0 => {
                let rest = &words[word + 1..words.len().min((word / STRETCH + 1) * STRETCH)];
                first_member(rest, word + 1).or(notes.get(word / STRETCH).copied())?
            }
            bits => pair as u32 + bits.trailing_zeros(),
        }
    };
    Some(block.max(2 * found as usize)).filter(|&found| found < blocks)
}
