//! Every page of an index of each preset is damaged in four ways, and no answer is ever wrong.

use std::collections::HashSet;
use std::fmt::Debug;
use std::fs;
use std::ops::Range;
use std::path::Path;

use super::check_searches;
use crate::bits::PAGE_BYTES;
use crate::format::{Part, Version, regions};
use crate::index::{Salvaged, salvage};
use crate::testing::build_in_format;
use crate::{
    Builder, DocsOptions, Editor, Error, GrepOptions, Index, MatchOptions, NextOptions, Preset,
    Result, Tolerance,
};

const SECTOR_BYTES: usize = 512;
const SHARD_BYTES: usize = 20_000;

type Documents = Vec<(String, Vec<u8>)>;

/// A shard of bases, a seam, and a shard of many short texts with names that fill two pages.
fn documents(seed: u64) -> Documents {
    let mut dice = fastrand::Rng::with_seed(seed);
    let mut bases: Vec<u8> = (0..SHARD_BYTES + 300).map(|_| b"ACGT"[dice.usize(..4)]).collect();
    bases[5000..5020].fill(b'N');
    let mut note = |number: usize| {
        let mut text: Vec<u8> = (0..200).map(|_| b"etaoin shrdlu\n"[dice.usize(..14)]).collect();
        text.extend(format!("note {number}.\n").bytes());
        (format!("{number:-<70}"), text)
    };
    [("bases".to_owned(), bases)].into_iter().chain((0..70).map(&mut note)).collect()
}

/// Returns the documents that are left after a removal.
fn build(path: &Path, preset: Preset, version: Version, seed: u64) -> Documents {
    let mut documents = documents(seed);
    let builder = Builder::new(path).preset(preset).shard_size(SHARD_BYTES as u64);
    build_in_format(builder, path, version, documents.iter().cloned());
    let (removed, _) = documents.remove(7);
    Editor::new(path).remove([removed]).unwrap();
    documents
}

fn patterns(documents: &Documents) -> Vec<Vec<u8>> {
    let bases = &documents[0].1;
    let in_bases = [100, 4990, 12_000, SHARD_BYTES - 6].map(|start| &bases[start..start + 12]);
    let in_notes = [3, 30, 60].map(|id| &documents[id].1[50..58]);
    in_bases.into_iter().chain(in_notes).chain([&b"note 6"[..]]).map(<[u8]>::to_vec).collect()
}

fn shown(result: Result<impl Debug>) -> Result<String> {
    result.map(|answer| format!("{answer:?}"))
}

/// Small queries, so that an unchecked read is not hidden by a checked one of the same page.
fn ask_everything(index: &Index, patterns: &[Vec<u8>]) -> Vec<Result<String>> {
    let mut answers = Vec::new();
    for pattern in patterns {
        answers.push(shown(index.try_count(pattern)));
    }
    for pattern in patterns.iter().step_by(2) {
        answers.push(shown(index.locate(pattern).map(Vec::from_iter)));
    }
    for (id, start) in [(0, 5000), (0, SHARD_BYTES as u64 - 20), (9, 0), (69, 180)] {
        answers.push(shown(index.extract(id, start..start + 40)));
        answers.push(shown(index.try_document(id)));
    }
    let mut cursor = index.cursor();
    let extended = patterns[3].iter().rev().try_for_each(|&byte| cursor.try_extend_left(byte));
    answers.push(shown(extended.and_then(|()| cursor.try_count())));
    let options = MatchOptions { tolerance: Tolerance::Mismatches(1), ..MatchOptions::default() };
    answers.push(shown(index.find(&patterns[5], &options).map(Vec::from_iter)));
    answers.push(shown(index.overlap(&patterns[2], 12)));
    answers.push(shown(index.docs(&[&patterns[0], &patterns[2]], &DocsOptions::default(), None)));
    for before in [false, true] {
        let options = NextOptions { length: 2, before, ..NextOptions::default() };
        answers.push(shown(index.next(&patterns[4], &options)));
    }
    let grep = || index.grep("note 31", &GrepOptions::default())?.collect::<Result<Vec<_>>>();
    answers.push(shown(grep()));
    answers.push(shown(Ok(index.info().removed_documents)));
    answers
}

