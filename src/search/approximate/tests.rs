//! Every kind of match against a naive search, by every route.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use proptest::prelude::*;

use super::query::Query;
use super::search::{ApproximateSearch, Costs, Route};
use super::*;
use crate::index::Scope;
use crate::search::branching::Slots;
use crate::testing::{Collection, kernels, property_config, random_text};
use crate::{Editor, Error};

/// Backtracking, seeds, a scan, and backtracking that is often given up.
const ROUTES: [fn(Costs) -> Route; 4] = [
    |_| Route { budget: u64::MAX, scans: false },
    |_| Route { budget: 0, scans: false },
    |_| Route { budget: 0, scans: true },
    |_| Route { budget: 300, scans: false },
];

/// The least distance from `pattern` to a start of `text`, and the shortest such start, from the
/// whole table.
fn naive_edits(pattern: &[u8], text: &[u8]) -> (usize, usize) {
    let mut row: Vec<usize> = (0..=text.len()).collect();
    for &wanted in pattern {
        let mut diagonal = row[0];
        row[0] += 1;
        for (column, &byte) in text.iter().enumerate() {
            let cell = (diagonal + usize::from(byte != wanted))
                .min(row[column] + 1)
                .min(row[column + 1] + 1);
            diagonal = std::mem::replace(&mut row[column + 1], cell);
        }
    }
    row.into_iter().zip(0..).min().unwrap()
}

/// Folds ASCII only.
fn naive(documents: &[Vec<u8>], pattern: &[u8], options: &MatchOptions) -> Vec<Match> {
    let folded = |bytes: &[u8]| {
        if options.ignore_case { bytes.to_ascii_lowercase() } else { bytes.to_vec() }
    };
    let complement = |byte: &u8| {
        b"TGCAYRNtgcayrn"[b"ACGTRYNacgtryn".iter().position(|code| code == byte).unwrap()]
    };
    let mut queries = vec![(Strand::Forward, folded(pattern))];
    if options.both_strands {
        queries.push((Strand::Reverse, folded(pattern).iter().rev().map(complement).collect()));
    }
    let mut matches = Vec::new();
    let most = options.tolerance.distance() as usize;
    for (text, document) in
        documents.iter().map(|text| folded(text)).zip(0..).filter(|_| !pattern.is_empty())
    {
        for (rest, offset) in (0..text.len()).map(|start| &text[start..]).zip(0..) {
            for &(strand, ref query) in &queries {
                let (distance, length) = match options.tolerance {
                    Tolerance::Edits(_) => {
                        naive_edits(query, &rest[..rest.len().min(query.len() + most)])
                    }
                    _ if rest.len() < query.len() => continue,
                    _ => (
                        query.iter().zip(rest).filter(|(wanted, byte)| wanted != byte).count(),
                        query.len(),
                    ),
                };
                if distance <= most {
                    matches.push(Match {
                        document,
                        offset,
                        strand,
                        length: length as u64,
                        distance: distance as u32,
                    });
                }
            }
        }
    }
    matches
}

fn assert_some_of(found: &[Match], expected: &[Match], limit: u64) {
    assert_eq!(found.len() as u64, limit.min(expected.len() as u64));
    assert!(found.is_sorted_by(|first, second| first < second));
    assert_eq!(found.iter().find(|found| expected.binary_search(found).is_err()), None);
}

fn check(
    index: &Index,
    patterns: &[Vec<u8>],
    options: &MatchOptions,
    expected: &[Vec<Match>],
    limit: u64,
) {
    let counts: Vec<_> = expected.iter().map(|matches| matches.len() as u64).collect();
    assert_eq!(index.count_matches(patterns, options).unwrap(), counts, "{options:?}");
    for limit in [None, Some(limit)] {
        let found: Vec<Vec<_>> = index
            .find_many(patterns, options, limit)
            .map(|found| found.unwrap().collect())
            .collect();
        assert_eq!(found.len(), patterns.len());
        found
            .iter()
            .zip(expected)
            .for_each(|(found, all)| assert_some_of(found, all, limit.unwrap_or(u64::MAX)));
    }
}

fn queries(patterns: &[Vec<u8>]) -> Vec<Query> {
    patterns.iter().map(|bytes| Query { bytes: bytes.clone(), scope: Scope::All }).collect()
}

