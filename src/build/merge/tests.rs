//! Merged parts against one sort of the same text, and against a naive search.

use std::fs;
use std::path::Path;

use proptest::prelude::*;

use crate::format::{Part, Version};
use crate::testing::{Collection, build_in_format, naive_hits, property_config, random_text};
use crate::{Builder, Editor, Error, Index, Normalization, Preset};

/// Documents with what a merge finds hard: copies, one letter, nothing at all, and every byte.
fn hard_documents(dice: &mut fastrand::Rng) -> Vec<Vec<u8>> {
    let mut documents: Vec<Vec<u8>> = Vec::new();
    let kinds: Vec<u8> = (0..dice.usize(1..4)).map(|_| dice.u8(..7)).collect();
    for _ in 0..dice.choice([1, 2, 5, 12]).unwrap() {
        documents.push(match dice.choice(&kinds).unwrap() {
            0 => Vec::new(),
            1 => vec![b'a'; dice.usize(..900)],
            2 => (0..=255).cycle().skip(dice.usize(..256)).take(dice.usize(256..600)).collect(),
            3 => (0..dice.usize(..500)).map(|_| b"\xFF\0\n"[dice.usize(..3)]).collect(),
            4 => (0..dice.usize(..900)).map(|_| b"ACGT"[dice.usize(..4)]).collect(),
            _ => random_text(dice, 900),
        });
        if dice.u8(..3) == 0 {
            documents.push(dice.choice(&documents).unwrap().clone());
        }
    }
    documents
}

/// Every array is the same, so every query gets the same answer.
fn assert_same_shard(merged: &Path, sorted: &Path) {
    let [merged, sorted] = [merged, sorted].map(|path| Index::open(path).unwrap());
    assert_eq!([merged.shards.len(), sorted.shards.len()], [1, 1]);
    let [merged, sorted] = [&merged, &sorted].map(|index| index.shard(0));
    assert_eq!(format!("{:?}", merged.summary()), format!("{:?}", sorted.summary()));
    for part in Part::ALL {
        assert!(merged.image()[part].whole() == sorted.image()[part].whole(), "{part:?}");
    }
}

fn assert_holds(path: &Path, collection: &Collection, dice: &mut fastrand::Rng) {
    let index = Index::open(path).unwrap();
    index.verify().unwrap();
    let ranges = Vec::from_iter((0..index.documents().len() as u64).map(|id| (id, 0..u64::MAX)));
    assert!(index.extract_many(&ranges).unwrap() == collection.documents);
    for pattern in (0..4).map(|_| collection.pattern(dice)) {
        let hits = index.locate(&pattern).unwrap().map(|hit| (hit.document, hit.offset));
        assert_eq!(Vec::from_iter(hits), naive_hits(&collection.documents, &pattern));
    }
}

fn configure(builder: Builder, seed: u64) -> Builder {
    let mut dice = fastrand::Rng::with_seed(seed);
    let builder = builder.preset(dice.choice(Preset::ALL).unwrap());
    let builder = if dice.u8(..4) == 0 { builder.wide() } else { builder };
    let rate = dice.choice([None, None, Some(1), Some(7), Some(48)]).unwrap();
    rate.into_iter().fold(builder, Builder::sample_rate)
}

proptest! {
    #![proptest_config(property_config(60))]

    #[test]
    fn merged_parts_are_what_one_sort_gives(seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let documents = hard_documents(&mut dice);
        let bytes = documents.iter().map(|text| text.len() as u64 + 1).sum::<u64>();
        let part_size = 1 + bytes / dice.u64(2..8);
        let sorted = Collection::build(documents.clone(), |builder| configure(builder, seed));
        let merged = Collection::build(documents, |builder| {
            configure(builder, seed).part_size(part_size)
        });
        assert_same_shard(&merged.path, &sorted.path);
        assert_holds(&merged.path, &merged, &mut dice);
    }
}