/// `None` if the bytes are lost.
type Saved = Option<Vec<u8>>;

/// Each document's name and text.
fn salvaged(path: &Path) -> Result<Vec<(Saved, Saved)>> {
    let mut found = Vec::<(Saved, Saved)>::new();
    salvage(path, |event| {
        match (event, found.last_mut()) {
            (Salvaged::Start { name }, _) => {
                found.push((name.map(<[u8]>::to_vec), Some(Vec::new())))
            }
            (Salvaged::Text(more), Some((_, Some(text)))) => text.extend(more),
            (Salvaged::Gap, Some((_, text))) => *text = None,
            _ => {}
        }
        Ok::<_, Error>(())
    })?;
    Ok(found)
}

/// Returns how many texts were saved.
fn check_salvage(path: &Path, documents: &Documents, part: &str) -> usize {
    let found = salvaged(path).unwrap();
    assert_eq!(found.len(), documents.len(), "{part}");
    for ((name, text), (true_name, true_text)) in found.iter().zip(documents) {
        assert!(name.as_ref().is_none_or(|name| name == true_name.as_bytes()), "{part}");
        assert!(text.as_ref().is_none_or(|text| text == true_text), "{part}");
    }
    found.iter().filter(|(_, text)| text.is_some()).count()
}

fn pages(file: &[u8]) -> Vec<(&'static str, Range<usize>)> {
    let pages_of = |(name, range): (&'static str, Range<usize>)| {
        let end = range.end;
        range.step_by(PAGE_BYTES).map(move |start| (name, start..end.min(start + PAGE_BYTES)))
    };
    regions(file).into_iter().flat_map(pages_of).collect()
}

fn check_preset(preset: Preset, own_parts: &[Part]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pages.fmi");
    build(&path, preset, Version::V2, 1);
    let mut older = fs::read(&path).unwrap();
    let documents = build(&path, preset, Version::V2, 2);
    let sound = fs::read(&path).unwrap();
    older.resize(sound.len(), 0);

    let patterns = patterns(&documents);
    let index = Index::open(&path).unwrap();
    let texts = Vec::from_iter(documents.iter().map(|(_, text)| text.clone()));
    check_searches(&index, &texts, &patterns, 1);
    let expected =
        Vec::from_iter(ask_everything(&index, &patterns).into_iter().map(Result::unwrap));
    drop(index);

    let mut dice = fastrand::Rng::with_seed(3);
    let pages = pages(&sound);
    let mut noticed_parts = HashSet::new();
    let mut right_answers = 0;
    for ((part, page), kind) in pages.iter().flat_map(|page| (0..4).map(move |kind| (page, kind))) {
        let mut bytes = sound.clone();
        let at = dice.usize(page.clone());
        match kind {
            0 => bytes[at] ^= 1 << dice.u8(..8),
            1 => bytes.chunks_mut(SECTOR_BYTES).nth(at / SECTOR_BYTES).unwrap().fill(0),
            2 => {
                let (_, other) = &pages[dice.usize(..pages.len())];
                page.clone().zip(other.clone()).for_each(|(own, other)| bytes.swap(own, other));
            }
            _ => bytes[page.clone()].copy_from_slice(&older[page.clone()]),
        }
        if bytes == sound {
            continue;
        }
        fs::write(&path, &bytes).unwrap();
        let case = format!("damage {kind} in {part} at {page:?}");
        let answers = match Index::open(&path) {
            Ok(index) => ask_everything(&index, &patterns),
            Err(Error::NotAnIndex { .. }) if bytes[0] == 0 => continue,
            Err(error) => vec![Err(error)],
        };
        for (answer, expected) in answers.into_iter().zip(&expected) {
            match answer {
                Ok(answer) => {
                    assert_eq!(answer, *expected, "{case}");
                    right_answers += 1;
                }
                Err(Error::Damaged { cause, .. }) => {
                    assert!(kind != 0 || cause.contains(part), "{case}: {cause}");
                    noticed_parts.insert(*part);
                }
                Err(error) => panic!("{case}: {error}"),
            }
        }
        let listed = Index::damaged_parts(&path).unwrap();
        assert!(!listed.is_empty(), "{case}");
        assert!(kind != 0 || listed.len() == 1 && listed[0].cause.contains(part), "{case}");
    }
    assert!(right_answers > pages.len() * expected.len());
    for part in own_parts.iter().chain(&[Part::Samples, Part::Names, Part::Pieces]) {
        assert!(noticed_parts.contains(part.name()), "{part:?}");
    }
}