fn check_routes(
    index: &Index,
    patterns: &[Vec<u8>],
    options: &MatchOptions,
    expected: &[Vec<Match>],
    limit: u64,
) {
    for (route, limit) in ROUTES.into_iter().flat_map(|route| [(route, u64::MAX), (route, limit)]) {
        let search = ApproximateSearch::new(index, options, Goal::matches(limit), route);
        let found: Vec<_> =
            search.batches(queries(patterns)).unwrap().flat_map(Result::unwrap).collect();
        assert_eq!(found.len(), patterns.len());
        for (found, expected) in found.into_iter().zip(expected) {
            assert_eq!(found.count.min(limit), limit.min(expected.len() as u64), "{options:?}");
            let places = index.places_of(vec![found], limit).unwrap().remove(0);
            assert_some_of(&Vec::from_iter(Matches::at(index, places)), expected, limit);
        }
    }
}

/// A stretch of the text with up to four changes, and longer than the tolerance unless it is empty.
fn near_pattern(
    collection: &Collection,
    dice: &mut fastrand::Rng,
    tolerance: Tolerance,
) -> Vec<u8> {
    let mut pattern = collection.pattern(dice);
    pattern.truncate(if tolerance.slack() > 0 { 24 } else { 300 });
    for _ in 0..dice.usize(..=4).min(pattern.len().saturating_sub(1)) {
        let place = dice.usize(..pattern.len());
        let byte = pattern[dice.usize(..pattern.len())];
        match dice.u8(..if tolerance.slack() > 0 { 3 } else { 1 }) {
            0 => pattern[place] = byte,
            1 => pattern.insert(place, byte),
            _ => drop(pattern.remove(place)),
        }
    }
    if pattern.len() <= tolerance.distance() as usize { pattern.repeat(4) } else { pattern }
}

fn any_tolerance(dice: &mut fastrand::Rng, least: u32) -> Tolerance {
    dice.choice([Tolerance::Mismatches, Tolerance::Edits]).unwrap()(dice.u32(least..=3))
}

/// Up to three documents spelled with `letters`, in one shard or many.
fn collection_of(letters: &[&[u8]], dice: &mut fastrand::Rng) -> Collection {
    let spell = |text: Vec<u8>| {
        text.into_iter().flat_map(|byte| letters[usize::from(byte) % letters.len()]).copied()
    };
    let documents =
        (0..dice.usize(1..=3)).map(|_| spell(random_text(dice, 500)).collect()).collect();
    Collection::build(documents, |builder| {
        builder.shard_size(dice.choice([40, 300, 1 << 20]).unwrap())
    })
}

/// Now and then removes a document, whose rows stay in its shards.
fn thinned(mut collection: Collection, dice: &mut fastrand::Rng) -> Collection {
    if collection.documents.len() > 1 && dice.u8(..3) == 0 {
        let id = dice.usize(..collection.documents.len());
        Editor::new(&collection.path).remove([format!("d{id}")]).unwrap();
        collection.documents.remove(id);
    }
    collection
}

fn open(collection: &Collection, dice: &mut fastrand::Rng) -> Index {
    Index::open_with(&collection.path, dice.choice(kernels()).unwrap()).unwrap()
}

