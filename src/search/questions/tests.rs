//! Each question against a naive program: under every preset, across shards and after removals.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use base64::prelude::{BASE64_STANDARD, Engine};
use proptest::prelude::*;

use super::repeats::Budget;
use crate::testing::{Collection, fibonacci, property_config, random_text};
use crate::{Builder, Deduplicator, DocsOptions, Editor, Error, Index, NextOptions, Preset};

/// Whole characters of each size, both cases, and the makings of broken ones.
const PIECES: [&[u8]; 14] = [
    b"a",
    b"a",
    b"A",
    b"c",
    b" ",
    "é".as_bytes(),
    "É".as_bytes(),
    "€".as_bytes(),
    "😀".as_bytes(),
    b"\xe2",
    b"\xe2\x82",
    b"\xac",
    b"\xf0\x9f",
    b"\x80",
];

struct Corpus {
    /// As the index holds them, each with whether it is a sequence.
    documents: Vec<(Vec<u8>, bool)>,
    index: Index,
    folder: tempfile::TempDir,
}

impl Corpus {
    fn random(dice: &mut fastrand::Rng, preset: Preset) -> Self {
        let has_sequences = dice.u8(..4) == 0;
        let mut text = random_text(dice, 1500);
        if has_sequences {
            text.iter_mut().for_each(|byte| *byte = b"AaCc"[usize::from(*byte) % 4]);
        } else if dice.u8(..3) > 0 {
            let kinds = dice.choice([9, PIECES.len()]).unwrap();
            text =
                text.iter().flat_map(|&byte| PIECES[usize::from(byte) % kinds]).copied().collect();
        }
        let cut_count = dice.choice([0, 3, 25]).unwrap();
        let mut cuts: Vec<_> = (0..cut_count).map(|_| dice.usize(..=text.len())).collect();
        cuts.extend([0, text.len()]);
        cuts.sort_unstable();

        let folder = tempfile::tempdir().unwrap();
        let mut documents = Vec::new();
        let mut files = Vec::new();
        let mut removed = Vec::new();
        let removes = dice.bool();
        for (number, bounds) in cuts.windows(2).enumerate() {
            let own = &text[bounds[0]..bounds[1]];
            let is_sequence = has_sequences && !own.is_empty() && dice.bool();
            let name = format!("d{number}");
            let file = if is_sequence { format!("{name}.fa") } else { name.clone() };
            let header = if is_sequence { format!(">{name}\n") } else { String::new() };
            std::fs::write(folder.path().join(&file), [header.as_bytes(), own].concat()).unwrap();
            files.push(file);
            let held = if is_sequence { own.to_ascii_uppercase() } else { own.to_vec() };
            if removes && number + 2 < cuts.len() && dice.u8(..5) == 0 {
                removed.push(name);
            } else {
                documents.push((held, is_sequence));
            }
        }

        let path = folder.path().join("corpus.fmi");
        let mut builder = Builder::new(&path).preset(preset).relative_to(folder.path());
        if dice.bool() {
            builder = builder.shard_size(1 + text.len() as u64 / dice.u64(2..8));
        }
        if let Some(rate) = dice.choice([None, Some(1), Some(5)]).unwrap() {
            builder = builder.sample_rate(rate);
        }
        if has_sequences {
            builder.build_paths(&files).unwrap();
        } else {
            let read = |file| (file, std::fs::read(folder.path().join(file)).unwrap());
            builder.build_documents(files.iter().map(read)).unwrap();
        }
        if !removed.is_empty() {
            Editor::new(&path).remove(&removed).unwrap();
        }
        Self { documents, index: Index::open(&path).unwrap(), folder }
    }

    /// Mostly one that occurs.
    fn pattern(&self, dice: &mut fastrand::Rng) -> Vec<u8> {
        let text: Vec<u8> = self.documents.iter().flat_map(|(text, _)| text).copied().collect();
        let start = dice.usize(..=text.len());
        let length = dice.choice([1, 1, 2, 4, 12, 80]).unwrap();
        let mut pattern = text[start..text.len().min(start + length)].to_vec();
        match dice.u8(..8) {
            0 => pattern.insert(dice.usize(..=pattern.len()), b'#'),
            1 | 2 => pattern.make_ascii_lowercase(),
            _ => {}
        }
        pattern
    }

