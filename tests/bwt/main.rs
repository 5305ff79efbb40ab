//! The `bwt` module and command, against their definitions.

mod analysis;
#[path = "../baselines/mod.rs"]
mod baselines;
#[cfg(feature = "cli")]
#[path = "../binary/mod.rs"]
mod binary;
#[cfg(feature = "cli")]
mod command;
mod compressor;
mod reference_decoder;
mod sorters;
mod transform;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Any bytes, few kinds of byte, and periodic texts.
fn texts() -> impl Strategy<Value = Vec<u8>> {
    let periodic = (vec(0u8..3, 1..7), 1usize..60).prop_map(|(word, copies)| word.repeat(copies));
    prop_oneof![vec(any::<u8>(), 0..300), vec(0u8..2, 0..200), vec(253u8..=255, 0..30), periodic]
}

/// Words from a small vocabulary, some far more often than others.
fn prose(length: usize, seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let words: Vec<String> = (0..300)
        .map(|_| (0..random.usize(2..9)).map(|_| random.alphanumeric()).collect())
        .collect();
    let mut text = Vec::new();
    while text.len() < length {
        let rarest = random.usize(..words.len());
        text.extend(words[random.usize(..=rarest)].bytes().chain(*b" "));
    }
    text.truncate(length);
    text
}

fn noise(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(2).fill(&mut bytes);
    bytes
}
