//! Sequences of slots against a naive search.

use proptest::prelude::*;

use super::*;
use crate::testing::{Collection, kernels, property_config};

type Sequence = Vec<Vec<Vec<u8>>>;

/// Document, offset and length of each match.
fn naive(documents: &[Vec<u8>], sequence: &Sequence) -> Vec<(u64, u64, u32)> {
    let mut matches = Vec::new();
    for (text, id) in documents.iter().zip(0..).filter(|_| !sequence.is_empty()) {
        for start in 0..text.len() {
            let end = sequence.iter().try_fold(start, |end, slot| {
                slot.iter()
                    .find(|alternative| text[end..].starts_with(alternative))
                    .map(|next| end + next.len())
            });
            matches.extend(end.map(|end| (id, start as u64, (end - start) as u32)));
        }
    }
    matches
}

/// The pattern in slots of one to three bytes, with other alternatives that start with other bytes.
fn sequence(collection: &Collection, dice: &mut fastrand::Rng) -> Sequence {
    let pattern = collection.pattern(dice);
    let most = dice.choice([1, 2, 4, 12]).unwrap();
    let others: Vec<_> =
        (0..12).map(|_| collection.pattern(dice)).filter(|other| !other.is_empty()).collect();
    let slot = |own: &[u8]| {
        let mut slot = vec![own.to_vec()];
        let chosen = dice.choose_multiple(&others, most - 1);
        slot.extend(
            chosen.into_iter().map(|other| other[..other.len().min(1 + other.len() % 2)].to_vec()),
        );
        slot.sort_by_key(|alternative| alternative[0]);
        slot.dedup_by_key(|alternative| alternative[0]);
        slot
    };
    pattern.chunks(1 + pattern.len() % 3).map(slot).collect()
}

fn slots_of(sequence: &Sequence) -> Slots {
    let mut slots = Slots::default();
    sequence.iter().for_each(|slot| slots.push(slot));
    slots
}

proptest! {
    #![proptest_config(property_config(60))]

    #[test]
    fn slots_agree_with_a_naive_search(seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let collection = Collection::random(&mut dice, 3000);
        let sequences: Vec<_> = (0..10).map(|_| sequence(&collection, &mut dice)).collect();
        let index = Index::open_with(&collection.path, dice.choice(kernels()).unwrap()).unwrap();
        let found =
            index.search_slots(&Vec::from_iter(sequences.iter().map(slots_of)), u64::MAX).unwrap();
        let found: Vec<_> = found.into_iter().map(Option::unwrap).collect();
        let places = index.places_of(found.clone(), u64::MAX).unwrap();
        for ((sequence, found), places) in sequences.iter().zip(found).zip(places) {
            let expected = naive(&collection.documents, sequence);
            let row = |place: Place| {
                (place.hit(&index).document, place.hit(&index).offset, place.shape.length())
            };
            assert_eq!(found.count, expected.len() as u64);
            assert!(places.into_iter().map(row).eq(expected));
        }
    }
}

#[test]
fn only_the_sequence_that_branches_too_much_is_given_up() {
    let mut dice = fastrand::Rng::with_seed(1);
    let collection =
        Collection::build(vec![(0..5000).map(|_| dice.u8(b'a'..=b'e')).collect()], |builder| {
            builder
        });
    let sequences =
        [vec![vec![b"a".to_vec(), b"c".to_vec(), b"e".to_vec()]; 6], vec![vec![b"a".to_vec()]; 3]];
    let found = Index::open(&collection.path)
        .unwrap()
        .search_slots(&sequences.each_ref().map(slots_of), 100)
        .unwrap();
    let counts: Vec<_> = found.into_iter().map(|found| Some(found?.count)).collect();
    assert_eq!(counts, [None, Some(naive(&collection.documents, &sequences[1]).len() as u64)]);
}
