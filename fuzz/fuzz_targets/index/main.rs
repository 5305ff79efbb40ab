//! Edits an index file and repairs all its checksums, so that damage reaches the queries. They may
//! answer wrongly or fail, but must not crash or hang.
//!
//! An input is not a file but a recipe: a byte that picks one of some small indexes, a byte that
//! picks a query, and then edits of `EDIT_BYTES` each. Between them the indexes have both formats
//! and every layout. So no run is wasted on a file that is no index, and no seeds are needed.
#![no_main]

use std::fs;
use std::hint::black_box;
use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

use lastfirst::internals::{downgrade_empty, regions, reseal};
use lastfirst::{Builder, Editor, GrepOptions, Index, MatchOptions, Preset, Tolerance};

/// A region, two bytes of offset, a kind of edit and its operand.
const EDIT_BYTES: usize = 5;
const MAX_EDITS: usize = 16;
/// A damaged index may claim any number of documents, hits or bytes.
const ENOUGH: u64 = 256;
/// Some queries take time in proportion to the text that the index claims.
const MAX_SCANNED_BYTES: u64 = 32 << 10;
const PROSE: &[u8] = include_bytes!("../../LICENSE-APACHE");
const PATTERNS: [&[u8]; 8] =
    [b"e", b"an", b"banana", b"ACGT", b"TNA", b"the ", b"\xFE\xFF", b"aaaaaaaaaaaaaaaaaaaaaaaa"];

/// A sound index, and where edits can land in it.
struct Original {
    bytes: Vec<u8>,
    regions: Vec<Range<usize>>,
}

/// In memory where the system has such a folder, so that a change does not wait for the disk.
static FOLDER: LazyLock<tempfile::TempDir> =
    LazyLock::new(|| tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap());
static ORIGINALS: LazyLock<Vec<Original>> = LazyLock::new(originals);

libfuzzer_sys::fuzz_target!(init: start(), |data: &[u8]| {
    let [original, query, edits @ ..] = data else { return };
    let original = &ORIGINALS[usize::from(*original) % ORIGINALS.len()];
    let mut bytes = original.bytes.clone();
    for &edit in edits.as_chunks().0.iter().take(MAX_EDITS) {
        apply(edit, &original.regions, &mut bytes);
    }
    reseal(&mut bytes);
    let path = FOLDER.path().join("edited.fmi");
    fs::write(&path, bytes).unwrap();
    let Ok(index) = Index::open(&path) else { return };

    let info = black_box(index.info());
    let claimed = info.text_bytes.saturating_add(info.removed_bytes).saturating_add(info.documents);
    let can_scan = claimed <= MAX_SCANNED_BYTES;
    match query % 32 {
        0 if can_scan => drop(black_box(Editor::new(&path).remove(["first"]))),
        1 if can_scan => drop(black_box(Editor::new(&path).compact())),
        2..=4 if can_scan => grep(&index, query / 32),
        5..=7 if can_scan => find(&index, query / 32),
        8 | 9 if can_scan => drop(black_box(index.overlap("the banana ACGTNAC aaaaaaaaaaaa", 3))),
        10..=15 => extract(&index),
        16..=22 => locate(&index),
        _ => count(&index),
    }
});

fn start() {
    // Handing work to other threads would take longer than the work.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    LazyLock::force(&ORIGINALS);
}

fn apply(edit: [u8; EDIT_BYTES], regions: &[Range<usize>], bytes: &mut [u8]) {
    let [region, low, high, kind, operand] = edit;
    // The manifest comes last. Its numbers steer all else, so it gets a quarter of the edits.
    let region = match region {
        ..192 => &regions[usize::from(region) % regions.len()],
        _ => &regions[regions.len() - 1],
    };
    let start = region.start + usize::from(u16::from_le_bytes([low, high])) % region.len();
    let rest = &mut bytes[start..region.end];
    match kind % 8 {
        0 | 1 => rest[0] ^= 1 << (operand % 8),
        2 => rest[0] = rest[0].wrapping_add(operand),
        3 => rest[0] = operand,
        // Fills 2, 4 or 8 bytes, or the rest of the region.
        width @ 4..=6 => rest.iter_mut().take(2 << (width - 4)).for_each(|byte| *byte = operand),
        _ => rest.fill(operand),
    }
}

