//! The files of each format in `tests/formats`, against the text that they were made from.
//!
//! Neither a released file nor the texts here may ever change. A new version adds its files with
//! `cargo test --test cli -- --ignored write_the_files`.

use std::fs;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use lastfirst::{GrepOptions, Index};

use crate::support::{Sandbox, all_bytes, naive_hits};

const INDEXES: [&str; 4] = ["1.fmi", "2.fmi", "2-small.fmi", "2-fast.fmi"];
const STREAMS: [&str; 1] = ["1.lfz"];
const RECORDS: &str = "{\"id\":\"first\",\"text\":\"caf\\u00e9 au lait\",\"year\":1994}\n\
                       {\"id\":\"second\",\"text\":\"\"}\n";

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(name)
}

/// A generator of our own, since a library's may change its sequence.
fn draws(mut state: u64) -> impl Iterator<Item = usize> {
    std::iter::repeat_with(move || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize
    })
}

fn letters(seed: u64, alphabet: &[u8], length: usize) -> Vec<u8> {
    draws(seed).map(|draw| alphabet[draw % alphabet.len()]).take(length).collect()
}

fn prose(seed: u64, length: usize) -> Vec<u8> {
    let words = [
        "the ",
        "last ",
        "first ",
        "column ",
        "of ",
        "sorted ",
        "rotations.\n",
        "holds ",
        "a ",
        "run, ",
    ];
    draws(seed).flat_map(|draw| words[draw % words.len()].bytes()).take(length).collect()
}

/// In shards of 16 KiB, these give every form of block, a seam, and both forms of mask.
fn files() -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("a-bases", letters(1, b"ACGT", 16_000)),
        ("b-repeats", prose(2, 100).repeat(160)),
        ("c-prose", prose(3, 20_000)),
        ("d-removed-large", prose(4, 3_000)),
        ("e-bytes", [all_bytes(), letters(5, &all_bytes(), 12_000)].concat()),
        ("f-removed-small", b"a secret\n".into()),
        ("g-empty", Vec::new()),
    ]
}

fn live_documents() -> (Vec<String>, Vec<Vec<u8>>) {
    let files = files().into_iter().filter(|(name, _)| !name.contains("removed"));
    let records = [
        ("first", "café au lait"),
        ("second", ""),
        ("strain", "GATTACA"),
        ("added", "one more run\n"),
    ];
    let records = records.map(|(name, text)| (name.to_owned(), text.into()));
    files.map(|(name, text)| (format!("texts/{name}"), text)).chain(records).unzip()
}

/// In blocks of 16 KiB, one for each method.
fn uncompressed() -> Vec<u8> {
    [prose(6, 16 << 10), prose(7, 256).repeat(64), letters(8, &all_bytes(), 500)].concat()
}

fn check_index(index: &Index) {
    let (names, texts) = live_documents();
    index.verify().unwrap();
    assert_eq!(
        Vec::from_iter(index.documents().map(|document| document.name().to_str().unwrap())),
        names
    );
    for (text, id) in texts.iter().zip(0..) {
        assert!(index.extract(id, ..).unwrap() == *text, "document {id}");
    }
    assert_eq!(index.document(5).unwrap().meta(), Some("{\"year\":1994}"));

    let stretches = texts.iter().flat_map(|text| text.chunks(9).step_by(150));
    for pattern in all_bytes().chunks(1).chain(stretches).chain([&b"secret"[..], &texts[2]]) {
        let is_sequence = |&(document, _): &(usize, usize)| names[document] == "strain";
        let mut expected = naive_hits(&texts, pattern);
        expected.retain(|hit| !is_sequence(hit));
        let in_upper_case = naive_hits(&texts, &pattern.to_ascii_uppercase());
        expected.extend(in_upper_case.into_iter().filter(is_sequence));
        expected.sort_unstable();
        assert_eq!(index.count(pattern), expected.len() as u64);
        let hits =
            index.locate(pattern).unwrap().map(|hit| (hit.document as usize, hit.offset as usize));
        assert_eq!(Vec::from_iter(hits), expected);
    }

    let needle = "first column of";
    let lines = texts
        .iter()
        .zip(0..)
        .flat_map(|(text, id)| text.lines().zip(1..).map(move |(line, at)| (line, id, at)));
    let expected = Vec::from_iter(
        lines.filter(|(line, ..)| line.contains_str(needle)).map(|(_, id, at)| (id, at)),
    );
    let found = index.grep(needle, &GrepOptions::default()).unwrap().map(Result::unwrap);
    assert_eq!(Vec::from_iter(found.map(|line| (line.document, line.number))), expected);
    assert!(!expected.is_empty());
}

