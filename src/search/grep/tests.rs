//! The lines of collections that take many batches, against a search of each line in turn.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bstr::ByteSlice;
use fastrand::Rng;
use regex_automata::meta::Regex;

use super::compile::compile;
use super::*;
use crate::testing::Collection;
use crate::{Editor, Error};

const REGEXES: [&str; 8] = [
    "needle",
    "(?i)NEEDLE|thread",
    "[a-c]+needle",
    "needle.*pin$",
    "^pin",
    "ab",
    "^[^a]*$",
    "[h-z]{2}",
];

fn collection(dice: &mut Rng, bytes: usize) -> Collection {
    let longest_line = dice.choice([1, 20, 20, 30_000]).unwrap();
    let rarity = dice.choice([20, 300, 3000]).unwrap();
    let mut documents = vec![Vec::new(); dice.choice([1, 5, 300]).unwrap()];
    for _ in 0..bytes / (longest_line + 1) {
        let text = dice.choice(&mut documents).unwrap();
        for _ in 0..dice.usize(..=2 * longest_line) {
            match dice.usize(..rarity) {
                0 => {
                    text.extend(dice.choice(["needle", "Needle", "thread", "pin"]).unwrap().bytes())
                }
                _ => text.push(dice.u8(b'a'..b'h')),
            }
        }
        text.extend((dice.u8(..9) > 0).then_some(b'\n'));
    }
    let rate = dice.choice([1, 8, 64]).unwrap();
    let shards = dice.choice([1, 1, 4]).unwrap();
    Collection::build(documents, |builder| {
        builder.sample_rate(rate).shard_size(2 * bytes as u64 / shards)
    })
}

/// Those from `first` on. `options` has no `max_count`.
fn naive_lines(
    documents: &[Vec<u8>],
    regex: &str,
    options: &GrepOptions,
    first: (u64, u64),
) -> Vec<Line> {
    let regex = Regex::new(regex).unwrap();
    let mut found = Vec::new();
    for (text, document) in documents.iter().zip(0..) {
        let mut lines = Vec::new();
        for (line, number) in text.lines_with_terminator().zip(1..) {
            let offset = (line.as_ptr().addr() - text.as_ptr().addr()) as u64;
            let (text, ending): (_, &[u8]) =
                line.strip_suffix(b"\n").map_or((line, b""), |text| (text, b"\n"));
            let matches: Vec<_> = regex.find_iter(text).map(|found| found.range()).collect();
            let text = text.to_vec();
            let is_context = matches.is_empty() != options.invert;
            lines.push(Line {
                document,
                number,
                offset,
                text,
                matches,
                replacements: Vec::new(),
                is_context,
                is_binary: false,
                ending,
            });
        }
        lines.retain(|line| (document, line.offset) >= first);
        let matching: Vec<_> = (0..lines.len()).filter(|&place| !lines[place].is_context).collect();
        let is_near = |place: usize| {
            let next = matching
                .partition_point(|&other| other < place.saturating_sub(options.after_context));
            matching
                .get(next)
                .is_some_and(|&other| other <= place.saturating_add(options.before_context))
        };
        found.extend(
            lines
                .into_iter()
                .enumerate()
                .filter(|(place, _)| is_near(*place))
                .map(|(_, line)| line),
        );
    }
    found
}

#[test]
fn lines_agree_with_a_naive_search() {
    for seed in 0..14 {
        let dice = &mut Rng::with_seed(seed);
        let mut collection = collection(dice, 200_000);
        if seed % 3 == 0 && collection.documents.len() > 1 {
            let removed = dice.usize(..collection.documents.len());
            Editor::new(&collection.path).remove([format!("d{removed}")]).unwrap();
            collection.documents.remove(removed);
        }
        let index = Index::open(&collection.path).unwrap();
        for regex in REGEXES {
            let mut context = || dice.choice([0, 0, 0, 1, 5, 3000, usize::MAX]).unwrap();
            let options = GrepOptions {
                before_context: context(),
                after_context: context(),
                invert: dice.u8(..9) == 0,
                ..Default::default()
            };
            let document = dice.usize(..collection.documents.len());
            let place = (document as u64, dice.u64(..=collection.documents[document].len() as u64));
            let first = if dice.u8(..3) == 0 { place } else { (0, 0) };
            let lines = index.grep(regex, &options).unwrap().starting_at(first.0, first.1);
            let lines: Vec<_> = lines.map(Result::unwrap).collect();
            let expected = naive_lines(&collection.documents, regex, &options, first);
            let case = format!("seed {seed}, {regex}, {options:?}, from {first:?}");
            lines
                .iter()
                .zip(&expected)
                .for_each(|(line, expected)| assert_eq!(line, expected, "{case}"));
            assert_eq!(lines.len(), expected.len(), "{case}");
        }
    }
}