/// Bytes of `alphabet` in no pattern.
fn noise(alphabet: &[u8], length: usize) -> Vec<u8> {
    let mut dice = fastrand::Rng::with_seed(1);
    (0..length).map(|_| alphabet[dice.usize(..alphabet.len())]).collect()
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

fn originals() -> Vec<Original> {
    let path = FOLDER.path().join("original.fmi");
    let mut originals = Vec::new();
    // `None` stands for format 1.
    for preset in [None, Some(Preset::Small), Some(Preset::Default), Some(Preset::Fast)] {
        for text in texts() {
            for is_changed in [false, true] {
                build(&path, preset, &text, is_changed);
                let bytes = fs::read(&path).unwrap();
                let all = regions(&bytes).into_iter().map(|(_, range)| range);
                let regions = all.filter(|range| !range.is_empty()).collect();
                originals.push(Original { bytes, regions });
            }
        }
    }
    for part in ["blocks", "tree", "exceptions", "text codes", "masked rows"] {
        let is_it = |(name, range): &(&str, Range<usize>)| *name == part && !range.is_empty();
        assert!(originals.iter().any(|index| regions(&index.bytes).iter().any(is_it)), "{part}");
    }
    originals
}

/// A changed index has two shards, a document that is cut between them, and removed text.
fn build(path: &Path, preset: Option<Preset>, text: &[u8], is_changed: bool) {
    let mut builder = Builder::new(path).force(true).preset(preset.unwrap_or_default());
    if is_changed {
        builder = builder.sample_rate(8).shard_size(text.len() as u64 * 2 / 3);
    }
    builder.build_documents([("", ""); 0]).unwrap();
    if preset.is_none() {
        let mut bytes = fs::read(path).unwrap();
        downgrade_empty(&mut bytes);
        fs::write(path, bytes).unwrap();
    }
    let documents = [
        ("first", &text[..100]),
        ("empty", &[]),
        ("short", &text[100..105]),
        ("long", &text[105..300]),
        ("last", &text[300..]),
    ];
    let editor = Editor::new(path);
    editor.add_documents(documents).unwrap();
    if is_changed {
        editor.remove(["long"]).unwrap();
        editor.remove(["short"]).unwrap();
    }
}

fn count(index: &Index) {
    black_box(index.try_count_many(&PATTERNS).ok());
    let mut cursor = index.cursor();
    if b"the A".iter().rev().all(|&byte| cursor.try_extend_left(byte).is_ok()) {
        black_box(cursor.try_count().ok());
    }
}

fn locate(index: &Index) {
    for hit in index.locate_many(&PATTERNS, Some(ENOUGH / 16)).map_while(Result::ok).flatten() {
        black_box(index.try_document(hit.document).ok());
    }
}

fn extract(index: &Index) {
    for id in 0..index.info().documents.min(8) {
        let Ok(Some(document)) = index.try_document(id) else { return };
        let last = document.len().saturating_sub(ENOUGH)..u64::MAX;
        black_box(index.extract_many(&[(id, 0..ENOUGH), (id, last)]).ok());
    }
}

fn grep(index: &Index, choice: u8) {
    let searches = [("banana", 0), ("(?i)licen[sc]e", 2), (".", 0), ("ACGTAC", 1)];
    let (regex, context) = searches[usize::from(choice) % searches.len()];
    let mut options = GrepOptions::default();
    options.before_context = context;
    options.after_context = context;
    black_box(index.grep(regex, &options).map(|lines| lines.map_while(Result::ok).count()).ok());
}

fn find(index: &Index, choice: u8) {
    let mut options = MatchOptions::default();
    match choice % 4 {
        0 => options.ignore_case = true,
        1 => options.both_strands = true,
        2 => options.tolerance = Tolerance::Mismatches(1),
        _ => options.tolerance = Tolerance::Edits(2),
    }
    black_box(index.find("License", &options).map(Iterator::count).ok());
    black_box(index.count_matches(&["ACGTACGT", "banana"], &options).ok());
}
