//! Overlaps against a naive search.

use proptest::prelude::*;

use super::Overlap;
use crate::Index;
use crate::testing::{Collection, kernels, naive_hits, property_config, random_text};

/// Documents and offsets.
type Places = Vec<(u64, u64)>;

/// Start, length, count and first hit, from the table of common prefixes.
fn naive(documents: &[Vec<u8>], query: &[u8], min_length: usize) -> Vec<(usize, usize, Places)> {
    let mut longest = vec![0; query.len()];
    for text in documents {
        let mut shared = vec![0; text.len() + 1];
        for start in (0..query.len()).rev() {
            for at in 0..text.len() {
                shared[at] = if text[at] == query[start] { shared[at + 1] + 1 } else { 0 };
                longest[start] = longest[start].max(shared[at]);
            }
        }
    }
    (0..query.len())
        .filter(|&start| {
            longest[start] >= min_length && (start == 0 || longest[start - 1] <= longest[start])
        })
        .map(|start| {
            (start, longest[start], naive_hits(documents, &query[start..][..longest[start]]))
        })
        .collect()
}

fn check(collection: &Collection, queries: &[Vec<u8>], min_length: usize) {
    let expected: Vec<_> =
        queries.iter().map(|query| naive(&collection.documents, query, min_length)).collect();
    for kernel in kernels() {
        let index = Index::open_with(&collection.path, kernel).unwrap();
        for (overlaps, expected) in
            index.overlap_many(queries, min_length).unwrap().iter().zip(&expected)
        {
            let found: Vec<_> = overlaps
                .iter()
                .map(|it| (it.start as usize, it.length as usize, it.count))
                .collect();
            let wanted: Vec<_> =
                expected.iter().map(|it| (it.0, it.1, it.2.len() as u64)).collect();
            assert_eq!(found, wanted);
            for (overlap, (_, _, hits)) in overlaps.iter().zip(expected) {
                let allowed = if hits.len() > 1000 { &hits[..] } else { &hits[..1] };
                assert!(allowed.contains(&(overlap.hit.document, overlap.hit.offset)));
            }
            let covered: std::collections::HashSet<_> =
                expected.iter().flat_map(|it| it.0..it.0 + it.1).collect();
            assert_eq!(Overlap::covered_bytes(overlaps), covered.len() as u64);
        }
    }
}

proptest! {
    #![proptest_config(property_config(150))]

    #[test]
    fn agrees_with_the_naive_search(seed: u64) {
        let dice = &mut fastrand::Rng::with_seed(seed);
        let collection = Collection::random(dice, 2500);
        let mut queries = vec![Vec::new(); 3];
        for query in &mut queries {
            for _ in 0..dice.usize(..6) {
                query.extend(if dice.u8(..4) == 0 {
                    random_text(dice, 100)
                } else {
                    collection.pattern(dice)
                });
            }
        }
        check(&collection, &queries, dice.choice([1, 2, 5, 20, 50, 200]).unwrap());
    }

    #[test]
    fn periodic_texts_agree_with_the_naive_search(seed: u64) {
        let dice = &mut fastrand::Rng::with_seed(seed);
        let unit: Vec<u8> = (0..dice.usize(1..12)).map(|_| dice.u8(b'a'..=b'b')).collect();
        let mut runs = |longest: usize| {
            let mut text = Vec::new();
            for _ in 0..dice.usize(1..4) {
                text.extend(unit.iter().cycle().skip(dice.usize(..12)).take(dice.usize(..longest)));
                text.extend(dice.choice([None, Some(b'a'), Some(b'x')]).unwrap());
            }
            text
        };
        let documents = vec![runs(150), runs(150), runs(100)];
        let query = runs(600);
        let shard_size = dice.choice([40, 200, 10_000]).unwrap();
        let collection = Collection::build(documents, |builder| builder.shard_size(shard_size));
        check(&collection, &[query], dice.choice([1, 30, 50, 120]).unwrap());
    }
}

#[test]
fn a_run_longer_than_the_indexed_one_overlaps_at_every_start() {
    let collection = Collection::build(vec![vec![b'a'; 20_000]], |builder| builder);
    let overlaps = Index::open(&collection.path).unwrap().overlap(vec![b'a'; 220_000], 50).unwrap();
    assert!(
        overlaps
            .iter()
            .map(|it| (it.start, it.length, it.count))
            .eq((0..=200_000).map(|start| (start, 20_000, 1)))
    );
}