#[test]
fn no_damaged_page_of_a_small_index_gives_a_wrong_answer() {
    check_preset(Preset::Small, &[Part::Blocks, Part::InverseSamples]);
}

#[test]
fn no_damaged_page_of_a_default_index_gives_a_wrong_answer() {
    check_preset(Preset::Default, &[Part::Blocks, Part::CacheLines, Part::Exceptions]);
}

#[test]
fn no_damaged_page_of_a_fast_index_gives_a_wrong_answer() {
    check_preset(Preset::Fast, &[Part::CacheLines, Part::Tree, Part::TextCodes]);
}

#[test]
fn salvage_saves_all_that_a_damaged_part_leaves() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("salvaged.fmi");
    let kinds = [
        (Preset::Default, Version::V1),
        (Preset::Default, Version::V2),
        (Preset::Fast, Version::V2),
    ];
    for (preset, version) in kinds {
        let documents = build(&path, preset, version, 2);
        let sound = fs::read(&path).unwrap();
        assert_eq!(check_salvage(&path, &documents, "nothing"), documents.len());
        let mut seen = HashSet::new();
        let parts = regions(&sound).into_iter().filter(|(_, range)| !range.is_empty());
        // Each kind of part once. All but a few of them are then in the shard of bases.
        for (part, range) in parts.filter(|&(part, _)| part != "manifest" && seen.insert(part)) {
            let mut bytes = sound.clone();
            bytes[range.start + 8] ^= 1;
            fs::write(&path, bytes).unwrap();
            let affects = Index::damaged_parts(&path).unwrap()[0].affects;
            // With a copy, the text is there twice.
            let costs_text =
                affects.contains("text") && (preset != Preset::Fast || part.contains("pieces"));
            let saved = check_salvage(&path, &documents, part);
            match (costs_text, part) {
                (false, _) => assert_eq!(saved, documents.len(), "{part}"),
                (true, "pieces") => assert_eq!(saved, documents.len() - 1),
                (true, _) => {}
            }
        }
    }
}

#[test]
fn pages_that_have_passed_count_for_nothing_once_the_file_is_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let [path, other] = ["first.fmi", "second.fmi"].map(|name| folder.path().join(name));
    Builder::new(&path).build_documents([("text", "banana")]).unwrap();
    Builder::new(&other).build_documents([("text", "cabana")]).unwrap();
    let index = Index::open(&path).unwrap();
    assert_eq!(index.extract(0, ..).unwrap(), b"banana");

    // Our own changes rewrite the header too.
    Editor::new(&path).add_documents([("more", "nan")]).unwrap();
    assert_eq!(index.try_count("nan").unwrap(), 1);

    fs::copy(&other, &path).unwrap();
    let results =
        [shown(index.try_count("nan")), shown(index.extract(0, ..)), shown(index.locate("a"))];
    for result in results {
        assert!(result.unwrap_err().to_string().contains("overwrote"));
    }
}