proptest! {
    #![proptest_config(property_config(80))]

    #[test]
    fn every_route_agrees_with_a_naive_search(seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let collection = thinned(Collection::random(&mut dice, 1200), &mut dice);
        let tolerance = any_tolerance(&mut dice, 1);
        let options =
            MatchOptions { tolerance, ignore_case: dice.u8(..4) == 0, ..MatchOptions::default() };
        let mut patterns: Vec<_> =
            (0..6).map(|_| near_pattern(&collection, &mut dice, tolerance)).collect();
        patterns.retain(|pattern| options.check(pattern).is_ok());
        let expected: Vec<_> = patterns
            .iter()
            .map(|pattern| naive(&collection.documents, pattern, &options))
            .collect();
        let index = open(&collection, &mut dice);
        let limit = dice.u64(..20);
        check(&index, &patterns, &options, &expected, limit);
        check_routes(&index, &patterns, &options, &expected, limit);
    }

    #[test]
    fn strands_and_case_combine_with_any_tolerance(seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let letters: Vec<_> =
            dice.choice([&b"AT"[..], b"AaTt", b"ACGTRYNacgtryn"]).unwrap().chunks(1).collect();
        let collection = thinned(collection_of(&letters, &mut dice), &mut dice);
        let tolerance = any_tolerance(&mut dice, 0);
        let options = MatchOptions {
            tolerance,
            ignore_case: dice.bool(),
            both_strands: dice.u8(..4) > 0,
            degenerate: false,
        };
        let mut patterns: Vec<_> =
            (0..6).map(|_| near_pattern(&collection, &mut dice, tolerance)).collect();
        patterns
            .iter_mut()
            .flatten()
            .filter(|byte| !letters.concat().contains(byte))
            .for_each(|byte| *byte = b'N');
        let expected: Vec<_> = patterns
            .iter()
            .map(|pattern| naive(&collection.documents, pattern, &options))
            .collect();
        let index = open(&collection, &mut dice);
        let limit = dice.u64(..20);
        check(&index, &patterns, &options, &expected, limit);
        if tolerance.distance() > 0 && !options.both_strands {
            check_routes(&index, &patterns, &options, &expected, limit);
        }
    }

    #[test]
    fn case_folding_agrees_with_a_regex(seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let characters = [
            "k", "K", "\u{212A}", "s", "S", "ſ", "ß", "ẞ", "σ", "ς", "Σ", "é", "É", "i", "I", "İ",
            "ı", "𐐀", "𐐨", " ",
        ];
        let mut letters = Vec::from(characters.map(str::as_bytes));
        letters.extend([&b"\xC3"[..], b"\xA9", b"\xFF"]);
        letters.truncate(dice.choice([3, 6, 11, 20, 23]).unwrap());
        let collection = thinned(collection_of(&letters, &mut dice), &mut dice);
        let mut patterns: Vec<_> = (0..8).map(|_| collection.pattern(&mut dice)).collect();
        patterns.iter_mut().step_by(2).for_each(|pattern| {
            *pattern = String::from_utf8_lossy(pattern).replace('\u{FFFD}', "").into()
        });
        let expected: Vec<_> =
            patterns.iter().map(|pattern| by_regex(&collection.documents, pattern)).collect();
        let options = MatchOptions { ignore_case: true, ..MatchOptions::default() };
        let index = open(&collection, &mut dice);
        check(&index, &patterns, &options, &expected, dice.u64(..20));
        for (pattern, expected) in
            patterns.iter().zip(expected).filter(|(pattern, _)| !pattern.is_empty())
        {
            let mut slots = Slots::default();
            slots.push_folded(pattern);
            let scanned = index.scan_slots(&slots, Scope::All, Goal::matches(u64::MAX)).unwrap();
            assert_eq!(scanned.count, expected.len() as u64);
            assert!(index.locate_batch(vec![scanned], u64::MAX).flatten().flatten().eq(expected));
        }
    }
}

fn by_regex(documents: &[Vec<u8>], pattern: &[u8]) -> Vec<Match> {
    use regex_automata::{Anchored, Input, meta::Regex, util::syntax};
    let mut source = String::from("(?i)");
    for chunk in pattern.utf8_chunks() {
        source += &regex_syntax::escape(chunk.valid());
        source.extend(chunk.invalid().iter().map(|byte| format!(r"(?-u:\x{byte:02X})")));
    }
    let regex = Regex::builder().syntax(syntax::Config::new().utf8(false)).build(&source).unwrap();
    let mut matches = Vec::new();
    for (text, document) in documents.iter().zip(0..).filter(|_| !pattern.is_empty()) {
        let found = (0..text.len()).filter_map(|start| {
            regex.find(Input::new(text).range(start..).anchored(Anchored::Yes))
        });
        let spans = found.map(|found| (found.start() as u64, found.len() as u64));
        matches.extend(spans.map(|(offset, length)| Match {
            document,
            offset,
            strand: Strand::Forward,
            length,
            distance: 0,
        }));
    }
    matches
}

#[test]
fn thousands_of_patterns_keep_their_order() {
    let mut dice = fastrand::Rng::with_seed(2);
    let text: Vec<u8> = (0..3000).map(|_| b"ACGT"[dice.usize(..4)]).collect();
    let collection = Collection::build(vec![text.clone()], |builder| builder.shard_size(1000));
    let options = MatchOptions {
        tolerance: Tolerance::Mismatches(1),
        both_strands: true,
        ..MatchOptions::default()
    };
    let distinct: Vec<_> = (0..40).map(|place| text[70 * place..][..4 + place].to_vec()).collect();
    let answers: Vec<_> =
        distinct.iter().map(|pattern| naive(&collection.documents, pattern, &options)).collect();
    let picks = (0..12_000)
        .map(|_| dice.usize(..40))
        .map(|pick| (distinct[pick].clone(), answers[pick].clone()));
    let (patterns, expected): (Vec<_>, Vec<_>) = picks.unzip();
    check(&Index::open(&collection.path).unwrap(), &patterns, &options, &expected, 2);
}

