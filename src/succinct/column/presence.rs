//! Which blocks hold a symbol. A block has no rank for a symbol that it lacks, but the next that holds it does.
//!
//! A rare symbol has a sorted list of blocks. Any other has a bitmap, with the next member noted after every
//! `STRETCH` words so that no scan is long.

const STRETCH: usize = 32;
const NONE: u32 = u32::MAX;

fn is_listed(count: usize, blocks: usize) -> bool {
    count <= blocks / 32
}

/// Appends the set whose bitmap is `words`, and returns its size.
pub(super) fn encode(words: &[u32], blocks: usize, output: &mut Vec<u32>) -> u32 {
    let count = words.iter().map(|word| word.count_ones()).sum::<u32>();
    if is_listed(count as usize, blocks) {
        for (mut word, first) in words.iter().copied().zip((0..).step_by(32)) {
            while word != 0 {
                output.push(first + word.trailing_zeros());
                word &= word - 1;
            }
        }
    } else {
        output.extend(words);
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

/// The first member from `block` on, of the set of `count` that starts `set`.
#[inline]
pub(super) fn successor(set: &[u32], count: usize, blocks: usize, block: usize) -> Option<usize> {
    let found = if is_listed(count, blocks) {
        let members = set.get(..count)?;
        *members.get(members.partition_point(|&member| (member as usize) < block))?
    } else {
        let (words, notes) = set.split_at_checked(blocks.div_ceil(32))?;
        let word = block / 32;
        match words.get(word)? >> (block % 32) {
            0 => {
                let rest = &words[word + 1..words.len().min((word / STRETCH + 1) * STRETCH)];
                first_member(rest, word + 1).or(notes.get(word / STRETCH).copied())?
            }
            bits => block as u32 + bits.trailing_zeros(),
        }
    };
    Some(found as usize).filter(|found| (block..blocks).contains(found))
}
