//! The sound indexes that an input edits. Between them they have both formats, both widths of
//! numbers, every layout and every part.

use std::fs;
use std::ops::Range;
use std::path::Path;

use lastfirst::internals::{downgrade_empty, regions};
use lastfirst::{Builder, Editor, InputOptions, Preset};

const PROSE: &[u8] = include_bytes!("../../LICENSE-APACHE");
/// Parts that only some layouts or inputs give.
const RARE_PARTS: [&str; 6] =
    ["blocks", "tree", "exceptions", "text codes", "masked rows", "metadata"];

/// A sound index, and where edits can land in it.
pub struct Original {
    pub bytes: Vec<u8>,
    pub regions: Vec<Range<usize>>,
}

impl Original {
    fn read(path: &Path) -> Self {
        let bytes = fs::read(path).unwrap();
        let all = regions(&bytes).into_iter().map(|(_, range)| range);
        let regions = all.filter(|range| !range.is_empty()).collect();
        Self { bytes, regions }
    }

    fn has(&self, part: &str) -> bool {
        regions(&self.bytes).iter().any(|(name, range)| *name == part && !range.is_empty())
    }
}

pub fn all(folder: &Path) -> Vec<Original> {
    let path = folder.join("original.fmi");
    let mut originals = Vec::new();
    let mut keep = || originals.push(Original::read(&path));
    // `None` stands for format 1.
    for preset in [None, Some(Preset::Small), Some(Preset::Default), Some(Preset::Fast)] {
        let builder = || Builder::new(&path).force(true).preset(preset.unwrap_or_default());
        let start_empty = |builder: Builder| {
            builder.build_documents([("", ""); 0]).unwrap();
            if preset.is_none() {
                downgrade(&path);
            }
            Editor::new(&path)
        };
        for text in texts() {
            fill(&start_empty(builder()), &text);
            keep();
            let in_two_shards = builder().sample_rate(8).shard_size(text.len() as u64 * 2 / 3);
            fill_and_remove(&start_empty(in_two_shards), &text);
            keep();
            if preset.is_some() {
                builder().wide().build_documents(documents(&text)).unwrap();
                keep();
            }
        }
        fill_from_files(start_empty(builder()), &folder.join("files"));
        keep();
        let normalizing = builder().normalize("case,space,punctuation".parse().unwrap());
        fill(&start_empty(normalizing), &PROSE[..2500]);
        keep();
    }
    for part in RARE_PARTS {
        assert!(originals.iter().any(|original| original.has(part)), "{part}");
    }
    originals
}

fn downgrade(path: &Path) {
    let mut bytes = fs::read(path).unwrap();
    downgrade_empty(&mut bytes);
    fs::write(path, bytes).unwrap();
}

fn fill(editor: &Editor, text: &[u8]) {
    editor.add_documents(documents(text)).unwrap();
}

/// Leaves two layers of removed text.
fn fill_and_remove(editor: &Editor, text: &[u8]) {
    fill(editor, text);
    editor.remove(["long"]).unwrap();
    editor.remove(["short"]).unwrap();
}

/// Mixes sequences, records with fields and a plain file, and amends the catalog by an update.
fn fill_from_files(editor: Editor, folder: &Path) {
    fs::create_dir_all(folder).unwrap();
    let write = |name: &str, bytes: &[u8]| fs::write(folder.join(name), bytes).unwrap();
    write("genes.fa", &[b">first\nacgtacgtn\n>second\n", &noise(b"ACGT", 400)[..]].concat());
    write("records.jsonl", br#"{"id": "short", "text": "the banana acgt", "tag": [1]}"#);
    write("prose.txt", &PROSE[..1500]);
    write("note.txt", b"a banana\n");
    let mut options = InputOptions::default();
    options.meta.push("tag".to_owned());
    let editor = editor.input_options(options);
    editor.add_paths([folder]).unwrap();
    write("note.txt", b"the other banana\n");
    editor.update().unwrap();
}

fn documents(text: &[u8]) -> [(&str, &[u8]); 5] {
    [
        ("first", &text[..100]),
        ("empty", &[]),
        ("short", &text[100..105]),
        ("long", &text[105..300]),
        ("last", &text[300..]),
    ]
}

/// Between them, these give every form of block and a column of bases with exceptions.
fn texts() -> [Vec<u8>; 4] {
    let mut bases = noise(b"ACGT", 6000);
    bases[700..720].fill(b'N');
    bases[2000] = b'R';
    let runs = b"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaa the banana\n".repeat(80);
    let mut bytes = Vec::from_iter(0..=255);
    bytes.extend(noise(&bytes, 700));
    [PROSE[..2500].to_vec(), bases, runs, bytes]
}

/// Bytes of `alphabet` in no pattern.
fn noise(alphabet: &[u8], length: usize) -> Vec<u8> {
    let mut dice = fastrand::Rng::with_seed(1);
    (0..length).map(|_| alphabet[dice.usize(..alphabet.len())]).collect()
}
