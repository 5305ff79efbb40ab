//! Two classic suffix sorters, written to be read: oracles for SA-IS in the tests, and baselines in
//! its benchmark.

/// Manber and Myers's prefix doubling, in O(n log² n): ranks by the first k bytes give ranks by the
/// first 2k.
pub fn prefix_doubling(text: &[u8]) -> Vec<u32> {
    let mut suffixes: Vec<u32> = (0..text.len() as u32).collect();
    // Rank 0 is for what lies past the end.
    let mut ranks: Vec<u32> = text.iter().map(|&byte| u32::from(byte) + 1).collect();
    let mut known = 1;
    loop {
        let key = |&start: &u32| {
            (ranks[start as usize], ranks.get(start as usize + known).copied().unwrap_or(0))
        };
        suffixes.sort_unstable_by_key(key);
        let (mut doubled, mut groups) = (vec![0; text.len()], 0);
        for group in suffixes.chunk_by(|a, b| key(a) == key(b)) {
            groups += 1;
            group.iter().for_each(|&start| doubled[start as usize] = groups);
        }
        if groups as usize == text.len() {
            return suffixes;
        }
        (ranks, known) = (doubled, 2 * known);
    }
}

/// Kärkkäinen and Sanders's DC3, in O(n): sort two suffixes in three by recursion, the rest from
/// those, and merge.
pub fn dc3(text: &[u8]) -> Vec<u32> {
    dc3_of_symbols(&text.iter().map(|&byte| u32::from(byte) + 1).collect::<Vec<_>>(), 256)
}

/// Symbols run from 1 to `largest`, and 0 is what lies past the end.
fn dc3_of_symbols(text: &[u32], largest: u32) -> Vec<u32> {
    let length = text.len() as u32;
    if length < 2 {
        return (0..length).collect();
    }
    let at = |position: u32| text.get(position as usize).copied().unwrap_or(0);

    // The positions 1 mod 3, then 2 mod 3. The first half ends in a padded triple, so no comparison
    // runs on past it.
    let sample: Vec<u32> = (1..=length).step_by(3).chain((2..length).step_by(3)).collect();
    let mut sorted = sample.clone();
    for offset in [2, 1, 0] {
        sorted = counting_sort(&sorted, largest, |position| at(position + offset));
    }
    let triple = |position| [at(position), at(position + 1), at(position + 2)];
    let (mut ranks, mut names) = (vec![0; text.len() + 2], 0);
    for group in sorted.chunk_by(|&a, &b| triple(a) == triple(b)) {
        names += 1;
        group.iter().for_each(|&position| ranks[position as usize] = names);
    }
    if (names as usize) < sample.len() {
        let named: Vec<u32> = sample.iter().map(|&position| ranks[position as usize]).collect();
        sorted =
            dc3_of_symbols(&named, names).into_iter().map(|index| sample[index as usize]).collect();
        sorted.iter().zip(1..).for_each(|(&position, rank)| ranks[position as usize] = rank);
    }

    // A suffix at 0 mod 3 is one symbol, then a suffix whose order is now known.
    let others: Vec<u32> =
        sorted.iter().filter(|&position| position % 3 == 1).map(|position| position - 1).collect();
    let others = counting_sort(&others, largest, at);

    // After one symbol or two, both suffixes of any pair stand on sampled positions.
    let key = |position: u32, steps: u32| {
        (at(position), at(position + steps - 1), ranks[(position + steps) as usize])
    };
    let mut others = others.into_iter().peekable();
    let mut suffixes = Vec::with_capacity(text.len());
    for sampled in sorted.into_iter().filter(|&position| position < length) {
        while let Some(other) =
            others.next_if(|&other| key(other, sampled % 3) < key(sampled, sampled % 3))
        {
            suffixes.push(other);
        }
        suffixes.push(sampled);
    }
    suffixes.extend(others);
    suffixes
}

fn counting_sort(items: &[u32], largest: u32, key: impl Fn(u32) -> u32) -> Vec<u32> {
    let mut starts = vec![0; largest as usize + 2];
    items.iter().for_each(|&item| starts[key(item) as usize + 1] += 1);
    (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
    let mut sorted = vec![0; items.len()];
    for &item in items {
        let start = &mut starts[key(item) as usize];
        sorted[*start] = item;
        *start += 1;
    }
    sorted
}
