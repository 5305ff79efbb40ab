//! The sorter against a naive sort and against libsais.

use libsais::SuffixArrayConstruction;

use super::*;
use crate::testing::{fibonacci, random_text};

/// Miri is far slower than a CPU, so it gets only the first few seeds, and short texts.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..if cfg!(miri) { 2 } else { count }
}

fn max_len(bytes: usize) -> usize {
    if cfg!(miri) { 300 } else { bytes }
}

fn naive<T: Ord>(text: &[T]) -> Vec<u32> {
    let mut suffixes: Vec<u32> = (0..text.len() as u32).collect();
    suffixes.sort_by_key(|&start| &text[start as usize..]);
    suffixes
}

fn by_libsais(text: &[u8]) -> Vec<u32> {
    let sorted = SuffixArrayConstruction::for_text(text)
        .in_owned_buffer32()
        .single_threaded()
        .run()
        .unwrap();
    sorted.into_vec().into_iter().map(|position| position as u32).collect()
}

#[test]
fn every_short_text_of_three_letters() {
    for length in 0..=if cfg!(miri) { 1 } else { 7 } {
        for code in 0..3u32.pow(length) {
            let text: Vec<u8> =
                (0..length).map(|at| [0, 1, 255][(code / 3u32.pow(at) % 3) as usize]).collect();
            assert_eq!(*suffix_array(&text), naive(&text), "{text:?}");
        }
    }
}

#[test]
fn random_texts_sort_as_a_naive_sort_does() {
    for seed in seeds(600) {
        let text = random_text(&mut fastrand::Rng::with_seed(seed), max_len(1500));
        assert_eq!(*suffix_array(&text), naive(&text), "seed {seed}");
    }
}

#[test]
#[cfg_attr(miri, ignore = "too long, and libsais is C")]
fn long_texts_sort_as_libsais_does_on_any_number_of_threads() {
    let mut dice = fastrand::Rng::with_seed(1);
    let mut texts = vec![
        fibonacci(150_000),
        vec![b'a'; 100_000],
        b"ab".repeat(50_000),
        b"abaabcz".repeat(20_000),
    ];
    texts.push((0..200_000).map(|_| dice.u8(..)).collect());
    // Noise whose ties are too deep to compare.
    texts.push([&texts[4][..50_000], &texts[4][..500]].concat());
    texts.push((0..200_000).map(|_| dice.u8(..4)).collect());
    // Every other suffix is LMS, so the recursion has no free space for its buckets.
    texts.push((0..100_000).map(|at| dice.u8(..128) | (at % 2 * 128) as u8).collect());
    texts.extend((0..12).map(|_| random_text(&mut dice, 100_000)));
    for (number, text) in texts.iter().enumerate() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1 + number % 3).build().unwrap();
        assert!(*pool.install(|| suffix_array(text)) == by_libsais(text), "text {number}");
    }
}

#[test]
fn a_separator_sorts_after_every_byte() {
    for seed in seeds(400) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let bytes = random_text(&mut dice, max_len(4000));
        let stand_in = dice.choice(&bytes).copied().unwrap_or(0);
        let mut separators = Bitmap::new(bytes.len());
        let one_in = dice.usize(1..20);
        let mut symbols: Vec<u16> = bytes.iter().map(|&byte| u16::from(byte)).collect();
        for position in
            (0..bytes.len()).filter(|&at| bytes[at] == stand_in && dice.usize(..one_in) == 0)
        {
            separators.set(position);
            symbols[position] = SEPARATOR as u16;
        }
        let text = SeparatedText { bytes: &bytes, stand_in, separators: &separators };
        assert_eq!(*sort_freely(text, 1), naive(&symbols), "seed {seed}");
    }
}

/// Such a text would have bucket sizes that its symbols overflow.
#[test]
#[should_panic(expected = "a separator is not the escape byte")]
fn a_separator_on_another_byte_is_refused() {
    let mut separators = Bitmap::new(6);
    separators.set(2);
    sort_freely(SeparatedText { bytes: b"banana", stand_in: b'a', separators: &separators }, 1);
}

#[test]
fn the_transform_follows_from_the_naive_order() {
    for seed in seeds(200) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let text = random_text(&mut dice, max_len(1000));
        let stride = dice.usize(1..70);
        let order: Vec<u32> = [text.len() as u32].into_iter().chain(naive(&text)).collect();
        let Transform { last, rows } = transform(&text, stride);
        let starts = order.iter().filter(|&&start| start > 0);
        assert!(last.iter().eq(starts.map(|&start| &text[start as usize - 1])));
        let positions = rows.iter().map(|&row| order[row as usize] as usize);
        assert!(positions.eq((0..text.len().max(1)).step_by(stride)), "seed {seed}");
    }
}