#[test]
fn listed_documents_are_searched_in_their_order() {
    for seed in 0..10 {
        let dice = &mut Rng::with_seed(seed);
        let collection = collection(dice, 100_000);
        let index = Index::open(&collection.path).unwrap();
        for regex in REGEXES {
            let mut documents: Vec<u64> = (0..collection.documents.len() as u64).collect();
            dice.shuffle(&mut documents);
            if dice.bool() {
                documents.truncate(dice.usize(..=documents.len()));
            }
            let options = GrepOptions {
                documents: Some(documents.clone()),
                before_context: dice.choice([0, 0, 2]).unwrap(),
                after_context: dice.choice([0, 0, 2]).unwrap(),
                ..Default::default()
            };
            let all = naive_lines(&collection.documents, regex, &options, (0, 0));
            let lines_of = |&id: &u64| all.iter().filter(move |line| line.document == id).cloned();
            let expected: Vec<Line> = documents.iter().flat_map(lines_of).collect();
            let lines: Result<Vec<Line>> = index.grep(regex, &options).unwrap().collect();
            assert!(lines.unwrap() == expected, "seed {seed}, {regex}, {options:?}");
        }
    }
}

#[test]
fn a_wrong_list_of_documents_is_refused() {
    let collection = Collection::build(vec![b"a".to_vec(), b"b".to_vec()], |builder| builder);
    let index = Index::open(&collection.path).unwrap();
    for (documents, cause) in [(vec![1, 0, 1], "1 is listed twice"), (vec![2], "no document 2")] {
        let options = GrepOptions { documents: Some(documents), ..Default::default() };
        assert!(index.grep("a", &options).unwrap_err().to_string().contains(cause));
    }
}

/// The bytes that a search decodes, and whether it does any work that is worth threads, as locating
/// thousands of hits is.
fn work_of(index: &Index, regex: &str, options: &GrepOptions) -> (usize, bool) {
    let has_woken = Cell::new(false);
    let wake = || has_woken.set(true);
    let mut search = Search::new(index, &[regex], options).unwrap();
    let mut bytes = 0;
    let mut caller = Caller { wake: Some(&wake), accepts: None };
    while let Some(batch) = search.next_batch(None, &mut caller).unwrap() {
        bytes += batch.decode().unwrap().text.len();
    }
    (bytes, has_woken.get())
}

#[test]
fn a_few_documents_cost_only_their_own_text() {
    let text = ("hay ".repeat(80) + "common\n").repeat(10);
    let collection = Collection::build(vec![text.clone().into(); 100], |builder| builder);
    let index = Index::open(&collection.path).unwrap();
    let listed = GrepOptions { documents: Some(vec![42]), ..Default::default() };
    let by_glob = GrepOptions { globs: vec!["d42".to_owned()], ..Default::default() };
    for regex in ["common", "hay", r"\w+"] {
        assert!(work_of(&index, regex, &GrepOptions::default()).1, "{regex}");
        for options in [&listed, &by_glob] {
            let (bytes, is_long_work) = work_of(&index, regex, options);
            assert!(bytes <= text.len() + 1 && !is_long_work, "{regex}: {bytes} bytes");
        }
    }
}