proptest! {
    #![proptest_config(property_config(20))]

    /// The inputs have any preset, format, shards and removed documents.
    #[test]
    fn merged_files_are_what_one_sort_gives(seed: u64) {
        let mut dice = fastrand::Rng::with_seed(seed);
        let folder = tempfile::tempdir().unwrap();
        let mut kept = Vec::new();
        let mut inputs = Vec::new();
        for number in 0..dice.usize(1..5) {
            let path = folder.path().join(format!("{number}.fmi"));
            let mut named = Vec::new();
            for text in hard_documents(&mut dice) {
                if dice.u8(..12) == 0 {
                    named.push(("gone".to_owned(), text.clone()));
                }
                named.push((format!("d{}", kept.len()), text.clone()));
                kept.push(text);
            }
            let version = dice.choice([Version::V1, Version::LATEST, Version::LATEST]).unwrap();
            let is_other = version == Version::LATEST && dice.u8(..4) == 0;
            let preset = if is_other { Preset::Fast } else { Preset::Default };
            let shard_size = dice.choice([1500, 1 << 20]).unwrap();
            let builder = Builder::new(&path).preset(preset).shard_size(shard_size);
            let has_removal = named.iter().any(|(name, _)| name == "gone");
            build_in_format(builder, &path, version, named);
            if has_removal {
                Editor::new(&path).remove(["gone"]).unwrap();
            }
            inputs.push(path);
        }
        let output = folder.path().join("merged");
        let summary = Builder::new(&output).preset(Preset::Default).merge(&inputs).unwrap();
        let sorted = Collection::build(kept, |builder| builder);
        prop_assert_eq!(summary.documents, sorted.documents.len() as u64);
        prop_assert_eq!(summary.shards, 1);
        assert_holds(&output, &sorted, &mut dice);
        if inputs.len() > 1 {
            assert_same_shard(&output, &sorted.path);
        }
    }
}

#[test]
fn a_column_of_several_rounds_merges() {
    let mut dice = fastrand::Rng::with_seed(1);
    let strain: Vec<u8> = (0..70_000).map(|_| b"ACGT"[dice.usize(..4)]).collect();
    let documents = vec![strain.clone(), strain.clone(), strain[9..].to_vec(), strain];
    for preset in [Preset::Default, Preset::Fast] {
        let sorted = Collection::build(documents.clone(), |builder| builder.preset(preset));
        let merged = Collection::build(documents.clone(), |builder| {
            builder.preset(preset).part_size(99_000)
        });
        assert_same_shard(&merged.path, &sorted.path);
    }
}

#[test]
fn merging_stops_at_the_shard_size() {
    let mut dice = fastrand::Rng::with_seed(2);
    let documents = vec![(0..6000).map(|_| dice.u8(b'a'..b'e')).collect()];
    let merged = Collection::build(documents, |builder| builder.part_size(500).shard_size(2000));
    let index = Index::open(&merged.path).unwrap();
    let lengths = Vec::from_iter(index.shards.iter().map(|placed| placed.shard.text_end().0));
    assert_eq!(lengths, [2000; 3]);
    assert_holds(&merged.path, &merged, &mut dice);
}

#[test]
fn inputs_that_cannot_be_merged_are_refused_and_nothing_is_written() {
    let plain = Collection::build(vec![b"Some text".repeat(9)], |builder| builder);
    let rules: Normalization = "case".parse().unwrap();
    let folded = Collection::build(vec![b"More".to_vec()], |builder| builder.normalize(rules));
    let output = plain.path.with_extension("merged");
    let refusal = |inputs: &[&Path]| Builder::new(&output).merge(inputs).unwrap_err();
    assert!(refusal(&[]).to_string().contains("no index"));
    assert!(refusal(&[&plain.path, &plain.path]).to_string().contains("twice"));
    assert!(refusal(&[&plain.path, &folded.path]).to_string().contains("normalization"));

    let damaged = plain.path.with_extension("damaged");
    let mut bytes = fs::read(&plain.path).unwrap();
    bytes[1500] ^= 1;
    fs::write(&damaged, bytes).unwrap();
    let error = refusal(&[&plain.path, &damaged]);
    assert!(matches!(&error, Error::Damaged { path, .. } if *path == damaged), "{error}");
    assert!(!output.exists());
}
