//! Which blocks hold a symbol.
//!
//! A block has no rank for a symbol that it lacks. But the rank does not change until the symbol
//! occurs again, so the next block that holds it has the answer. These sets find that block.
//!
//! A set's members are *pairs* of neighbouring blocks. That halves its size, and now and then costs
//! a look at a block that turns out to lack the symbol. A set takes the smaller of two forms:
//!
//! ```text
//! list    | the members, ascending, a word each |
//! bitmap  | a bit for each pair | for each STRETCH words of those, the first member after them |
//! ```
//!
//! A list needs a binary search. A bitmap needs a scan of at most `STRETCH` words, which is two or
//! three cache lines, and then perhaps one *shortcut* from its second part.

const WORD_BITS: usize = u32::BITS as usize;
/// The words of a bitmap that share one shortcut.
const STRETCH: usize = 32;
/// The shortcut of a stretch that no member follows.
const NONE: u32 = u32::MAX;

/// Whether a set of `count` out of all `pairs` is a list.
fn is_listed(count: usize, pairs: usize) -> bool {
    count <= pairs / WORD_BITS
}

/// Appends the set of one symbol, and returns the number of its members. `present` has a bit for
/// each of the `blocks`, which is set if that block holds the symbol.
pub(super) fn encode(present: &[u32], blocks: usize, output: &mut Vec<u32>) -> u32 {
    let bitmap: Vec<u32> = present.chunks(2).map(pairs_of).collect();
    let count = bitmap.iter().map(|word| word.count_ones()).sum::<u32>();
    if is_listed(count as usize, blocks.div_ceil(2)) {
        for (mut word, first_pair) in bitmap.iter().copied().zip((0..).step_by(WORD_BITS)) {
            while word != 0 {
                output.push(first_pair + word.trailing_zeros());
                // Clears the lowest set bit.
                word &= word - 1;
            }
        }
    } else {
        output.extend(&bitmap);
        let shortcuts_start = output.len();
        let mut next_member = NONE;
        for (stretch, words) in bitmap.chunks(STRETCH).enumerate().rev() {
            output.push(next_member);
            next_member = first_member(words, stretch * STRETCH).unwrap_or(next_member);
        }
        output[shortcuts_start..].reverse();
    }
    count
}

/// Turns up to two words with a bit for each block into one word with a bit for each pair.
fn pairs_of(block_words: &[u32]) -> u32 {
    const PAIRS: usize = WORD_BITS / 2;
    let halve = |word: u32| {
        let holds_symbol = |pair: usize| word >> (2 * pair) & 0b11 != 0;
        (0..PAIRS).fold(0, |pairs, pair| pairs | u32::from(holds_symbol(pair)) << pair)
    };
    block_words.iter().rfold(0, |pairs, &word| pairs << PAIRS | halve(word))
}

/// The first member in `words`, which are those of a bitmap from `first_word` on.
fn first_member(words: &[u32], first_word: usize) -> Option<u32> {
    let index = words.iter().position(|&word| word != 0)?;
    Some(u32::BITS * (first_word + index) as u32 + words[index].trailing_zeros())
}

/// The first of the `blocks`, from `block` on, whose pair is in a set. The set has `count` members,
/// and its words are at the start of `set`.
#[inline]
pub(super) fn successor(set: &[u32], count: usize, blocks: usize, block: usize) -> Option<usize> {
    let pairs = blocks.div_ceil(2);
    let pair = block / 2;
    let next_pair = if is_listed(count, pairs) {
        let members = set.get(..count)?;
        *members.get(members.partition_point(|&member| (member as usize) < pair))?
    } else {
        let (bitmap, shortcuts) = set.split_at_checked(pairs.div_ceil(WORD_BITS))?;
        let word = pair / WORD_BITS;
        match bitmap.get(word)? >> (pair % WORD_BITS) {
            0 => {
                let stretch = word / STRETCH;
                let stretch_end = bitmap.len().min((stretch + 1) * STRETCH);
                let in_stretch = first_member(&bitmap[word + 1..stretch_end], word + 1);
                in_stretch.or(shortcuts.get(stretch).copied())?
            }
            bits => pair as u32 + bits.trailing_zeros(),
        }
    };
    let next_block = block.max(2 * next_pair as usize);
    (next_block < blocks).then_some(next_block)
}