    /// The document and offset of each match.
    fn hits(&self, pattern: &[u8], ignore_case: bool) -> Vec<(usize, usize)> {
        let mut hits = Vec::new();
        for (document, (text, is_sequence)) in self.documents.iter().enumerate() {
            let pattern = if *is_sequence { pattern.to_ascii_uppercase() } else { pattern.into() };
            let matches_at = |&start: &usize| match ignore_case {
                true => starts_in_any_case(&text[start..], &pattern),
                false => text[start..].starts_with(&pattern),
            };
            let starts = (0..text.len()).filter(|_| !pattern.is_empty()).filter(matches_at);
            hits.extend(starts.map(|start| (document, start)));
        }
        hits
    }

    fn naive_docs(&self, patterns: &[Vec<u8>], options: &DocsOptions) -> Vec<(u64, u64)> {
        let counts_of = |pattern: &Vec<u8>| {
            let mut counts = vec![0; self.documents.len()];
            self.hits(pattern, options.ignore_case).iter().for_each(|hit| counts[hit.0] += 1);
            counts
        };
        let wanted: Vec<_> = patterns.iter().map(counts_of).collect();
        let forbidden: Vec<_> = options.not.iter().map(counts_of).collect();
        let mut listed = Vec::new();
        for document in 0..self.documents.len() {
            let held = wanted.iter().filter(|counts| counts[document] > 0).count();
            let needed = if options.any { 1 } else { wanted.len() };
            if held >= needed && forbidden.iter().all(|counts| counts[document] == 0) {
                listed.push((document as u64, wanted.iter().map(|counts| counts[document]).sum()));
            }
        }
        listed
    }

    /// The length of the pattern that is used, its count, and the top strings.
    fn naive_next(&self, pattern: &[u8], options: &NextOptions) -> (u64, u64, Vec<(Vec<u8>, u64)>) {
        let mut used = characters(pattern);
        while options.backoff && !used.is_empty() && self.hits(&used.concat(), false).is_empty() {
            used.remove(if options.before { used.len() - 1 } else { 0 });
        }
        let used = used.concat();
        let hits = self.hits(&used, false);
        let mut counts = HashMap::new();
        // No character has more bytes than this.
        let reach = 4 * options.length;
        for &(document, start) in &hits {
            let text = &self.documents[document].0;
            let string = if options.before {
                let before = characters(&text[start.saturating_sub(reach)..start]);
                before[before.len().saturating_sub(options.length)..].concat()
            } else {
                let end = start + used.len();
                let after = characters(&text[end..text.len().min(end + reach)]);
                after[..after.len().min(options.length)].concat()
            };
            *counts.entry(string).or_insert(0) += 1;
        }
        let mut strings = Vec::from_iter(counts);
        strings.sort_by_key(|(text, count)| (Reverse(*count), text.clone()));
        strings.truncate(options.top);
        (used.len() as u64, hits.len() as u64, strings)
    }
}

fn characters(text: &[u8]) -> Vec<&[u8]> {
    let mut all = Vec::new();
    for chunk in text.utf8_chunks() {
        all.extend(chunk.valid().split_inclusive(|_| true).map(str::as_bytes));
        all.extend(chunk.invalid().chunks(1));
    }
    all
}

/// Right for the letters of `PIECES`.
fn starts_in_any_case(mut text: &[u8], pattern: &[u8]) -> bool {
    characters(pattern).into_iter().all(|character| {
        let cases = match str::from_utf8(character) {
            Ok(letter) => [letter.to_lowercase(), letter.to_uppercase()].map(String::into_bytes),
            Err(_) => [character.to_vec(), character.to_vec()],
        };
        let rest = cases.iter().find_map(|case| text.strip_prefix(&case[..]));
        rest.inspect(|rest| text = rest).is_some()
    })
}

/// The document, offset and length of each repeat.
fn naive_repeats(documents: &[&[u8]], min_length: usize) -> Vec<[usize; 3]> {
    let mut seen = HashSet::new();
    let mut repeats = Vec::new();
    for (document, text) in documents.iter().enumerate() {
        let mut is_repeated = vec![false; text.len()];
        for (start, window) in text.windows(min_length).enumerate() {
            if !seen.insert(window) {
                is_repeated[start..start + min_length].fill(true);
            }
        }
        let mut offset = 0;
        for run in is_repeated.chunk_by(|first, second| first == second) {
            repeats.extend(run[0].then_some([document, offset, run.len()]));
            offset += run.len();
        }
    }
    repeats
}

