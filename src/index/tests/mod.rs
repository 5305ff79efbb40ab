//! Every query against a naive search, over document sets, sample rates, shard sizes and kernels.

mod bytes;
mod forged;
#[cfg(feature = "cli")]
mod pages;

use proptest::prelude::*;

use super::*;
use crate::fm::TextPos;
use crate::testing::{Collection, kernels, naive_hits, property_config, random_text};
use crate::{Editor, Preset};

fn pairs(hits: Hits<'_>) -> Vec<(u64, u64)> {
    hits.map(|hit| (hit.document, hit.offset)).collect()
}

fn check_searches(index: &Index, documents: &[Vec<u8>], patterns: &[Vec<u8>], limit: u64) {
    let expected: Vec<_> = patterns.iter().map(|pattern| naive_hits(documents, pattern)).collect();
    assert_eq!(
        index.count_many(patterns),
        Vec::from_iter(expected.iter().map(|hits| hits.len() as u64))
    );
    let located: Vec<_> =
        index.locate_many(patterns, None).map(|hits| pairs(hits.unwrap())).collect();
    assert!(located == expected);
    for (hits, expected) in index.locate_many(patterns, Some(limit)).zip(&expected) {
        let hits = pairs(hits.unwrap());
        assert_eq!(hits.len(), expected.len().min(limit as usize));
        assert!(hits.is_sorted_by(|first, second| first < second));
        assert!(hits.iter().all(|hit| expected.binary_search(hit).is_ok()));
    }
    for (pattern, expected) in patterns.iter().zip(&expected).take(3) {
        let mut cursor = index.cursor();
        pattern.iter().rev().for_each(|&byte| cursor.extend_left(byte));
        assert_eq!(
            (index.count(pattern), cursor.count()),
            (expected.len() as u64, expected.len() as u64)
        );
        assert!(
            pairs(index.locate(pattern).unwrap()) == *expected
                && pairs(cursor.locate().unwrap()) == *expected
        );
    }
}

fn check_extraction(index: &Index, documents: &[Vec<u8>], dice: &mut fastrand::Rng) {
    assert_eq!(index.documents().len(), documents.len());
    let mut ranges = Vec::new();
    for (document, text) in index.documents().zip(documents) {
        assert_eq!(
            (document.name(), document.len()),
            (format!("d{}", document.id()).as_bytes(), text.len() as u64)
        );
        let start = dice.u64(..=document.len());
        ranges.extend([
            (document.id(), 0..u64::MAX),
            (document.id(), start..start + dice.u64(..300)),
        ]);
    }
    for (text, (id, range)) in index.extract_many(&ranges).unwrap().iter().zip(ranges) {
        let whole = &documents[id as usize];
        assert!(
            text[..] == whole[range.start as usize..range.end.min(whole.len() as u64) as usize],
            "{id} {range:?}"
        );
    }
}

proptest! {
    #![proptest_config(property_config(150))]

    #[test]
    fn queries_agree_with_a_naive_search(seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let collection = Collection::random(&mut dice, 6000);
        let patterns: Vec<_> = (0..30).map(|_| collection.pattern(&mut dice)).collect();
        for kernel in kernels() {
            let index = Index::open_with(&collection.path, kernel).unwrap();
            check_searches(&index, &collection.documents, &patterns, dice.u64(..70));
            check_extraction(&index, &collection.documents, &mut dice);
        }
    }

    #[test]
    fn walks_and_traversals_both_find_the_hits_that_are_not_removed(seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let documents = Vec::from_iter((0..3).map(|_| random_text(&mut dice, 3000)));
        let preset = dice.choice([Preset::Small, Preset::Default, Preset::Fast]).unwrap();
        let collection = Collection::build(documents.clone(), |builder| builder.preset(preset));
        let removed = dice.usize(..6);
        if removed < documents.len() {
            Editor::new(&collection.path).remove([format!("d{removed}")]).unwrap();
        }
        let index = Index::open(&collection.path).unwrap();
        let mut kept = documents;
        if removed < kept.len() {
            kept.remove(removed);
        }
        for _ in 0..4 {
            let mut pattern = collection.pattern(&mut dice);
            pattern.truncate(dice.usize(1..4));
            let mut found = [Vec::new(), Vec::new()];
            for (placed, matches) in index.shards.iter().zip(index.search(&[&pattern])) {
                let (shard, rows) = (&placed.shard, matches.intervals[0]);
                let mut walked = vec![TextPos(0); shard.count(rows) as usize];
                shard.locate(&[rows], &mut walked).unwrap();
                walked.sort();
                let traversed = (0..shard.fm().sections()).flat_map(|at| shard.traverse(at, rows));
                for (hits, positions) in found.iter_mut().zip([walked, traversed.collect()]) {
                    let own = positions.into_iter().map(|position| placed.hit_at(position));
                    hits.extend(own.map(|hit| (hit.document, hit.offset)));
                }
            }
            let expected = naive_hits(&kept, &pattern);
            assert!(found.iter().all(|hits| *hits == expected));
        }
    }
}