#[test]
fn an_index_of_each_version_opens_whole() {
    for name in INDEXES {
        let index = Index::open(stored(name)).unwrap();
        assert!(
            index.info().shards > 3 && index.info().removed_documents == 2,
            "{:?}",
            index.info()
        );
        check_index(&index);
    }
}

#[test]
fn an_index_of_each_version_can_be_changed() {
    for name in INDEXES {
        let sandbox = Sandbox::new();
        sandbox.write("i.fmi", fs::read(stored(name)).unwrap());
        sandbox.write("more", "passing through");
        sandbox.run("add i.fmi more").succeeds();
        sandbox.run("count i.fmi passing").prints("1\n");
        sandbox.run("remove i.fmi more").succeeds();
        let format_version = || Index::open(sandbox.path("i.fmi")).unwrap().info().format_version;
        let version: u32 = name[..1].parse().unwrap();
        assert_eq!(format_version(), version);
        sandbox.run("verify i.fmi").prints("i.fmi: ok\n");
        let advice = sandbox.run("info i.fmi").succeeds().stderr;
        assert_eq!(advice.contains("`lastfirst compact` upgrades it"), version == 1);
        sandbox.run("compact i.fmi").succeeds();
        assert_eq!(format_version(), 2);
        assert_eq!(sandbox.run("info i.fmi").succeeds().stderr, "");
        check_index(&Index::open(sandbox.path("i.fmi")).unwrap());
        // Only the catalog knows which file the records came from.
        sandbox.run("remove i.fmi texts/h-records.jsonl").succeeds();
        sandbox.run("count i.fmi lait").prints("0\n");
    }
}

#[test]
fn a_compressed_file_of_each_version_decompresses() {
    for name in STREAMS {
        Sandbox::new().run_with("bwt decompress", stored(name)).prints(uncompressed());
    }
}

#[test]
fn the_version_that_is_written_has_its_files() {
    let index = Index::open(Sandbox::indexing(&["text"], "").path("i.fmi")).unwrap();
    assert!(INDEXES.contains(&format!("{}.fmi", index.info().format_version).as_str()));
}

#[test]
#[ignore = "adds files to the checkout"]
fn write_the_files_of_a_new_version() {
    for (preset, suffix) in [("default", ""), ("small", "-small"), ("fast", "-fast")] {
        write_index(preset, suffix);
    }
    let sandbox = Sandbox::new();
    sandbox.pipe(uncompressed(), "bwt compress --block-size 16K -o i.lfz").succeeds();
    keep_if_new(&sandbox.path("i.lfz"), STREAMS[STREAMS.len() - 1]);
}

fn keep_if_new(path: &Path, name: &str) {
    if !stored(name).exists() {
        fs::copy(path, stored(name)).unwrap();
    }
}

fn write_index(preset: &str, suffix: &str) {
    let sandbox = Sandbox::new();
    files().iter().for_each(|(name, text)| sandbox.write(format!("texts/{name}"), text));
    sandbox.write("texts/h-records.jsonl", RECORDS);
    sandbox.write("texts/i-strain.fa", ">strain one\ngatt\naca\n");
    sandbox.write("added", "one more run\n");
    sandbox
        .run_with("build texts -o i.fmi --meta year --shard-size 16K --preset", preset)
        .succeeds();
    sandbox.run("add i.fmi added").succeeds();
    sandbox.run("remove i.fmi texts/d-removed-large texts/f-removed-small").succeeds();

    let index = Index::open(sandbox.path("i.fmi")).unwrap();
    check_index(&index);
    keep_if_new(&sandbox.path("i.fmi"), &format!("{}{suffix}.fmi", index.info().format_version));
}
