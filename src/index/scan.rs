//! Finds a pattern in decoded text, overlapping matches included, in linear time.

/// Gives `found` the start of each match. The pattern is not empty.
pub(crate) fn for_each_match(text: &[u8], pattern: &[u8], mut found: impl FnMut(usize)) {
    // Most texts have no match, and this finds that out quickly.
    let Some(first) = memchr::memmem::find(text, pattern) else { return };
    // Knuth, Morris and Pratt: `borders[i]` is the length of the longest proper prefix of the
    // pattern's first `i + 1` bytes that is also their suffix.
    let advance = |borders: &[u32], mut matched: usize, byte: u8| {
        while matched > 0 && pattern.get(matched) != Some(&byte) {
            matched = borders[matched - 1] as usize;
        }
        matched + usize::from(pattern[matched] == byte)
    };
    let mut borders = vec![0];
    let mut border = 0;
    for &byte in &pattern[1..] {
        border = advance(&borders, border, byte);
        borders.push(border as u32);
    }
    let mut matched = 0;
    for (end, &byte) in (first + 1..).zip(&text[first..]) {
        matched = advance(&borders, matched, byte);
        if matched == pattern.len() {
            found(end - matched);
        }
    }
}
