//! The presets differ in size and speed, and in no answer.

use bstr::ByteSlice;
use lastfirst::{Index, Preset};

use crate::support::{Sandbox, all_bytes, naive_hits, random_text};

const PRESETS: [(&str, Preset); 3] =
    [("small", Preset::Small), ("default", Preset::Default), ("fast", Preset::Fast)];

fn open(sandbox: &Sandbox) -> Index {
    Index::open(sandbox.path("i.fmi")).unwrap()
}

fn part_bytes(sandbox: &Sandbox, name: &str) -> u64 {
    let info = sandbox.run("info i.fmi --json").json().remove(0);
    let part = info["parts"].as_array().unwrap().iter().find(|part| part["name"] == name);
    part.map_or(0, |part| part["bytes"].as_u64().unwrap())
}

#[track_caller]
fn assert_holds(index: &Index, documents: &[Vec<u8>], patterns: &[&[u8]]) {
    index.verify().unwrap();
    for (text, id) in documents.iter().zip(0..) {
        assert!(index.extract(id, ..).unwrap() == *text, "document {id}");
    }
    for pattern in patterns {
        let hits = index.locate(pattern).unwrap();
        let hits = Vec::from_iter(hits.map(|hit| (hit.document as usize, hit.offset as usize)));
        assert_eq!(hits, naive_hits(documents, pattern), "{:?}", pattern.as_bstr());
    }
}

/// Reads of 150 bases, with a gap of N in one of fifty and an IUPAC letter in one of ten.
fn reads() -> Vec<Vec<u8>> {
    let mut dice = fastrand::Rng::with_seed(1);
    let read = |number| {
        let mut read = random_text(number, b"ACGT", 150);
        if number % 50 == 0 {
            read[40..70].fill(b'N');
        }
        if number % 10 == 0 {
            read[dice.usize(..150)] = *dice.choice(b"RYSWKMBDHV").unwrap();
        }
        read
    };
    (0..4_000).map(read).collect()
}

#[test]
fn short_reads_with_gaps_and_iupac_letters_keep_two_bits_a_base() {
    let reads = reads();
    let fasta = reads.iter().map(|read| format!(">read\n{}\n", read.as_bstr()));
    let sandbox = Sandbox::new();
    sandbox.write("reads.fa", String::from_iter(fasta));
    let bases = 150 * reads.len() as u64;
    for preset in ["default", "fast"] {
        sandbox.run_with("build reads.fa -o i.fmi --force --preset", preset).succeeds();
        let lines = part_bytes(&sandbox, "lines");
        assert!((bases / 4..bases / 3).contains(&lines), "{preset}: {lines} bytes");
        assert_holds(&open(&sandbox), &reads, &[b"NNNNA", b"R", b"GATTACA", &reads[50]]);
    }
}

#[test]
fn changes_keep_the_preset_and_compact_converts_it() {
    let documents = [random_text(1, b"ab c\n", 30_000), all_bytes(), b"one more".into()];
    let patterns: [&[u8]; 4] = [b"ab c", b"\xfe\xff", b"more", b"gone"];
    for (name, preset) in PRESETS {
        let first = [&documents[0][..], b"gone", &documents[1]];
        let sandbox = Sandbox::indexing(&first, &format!("--preset {name} --shard-size 16K"));
        sandbox.write("added", &documents[2]);
        for change in ["add i.fmi added", "remove i.fmi 1", "compact i.fmi"] {
            sandbox.run(change).succeeds();
            assert_eq!(open(&sandbox).info().preset, preset, "{change}");
        }
        for (name, preset) in PRESETS {
            sandbox.run_with("compact i.fmi --preset", name).succeeds();
            assert_eq!(open(&sandbox).info().preset, preset);
            assert_holds(&open(&sandbox), &documents, &patterns);
        }
    }
}

/// It is long enough for a scan to decode it through a table of LF.
#[test]
fn a_scan_gives_the_lines_of_the_text() {
    let text = random_text(2, b"aabcde  \n", 400_000);
    let numbered = text.lines().zip(1..).filter(|(line, _)| line.len() >= 40);
    let expected =
        String::from_iter(numbered.map(|(line, at)| format!("0:{at}:{}\n", line.as_bstr())));
    for (name, _) in PRESETS {
        let sandbox = Sandbox::indexing(&[&text], &format!("--preset {name}"));
        sandbox.run("grep i.fmi -H -n .{40}").prints(&expected);
        sandbox.run("extract i.fmi --to restored").succeeds();
        assert!(sandbox.read("restored/0") == text, "{name}");
    }
}