#[test]
fn large_texts_agree_with_a_naive_search() {
    for seed in 0..6 {
        let mut dice = fastrand::Rng::with_seed(seed);
        let version = random_text(&mut dice, 20_000);
        let mut documents = vec![(0..=255).collect(), random_text(&mut dice, 200_000)];
        documents
            .extend((0..seed * 20).map(|_| version[dice.usize(..=version.len() / 9)..].to_vec()));
        let collection = Collection::build(documents, |builder| builder);
        let patterns: Vec<_> = (0..8).map(|_| collection.pattern(&mut dice)).collect();
        let index = Index::open(&collection.path).unwrap();
        check_searches(&index, &collection.documents, &patterns, 20_000);
        check_extraction(&index, &collection.documents, &mut dice);
    }
}

#[test]
fn thousands_of_patterns_keep_their_order() {
    let mut dice = fastrand::Rng::with_seed(3);
    let text: Vec<u8> = (0..40_000).map(|_| dice.u8(b'a'..b'e')).collect();
    let collection = Collection::build(vec![text.clone()], |builder| builder.shard_size(25_000));
    let mut expected = std::collections::HashMap::<&[u8], Vec<_>>::new();
    for length in 4..=8 {
        text.windows(length)
            .zip(0..)
            .for_each(|(window, offset)| expected.entry(window).or_default().push((0, offset)));
    }
    let patterns: Vec<&[u8]> =
        (0..10_000).map(|_| &text[dice.usize(..39_990)..][..dice.usize(4..=8)]).collect();
    let index = Index::open(&collection.path).unwrap();
    assert!(
        index
            .count_many(&patterns)
            .into_iter()
            .eq(patterns.iter().map(|pattern| expected[pattern].len() as u64))
    );
    let located = index.locate_many(&patterns, None).map(|hits| pairs(hits.unwrap()));
    assert!(located.eq(patterns.iter().map(|pattern| expected[pattern].clone())));
}

#[test]
fn newline_counts_agree_with_the_text() {
    let mut dice = fastrand::Rng::with_seed(4);
    let documents: Vec<Vec<u8>> = (0..9)
        .map(|_| (0..dice.usize(..400)).map(|_| b"ab\n"[dice.usize(..3)]).collect())
        .collect();
    let text = documents.join(&b'#');
    let collection = Collection::build(documents, |builder| builder.sample_rate(3));
    let index = Index::open(&collection.path).unwrap();
    let shard = &index.shards[0].shard;
    let newlines =
        |end: u64| text.iter().take(end as usize).filter(|&&byte| byte == b'\n').count() as u64;
    for cell in 0..=text.len() as u64 / 6 + 1 {
        assert_eq!(shard.newlines_before_cell(cell), newlines(6 * cell));
    }
    for piece in 0..9 {
        let pieces = shard.pieces();
        assert_eq!(pieces.newlines_before(piece), newlines(pieces.range(piece).start.0));
    }
}

#[test]
fn compacting_converts_among_all_presets() {
    let mut dice = fastrand::Rng::with_seed(5);
    let bases = (0..3000).map(|_| b"ACGT"[dice.usize(..4)]).collect();
    let documents = vec![bases, b"abracadabra\n".repeat(90), Vec::new(), (0..=255).collect()];
    let collection = Collection::build(documents, |builder| builder.shard_size(2500));
    let patterns: Vec<_> = (0..8).map(|_| collection.pattern(&mut dice)).collect();
    // Each preset follows each other one.
    use Preset::{Default, Fast, Small};
    for preset in [Small, Fast, Default, Fast, Small, Default] {
        Editor::new(&collection.path).preset(preset).shard_size(2500).compact().unwrap();
        let index = Index::open(&collection.path).unwrap();
        index.verify().unwrap();
        assert_eq!(index.info().preset, preset);
        assert_eq!(index.shard(0).summary().tokens > 0, preset == Fast);
        check_searches(&index, &collection.documents, &patterns, 5);
        check_extraction(&index, &collection.documents, &mut dice);
    }
}