#[test]
fn matches_that_span_lines_agree_with_a_naive_search() {
    for seed in 0..8 {
        let dice = &mut Rng::with_seed(seed);
        let collection = collection(dice, 100_000);
        let index = Index::open(&collection.path).unwrap();
        for regex in [r"needle[^\n]*\n[a-d]", r"[ab]\n+pin", r"(?s)thread.{0,90}pin", r"a\nb"] {
            // Each matching line's document and number, and the matched bytes but for newlines.
            let mut expected_lines = BTreeSet::new();
            let mut expected_bytes = Vec::new();
            let naive = Regex::new(regex).unwrap();
            for (text, document) in collection.documents.iter().zip(0..) {
                let ends: Vec<usize> = text.find_iter("\n").collect();
                let number = |offset| ends.partition_point(|&end| end < offset) as u64 + 1;
                for found in naive.find_iter(text) {
                    expected_lines.extend(found.range().map(|offset| (document, number(offset))));
                    expected_bytes.extend(text[found.range()].replace("\n", ""));
                }
            }
            let options = GrepOptions { multiline: true, ..Default::default() };
            let lines: Vec<_> = index.grep(regex, &options).unwrap().map(Result::unwrap).collect();
            let numbers = lines.iter().map(|line| (line.document, line.number));
            assert!(numbers.eq(expected_lines), "seed {seed}, {regex}");
            let parts = lines.iter().flat_map(|line| {
                line.matches.iter().flat_map(|found| line.text[found.clone()].iter().copied())
            });
            assert!(parts.eq(expected_bytes), "seed {seed}, {regex}");
        }
    }
}

#[test]
fn the_rarest_strings_are_chosen() {
    let text = "common rare\n".to_owned()
        + &"common Word_END word_END other\n".repeat(20)
        + "X_END OTHER\n";
    let collection = Collection::build(vec![text.into()], |builder| builder);
    let index = Index::open(&collection.path).unwrap();
    for (regex, hits) in [
        ("common.*rare", Some(1)),
        ("rare.*common", Some(1)),
        ("[A-Z]+_END", Some(1)),
        ("(?i)other", Some(21)),
        ("(rare|OTHER)+ ?common", Some(2)),
        (r"\w+absent\b", Some(0)),
        ("(rare)?common", Some(21)),
        (r"rare|\w+", None),
        ("(rare)*", None),
    ] {
        let (_, trees) = compile(&[regex], &GrepOptions::default(), false).unwrap();
        let needs = needs::Needs::of(&trees);
        assert_eq!(
            plan::rarest(&index, &needs).unwrap().map(|shards| shards[0].count),
            hits,
            "{regex}"
        );
    }
}

#[test]
fn the_first_lines_take_one_batch_and_the_flag_stops_the_rest() {
    fn sent<T: Send + 'static>(value: T) -> T {
        value
    }
    let collection = Collection::build(vec![b"line\n".repeat(100_000)], |builder| builder);
    let flag = Arc::new(AtomicBool::new(false));
    let index = Index::open(&collection.path).unwrap().stop_on(flag.clone());
    let lines = sent(index.grep("line", &GrepOptions::default()).unwrap());
    let mut lines = lines.with_detail(Detail { matches: false, binary_lines: false });
    assert_eq!(lines.next().unwrap().unwrap().number, 1);
    flag.store(true, Ordering::Relaxed);
    let rest: Vec<_> = lines.collect();
    assert!(rest.len() < 20_000 && matches!(rest.last(), Some(Err(Error::Stopped))));
}

#[test]
fn no_flipped_byte_crashes_a_search() {
    let text = [&b"one needle\n"[..], &b"hay\n".repeat(150), b"\0\nneedle"].concat();
    let documents = vec![text, Vec::new(), b"needle\r\nend".to_vec()];
    let collection = Collection::build(documents, |builder| builder.sample_rate(2).shard_size(400));
    let mut bytes = std::fs::read(&collection.path).unwrap();
    let options = GrepOptions { before_context: 1, after_context: 1, ..Default::default() };
    // The zeros in long stretches of them are margins and padding.
    let places: Vec<_> =
        (8..bytes.len() - 8).filter(|&place| bytes[place - 8..place + 8] != [0; 16]).collect();
    let mut searched = 0;
    for &place in places.iter().step_by(3) {
        bytes[place] ^= 0xFF;
        let path = collection.path.with_extension(place.to_string());
        std::fs::write(&path, &bytes).unwrap();
        bytes[place] ^= 0xFF;
        for index in Index::open(&path).iter() {
            searched += ["needle", ""]
                .iter()
                .flat_map(|regex| index.grep(regex, &options))
                .flatten()
                .count();
        }
        std::fs::remove_file(path).unwrap();
    }
    assert!(searched > 0);
}