/// The characters of a document that do not lie wholly in a repeat.
fn naive_rest(text: &[u8], document: usize, repeats: &[[usize; 3]]) -> Vec<u8> {
    let own: Vec<_> = repeats.iter().filter(|repeat| repeat[0] == document).collect();
    let mut rest = Vec::new();
    let mut start = 0;
    for character in characters(text) {
        let end = start + character.len();
        if !own.iter().any(|&&[_, offset, length]| offset <= start && end <= offset + length) {
            rest.extend(character);
        }
        start = end;
    }
    rest
}

fn repeats_of(deduplicator: &Deduplicator) -> Vec<[usize; 3]> {
    let repeats = deduplicator.repeats().unwrap();
    repeats.map(|it| [it.document, it.offset, it.length].map(|number| number as usize)).collect()
}

/// The `id` and the exact text of each record.
fn read_records(path: &Path) -> Vec<(Vec<u8>, Vec<u8>)> {
    let read = |line: &str| {
        let record: serde_json::Value = serde_json::from_str(line).unwrap();
        let text = match record["text_base64"].as_str() {
            Some(digits) => BASE64_STANDARD.decode(digits).unwrap(),
            None => record["text"].as_str().unwrap().into(),
        };
        (record["id"].as_str().unwrap().into(), text)
    };
    std::fs::read_to_string(path).unwrap().lines().map(read).collect()
}

fn for_each_preset(seed: u64, check: impl Fn(&Corpus, &mut fastrand::Rng)) {
    let dice = &mut fastrand::Rng::with_seed(seed);
    for preset in Preset::ALL {
        check(&Corpus::random(dice, preset), dice);
    }
}

proptest! {
    #![proptest_config(property_config(12))]

    #[test]
    fn docs_agrees_with_a_naive_program(seed: u64) {
        for_each_preset(seed, |corpus, dice| {
            for _ in 0..8 {
                let patterns = Vec::from_iter((0..dice.usize(1..4)).map(|_| corpus.pattern(dice)));
                let not: Vec<_> = (0..dice.usize(..3)).map(|_| corpus.pattern(dice)).collect();
                let is_plain = |bytes: &[u8]| bytes.len() == 1 || PIECES.contains(&bytes);
                let are_plain =
                    patterns.iter().chain(&not).all(|it| characters(it).into_iter().all(is_plain));
                let ignore_case = are_plain && dice.u8(..3) == 0;
                let options = DocsOptions { any: dice.bool(), not, ignore_case };
                let expected = corpus.naive_docs(&patterns, &options);
                let count = corpus.index.count_docs(&patterns, &options).unwrap();
                assert_eq!(count, expected.len() as u64, "{patterns:?} {options:?}");
                for limit in [None, Some(dice.u64(..3))] {
                    let listed = corpus.index.docs(&patterns, &options, limit).unwrap();
                    let listed = Vec::from_iter(listed.iter().map(|it| (it.document, it.hits)));
                    let wanted = limit.unwrap_or(count).min(count) as usize;
                    assert_eq!(listed, expected[..wanted], "{patterns:?} {options:?}");
                }
            }
        });
    }

    #[test]
    fn next_agrees_with_a_naive_program(seed: u64) {
        for_each_preset(seed, |corpus, dice| {
            for _ in 0..8 {
                let pattern = corpus.pattern(dice);
                let options = NextOptions {
                    length: dice.choice([1, 1, 2, 3, 9]).unwrap(),
                    top: dice.choice([1, 3, 10, usize::MAX]).unwrap(),
                    before: dice.bool(),
                    backoff: dice.bool(),
                };
                let next = corpus.index.next(&pattern, &options).unwrap();
                let strings = next.strings.into_iter().map(|it| (it.text, it.count)).collect();
                let expected = corpus.naive_next(&pattern, &options);
                assert_eq!((next.pattern_length, next.total, strings), expected, "{options:?}");
            }
        });
    }

    #[test]
    fn repeats_and_dedup_agree_with_a_naive_program(seed: u64) {
        for_each_preset(seed, |corpus, dice| {
            let documents = Vec::from_iter(corpus.documents.iter().map(|(text, _)| &text[..]));
            let min_length = dice.choice([1, 2, 5, 12, 40, 200]).unwrap();
            let expected = naive_repeats(&documents, min_length);
            let mut deduplicator = Deduplicator::new(&corpus.index).min_length(min_length as u64);
            assert_eq!(repeats_of(&deduplicator), expected);

            let table_slots = dice.choice([20, 300]).unwrap();
            let holds_text = dice.bool();
            deduplicator.budget = Some(Budget { holds_text, decoding_bytes: 0, table_slots });
            let path = corpus.folder.path().join("clean.jsonl");
            let summary = deduplicator.write(&path).unwrap();
            let rest = |document: crate::Document<'_>| {
                let id = document.id() as usize;
                (document.name().to_vec(), naive_rest(documents[id], id, &expected))
            };
            let mut records: Vec<_> = corpus.index.documents().map(rest).collect();
            records.retain(|(_, text)| !text.is_empty());
            assert_eq!(read_records(&path), records);
            let written: usize = records.iter().map(|(_, text)| text.len()).sum();
            assert_eq!(summary.bytes, documents.concat().len() as u64);
            assert_eq!(summary.bytes - summary.dropped_bytes, written as u64);
            assert_eq!(summary.documents - summary.dropped_documents, records.len() as u64);
        });
    }
}

