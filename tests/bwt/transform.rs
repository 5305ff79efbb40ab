use std::collections::HashSet;

use lastfirst::bwt::{forward, forward_cyclic, inverse, inverse_cyclic};
use proptest::prelude::*;

use crate::{prose, seeded, texts};

fn sorted_rotations<T: Ord + Clone>(text: &[T]) -> Vec<Vec<T>> {
    let mut rotations: Vec<_> =
        (0..text.len()).map(|start| [&text[start..], &text[..start]].concat()).collect();
    rotations.sort();
    rotations
}

fn last_column<T: Ord + Copy>(text: &[T]) -> Vec<T> {
    sorted_rotations(text).iter().map(|rotation| rotation[text.len() - 1]).collect()
}

fn naive_forward(text: &[u8]) -> Vec<u8> {
    let symbols: Vec<_> = text.iter().copied().map(Some).chain([None]).collect();
    last_column(&symbols).into_iter().map(|symbol| symbol.unwrap_or(b'$')).collect()
}

fn all_strings(alphabet: &[u8], length: u32) -> impl Iterator<Item = Vec<u8>> {
    let base = alphabet.len();
    (0..base.pow(length)).map(move |number| {
        (0..length).map(|place| alphabet[number / base.pow(place) % base]).collect()
    })
}

#[test]
fn textbook_values() {
    let cases = [
        ("banana", "annb$aa"),
        ("GOOGLE", "ELO$GOG"),
        ("gattaca", "actga$ta"),
        ("mission", "nsm$oisi"),
        ("virginia", "airngvii$"),
        ("", "$"),
    ];
    for (text, last) in cases {
        assert_eq!(forward(text.as_bytes(), b'$').unwrap(), last.as_bytes());
        assert_eq!(inverse(last.as_bytes(), b'$').unwrap(), text.as_bytes());
    }
    for (text, last, row) in
        [("bacabba", "bcbbaaa", 4), ("DRDOBBS", "OBRSDDB", 3), ("abab", "bbaa", 0), ("", "", 0)]
    {
        assert_eq!(forward_cyclic(text.as_bytes()).unwrap(), (last.into(), row));
        assert_eq!(inverse_cyclic(last.as_bytes(), row).unwrap(), text.as_bytes());
    }
}

#[test]
fn the_inverse_takes_transforms_and_nothing_else() {
    for length in 0..7 {
        let transforms: HashSet<_> =
            all_strings(b"ab", length).map(|text| naive_forward(&text)).collect();
        for last in all_strings(b"$ab", length + 1) {
            assert_eq!(inverse(&last, b'$').is_ok(), transforms.contains(&last), "{last:?}");
        }
    }
}

#[test]
fn the_cyclic_inverse_takes_transforms_and_nothing_else() {
    for length in 1..7 {
        let transforms: HashSet<_> =
            all_strings(b"abc", length).map(|text| last_column(&text)).collect();
        for last in all_strings(b"abc", length) {
            for row in 0..=last.len() {
                let text = inverse_cyclic(&last, row).ok();
                assert_eq!(
                    text.is_some(),
                    transforms.contains(&last) && row < last.len(),
                    "{last:?} {row}"
                );
                assert!(text.is_none_or(
                    |text| sorted_rotations(&text)[row] == text && last_column(&text) == last
                ));
            }
        }
    }
}

#[test]
fn long_texts_round_trip() {
    for text in
        [prose(200_000, 1), vec![b'a'; 200_000], [b"ab".repeat(100_000), b"a".into()].concat()]
    {
        assert!(inverse(&forward(&text, 0).unwrap(), 0).unwrap() == text);
        let (last, row) = forward_cyclic(&text).unwrap();
        assert!(inverse_cyclic(&last, row).unwrap() == text);
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_sentinel_form_meets_its_definition(mut text in texts()) {
        text.retain(|&byte| byte != b'$');
        let last = forward(&text, b'$').unwrap();
        prop_assert_eq!(&last, &naive_forward(&text));
        prop_assert_eq!(inverse(&last, b'$').unwrap(), text);
    }

    #[test]
    fn the_cyclic_form_meets_its_definition(text in texts()) {
        let (last, row) = forward_cyclic(&text).unwrap();
        prop_assert_eq!(&last, &last_column(&text));
        prop_assert_eq!(row, sorted_rotations(&text).partition_point(|rotation| *rotation < text));
        prop_assert_eq!(inverse_cyclic(&last, row).unwrap(), text);
    }
}