/// Comparing at each start would take 10^10 steps.
#[test]
fn a_long_pattern_in_a_text_of_one_letter_is_counted() {
    let length = 250_000;
    let pattern_length = 100_000;
    let mut text = vec![b'a'; length];
    text[length / 2] = b'b';
    let collection = Collection::build(vec![text], |builder| builder.shard_size(140_000));
    let index = Index::open(&collection.path).unwrap();
    let count = |ignore_case: bool, tolerance: Tolerance| {
        let options = MatchOptions { ignore_case, tolerance, ..MatchOptions::default() };
        index.count_matches(&[vec![b'a'; pattern_length]], &options).unwrap()[0] as usize
    };
    let starts = length - pattern_length + 1;
    assert_eq!(count(true, Tolerance::Exact), starts - pattern_length);
    assert_eq!(count(false, Tolerance::Mismatches(1)), starts);
    assert_eq!(count(false, Tolerance::Edits(1)), starts + 1);
}

/// Following each spelling would take 10^9 steps.
#[test]
fn a_long_pattern_that_is_spelled_differently_everywhere_is_counted() {
    let mut dice = fastrand::Rng::with_seed(6);
    let text = (0..200_000).map(|_| b"aA"[dice.usize(..2)]).collect();
    let collection = Collection::build(vec![text], |builder| builder);
    for tolerance in [Tolerance::Exact, Tolerance::Mismatches(1)] {
        let options = MatchOptions { ignore_case: true, tolerance, ..MatchOptions::default() };
        let counts = Index::open(&collection.path)
            .unwrap()
            .count_matches(&[[b'a'; 50_000]], &options)
            .unwrap();
        assert_eq!(counts, [150_001]);
    }
}

#[test]
fn a_bad_pattern_or_a_set_flag_ends_a_search() {
    let collection = Collection::build(vec![b"GATTACA".to_vec()], |builder| builder);
    let index = Index::open(&collection.path).unwrap();
    let stopped = index.stop_on(Arc::new(AtomicBool::new(true)));
    let edits = MatchOptions { tolerance: Tolerance::Edits(2), ..MatchOptions::default() };
    for options in [
        edits,
        MatchOptions { ignore_case: true, ..MatchOptions::default() },
        MatchOptions::default(),
    ] {
        assert!(matches!(stopped.find("TTAC", &options), Err(Error::Stopped)));
        assert!(matches!(stopped.count_matches(&["TTAC"], &options), Err(Error::Stopped)));
    }
    let results: Vec<_> = index.find_many(&["TTAC", "TT", "GAT"], &edits, None).collect();
    assert!(matches!(results[..], [Err(Error::InvalidArgument(_))]));
    assert!(
        index
            .find("GATTACA", &MatchOptions { tolerance: Tolerance::Mismatches(4), ..edits })
            .is_err()
    );
}

#[test]
fn a_damaged_index_breaks_no_search() {
    let documents = vec![b"abracadabra ABRA ".repeat(20), (0..=255).collect(), b"cadabra".to_vec()];
    let collection = Collection::build(documents, |builder| builder.shard_size(400).sample_rate(8));
    let whole = std::fs::read(&collection.path).unwrap();
    let patterns = [b"abra".to_vec(), b"cadabra abra".to_vec()];
    let mut dice = fastrand::Rng::with_seed(5);
    let mut searched = 0;
    for _ in 0..400 {
        let mut bytes = whole.clone();
        (0..3).for_each(|_| bytes[dice.usize(..whole.len())] ^= dice.u8(1..));
        crate::format::reseal(&mut bytes);
        std::fs::write(&collection.path, bytes).unwrap();
        let Ok(index) = Index::open(&collection.path) else { continue };
        let options = MatchOptions {
            tolerance: any_tolerance(&mut dice, 1),
            ignore_case: dice.bool(),
            ..MatchOptions::default()
        };
        let goal = Goal::matches(u64::MAX);
        for route in &ROUTES[1..] {
            let found = flatten_failure(
                ApproximateSearch::new(&index, &options, goal, *route).batches(queries(&patterns)),
            )
            .flatten();
            let matches = found.flat_map(|found| index.locate_batch(found, 50)).flatten().flatten();
            assert!(matches.count() <= 100);
        }
        searched += 1;
    }
    assert!(searched > 100);
}