#[test]
fn repeats_of_texts_that_are_all_repeats() {
    let thue_morse = (0..20_000u32).map(|at| b'a' + (at.count_ones() % 2) as u8).collect();
    let documents = vec![vec![b'a'; 20_000], fibonacci(20_000), thue_morse, vec![b'a'; 3000]];
    let collection = Collection::build(documents, |builder| builder);
    let index = Index::open(&collection.path).unwrap();
    let documents = Vec::from_iter(collection.documents.iter().map(Vec::as_slice));
    for min_length in [100, 2048, 30_000, usize::MAX] {
        let deduplicator = Deduplicator::new(&index).min_length(min_length as u64);
        assert_eq!(repeats_of(&deduplicator), naive_repeats(&documents, min_length));
    }
}

#[test]
fn patterns_are_normalized_as_the_text_was() {
    let documents = vec![b"The  Cat, the cat!".to_vec(), b"THE DOG".to_vec()];
    let normalization = "case,space,punctuation".parse().unwrap();
    let collection = Collection::build(documents, |builder| builder.normalize(normalization));
    let index = Index::open(&collection.path).unwrap();
    let listed = index.docs(&["THE", "Cat."], &DocsOptions::default(), None).unwrap();
    assert_eq!(Vec::from_iter(listed.iter().map(|it| (it.document, it.hits))), [(0, 4)]);
    let next = index.next("The,  ", &NextOptions { length: 3, ..NextOptions::default() }).unwrap();
    let strings = Vec::from_iter(next.strings.iter().map(|it| (&it.text[..], it.count)));
    assert_eq!(strings, [(&b"cat"[..], 2), (b"dog", 1)]);
}

#[test]
fn repeats_of_a_damaged_index_are_right_or_an_error() {
    let dice = &mut fastrand::Rng::with_seed(1);
    let text: Vec<u8> = (0..6000).map(|_| dice.u8(b'a'..=b'd')).collect();
    let expected = naive_repeats(&[&text], 10);
    let collection = Collection::build(vec![text], |builder| builder);
    let sound = std::fs::read(&collection.path).unwrap();
    let mut errors = 0;
    for at in (0..sound.len()).step_by(sound.len() / 30) {
        let mut damaged = sound.clone();
        damaged[at] ^= 0x55;
        std::fs::write(&collection.path, damaged).unwrap();
        let Ok(index) = Index::open(&collection.path) else { continue };
        let deduplicator = Deduplicator::new(&index).min_length(10);
        match deduplicator.repeats() {
            Err(Error::Damaged { .. }) => errors += 1,
            _ => assert_eq!(repeats_of(&deduplicator), expected),
        }
    }
    assert!(errors > 0);
}

#[test]
fn a_stopped_question_is_an_error_and_leaves_no_file() {
    let collection = Collection::build(vec![b"banana".to_vec()], |builder| builder);
    let index = Index::open(&collection.path).unwrap().stop_on(Arc::new(AtomicBool::new(true)));
    assert!(matches!(index.count_docs(&["a"], &DocsOptions::default()), Err(Error::Stopped)));
    assert!(matches!(index.next("a", &NextOptions::default()), Err(Error::Stopped)));
    let folder = tempfile::tempdir().unwrap();
    let written = Deduplicator::new(&index).write(folder.path().join("clean.jsonl"));
    assert!(matches!(written, Err(Error::Stopped)));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}
