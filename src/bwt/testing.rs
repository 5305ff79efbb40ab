//! What the property tests share.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub(super) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Any bytes, few kinds of byte, and long runs.
pub(super) fn texts() -> impl Strategy<Value = Vec<u8>> {
    let runs = vec((prop_oneof![Just(0), any::<u8>()], 1usize..400), 0..6)
        .prop_map(|runs| runs.into_iter().flat_map(|(byte, length)| vec![byte; length]).collect());
    prop_oneof![vec(any::<u8>(), 0..1500), vec(0u8..3, 0..300), runs]
}
